package cc

import (
	"math"

	"testbed/agents/internal/linux"
	"testbed/measure"
)

func init() {
	Register(Info{
		Name:    "dctcp",
		Summary: "Data Center TCP: gives up a share of the window in proportion to the share that was marked",
		Source:  "RFC 8257",
		Note: "It turns ECN on, with ECT(0), and wants a `step` queue. Every segment has an ACK of its own, which echoes its mark. " +
			"Linux's form keeps alpha in 1024ths (section 4.2), gives up whole segments, and halves for a loss even just after a mark.",
	}, func() Algorithm { return &dctcp{marking: marking{Alpha: 1}} })
}

// marking is the estimate of congestion of RFC 8257, section 3.3.
type marking struct {
	Gain  float64 `param:"g" default:"0.0625" min:"0.001" max:"1" doc:"the weight of each round trip in alpha"`
	Alpha float64 `trace:"alpha"`

	bytesAcked, bytesMarked measure.Bytes
}

func (m *marking) count(w *Window, ack *Ack) { // steps 1 to 3
	m.bytesAcked += measure.Bytes(ack.Delivered) * w.MSS
	m.bytesMarked += ack.MarkedBytes
}

// observe ends an observation window, and returns its M (steps 5 and 8).
func (m *marking) observe() float64 {
	marked := min(1, float64(m.bytesMarked)/float64(max(1, m.bytesAcked)))
	m.bytesAcked, m.bytesMarked = 0, 0
	return marked
}

func (m *marking) updateAlpha() { m.Alpha += m.Gain * (m.observe() - m.Alpha) } // step 6

// dctcp is DCTCP's sender. Section numbers are those of RFC 8257.
type dctcp struct {
	marking
	variant
	reduced bool  // for a mark, in this window of data
	until   int64 // in Linux's form, the observation window ends when all before this segment is acknowledged
}

func (*dctcp) Codepoint() Codepoint { return ECT0 }

func (d *dctcp) OnAck(w *Window, ack *Ack) {
	if d.OnRecoveryAck(w, ack); d.linux(w) {
		renoAsLinux(w, ack)
	} else {
		reno{}.OnAck(w, ack) // 3.4
	}
}

func (d *dctcp) OnRecoveryAck(w *Window, ack *Ack) {
	if !d.linux(w) {
		d.count(w, ack)
	} else if unheard(w, ack) {
		d.OnHeard(w, ack)
	}
}

func (d *dctcp) OnRecovered(*Window, measure.Time) { d.reduced = false }

func (d *dctcp) OnRound(w *Window, _ Round) {
	if !d.linux(w) {
		d.updateAlpha()
	}
}

// OnState answers a loss during the reduction for a mark, from where that has got to.
func (d *dctcp) OnState(w *Window, _ measure.Time) {
	if d.reduced && w.Linux.State == linux.Recovery {
		d.reduced, w.Size = false, float64(w.Linux.Allowed)
		w.Reduce(0.5)
	}
}

func (d *dctcp) OnHeard(w *Window, ack *Ack) {
	if d.count(w, ack); w.Linux.Una < d.until { // step 4
		return
	}
	d.until = w.Linux.Next
	const scale = 1024 // 4.2
	alpha := d.Alpha * scale
	decay := math.Floor(alpha * d.Gain)
	if decay == 0 {
		alpha = 0
	}
	d.Alpha = min(1, (alpha-decay+math.Floor(d.observe()*scale*d.Gain))/scale)
}

func (d *dctcp) OnLoss(w *Window, loss Loss) {
	switch size := whole(w.Size); {
	case d.linux(w) && (loss.Signal == ECN || w.Linux.State == linux.CWR):
		w.Threshold = max(size-whole(size*d.Alpha/2), MinThreshold)
		w.Size = w.Threshold
	case loss.Signal == ECN: // 3.3, step 9
		w.Threshold = max(w.Size*(1-d.Alpha/2), MinThreshold)
		w.Size = w.Threshold
	case !d.reduced || d.linux(w): // 3.5
		w.Reduce(0.5)
	}
	d.reduced = loss.Signal == ECN
}
