package emulate

import (
	"math"
	"math/rand/v2"

	"testbed/measure"
)

// A chanceProcess picks packets at random, by a Chance. It is the Markov chain with
// that long-run share p and that correlation c between neighbours: a hit follows
// a hit with probability p + c(1-p), and a miss with probability p(1-c). It
// draws the run of misses, so a rare event costs next to nothing.
type chanceProcess struct {
	Chance
	skip  int64 // misses before the next hit
	drawn bool
	rand  *rand.Rand
}

const endless = 1 << 62

func (e *chanceProcess) set(c Chance) {
	if c != e.Chance || !e.drawn {
		e.Chance, e.drawn = c, true
		e.draw(c.Probability)
	}
}

func (e *chanceProcess) hit() bool {
	if e.skip > 0 {
		e.skip--
		return false
	}
	e.draw(e.Probability + e.Correlation*(1-e.Probability))
	return true
}

// draw decides the next hit, given the probability that it is the next packet.
func (e *chanceProcess) draw(atOnce measure.Fraction) {
	afterMiss := float64(e.Probability * (1 - e.Correlation))
	switch {
	case e.rand.Float64() < float64(atOnce):
		e.skip = 0
	case afterMiss == 0:
		e.skip = endless
	default:
		e.skip = 1 + int64(min(e.rand.ExpFloat64()/-math.Log1p(-afterMiss), endless))
	}
}

// burstLoss runs a Gilbert-Elliott or a four-state loss process.
type burstLoss struct {
	two   *GilbertElliott
	four  *FourState
	state lossState
	rand  *rand.Rand
}

// The four states, in the order of their numbers. Gilbert-Elliott's good state
// is the first, and its bad one the third.
type lossState uint8

const (
	receivedInGap lossState = iota
	receivedInBurst
	lostInBurst
	lostInGap
)

func (b *burstLoss) set(l Loss) {
	if (l.GilbertElliott == nil) != (b.two == nil) || (l.FourState == nil) != (b.four == nil) {
		b.state = receivedInGap
	}
	b.two, b.four = l.GilbertElliott, l.FourState
}

func (b *burstLoss) active() bool { return b.two != nil || b.four != nil }

func (b *burstLoss) hit() bool {
	u := measure.Fraction(b.rand.Float64())
	if b.two == nil {
		b.state = b.four.after(b.state, u)
		return b.state >= lostInBurst
	}
	loss, leave, other := b.two.LossGood, b.two.P, lostInBurst
	if b.state == lostInBurst {
		loss, leave, other = b.two.LossBad, b.two.R, receivedInGap
	}
	if u < leave {
		b.state = other
	}
	return b.rand.Float64() < float64(loss)
}

// after returns the state that follows s, for u uniform from 0 to 1.
func (f *FourState) after(s lossState, u measure.Fraction) lossState {
	switch {
	case s == receivedInGap && u < f.P14:
		return lostInGap
	case s == receivedInGap && u < f.P14+f.P13, s == receivedInBurst && u < f.P23:
		return lostInBurst
	case s == lostInBurst && u < f.P32:
		return receivedInBurst
	case s == lostInBurst && u < f.P32+f.P31, s == lostInGap:
		return receivedInGap
	}
	return s
}
