package cc

import (
	"math"
	"time"

	"testbed/agents/internal/linux"
	"testbed/measure"
)

// linuxBBR is what Linux's BBR keeps beside the draft's model. Its times are whole
// microseconds, and those of ProbeRTT whole jiffies.
type linuxBBR struct {
	rounds      int64
	roundFrom   int64        // a segment sent after so many were delivered ends the round
	deliveredAt measure.Time // the clock of the phases
	most        bestRates
	aggregation aggregation
	longTerm    longTerm

	state      linux.State // at the last ACK that delivered data
	conserving bool
	resumed    bool // after the application's silence, which has drained the pipe as ProbeRTT would
	seed       uint64
	draws      int
}

// A packetRate is in Linux's unit: so many 2^24ths of a segment in a microsecond.
type packetRate int64

const packetRateShift = 24

func packetRateOf(segments int64, span time.Duration) packetRate {
	return packetRate(segments << packetRateShift / max(1, span.Microseconds()))
}

func (r packetRate) perSecond() float64 { return float64(r) * (1e6 / (1 << packetRateShift)) }

// over is the whole segments of a span.
func (r packetRate) over(span time.Duration) float64 {
	return float64(int64(r) * span.Microseconds() >> packetRateShift)
}

// pace is the payload rate, in whole bytes a second, that a gain and the margin make of it.
func (r packetRate) pace(w *Window, gain float64) measure.Rate {
	return measure.Rate(8 * math.Floor(math.Floor(float64(r)*float64(w.MSS)*gain)*(bbrPacingMargin*1e6/(1<<packetRateShift))))
}

func coarse(now measure.Time, tick time.Duration) measure.Time { return now - now%measure.Time(tick) }

// rate is the estimate in use.
func (l *linuxBBR) rate() packetRate {
	if l.longTerm.inUse {
		return l.longTerm.rate
	}
	return l.most.best()
}

func (b *bbr) startAsLinux(w *Window, now measure.Time) {
	const parts = 256
	b.kernel = &linuxBBR{seed: w.Seed}
	b.highGain, b.drainGain = math.Ceil(parts*bbrHighGain)/parts, math.Floor(parts/bbrHighGain)/parts
	b.PacingGain, b.RTprop, b.rtpropAt = b.highGain, max(w.MinRTT.Truncate(time.Microsecond), time.Microsecond), coarse(now, linux.Jiffy)
	b.setPace(w, packetRateOf(int64(w.Size), b.RTprop).pace(w, b.highGain))
}

// setPace also sets the send quantum, which Linux takes from the pace and not from the estimate.
func (b *bbr) setPace(w *Window, rate measure.Rate) {
	if rate == w.PacingRate || rate < w.PacingRate && (!b.filled || rate == 0) {
		return
	}
	if w.PacingRate, b.quantum = rate, 1; rate >= 1.2*measure.Mbit {
		b.quantum = max(2, whole(min(float64(rate)/8/1024, 65536)/float64(w.MSS)))
	}
}

func (b *bbr) OnEmptyAck(w *Window, ack *Ack) { b.ackAsLinux(w, ack) }

func (b *bbr) ackAsLinux(w *Window, ack *Ack) {
	l, s := b.kernel, &w.Linux
	unheard(w, ack)
	if ack.SentAt > 0 {
		l.deliveredAt = coarse(ack.Now, time.Microsecond)
	}
	if ack.SampleSegments > 0 {
		b.sampleAsLinux(w, ack)
	}
	if b.State == bbrProbeBW || b.State <= bbrDrain && b.filled {
		// The flight counts as it will be just after the next segment has left, which is when the gain takes effect.
		change := -l.rate().over(max(0, s.Release.Sub(ack.Now)))
		if b.PacingGain > 1 {
			change += b.quantum
		}
		b.advance(l.deliveredAt, ack.Lost > 0, float64(s.PriorInFlight)+change, float64(ack.InFlight)+change)
	}
	now := coarse(ack.Now, linux.Jiffy)
	if b.sampleRTT(now, s.RTT.Truncate(time.Microsecond)) && !l.resumed {
		b.enterProbeRTT(w)
	}
	if s.HoldBack = b.State == bbrProbeRTT; s.HoldBack {
		if b.probeEnd == 0 && ack.InFlight <= bbrMinPipe {
			l.roundFrom = s.Delivered
		}
		if b.probeRTT(now, ack.InFlight) {
			b.leaveProbeRTT(w, now, l.deliveredAt)
		}
	}
	l.resumed = l.resumed && ack.SentAt == 0
	if b.State == bbrProbeBW && l.longTerm.inUse {
		b.PacingGain = 1
	}
	b.setPace(w, l.rate().pace(w, b.PacingGain))
	if ack.Delivered > 0 {
		b.windowAsLinux(w, ack)
	}
	b.limitForProbe(w)
}

