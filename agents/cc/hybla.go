package cc

import (
	"math"
	"time"

	"testbed/agents/internal/linux"
	"testbed/measure"
)

func init() {
	Register(Info{
		Name:    "hybla",
		Summary: "TCP Hybla: on a long path, gains rate as fast as Reno would on a short one",
		Source:  "Caini and Firrincieli, TCP Hybla: a TCP Enhancement for Heterogeneous Networks, 2004",
		Note: "Linux's form starts with rho segments, grows by the ACK, and is Reno while there is a hole in the flight. The paper's bounds slow start by a BDP estimated from the spacing of the first ACKs (Hoe's method), " +
			"and paces it. Without that, a satellite path's window grows by millions of segments in one ACK.",
	}, func() Algorithm { return new(hybla) })
}

// hybla is TCP Hybla (Caini and Firrincieli, 2004).
type hybla struct {
	reno
	RTT0 time.Duration `param:"rtt0" default:"25ms" min:"1ms" doc:"RTT of the Reno flow to keep up with"`
	variant

	Rho float64 `trace:"rho"`

	rtt       time.Duration // for which Rho and slowStart hold
	slowStart float64       // 2^rho - 1
	fraction  float64       // of a segment, which Linux keeps through a loss

	// The round's first and last ACKs, and the segments delivered between them.
	first, last measure.Time
	train       int
}

func (h *hybla) OnAck(w *Window, ack *Ack) {
	if h.linux(w) {
		h.ackAsLinux(w, ack)
		return
	}
	if h.rtt != w.MinRTT {
		h.rtt = w.MinRTT
		h.Rho = max(float64(h.rtt)/float64(h.RTT0), 1)
		h.slowStart = math.Exp2(min(h.Rho, 30)) - 1
	}
	switch {
	case !w.InSlowStart():
		w.Grow(h.Rho*h.Rho, ack)
	case math.IsInf(w.Threshold, 1):
		h.timeTrain(ack)
		w.SlowStart(ack)
	default:
		w.slowStartBy(h.slowStart, ack)
		w.PacingRate = measure.Goodput(measure.Bytes(w.Size)*w.MSS, w.MinRTT)
	}
}

func (h *hybla) timeTrain(ack *Ack) {
	if h.first == 0 {
		h.first = ack.Now
		return
	}
	h.last = ack.Now
	h.train += ack.Delivered
}

func (h *hybla) OnRound(w *Window, _ Round) {
	if math.IsInf(w.Threshold, 1) && h.last > h.first {
		w.Threshold = max(float64(h.train)*float64(w.MinRTT)/float64(h.last-h.first), w.Size)
	}
	h.first, h.last, h.train = 0, 0, 0
	if !w.InSlowStart() {
		w.PacingRate = 0
	}
}

// hyblaParts is the parts of a segment in which Linux counts Hybla's growth.
const hyblaParts = 128

func (h *hybla) OnStart(w *Window, _ measure.Time) {
	if h.linux(w) {
		h.tuneAsLinux(w)
		w.Size = whole(h.Rho)
	}
}

// tuneAsLinux holds rho in eighths.
func (h *hybla) tuneAsLinux(w *Window) {
	const steepest = 16
	h.rtt = w.SRTT
	h.Rho = max(whole(8*float64(h.rtt)/float64(h.RTT0))/8, 1)
	power, rest := math.Modf(h.Rho)
	h.slowStart = math.Exp2(min(power, steepest))*whole(hyblaParts*math.Exp2(rest))/hyblaParts - 1
}

// ackAsLinux is Hybla with no bound on its first slow start but the largest window
// that Linux allows it.
func (h *hybla) ackAsLinux(w *Window, ack *Ack) {
	const largest = 65535
	if ack.Segments > 0 && (h.rtt == 0 || w.SRTT < h.rtt) {
		h.tuneAsLinux(w)
	}
	step, bound := whole(hyblaParts*h.Rho*h.Rho/whole(w.Size))/hyblaParts, float64(largest)
	if w.InSlowStart() {
		step, bound = h.slowStart, min(bound, w.Threshold)
	}
	switch l := &w.Linux; {
	case !mayGrow(w, ack):
	case l.State != linux.Open:
		renoAsLinux(w, ack)
	case step == 0: // too small to count, so it is Reno's, by the ACK
		count(w, 1, whole(w.Size))
	default:
		if step < 1 {
			l.Credit++
		}
		steps, part := math.Modf(step)
		if h.fraction += part; h.fraction >= 1 {
			h.fraction, steps, l.Credit = h.fraction-1, steps+1, 0
		}
		w.Size += steps
	}
	w.Size = min(w.Size, bound)
}
