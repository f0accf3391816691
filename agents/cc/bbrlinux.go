package cc

import (
	"time"

	"testbed/measure"
)

// aggregation measures by how much ACKs run ahead of the estimated rate, so that
// the window can bridge the silence between their bursts
// (draft-cardwell-iccrg-bbr-congestion-control-02, section 4.5.5).
type aggregation struct {
	extra  [2]float64 // the most, in this period of five rounds and the last
	rounds int
	since  measure.Time
	acked  float64
}

const (
	aggregationRounds = 5
	maxAggregation    = 0.1 // seconds
)

func (a *aggregation) endRound() {
	if a.rounds++; a.rounds >= aggregationRounds {
		a.rounds, a.extra = 0, [2]float64{0, a.extra[0]}
	}
}

func (a *aggregation) see(w *Window, ack *Ack, perSecond float64) {
	expected := whole(perSecond * float64(ack.Now-a.since) * 1e-9)
	if a.acked <= expected {
		a.acked, a.since, expected = 0, ack.Now, 0
	}
	a.acked += float64(ack.Delivered)
	a.extra[0] = max(a.extra[0], min(a.acked-expected, w.Size))
}

func (a *aggregation) allowance(perSecond float64) float64 {
	return min(max(a.extra[0], a.extra[1]), whole(perSecond*maxAggregation))
}

// longTerm detects a policer: two intervals in a row with heavy loss and the same
// delivery rate. BBR then keeps to that rate for a while (Cardwell and others,
// BBR: Congestion-Based Congestion Control, 2016, "Token-bucket policers").
type longTerm struct {
	inUse bool
	rate  measure.Rate // of the last interval, or the one in use

	sampling                bool
	since                   measure.Time
	rounds, delivered, lost int
}

const (
	policedMinRounds = 4
	policedMaxRounds = 16
	policedLoss      = 50.0 / 256 // of the segments delivered
	policedAlike     = 1.0 / 8
	policedAlikeRate = 4 * measure.Kbit
	policedHold      = 48 // rounds
)

// see takes an ACK, which may be the first of a round. An interval begins and ends
// with a loss, when the policer's bucket is empty.
func (p *longTerm) see(w *Window, ack *Ack, newRound bool) {
	switch {
	case p.sampling:
		p.delivered, p.lost = p.delivered+ack.Delivered, p.lost+ack.Lost
	case ack.Lost > 0:
		p.sampling, p.since = true, ack.Now
	default:
		return
	}
	if newRound {
		p.rounds++
	}
	if ack.AppLimited || p.rounds > policedMaxRounds {
		*p = longTerm{}
		return
	}
	span := ack.Now.Sub(p.since)
	if p.rounds < policedMinRounds || ack.Lost == 0 || float64(p.lost) < policedLoss*float64(p.delivered) || span < time.Millisecond {
		return
	}
	rate, last := measure.Goodput(measure.Bytes(p.delivered)*w.MSS, span), p.rate
	*p = longTerm{rate: rate, sampling: true, since: ack.Now}
	if last > 0 && max(rate-last, last-rate) <= max(policedAlike*last, policedAlikeRate) {
		p.inUse, p.rate = true, (rate+last)/2
	}
}

// updateLinuxModel keeps Linux's two additions to the model up to date.
func (b *bbr) updateLinuxModel(w *Window, ack *Ack, newRound bool) {
	switch p := &b.longTerm; {
	case !p.inUse:
		if p.see(w, ack, newRound); p.inUse {
			b.PacingGain = 1
		}
	case newRound && b.State == bbrProbeBW:
		if p.rounds++; p.rounds >= policedHold {
			*p = longTerm{}
			b.enterProbeBW(ack.Now)
		}
	}
	if b.longTerm.inUse {
		b.setBtlBw(b.longTerm.rate, w.MSS)
	} else if b.policed {
		b.setBtlBw(b.greatest(), w.MSS)
	}
	if b.policed = b.longTerm.inUse; newRound {
		b.aggregation.endRound()
	}
	b.aggregation.see(w, ack, b.perSecond)
}

// lossAsLinux begins to conserve packets with the next ACK. A recovery that begins
// as another ends is the same one to Linux's BBR, which so keeps its window up
// under constant loss.
func (b *bbr) lossAsLinux(w *Window, loss Loss) {
	if b.entering = loss.Now != b.recoveredAt; !b.entering {
		b.recovering, w.Size = true, b.recoveredSize
	}
	b.saveWindow(w)
	b.recovering = true
}

// OnUndo lets Startup try again: the rounds that looked flat were not congested.
func (b *bbr) OnUndo(*Window, measure.Time) {
	b.fullBw, b.flatRounds, b.longTerm = 0, 0, longTerm{}
}
