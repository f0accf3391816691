package cc

func init() {
	Register(Info{
		Name:    "reno",
		Summary: "Standard TCP: one more segment per round trip, half the window on loss",
		Source:  "RFC 5681",
	}, func() Algorithm { return new(standard) })
}

// reno is standard TCP congestion avoidance (RFC 5681, section 3.1).
type reno struct{}

func (reno) OnAck(w *Window, ack *Ack) {
	if w.InSlowStart() {
		w.SlowStart(ack)
		return
	}
	w.Grow(1, ack)
}

func (reno) OnLoss(w *Window, _ Loss) { w.Reduce(0.5) }

// standard is reno, which other algorithms build on, counting as the sender's profile does.
type standard struct {
	reno
	linuxCalls
}

func (standard) AsLinux(w *Window) bool { return w.LikeLinux }

func (s standard) OnAck(w *Window, ack *Ack) {
	if w.LikeLinux {
		renoAsLinux(w, ack)
	} else {
		s.reno.OnAck(w, ack)
	}
}

func renoAsLinux(w *Window, ack *Ack) {
	if segments := pastSlowStart(w, ack); segments > 0 {
		count(w, segments, float64(int64(w.Size)))
	}
}
