package cc

import (
	"time"

	"testbed/agents/internal/linux"
	"testbed/measure"
)

// linuxHTCP is the state of H-TCP in Linux's form, which measures all times in jiffies.
type linuxHTCP struct {
	lastLoss, lossBefore jiffies
	recovering           bool
	recoveredAt          measure.Time
	minRTT, maxRTT       jiffies
	lastAcked            float64 // by the last ACK that found the flight whole
	settled              bool    // the last loss, too, came at a steady throughput

	acked              int64 // in the sample of throughput that is being taken
	since              jiffies
	rate, best, before int64 // segments a second: smoothed, the best of this epoch, and of the last
}

const (
	// htcpShortRTT is the RTT up to which beta stays at its least.
	htcpShortRTT = 10 * time.Millisecond
	// A sample more than htcpMaxRTTJump above the greatest RTT is taken for noise.
	htcpMaxRTTJump = 20 * time.Millisecond
	// htcpParts is the parts of one in which Linux holds beta.
	htcpParts = 128
)

// OnState starts the clock of growth at a loss, and again when its recovery ends.
func (h *htcp) OnState(w *Window, now measure.Time) {
	switch l := &h.kernel; {
	case w.Linux.State > linux.Disorder:
		l.lossBefore, l.lastLoss, l.recovering = l.lastLoss, jiffiesAt(now), true
	case l.recovering:
		l.lastLoss, l.recoveredAt, l.recovering = jiffiesAt(now), now, false
	}
}

func (h *htcp) OnHeard(w *Window, ack *Ack) {
	l, rtt := &h.kernel, jiffiesIn(w.Linux.RTT)
	if rtt > 0 && (l.minRTT == 0 || rtt < l.minRTT) {
		l.minRTT = rtt
	}
	if w.Linux.State == linux.Open {
		l.lastAcked, l.maxRTT = float64(w.Linux.Acked), max(l.maxRTT, l.minRTT)
		if rtt <= l.maxRTT+jiffiesIn(htcpMaxRTTJump) {
			l.maxRTT = max(l.maxRTT, rtt)
		}
	}
	h.sampleThroughput(w, jiffiesAt(ack.Now))
}

// sampleThroughput takes a sample for each window of data, outside recovery.
func (h *htcp) sampleThroughput(w *Window, now jiffies) {
	const fresh = 3 // round trips after a loss, in which nothing is smoothed
	l := &h.kernel
	if l.acked += w.Linux.Acked; w.Linux.State <= linux.Disorder {
		if expected := w.Size - max(1, whole(h.Alpha)); expected < 0 || float64(l.acked) < expected || l.minRTT == 0 || now-l.since < l.minRTT {
			return
		}
		rate := l.acked * int64(hz) / int64(now-l.since)
		if l.rate = (3*l.rate + rate) / 4; (now-l.lastLoss)/l.minRTT <= fresh {
			l.rate, l.best = rate, rate
		}
		l.best = max(l.best, l.rate)
	}
	l.acked, l.since = 0, now
}

func (h *htcp) ackAsLinux(w *Window, ack *Ack) {
	if unheard(w, ack) {
		h.OnHeard(w, ack)
	}
	switch l, credit := &h.kernel, &w.Linux.Credit; {
	case !mayGrow(w, ack):
	case w.InSlowStart():
		w.SlowStart(ack)
	case *credit*h.Alpha >= whole(w.Size): // this ACK's own segments go uncounted
		w.Size, *credit, l.lastAcked = w.Size+1, 0, 1
		h.tuneAsLinux(jiffiesAt(ack.Now))
	default:
		*credit, l.lastAcked = *credit+l.lastAcked, 1
	}
}

// tuneAsLinux is tune in whole numbers. It scales by dividing by so many eighths.
func (h *htcp) tuneAsLinux(now jiffies) {
	l := &h.kernel
	x := max(now-l.lastLoss-jiffiesIn(h.DeltaL), 0)
	alpha := 1 + (10*x+(x/2)*(x/2)/hz)/hz
	if h.RTTScaling && l.minRTT > 0 {
		alpha = max(8*alpha/min(max(8*hz/10/l.minRTT, 4), 80), 1)
	}
	h.Alpha = 2 * (1 - h.Beta) * float64(alpha)
}

func (h *htcp) lossAsLinux(w *Window, now jiffies) {
	const fade = 95 // percent of the queueing delay that is remembered
	l := &h.kernel
	steady := 5*max(l.best-l.before, l.before-l.best) <= l.before
	if h.Beta = h.BetaMin; steady && l.settled && l.minRTT > jiffiesIn(htcpShortRTT) && l.maxRTT > 0 {
		h.Beta = min(max(float64(l.minRTT)/float64(l.maxRTT), h.BetaMin), h.BetaMax)
	}
	h.Beta = whole(h.Beta*htcpParts) / htcpParts
	l.settled, l.before = steady, l.best
	l.maxRTT = min(l.maxRTT, l.minRTT+(l.maxRTT-l.minRTT)*fade/100)
	h.tuneAsLinux(now) // by the epoch that ends, until the window first grows
	w.Reduce(1 - h.Beta)
}
