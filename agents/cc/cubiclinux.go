package cc

import (
	"math"
	"time"

	"testbed/measure"
)

// linuxCubic is what Linux's CUBIC adds to the RFC's. It follows the paper of Ha,
// Rhee and Xu (2008): it counts ACKs per increment of the window, looks ahead by the
// least RTT, and keeps the plateau through an undo.
type linuxCubic struct {
	count        ackCount
	perIncrement float64
	updatedAt    measure.Time
	updatedSize  float64 // the window then
	origin       float64 // the curve's plateau
	acked        float64 // segments not yet counted in WEst
	drained      bool    // the last ACK left nothing in flight
	minRTT       time.Duration
	train        ackTrain
}

const (
	// updateInterval is how long perIncrement stays valid at an unchanged window.
	updateInterval = time.Second / 32
	// maxInitialAcks makes a flow that has had no loss grow by 5% a round trip at least.
	maxInitialAcks = 20
)

func (c *cubic) ackAsLinux(w *Window, ack *Ack) {
	l := &c.kernel
	if l.drained && ack.SentAt > c.lastAck { // silence does not count
		c.epoch = min(c.epoch+ack.SentAt-c.lastAck, ack.Now)
	}
	c.lastAck, l.drained = ack.Now, ack.InFlight == 0
	if ack.RTT > 0 && (l.minRTT == 0 || ack.RTT < l.minRTT) {
		l.minRTT = ack.RTT
	}
	segments := ack.Segments
	if w.InSlowStart() && c.HyStart && ack.RTT > 0 && l.train.full(w, ack, l.minRTT) {
		w.Threshold = w.Size
	}
	if before := w.Size; w.InSlowStart() {
		w.SlowStart(ack)
		segments -= w.Size - before
	}
	if segments <= 0 {
		return
	}
	l.acked += segments
	if !c.inEpoch || w.Size != l.updatedSize || ack.Now.Sub(l.updatedAt) > updateInterval {
		c.update(w, ack.Now, segments)
	}
	l.count.add(w, segments, l.perIncrement)
}

func (c *cubic) update(w *Window, now measure.Time, segments float64) {
	l, size := &c.kernel, whole(w.Size)
	if !c.inEpoch {
		c.inEpoch, c.epoch, c.WEst, c.alpha = true, now, size, 3*(1-c.Beta)/(1+c.Beta)
		l.acked, l.origin = segments, max(c.WMax, size)
		c.K = math.Cbrt((l.origin - size) / c.C)
	}
	l.updatedAt, l.updatedSize = now, w.Size
	d := (now.Sub(c.epoch) + l.minRTT).Seconds() - c.K
	l.perIncrement = 100 * size
	if target := l.origin + math.Trunc(c.C*d*d*d); target > size {
		l.perIncrement = size / (target - size)
	}
	if c.WMax == 0 {
		l.perIncrement = min(l.perIncrement, maxInitialAcks)
	}
	if c.FullAlpha && c.WEst >= c.prior {
		c.alpha = 1
	}
	for step := max(1, whole(size/c.alpha)); l.acked > step; l.acked -= step {
		c.WEst++
	}
	if c.WEst > size {
		l.perIncrement = min(l.perIncrement, size/(c.WEst-size))
	}
	l.perIncrement = max(whole(l.perIncrement), 2)
}

func (c *cubic) lossAsLinux(loss Loss) {
	c.WMax, c.kernel.count = whole(c.WMax), 0
	if loss.Signal == Timeout {
		c.kernel = linuxCubic{}
	}
}

// The constants of the first HyStart, as Linux has them.
const (
	trainMinWindow = 16
	trainGap       = 2 * time.Millisecond
	trainAllowance = time.Millisecond // for ACKs held back by offloads
)

// ackTrain is the first HyStart (Ha and Rhee, 2011). Slow start ends when a round's
// closely spaced ACKs span half the least RTT, or when its RTTs have all risen.
type ackTrain struct {
	begun       bool
	first, last measure.Time
	minRTT      time.Duration
	samples     int
	found       bool
}

func (t *ackTrain) full(w *Window, ack *Ack, minRTT time.Duration) bool {
	if t.found {
		return false
	}
	if !t.begun {
		*t = ackTrain{begun: true, first: ack.Now, last: ack.Now, minRTT: math.MaxInt64}
	}
	if w.Size < trainMinWindow {
		return false
	}
	if ack.Now.Sub(t.last) <= trainGap {
		span := minRTT + trainAllowance
		if !w.Paced {
			span /= 2
		}
		t.last, t.found = ack.Now, ack.Now.Sub(t.first) > span
	}
	t.minRTT = min(t.minRTT, ack.RTT)
	t.samples++
	rise := min(max(minRTT/hystartRTTDivisor, hystartMinRise), hystartMaxRise)
	t.found = t.found || t.samples > hystartSamples && t.minRTT > minRTT+rise
	return t.found
}
