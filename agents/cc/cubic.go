package cc

import (
	"math"

	"testbed/measure"
)

func init() {
	Register(Info{
		Name:    "cubic",
		Summary: "The window follows a cubic curve in time, flat where the last loss came",
		Source:  "RFC 9438; RFC 9406",
		Note: "The RFC's first slow start is HyStart++. Linux has the older HyStart, counts whole segments, and keeps w_max through an undo. " +
			"full_alpha is off, as in Linux; the RFC advises it.",
	}, func() Algorithm { return new(cubic) })
}

// cubic is CUBIC (RFC 9438). Section numbers are the RFC's.
type cubic struct {
	C               float64 `param:"c" default:"0.4" min:"0.001" max:"1000" doc:"steepness of the curve, in segments per second cubed"`
	Beta            float64 `param:"beta" default:"0.7" min:"0.01" max:"0.99" doc:"share of the window kept on loss"`
	FastConvergence bool    `param:"fast_convergence" default:"true" doc:"aim lower when losses come at a falling window"`
	HyStart         bool    `param:"hystart" default:"true" doc:"leave the first slow start when the RTT rises"`
	FullAlpha       bool    `param:"full_alpha" default:"false" doc:"past the window of the last loss, grow w_est by a whole segment per round trip (RFC 9438, 4.3)"`
	variant

	WMax float64 `trace:"w_max"`
	WEst float64 `trace:"w_est"` // the window that Reno would have
	K    float64 `trace:"k"`     // seconds from the epoch to the plateau

	prior   float64 // the window before the last cut
	alpha   float64
	inEpoch bool
	epoch   measure.Time
	lastAck measure.Time
	hystart hystart
	kernel  linuxCubic
	undone  struct { // the state before the last cut
		wMax, wEst, k, prior float64
		inEpoch              bool
		epoch                measure.Time
	}
}

func (c *cubic) OnRound(*Window, Round) { c.hystart.endRound() }

func (c *cubic) OnAck(w *Window, ack *Ack) {
	if c.linux(w) {
		c.ackAsLinux(w, ack)
		return
	}
	if w.InSlowStart() {
		if c.HyStart && c.prior == 0 {
			c.hystart.grow(w, ack)
		} else {
			w.SlowStart(ack)
		}
		return
	}
	if !c.inEpoch {
		c.beginEpoch(w, ack.Now)
	} else if ack.AppLimited { // 4.2: such time does not count
		c.epoch += ack.Now - c.lastAck
	}
	c.lastAck = ack.Now

	perSegment := ack.Segments / w.Size
	if c.WEst += c.alpha * perSegment; c.FullAlpha && c.WEst >= c.prior {
		c.alpha = 1
	}
	t := float64(ack.Now-c.epoch) * 1e-9
	if c.curve(t) < c.WEst { // 4.3
		w.Size = max(w.Size, c.WEst)
		return
	}
	target := min(max(c.curve(t+float64(w.SRTT)*1e-9), w.Size), 1.5*w.Size) // 4.4, 4.5
	w.Size += (target - w.Size) * min(perSegment, 1)
}

func (c *cubic) beginEpoch(w *Window, now measure.Time) {
	if c.prior == 0 { // 4.10: slow start ended without a loss
		c.prior = w.Size
	}
	c.inEpoch, c.epoch = true, now
	c.WMax = max(c.WMax, w.Size)
	c.K = math.Cbrt((c.WMax - w.Size) / c.C)
	c.WEst = w.Size
	c.alpha = 3 * (1 - c.Beta) / (1 + c.Beta)
}

// curve is W_cubic, t seconds into the epoch.
func (c *cubic) curve(t float64) float64 {
	d := t - c.K
	return c.C*d*d*d + c.WMax
}

func (c *cubic) OnLoss(w *Window, loss Loss) {
	if c.linux(w) {
		c.lossAsLinux(w, loss)
		return
	}
	if u := &c.undone; !loss.Repeat {
		u.wMax, u.wEst, u.k, u.prior, u.inEpoch, u.epoch = c.WMax, c.WEst, c.K, c.prior, c.inEpoch, c.epoch
	}
	switch {
	case loss.Signal == Timeout: // 4.8: the curve starts flat, wherever slow start ends
		c.WMax = 0
	case c.FastConvergence && w.Size < c.WMax: // 4.7
		c.WMax = w.Size * (1 + c.Beta) / 2
	default:
		c.WMax = w.Size
	}
	if !loss.Repeat {
		c.prior = w.Size
	}
	c.inEpoch = false
	w.Reduce(1 - c.Beta)
}

func (c *cubic) OnUndo(w *Window, _ measure.Time) { // 4.9.2
	if u := &c.undone; !c.linux(w) {
		c.WMax, c.WEst, c.K, c.prior, c.inEpoch, c.epoch = u.wMax, u.wEst, u.k, u.prior, u.inEpoch, u.epoch
	}
}
