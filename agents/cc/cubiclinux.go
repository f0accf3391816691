package cc

import (
	"math"
	"time"

	"testbed/agents/internal/linux"
	"testbed/measure"
)

// linuxCubic is what Linux's CUBIC adds to the RFC's. It follows the paper of Ha,
// Rhee and Xu (2008): it counts ACKs per increment of the window, looks ahead by the
// least RTT, and keeps the plateau through an undo.
type linuxCubic struct {
	cachedRate
	epoch  jiffies
	origin float64 // the curve's plateau
	acked  float64 // segments not yet counted in WEst
	perEst float64 // windows of them to a segment of WEst
	minRTT time.Duration
	train  ackTrain
}

// maxInitialAcks makes a flow that has had no loss grow by 5% a round trip at least.
const maxInitialAcks = 20

// cubicScale is the parts of one in which Linux holds CUBIC's constants, and its seconds.
const cubicScale = 1024

func (c *cubic) OnResumed(_ *Window, sent Sent, lastSent measure.Time) { // silence does not count
	now := jiffiesAt(sent.Now)
	c.kernel.epoch = min(c.kernel.epoch+now-jiffiesAt(lastSent), now)
}

// OnHeard takes no RTT in the first second of an epoch. A reduction that has gone
// under its goal counts as slow start, so HyStart can end it there.
func (c *cubic) OnHeard(w *Window, ack *Ack) {
	l, rtt, size := &c.kernel, w.Linux.RTT, w.Size
	if w.Linux.Allowed > 0 {
		size = float64(w.Linux.Allowed)
	}
	if rtt == 0 || rtt >= l.minRTT && l.minRTT > 0 && size >= w.Threshold || c.inEpoch && jiffiesAt(ack.Now)-l.epoch < hz {
		return
	}
	if l.minRTT == 0 || rtt < l.minRTT {
		l.minRTT = rtt
	}
	if size < w.Threshold && c.HyStart && l.train.full(w, size, ack.Now, l.minRTT) {
		w.Size, w.Threshold = size, size
	}
}

func (c *cubic) ackAsLinux(w *Window, ack *Ack) {
	if unheard(w, ack) {
		c.OnHeard(w, ack)
	}
	l, segments := &c.kernel, pastSlowStart(w, ack)
	if segments <= 0 {
		return
	}
	l.acked += segments
	if now := jiffiesAt(ack.Now); !l.valid(w, now) {
		if !c.inEpoch || now != l.at {
			c.followCurve(w, now, segments)
		}
		c.keepUpWithReno(whole(w.Size))
	}
	count(w, segments, l.perIncrement)
}

func (c *cubic) followCurve(w *Window, now jiffies, segments float64) {
	l, size, steepness := &c.kernel, whole(w.Size), fixedPoint(c.C, cubicScale)
	if !c.inEpoch {
		c.inEpoch, c.WEst, l.perEst = true, size, max(1, whole(8*(1+c.Beta)/(3*(1-c.Beta))))/8
		l.epoch, l.acked, l.origin = now, segments, max(c.WMax, size)
		c.K = whole(cubicScale*math.Cbrt((l.origin-size)/steepness)) / cubicScale
	}
	d := float64((now-l.epoch+jiffiesIn(l.minRTT))*cubicScale/hz)/cubicScale - c.K
	l.cachedRate = cachedRate{100 * size, w.Size, now}
	if target := l.origin + math.Trunc(steepness*d*d*d); target > size {
		l.perIncrement = size / (target - size)
	}
	if c.WMax == 0 {
		l.perIncrement = min(l.perIncrement, maxInitialAcks)
	}
}

func (c *cubic) keepUpWithReno(size float64) {
	l := &c.kernel
	if c.FullAlpha && c.WEst >= c.prior {
		l.perEst = 1
	}
	for step := max(1, whole(size*l.perEst)); l.acked > step; l.acked -= step {
		c.WEst++
	}
	if c.WEst > size {
		l.perIncrement = min(l.perIncrement, size/(c.WEst-size))
	}
	l.perIncrement = max(whole(l.perIncrement), 2)
}

func (c *cubic) lossAsLinux(w *Window, loss Loss) {
	size, beta := whole(w.Size), fixedPoint(c.Beta, cubicScale)
	if !loss.Repeat {
		c.prior = size
	}
	if c.FastConvergence && size < c.WMax {
		size = whole(size * (1 + beta) / 2)
	}
	c.WMax, c.inEpoch = size, false
	w.Reduce(1 - beta)
}

// OnState forgets all at a time-out.
func (c *cubic) OnState(w *Window, now measure.Time) {
	if w.Linux.State == linux.Loss {
		c.WMax, c.kernel = 0, linuxCubic{train: newTrain(w, now)}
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
	until       int64 // the round ends when this segment is acknowledged
	first, last measure.Time
	minRTT      time.Duration
	samples     int
	found       bool
}

func newTrain(w *Window, now measure.Time) ackTrain {
	return ackTrain{until: w.Linux.Next, first: now, last: now}
}

func (t *ackTrain) full(w *Window, size float64, now measure.Time, minRTT time.Duration) bool {
	if t.found {
		return false
	}
	if w.Linux.Una > t.until {
		*t = newTrain(w, now)
	}
	if size < trainMinWindow {
		return false
	}
	if now.Sub(t.last) <= trainGap {
		span := minRTT + trainAllowance
		if !w.Paced {
			span /= 2
		}
		t.last, t.found = now, now.Sub(t.first) > span
	}
	if t.samples++; t.samples == 1 || w.Linux.RTT < t.minRTT {
		t.minRTT = w.Linux.RTT
	}
	rise := min(max(minRTT/hystartRTTDivisor, hystartMinRise), hystartMaxRise)
	t.found = t.found || t.samples > hystartSamples && t.minRTT > minRTT+rise
	return t.found
}
