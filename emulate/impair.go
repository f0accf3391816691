package emulate

import (
	"encoding/binary"
	"math/rand/v2"

	"testbed/measure"
)

// streams hands out one link's random streams. Every process has its own, so
// that adding jitter does not change which packets are lost.
type streams struct{ seeds *rand.ChaCha8 }

func newStreams(seed uint64, link int) streams {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(link))
	return streams{rand.NewChaCha8(key)}
}

func (s streams) next() *rand.Rand { return rand.New(rand.NewPCG(s.seeds.Uint64(), s.seeds.Uint64())) }

// An impairer decides what happens to each packet that a link has sent.
type impairer struct {
	loss, duplicate, corrupt, reorder chanceProcess

	bursts  burstLoss
	outages outageProcess
	jitter  jitterProcess
	slots   slotProcess
	gap     int
	inTurn  int  // packets since one overtook
	simple  bool // nothing happens but loss by Chance
}

func newImpairer(random streams) impairer {
	return impairer{
		loss: chanceProcess{rand: random.next()}, duplicate: chanceProcess{rand: random.next()},
		corrupt: chanceProcess{rand: random.next()}, reorder: chanceProcess{rand: random.next()},
		bursts: burstLoss{rand: random.next()}, jitter: jitterProcess{rand: random.next()},
		slots: slotProcess{rand: random.next()},
	}
}

// set takes up c's impairments; those that have not changed keep their state.
// spare is what is left of the last cleanRun, and it returns the next.
func (m *impairer) set(now measure.Time, c Config, spare int64) int64 {
	m.loss.skip += spare
	if m.bursts.set(c.Loss); m.bursts.active() {
		c.Loss.Chance = Chance{}
	}
	m.loss.set(c.Loss.Chance)
	m.duplicate.set(c.Duplicate)
	m.corrupt.set(c.Corrupt)
	m.reorder.set(c.Reorder.Chance)
	m.jitter.set(c.Jitter)
	m.slots.set(now, c.Slot)
	m.outages.set(now, c.OnOff, m.slots.rand)
	m.gap = c.Reorder.Gap
	m.simple = !m.bursts.active() && c.Jitter.Amount == 0 && c.Slot.Max == 0 && c.OnOff.Off == 0 &&
		c.Duplicate.Probability+c.Corrupt.Probability+c.Reorder.Probability == 0
	return m.cleanRun()
}

// cleanRun returns how many packets in a row will be untouched, so that the link can skip the impairer.
func (m *impairer) cleanRun() (spare int64) {
	if m.simple {
		spare, m.loss.skip = m.loss.skip, 0
	}
	return spare
}

func (m *impairer) lost() bool {
	if m.bursts.active() {
		return m.bursts.hit()
	}
	return m.loss.hit()
}

// overtakes follows tc-netem(8): Gap-1 packets go in turn, and each one after
// them has the Chance to go at once.
func (m *impairer) overtakes() bool {
	if m.inTurn >= m.gap-1 && m.reorder.hit() {
		m.inTurn = 0
		return true
	}
	m.inTurn++
	return false
}
