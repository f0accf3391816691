package tcp

import (
	"time"

	"testbed/agents/cc"
	"testbed/measure"
)

// A sampler measures delivery rate (draft-cheng-iccrg-delivery-rate-estimation),
// and counts round trips. Its counts of segments wrap.
type sampler struct {
	firstSentAt, deliveredAt measure.Time
	delivered                uint32
	limitedUntil             uint32
	limited                  bool

	roundStart     uint32 // delivered, when the round began
	minRTT, maxRTT time.Duration
	sumRTT         time.Duration
	samples        int
}

// restart begins afresh when nothing is in flight.
func (p *sampler) restart(now measure.Time) { p.firstSentAt, p.deliveredAt = now, now }

// limit says that the sender has only so many segments to keep in flight.
func (p *sampler) limit(segments int64) {
	p.limited, p.limitedUntil = true, p.delivered+uint32(segments)
}

func (p *sampler) stamp(now measure.Time, r *record) {
	r.sentAt, r.firstSentAt, r.deliveredAt = now, p.firstSentAt, p.deliveredAt
	r.count, r.appLimited = p.delivered, p.limited
}

// sample fills in the rate sample of an ACK whose newest segment was r. One over
// less than the least RTT comes of a spurious retransmission, and is left out.
func (p *sampler) sample(ack *cc.Ack, r *record, minRTT time.Duration) {
	ack.SentAt, ack.AppLimited = r.sentAt, r.appLimited
	ack.SampleSegments = int(p.delivered - r.count)
	ack.SampleInterval = max(r.sentAt.Sub(r.firstSentAt), ack.Now.Sub(r.deliveredAt))
	if ack.SampleInterval < minRTT {
		ack.SampleSegments, ack.SampleInterval = 0, 0
	}
}

// advance begins the samples of the segments that are sent from now on.
func (p *sampler) advance(now measure.Time, r *record) {
	p.firstSentAt, p.deliveredAt = r.sentAt, now
	if p.limited && int32(p.delivered-p.limitedUntil) > 0 {
		p.limited = false
	}
}

func (p *sampler) seeRTT(rtt time.Duration) {
	if p.samples == 0 || rtt < p.minRTT {
		p.minRTT = rtt
	}
	p.maxRTT = max(p.maxRTT, rtt)
	p.sumRTT += rtt
	p.samples++
}

// endsRound reports whether r was sent after the last round ended.
func (p *sampler) endsRound(r *record) bool { return int32(r.count-p.roundStart) >= 0 }

func (p *sampler) takeRound(now measure.Time) cc.Round {
	round := cc.Round{Now: now, Delivered: int(p.delivered - p.roundStart), Samples: p.samples}
	if p.samples > 0 {
		round.MinRTT, round.MeanRTT, round.MaxRTT = p.minRTT, p.sumRTT/time.Duration(p.samples), p.maxRTT
	}
	p.roundStart, p.maxRTT, p.sumRTT, p.samples = p.delivered, 0, 0, 0
	return round
}
