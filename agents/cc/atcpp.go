package cc

import "testbed/measure"

func init() {
	Register(Info{
		Name:    "a-tcp-p",
		Summary: "Adaptive TCP-P: a group whose strength rises while it has the path to itself",
		Source:  cho + ", ch. V",
		Note:    "Every flow traces the group's variables, so knee_cwnd is a sum of windows.",
	}, func() Algorithm { return new(aTCPP) })
}

// aTCPP is A-TCP-P (Cho, 2006, ch. V): TCP-P, with k chosen by one knee
// detector that all the members feed.
type aTCPP struct {
	kneeParams
	growth
	knee // a copy of the group's, for tracing

	group *knee
}

func (a *aTCPP) OnStart(w *Window, _ measure.Time) {
	a.group = Shared[knee](w.Group)
	if len(w.Group.Members) == 1 {
		*a.group = knee{K: 1}
	}
	a.knee = *a.group
}

func (a *aTCPP) OnRound(*Window, Round) { a.knee = *a.group }

func (a *aTCPP) OnAck(w *Window, ack *Ack) {
	if a.group.observe(ack) {
		var sum float64
		for _, m := range w.Group.Members {
			sum += m.Size
		}
		a.group.check(&a.kneeParams, sum, ack.Now)
	}
	a.growInGroup(w, a.group.K, ack)
}

func (a *aTCPP) OnLoss(w *Window, loss Loss) {
	a.group.onLoss(&a.kneeParams, loss)
	a.cutGroup(w, a.group.K, loss)
}
