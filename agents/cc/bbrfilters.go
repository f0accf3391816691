package cc

import (
	"time"

	"testbed/measure"
)

// A bestRates is Kathleen Nichols's estimate of the greatest rate of the last rounds. It keeps
// the best sample, the best after the window's first quarter, and the best of its second half.
type bestRates [3]roundRate

type roundRate struct {
	round int64
	rate  packetRate
}

func (f *bestRates) best() packetRate { return f[0].rate }

func (f *bestRates) see(round int64, rate packetRate) {
	fresh := roundRate{round, rate}
	stale := round-f[2].round > bbrRounds
	for rank := range f {
		if stale || rate >= f[rank].rate {
			f[rank] = fresh
		}
	}
	switch age := round - f[0].round; {
	case age > bbrRounds:
		for round-f[0].round > bbrRounds {
			*f = bestRates{f[1], f[2], fresh}
		}
	case f[1].round == f[0].round && age > bbrRounds/4:
		f[1], f[2] = fresh, fresh
	case f[2].round == f[1].round && age > bbrRounds/2:
		f[2] = fresh
	}
}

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
	maxAggregation    = 100 * time.Millisecond
)

func (a *aggregation) endRound() {
	if a.rounds++; a.rounds >= aggregationRounds {
		a.rounds, a.extra = 0, [2]float64{0, a.extra[0]}
	}
}

func (a *aggregation) see(w *Window, now measure.Time, delivered int, rate packetRate) {
	expected := rate.over(now.Sub(a.since))
	if a.acked <= expected {
		a.acked, a.since, expected = 0, now, 0
	}
	a.acked += float64(delivered)
	a.extra[0] = max(a.extra[0], min(a.acked-expected, w.Size))
}

func (a *aggregation) allowance(rate packetRate) float64 {
	return min(max(a.extra[0], a.extra[1]), rate.over(maxAggregation))
}

// longTerm detects a policer: two intervals in a row with heavy loss and the same
// delivery rate. BBR then keeps to that rate for a while (Cardwell and others,
// BBR: Congestion-Based Congestion Control, 2016, "Token-bucket policers").
type longTerm struct {
	inUse bool
	rate  packetRate // of the last interval, or the one in use

	sampling        bool
	since           measure.Time
	rounds          int
	delivered, lost int64 // the connection's totals then
}

const (
	policedMinRounds = 4
	policedMaxRounds = 16
	policedLoss      = 50.0 / 256 // of the segments delivered
	policedAlike     = 8          // two rates within one part in so many are the same
	policedAlikeRate = 4 * measure.Kbit
	policedHold      = 48 // rounds
)

// see takes an ACK, which may be the first of a round. An interval begins and ends
// with a loss, when the policer's bucket is empty.
func (p *longTerm) see(w *Window, now measure.Time, newRound, loss, appLimited bool) {
	if !p.sampling && !loss {
		return
	}
	next := longTerm{sampling: true, since: coarse(now, time.Millisecond), delivered: w.Linux.Delivered, lost: w.Linux.Lost}
	if !p.sampling {
		*p = next
	}
	if newRound {
		p.rounds++
	}
	if appLimited || p.rounds > policedMaxRounds {
		*p = longTerm{}
		return
	}
	span, delivered, lost := next.since.Sub(p.since), next.delivered-p.delivered, next.lost-p.lost
	if p.rounds < policedMinRounds || !loss || delivered == 0 || float64(lost) < policedLoss*float64(delivered) || span <= 0 {
		return
	}
	next.rate = packetRateOf(delivered, span)
	if gap := max(next.rate-p.rate, p.rate-next.rate); p.rate > 0 && (gap*policedAlike <= p.rate || gap.pace(w, 1) <= policedAlikeRate) {
		next.inUse, next.rate = true, (next.rate+p.rate)/2
	}
	*p = next
}
