package cc

import (
	"errors"
	"math"
	"time"

	"testbed/measure"
)

func init() {
	Register(Info{
		Name:    "htcp",
		Aliases: []string{"h-tcp"},
		Summary: "H-TCP: growth quickens with the time since the last loss; the cut just empties the queue",
		Source:  "Leith and Shorten, H-TCP: TCP for High-Speed and Long-Distance Networks, 2004",
		Note: "Written from Jain (2005), eq. 1.3 and 1.4, with beta from 0.5 to 0.8. " +
			"Linux's form keeps beta at its least at RTTs of 10 ms or less and until two losses in a row find the throughput steady, and scales growth in whole steps.",
	}, func() Algorithm { return &htcp{Beta: 0.5} })
}

// htcp is H-TCP (Leith and Shorten, 2004; equations as in Jain, 2005).
type htcp struct {
	DeltaL     time.Duration `param:"delta_l" default:"1s" min:"0s" doc:"time after a loss for which it grows as Reno"`
	BetaMin    float64       `param:"beta_min" default:"0.5" min:"0.01" max:"0.99" doc:"least share of the window kept on loss"`
	BetaMax    float64       `param:"beta_max" default:"0.8" min:"0.01" max:"0.99" doc:"greatest share kept"`
	RTTScaling bool          `param:"rtt_scaling" default:"true" doc:"scale growth by RTT / 100 ms, within 0.1 and 2"`
	variant

	Alpha float64 `trace:"alpha"`
	Beta  float64 `trace:"beta"`

	lastLoss, lastRound measure.Time
	maxRTT              time.Duration
	// Segments per second: the best round of this congestion epoch, and of the last.
	throughput, before float64
	kernel             linuxHTCP
	undone             struct {
		lastLoss measure.Time
		maxRTT   time.Duration
		before   float64
	}
}

func (h *htcp) Validate() error {
	if h.BetaMin > h.BetaMax {
		return errors.New("beta_min must not exceed beta_max")
	}
	return nil
}

func (h *htcp) OnStart(w *Window, now measure.Time) {
	h.lastLoss, h.lastRound = now, now
	h.tune(w, now)
	if h.linux(w) {
		h.Alpha, h.kernel = 1, linuxHTCP{lastLoss: jiffiesAt(now), lastAcked: 1}
	}
}

func (h *htcp) OnRound(w *Window, round Round) {
	if h.linux(w) {
		return
	}
	if span := round.Now.Sub(h.lastRound); span > 0 && !round.InRecovery && h.lastRound > h.lastLoss {
		h.throughput = max(h.throughput, float64(round.Delivered)/span.Seconds())
		h.maxRTT = max(h.maxRTT, round.MeanRTT)
	}
	h.lastRound = round.Now
	h.tune(w, round.Now)
}

// tune sets alpha by eq. 1.3. The factor 2(1 - beta) keeps flows with different
// betas fair to each other.
func (h *htcp) tune(w *Window, now measure.Time) {
	x := max(now.Sub(h.lastLoss)-h.DeltaL, 0).Seconds()
	alpha := 1 + 10*x + x*x/4
	scale := min(max(w.MinRTT.Seconds()/0.1, 0.1), 2)
	if !h.RTTScaling {
		scale = 1
	}
	alpha = max(alpha*scale, 1)
	h.Alpha = 2 * (1 - h.Beta) * alpha
}

func (h *htcp) OnAck(w *Window, ack *Ack) {
	if h.linux(w) {
		h.ackAsLinux(w, ack)
		return
	}
	if w.InSlowStart() {
		w.SlowStart(ack)
		return
	}
	w.Grow(h.Alpha, ack)
}

// OnUndo goes back to the epoch before the loss.
func (h *htcp) OnUndo(_ *Window, now measure.Time) {
	h.lastLoss, h.maxRTT, h.before = h.undone.lastLoss, h.undone.maxRTT, h.undone.before
	if l := &h.kernel; l.recoveredAt == now { // Linux does not once the recovery is over
		l.lastLoss = l.lossBefore
	}
}

func (h *htcp) OnLoss(w *Window, loss Loss) {
	if h.linux(w) {
		if !loss.Repeat {
			h.lossAsLinux(w, jiffiesAt(loss.Now))
		}
		return
	}
	if u := &h.undone; !loss.Repeat {
		u.lastLoss, u.maxRTT, u.before = h.lastLoss, h.maxRTT, h.before
	}
	h.Beta = h.BetaMin
	if steady := math.Abs(h.throughput-h.before) <= 0.2*h.before; steady && h.maxRTT > 0 { // eq. 1.4
		h.Beta = min(max(float64(w.MinRTT)/float64(h.maxRTT), h.BetaMin), h.BetaMax)
	}
	h.before, h.throughput, h.maxRTT = h.throughput, 0, 0
	h.lastLoss = loss.Now
	h.tune(w, loss.Now)
	w.Reduce(1 - h.Beta)
}