// sampleAsLinux takes a delivery rate into the model.
func (b *bbr) sampleAsLinux(w *Window, ack *Ack) {
	l := b.kernel
	newRound := w.Linux.Delivered-int64(ack.SampleSegments) >= l.roundFrom
	if newRound {
		l.rounds++
		l.roundFrom, l.conserving, b.probeRoundDone = w.Linux.Delivered, false, true
		l.aggregation.endRound()
	}
	b.watchForPolicer(w, newRound, ack.Lost > 0, ack.AppLimited)
	if rate := packetRateOf(int64(ack.SampleSegments), ack.SampleInterval); !ack.AppLimited || rate >= l.most.best() {
		l.most.see(l.rounds, rate)
	}
	b.mostPerSecond = l.most.best().perSecond()
	l.aggregation.see(w, l.deliveredAt, ack.Delivered, l.rate())
	if newRound && !b.filled && !ack.AppLimited {
		b.checkFilled(float64(l.most.best()), math.Floor(1.25*b.fullBw))
	}
}

func (b *bbr) watchForPolicer(w *Window, newRound, lost, appLimited bool) {
	switch l, p := b.kernel, &b.kernel.longTerm; {
	case !p.inUse:
		if p.see(w, l.deliveredAt, newRound, lost, appLimited); p.inUse && b.State == bbrProbeBW {
			b.PacingGain = 1
		}
	case newRound && b.State == bbrProbeBW:
		if p.rounds++; p.rounds >= policedHold {
			*p = longTerm{}
			b.enterProbeBW(l.deliveredAt)
		}
	}
}

// windowAsLinux sees the sender's state only at ACKs. So a recovery that begins as
// another ends is the same one to it, which keeps its window up under constant loss.
func (b *bbr) windowAsLinux(w *Window, ack *Ack) {
	const firstFlight = 9 // with the SYN, Linux's initial window
	l, state, flight := b.kernel, w.Linux.State, float64(ack.InFlight+ack.Delivered)
	w.Size = max(w.Size-float64(ack.Lost), 1)
	if state == linux.Recovery && l.state != state {
		w.Size, l.conserving, l.roundFrom = flight, true, w.Linux.Delivered
	} else if b.recovering && state < linux.Recovery {
		w.Size, l.conserving = max(w.Size, b.prior), false
	}
	l.state, b.recovering, b.BtlBw = state, state >= linux.Recovery, measure.Rate(l.rate().perSecond()*8*float64(w.MSS))
	if l.conserving {
		w.Size = max(w.Size, flight)
		return
	}
	target := b.bdp(b.cwndGain() * l.rate().perSecond())
	if b.filled {
		target += l.aggregation.allowance(l.rate())
	}
	b.approach(w, ack, b.quantize(target), w.Linux.Delivered < firstFlight)
}

// OnState takes a time-out for a loss that ends a round, and lets Startup try again.
func (b *bbr) OnState(w *Window, _ measure.Time) {
	if w.Linux.State == linux.Loss {
		b.kernel.state, b.recovering, b.fullBw = linux.Loss, true, 0
		b.watchForPolicer(w, true, true, false)
	}
}

// OnResumed goes back to the estimate's own pace after the application's silence (4.3.4.6).
func (b *bbr) OnResumed(w *Window, sent Sent, _ measure.Time) {
	l, now := b.kernel, coarse(sent.Now, linux.Jiffy)
	if sent.AppLimited {
		l.resumed, l.aggregation.since, l.aggregation.acked = true, coarse(sent.Now, time.Microsecond), 0
		if b.State == bbrProbeBW {
			b.setPace(w, l.rate().pace(w, 1))
		} else if b.State == bbrProbeRTT && b.probeEnd != 0 && now > b.probeEnd {
			b.leaveProbeRTT(w, now, coarse(sent.Now, time.Microsecond))
		}
	}
	l.deliveredAt = coarse(sent.Now, time.Microsecond)
}

// OnUndo lets Startup try again: the rounds that looked flat were not congested.
func (b *bbr) OnUndo(*Window, measure.Time) {
	if b.fullBw, b.flatRounds = 0, 0; b.kernel != nil {
		b.kernel.longTerm = longTerm{}
	}
}
