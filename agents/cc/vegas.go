package cc

import (
	"errors"
	"time"
)

func init() {
	Register(Info{
		Name:    "vegas",
		Summary: "TCP Vegas: one segment up or down each round trip, to keep a few queued",
		Source:  "Brakmo and Peterson, TCP Vegas: End to End Congestion Avoidance on a Global Internet, 1995",
		Note: "Congestion avoidance only, as in Linux: slow start doubles every round trip, and loss halves the window. " +
			"Linux rounds the queued segments down, and counts them at the rate of the least RTT.",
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

	base time.Duration // the least RTT of data, for Linux's form
}

func (v *vegas) Validate() error {
	if v.Alpha > v.Beta {
		return errors.New("alpha must not exceed beta")
	}
	return nil
}

func (v *vegas) OnAck(w *Window, ack *Ack) {
	if w.InSlowStart() {
		w.SlowStart(ack)
	}
}

func (v *vegas) OnRound(w *Window, round Round) {
	if v.linux(w) {
		v.roundAsLinux(w, round)
		return
	}
	if round.Samples == 0 || round.InRecovery {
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

// roundAsLinux counts Vegas's backlog in whole segments at the base RTT's rate,
// which is more than the paper's, and grows as Reno on too few samples.
func (v *vegas) roundAsLinux(w *Window, round Round) {
	const leastSamples = 3
	if round.Samples > 0 && (v.base == 0 || round.MinRTT < v.base) {
		v.base = round.MinRTT
	}
	if round.InRecovery {
		return
	}
	if round.Samples < leastSamples {
		if !w.InSlowStart() {
			w.Grow(1, &Ack{Segments: 2})
		}
		return
	}
	size := whole(w.Size)
	v.Diff = whole(size * float64(round.MinRTT-v.base) / float64(v.base))
	switch {
	case w.InSlowStart() && v.Diff <= v.Gamma:
	case w.InSlowStart():
		w.shrinkTo(whole(size*float64(v.base)/float64(round.MinRTT)) + 1)
		w.Threshold = min(w.Threshold, w.Size)
	case v.Diff > v.Beta:
		w.shrinkTo(w.Size - 1)
		w.Threshold = min(w.Threshold, w.Size)
	case v.Diff < v.Alpha:
		w.Size++
	}
	w.Threshold = max(w.Threshold, whole(w.Size*3/4))
}
