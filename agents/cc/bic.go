package cc

import (
	"errors"

	"testbed/agents/internal/linux"
)

func init() {
	Register(Info{
		Name:    "bic",
		Summary: "BIC: a binary search for the window of the last loss, then a probe beyond it",
		Source:  "Xu, Harfoush and Rhee, Binary Increase Congestion Control for Fast Long-Distance Networks, 2004",
		Note: "Written from the account in Jain (2005). The defaults are Linux's; Jain ran beta 0.875, s_max 32, s_min 0.01 and b 2. " +
			"Linux takes whole steps, and doubles them where ACKs are delayed.",
	}, func() Algorithm { return &bic{perAck: 2 * ackMemory} })
}

// bic is BIC (Xu, Harfoush and Rhee, 2004).
type bic struct {
	Beta            float64 `param:"beta" default:"0.8" min:"0.01" max:"0.99" doc:"share of the window kept on loss"`
	SMax            float64 `param:"s_max" default:"16" min:"1" max:"10000" doc:"largest step, in segments per round trip"`
	SMin            float64 `param:"s_min" default:"0.2" min:"0.001" doc:"smallest step"`
	B               float64 `param:"b" default:"4" min:"1.1" max:"100" doc:"each step covers 1/b of the way to w_max"`
	LowWindow       float64 `param:"low_window" default:"14" min:"0" doc:"window up to which it is Reno"`
	FastConvergence bool    `param:"fast_convergence" default:"true" doc:"aim lower when losses come at a falling window"`
	variant

	WMax float64 `trace:"w_max"`

	rate   cachedRate
	perAck float64 // the segments that so many ACKs usually cover
}

const ackMemory = 16

func (b *bic) Validate() error {
	if b.SMin > b.SMax {
		return errors.New("s_min must not exceed s_max")
	}
	return nil
}

func (b *bic) OnAck(w *Window, ack *Ack) {
	if b.linux(w) {
		b.ackAsLinux(w, ack)
		return
	}
	if w.InSlowStart() || w.Size <= b.LowWindow {
		reno{}.OnAck(w, ack)
		return
	}
	step := (b.WMax - w.Size) / b.B
	if step < 0 { // past the maximum, the search runs in mirror image
		step = (w.Size - b.WMax) / (b.B - 1)
	}
	w.Grow(min(max(step, b.SMin), b.SMax), ack)
}

func (b *bic) OnLoss(w *Window, loss Loss) {
	beta := b.Beta
	if b.linux(w) {
		beta = fixedPoint(beta, 1024)
	}
	switch {
	case loss.Repeat:
	case b.FastConvergence && w.Size < b.WMax:
		b.WMax = w.Size * (1 + beta) / 2
	default:
		b.WMax = w.Size
	}
	if b.linux(w) {
		if b.WMax = whole(b.WMax); loss.Signal == Timeout {
			b.WMax, b.rate, b.perAck = 0, cachedRate{}, 2*ackMemory
		}
	}
	if w.counted(w.Size) <= b.LowWindow {
		reno{}.OnLoss(w, loss)
		return
	}
	w.Reduce(1 - beta)
}

func (b *bic) OnHeard(w *Window, _ *Ack) {
	if w.Linux.State == linux.Open {
		b.perAck += float64(w.Linux.Acked) - whole(b.perAck/ackMemory)
	}
}

func (b *bic) ackAsLinux(w *Window, ack *Ack) {
	if unheard(w, ack) {
		b.OnHeard(w, ack)
	}
	if segments := pastSlowStart(w, ack); segments > 0 {
		if now := jiffiesAt(ack.Now); !b.rate.valid(w, now) {
			b.rate = cachedRate{b.perIncrement(whole(w.Size)), w.Size, now}
		}
		count(w, segments, b.rate.perIncrement)
	}
}

// perIncrement takes BIC's steps in whole segments. Linux counts the segments of each
// ACK, and also scales by how many an ACK usually covers.
func (b *bic) perIncrement(size float64) float64 {
	if size <= b.LowWindow {
		return size
	}
	step := whole((b.WMax - size) / b.B)
	if size >= b.WMax {
		step = (size - b.WMax) / (b.B - 1)
	}
	if step <= 1 {
		step = b.SMin
	}
	segments := whole(size / min(step, b.SMax))
	if b.WMax == 0 {
		segments = min(segments, maxInitialAcks)
	}
	return max(1, whole(segments*ackMemory/b.perAck))
}
