package cc

func init() {
	Register(Info{
		Name:    "africa",
		Summary: "TCP-Africa: HighSpeed while the queue is almost empty, else Reno",
		Source:  "King, Riedi and Baraniuk, TCP-Africa: An Adaptive and Fair Rapid Increase Rule for Scalable TCP, 2005",
		Note:    describedByCho + " The default alpha is not confirmed.",
	}, func() Algorithm { return new(africa) })
}

// africa is TCP-Africa as Cho (2006, ch. IV, section B) describes it.
type africa struct {
	Alpha float64 `param:"alpha" default:"1.641" min:"0" doc:"queued segments from which it is Reno"`
	hstcp

	Fast bool `trace:"fast_mode"`
}

func (a *africa) OnAck(w *Window, ack *Ack) {
	if a.Fast = w.backlog(w.Size, w.SRTT) < a.Alpha; a.Fast {
		a.hstcp.OnAck(w, ack)
		return
	}
	reno{}.OnAck(w, ack)
}

func (a *africa) OnLoss(w *Window, loss Loss) {
	if a.Fast {
		a.hstcp.OnLoss(w, loss)
		return
	}
	reno{}.OnLoss(w, loss)
}
