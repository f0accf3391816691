package cc

import "cmp"

func init() {
	Register(Info{
		Name:    "scalable",
		Aliases: []string{"stcp"},
		Summary: "Scalable TCP: a fixed step per ACK, so that recovery takes as long at any rate",
		Source:  "Kelly, Scalable TCP: Improving Performance in Highspeed Wide Area Networks, 2003",
		Note: "Left at auto, a is Kelly's 0.01 with every ACK taken to cover two segments, as in Linux 2.6 and ns-2. " +
			"With delayed_ack: false that doubles the growth; set a to 0.01 for the paper's law at any rate of ACKs. " +
			"Today's Linux adds a per segment, never grows more slowly than Reno, and gives up b at any window.",
	}, func() Algorithm { return &scalable{LowWindow: -1} })
}

// scalable is Scalable TCP (Kelly, 2003).
type scalable struct {
	A         float64 `param:"a" default:"auto" min:"0.0001" max:"1" doc:"segments added per segment acknowledged; auto is 0.01, counting two for each ACK at least"`
	B         float64 `param:"b" default:"0.125" min:"0.001" max:"0.99" doc:"share of the window given up on loss"`
	LowWindow float64 `param:"low_window" default:"auto" min:"0" doc:"window under which it is Reno; auto is 16, or none in Linux's form"`
	variant
}

func (s *scalable) OnAck(w *Window, ack *Ack) {
	if s.linux(w) && !s.low(w) {
		if segments := pastSlowStart(w, ack); segments > 0 {
			count(w, segments, min(1/cmp.Or(s.A, 0.01), whole(w.Size)))
		}
		return
	}
	if w.InSlowStart() || s.low(w) {
		reno{}.OnAck(w, ack)
		return
	}
	if s.A == 0 {
		w.Size += 0.01 * max(ack.Segments, 2)
		return
	}
	w.Size += s.A * ack.Segments
}

func (s *scalable) OnLoss(w *Window, loss Loss) {
	switch {
	case s.low(w):
		reno{}.OnLoss(w, loss)
	case s.linux(w):
		cutWhole(w, s.B)
	default:
		w.Reduce(s.B)
	}
}

// low reports whether the window is one at which it is Reno.
func (s *scalable) low(w *Window) bool {
	if s.LowWindow < 0 {
		return w.Size < 16 && !s.linux(w)
	}
	return w.Size < s.LowWindow
}
