package cc

import "testbed/measure"

func init() {
	Register(Info{
		Name:    "tcp-p",
		Summary: "The entry's flows together are as aggressive as k standard flows",
		Source:  cho + ", ch. III",
		Note:    growthNote,
	}, func() Algorithm { return new(tcpP) })
}

// tcpP is TCP-P (Cho, 2006, ch. III). N is the number of flows now running.
type tcpP struct {
	K float64 `param:"k" default:"1" min:"1" max:"1000" doc:"strength: how many standard flows the group stands for"`
	growth
}

func (t *tcpP) OnAck(w *Window, ack *Ack)   { t.growInGroup(w, t.K, ack) }
func (t *tcpP) OnLoss(w *Window, loss Loss) { t.cutGroup(w, t.K, loss) }

const growthNote = "Cho gives the increase both as a fraction at each ACK and, for his kernel, as one step of k. " +
	"The step is the default, as his measured shares bear it out; with the fraction a large k takes far more than k flows do."

// growth is congestion avoidance at strength k. Cho derives it as a fraction at
// each ACK, but his kernel, having no fractions, counts ACKs and then adds k at
// once (section III.C.2).
type growth struct {
	Growth string `param:"growth" default:"step" oneof:"step,smooth" doc:"add k segments at once, as Cho's kernel does, or a fraction at each ACK"`

	acked float64 // since the last step
}

// add gives the window k segments for every so many acknowledged.
func (g *growth) add(w *Window, k, every float64, ack *Ack) {
	if g.Growth == "smooth" {
		w.Size += k * ack.Segments / every
	} else if g.acked += ack.Segments; g.acked >= every {
		g.acked = min(g.acked-every, ack.Segments) // a cut by another member leaves no ACKs counted
		w.Size += k
	}
}

func (g *growth) growInGroup(w *Window, k float64, ack *Ack) {
	switch n := float64(len(w.Group.Members)); {
	case k == n:
		reno{}.OnAck(w, ack)
	case w.InSlowStart():
		w.slowStartBy(k/n, ack) // eq. 3.2
	default:
		g.add(w, k, n*w.Size+(n-1)/2, ack) // eq. 3.8
	}
}

// cutGroup takes 1/2k off the sum of the group's windows (eq. 3.6). Only the
// flow that met the loss changes its threshold.
func (g *growth) cutGroup(w *Window, k float64, loss Loss) {
	g.acked = 0
	n := float64(len(w.Group.Members))
	if k == n || loss.Repeat {
		reno{}.OnLoss(w, loss)
		return
	}
	w.Threshold = max(w.Size/2, MinThreshold)
	own, others := (2*k-1)/(2*k), (2*k-1)/(2*k)
	if k < n {
		if !Shared[burst](w.Group).begins(w, loss.Now) {
			return
		}
		own, others = 0.5, 0.5+n*(k-1)/(2*(n-1)*k) // eq. 3.9
	}
	for _, m := range w.Group.Members {
		if m != w {
			m.shrinkTo(m.Size * others)
		}
	}
	w.shrinkTo(w.Size * own)
}

// burst tells one congestion event from the next. Drops come in bursts that hit
// several members, and those within a base RTT count as one (section B.3).
type burst struct{ end measure.Time }

func (b *burst) begins(w *Window, now measure.Time) bool {
	if now < b.end {
		return false
	}
	b.end = now.Add(w.MinRTT)
	return true
}
