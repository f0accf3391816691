package cc

func init() {
	Register(Info{
		Name:    "a-tcp",
		Summary: "Adaptive TCP: TCP/k whose strength rises while it has the path to itself",
		Source:  cho + ", ch. IV",
	}, func() Algorithm { return &aTCP{knee: knee{K: 1}} })
}

// aTCP is A-TCP (Cho, 2006, ch. IV, section E): TCP/k, with k chosen by the knee.
type aTCP struct {
	kneeParams
	growth
	knee
}

func (a *aTCP) OnAck(w *Window, ack *Ack) {
	if a.observe(ack) {
		a.check(&a.kneeParams, w.Size, ack.Now)
	}
	a.growAsK(w, a.K, ack)
}

func (a *aTCP) OnLoss(w *Window, loss Loss) {
	a.onLoss(&a.kneeParams, loss)
	a.cutAsK(w, a.K)
}
