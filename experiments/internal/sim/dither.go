package sim

import (
	"cmp"
	"slices"
	"time"

	"testbed/agents"
	"testbed/emulate"
	"testbed/measure"
	"testbed/topology"
)

// A dither moves each ACK by up to half the bottleneck's time for the payload
// that it answers, either way, and keeps their order. Without it the phase of a
// flow's arrivals at a full drop-tail queue decides who loses (Floyd and
// Jacobson, 1992). Its mean is zero. It moves an ACK by no more than its segment
// spent in queues and transmitters, so no RTT falls under the path's base.
type dither struct {
	random  uint64
	perByte float64      // nanoseconds at the bottleneck
	clock   measure.Time // of the last ACK
	most    time.Duration
	noise   time.Duration // the most for a flow that is to behave as Linux's

	changeAt measure.Time
	link     *emulate.Config
}

// addDithers gives a dither to the sinks of each stretch and direction that TCP takes.
func (w *world) addDithers() {
	network := &w.scenario.Network
	made := map[[3]int]*dither{}
	var speaks [2]bool // the side sends more than ACKs
	for _, e := range w.entries {
		direction := network.Pairs[e.index].Direction
		speaks[direction], speaks[direction.Opposite()] = true, speaks[direction.Opposite()] || e.Ping > 0
		if e.TCP == nil {
			continue
		}
		from, to := network.Crossed(e.index)
		key := [3]int{int(direction), from, to}
		if made[key] == nil {
			slowest := slices.MinFunc(network.Links[from:to], func(a, b topology.Link) int {
				return cmp.Compare(byteTime(b.Way(direction)), byteTime(a.Way(direction)))
			})
			made[key] = newDither(slowest.Way(direction), network.MTU, e.to.out.Lookahead(), agents.FlowSeed(w.scenario.Seed, ditherSeed, len(made)))
			// Hosts answer in the order that packets come. ACKs moved past the data of
			// their own side would break up the clusters that two-way traffic forms.
			if !slices.ContainsFunc(w.entries, func(other *entry) bool { return other.TCP != nil && other.from == e.to }) {
				made[key].noise = hostNoise
			}
			e.to.dithers = append(e.to.dithers, made[key])
		}
		e.dither = made[key]
		early := e.dither.most
		if e.TCP.LikeLinux() {
			early = min(early, e.dither.noise)
		}
		e.to.early = max(e.to.early, early)
	}
	for i := range w.sides {
		s := &w.sides[i]
		s.sorts = s.early > 0 && (speaks[i] || len(s.dithers) > 1)
	}
}

// newDither takes at most half of the least delay on the way back.
func newDither(link *emulate.Config, mtu measure.Bytes, leastDelay time.Duration, seed uint64) *dither {
	d := &dither{random: seed, link: link}
	for _, change := range append([]emulate.Change{{Config: *link}}, link.Schedule...) {
		d.most = max(d.most, time.Duration(byteTime(&change.Config)*float64(mtu)/2))
	}
	d.most = min(d.most, leastDelay/2)
	return d
}

func byteTime(c *emulate.Config) float64 {
	if rate := c.MeanRate(); rate > 0 {
		return 8e9 / float64(rate)
	}
	return 0
}

// hostNoise bounds the dither of a flow that is to behave as Linux's, at about what
// a quiet live host adds. More would inflate BBR's estimate of the rate, break up
// the trains of ACKs that HyStart times, and hide phase effects that Linux shows.
const hostNoise = 50 * time.Microsecond

// shift returns when to send the ACK of a payload that arrived now, and took spare
// longer than the least. That is under its time at the present rate if it left in a burst,
// at a trace's opportunity, or before the rate fell.
func (d *dither) shift(now measure.Time, payload uint16, spare time.Duration, asLinux bool) measure.Time {
	if now >= d.changeAt {
		d.follow(now)
	}
	// The upper bits of Knuth's MMIX generator are ample for this.
	d.random = d.random*6364136223846793005 + 1442695040888963407
	reach := min(int64(d.perByte*float64(payload)/2), int64(d.most), int64(max(0, spare)))
	if asLinux {
		reach = min(reach, int64(d.noise))
	}
	return d.exactly(now + measure.Time(reach*(int64(d.random)>>48|1)>>15))
}

// exactly returns when to send an ACK that is not moved.
func (d *dither) exactly(now measure.Time) measure.Time {
	d.clock = max(d.clock, now)
	return d.clock
}

func (d *dither) follow(now measure.Time) {
	c, until := d.link.InForce(now)
	d.perByte, d.changeAt = byteTime(c), until
}
