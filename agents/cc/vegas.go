package cc

import (
	"errors"
	"time"

	"testbed/agents/internal/linux"
	"testbed/measure"
)

func init() {
	Register(Info{
		Name:    "vegas",
		Summary: "TCP Vegas: one segment up or down each round trip, to keep a few queued",
		Source:  "Brakmo and Peterson, TCP Vegas: End to End Congestion Avoidance on a Global Internet, 1995",
		Note: "Congestion avoidance only, as in Linux: slow start doubles every round trip, and loss halves the window. " +
			"Linux rounds the queued segments down, counts them at the rate of the least RTT, and grows as Reno while there is a hole in the flight.",
	}, func() Algorithm { return new(vegas) })
}

// vegas is TCP Vegas (Brakmo and Peterson, 1995).
type vegas struct {
	reno
	Alpha float64 `param:"alpha" default:"2" min:"0.1" doc:"queued segments under which the window grows"`
	Beta  float64 `param:"beta" default:"4" min:"0.1" doc:"queued segments over which it shrinks"`
	Gamma float64 `param:"gamma" default:"1" min:"0" doc:"queued segments that end slow start"`
	variant

	Diff float64 `trace:"diff"`

	// For Linux's form.
	base  time.Duration // the least RTT of data
	round vegasRound
}

// A vegasRound begins again whenever the flight becomes whole.
type vegasRound struct {
	until   int64 // it ends when this segment is acknowledged
	minRTT  time.Duration
	samples int
	broken  bool
}

func (v *vegas) Validate() error {
	if v.Alpha > v.Beta {
		return errors.New("alpha must not exceed beta")
	}
	return nil
}

func (v *vegas) OnAck(w *Window, ack *Ack) {
	if v.linux(w) {
		v.ackAsLinux(w, ack)
	} else if w.InSlowStart() {
		w.SlowStart(ack)
	}
}

func (v *vegas) OnRound(w *Window, round Round) {
	if v.linux(w) || round.Samples == 0 || round.InRecovery {
		return
	}
	// The round's least RTT leaves out the time for which ACKs were delayed.
	v.Diff = w.backlog(w.Size, round.MinRTT)
	switch {
	case w.InSlowStart() && v.Diff <= v.Gamma:
		return
	case w.InSlowStart():
		w.shrinkTo(w.Size - v.Diff + 1)
	case v.Diff > v.Beta:
		w.shrinkTo(w.Size - 1)
	case v.Diff < v.Alpha:
		w.Size++
	}
	w.Threshold = min(w.Threshold, w.Size)
}

func (v *vegas) OnState(w *Window, _ measure.Time) {
	v.round = vegasRound{until: w.Linux.Next, broken: w.Linux.State != linux.Open}
}

func (v *vegas) OnResumed(w *Window, _ Sent, _ measure.Time) {
	v.base, v.round = 0, vegasRound{until: w.Linux.Next}
}

func (v *vegas) OnHeard(w *Window, _ *Ack) {
	if w.Linux.RTT == 0 {
		return
	}
	r, rtt := &v.round, w.Linux.RTT.Truncate(time.Microsecond)+time.Microsecond
	if v.base == 0 || rtt < v.base {
		v.base = rtt
	}
	if r.samples++; r.samples == 1 || rtt < r.minRTT {
		r.minRTT = rtt
	}
}

func (v *vegas) ackAsLinux(w *Window, ack *Ack) {
	const leastSamples = 3
	if unheard(w, ack) {
		v.OnHeard(w, ack)
	}
	switch r := &v.round; {
	case ack.Segments == 0:
	case r.broken:
		renoAsLinux(w, ack)
	case w.Linux.Una > r.until:
		if r.samples < leastSamples {
			renoAsLinux(w, ack)
		} else {
			v.adjustAsLinux(w, ack, r.minRTT)
		}
		*r = vegasRound{until: w.Linux.Next}
	case w.InSlowStart():
		w.SlowStart(ack)
	}
}

// adjustAsLinux counts Vegas's backlog in whole segments at the base RTT's rate,
// which is more than the paper's.
func (v *vegas) adjustAsLinux(w *Window, ack *Ack, rtt time.Duration) {
	size := whole(w.Size)
	v.Diff = whole(size * float64(rtt-v.base) / float64(v.base))
	switch {
	case w.InSlowStart() && v.Diff <= v.Gamma:
		w.SlowStart(ack)
	case w.InSlowStart():
		w.Size = min(size, whole(size*float64(v.base)/float64(rtt))+1)
		w.Threshold = w.Size
	case v.Diff > v.Beta:
		w.Size--
		w.Threshold = min(w.Threshold, w.Size)
	case v.Diff < v.Alpha:
		w.Size++
	}
	w.Size = max(w.Size, MinThreshold)
	w.Threshold = max(w.Threshold, whole(w.Size/2)+whole(w.Size/4))
}
