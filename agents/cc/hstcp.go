package cc

import (
	"cmp"
	"errors"
	"math"
	"sort"
)

func init() {
	Register(Info{
		Name:    "hstcp",
		Aliases: []string{"highspeed"},
		Summary: "HighSpeed TCP: the larger the window, the faster it grows and the less it gives up",
		Source:  "RFC 3649",
		Note:    "a(w) and b(w) come from the RFC's formulas. Linux uses its table, one row ahead, and grows by the ACK: half as fast where ACKs are delayed.",
	}, func() Algorithm { return new(highSpeed) })
}

// hstcp is HighSpeed TCP (RFC 3649, section 5).
type hstcp struct {
	LowWindow    float64 `param:"low_window" default:"38" min:"1" doc:"window up to which it is Reno"`
	HighWindow   float64 `param:"high_window" default:"83000" min:"2" doc:"window at which b(w) reaches high_decrease"`
	HighDecrease float64 `param:"high_decrease" default:"0.1" min:"0.001" max:"0.5" doc:"share given up on loss at high_window"`

	A float64 `trace:"a"`
	B float64 `trace:"b"`

	from, to float64 // the windows for which A and B hold
}

func (h *hstcp) Validate() error {
	if h.HighWindow <= h.LowWindow {
		return errors.New("high_window must be larger than low_window")
	}
	return nil
}

func (h *hstcp) OnAck(w *Window, ack *Ack) {
	if w.InSlowStart() {
		w.SlowStart(ack)
		return
	}
	if w.Size < h.from || w.Size > h.to {
		h.tune(w.Size)
	}
	w.Grow(h.A, ack)
}

func (h *hstcp) OnLoss(w *Window, _ Loss) {
	h.tune(w.Size)
	w.Reduce(h.B)
}

// tune works out a(w) and b(w). They change so slowly that one answer serves
// until the window has grown by half a percent.
func (h *hstcp) tune(w float64) {
	if w <= h.LowWindow {
		h.A, h.B, h.from, h.to = 1, 0.5, 0, h.LowWindow
		return
	}
	along := min(math.Log(w/h.LowWindow)/math.Log(h.HighWindow/h.LowWindow), 1)
	h.B = 0.5 + (h.HighDecrease-0.5)*along
	p := 0.078 / math.Pow(w, 1.2)
	h.A = max(w*w*p*2*h.B/(2-h.B), 1)
	h.from, h.to = w, w*1.005
}

// highSpeed is hstcp, which other algorithms build on, with the choice of Linux's form.
type highSpeed struct {
	hstcp
	variant
}

func (h *highSpeed) OnAck(w *Window, ack *Ack) {
	switch {
	case !h.linux(w):
		h.hstcp.OnAck(w, ack)
	case !mayGrow(w, ack):
	case w.InSlowStart():
		w.SlowStart(ack)
	default:
		h.row(whole(w.Size))
		if w.Linux.Credit += h.A; w.Linux.Credit >= whole(w.Size) {
			w.Linux.Credit -= whole(w.Size)
			w.Size++
		}
	}
}

func (h *highSpeed) OnLoss(w *Window, loss Loss) {
	if !h.linux(w) {
		h.hstcp.OnLoss(w, loss)
		return
	}
	// Slow start looks up no row, so a loss that ends the first one halves any window.
	cutWhole(w, whole(256*cmp.Or(h.B, 0.5))/256)
}

// row takes a(w) and b(w) from the next row of RFC 3649's table, which has one for
// each window at which a(w) reaches a whole number.
func (h *highSpeed) row(size float64) {
	if size > h.from && size <= h.to {
		return
	}
	if h.tune(size); size <= h.LowWindow {
		return
	}
	const widest = 1 << 30
	h.tune(size - 1) // a row includes its own window
	a := math.Floor(h.A) + 1
	end := size + float64(sort.Search(widest, func(more int) bool {
		h.tune(size + float64(more))
		return h.A >= a
	}))
	h.tune(end)
	h.A, h.from, h.to = a, size-1, end
}
