package wire

import (
	"fmt"
	"time"

	"testbed/internal/timespan"
	"testbed/measure"
)

// Tolerance is how late frames may leave without spoiling a path of that base RTT.
func Tolerance(rtt time.Duration) time.Duration { return max(time.Millisecond, rtt/20) }

// Health is a pump's check on itself.
type Health struct {
	// From is when the measured time begins. Lateness, Stalled and Saturated
	// leave out what came before.
	From     measure.Time
	Lateness Histogram
	// Frames counts all that have left.
	Frames int64
	// Joined counts the frames that left as part of the one before: see [Pump.SendJoined].
	Joined int64
	// Drops counts, by place, the frames that were lost without the model's order.
	Drops map[string]int64
	// Saturated is for how long the pump worked with next to no rest.
	Saturated time.Duration
	// Stalled is for how long some frame was later than Tolerance.
	// Lateness understates a long stall, since senders wait for it to end.
	Stalled, Tolerance time.Duration
	// Stalls says when that was, before From as well.
	Stalls timespan.Set

	stalledTo measure.Time
}

// Sent accounts for a frame that has left.
func (h *Health) Sent(due, at measure.Time) {
	if late := due.Add(h.Tolerance); at > late {
		h.Stalls.Add(late, at)
	}
	if h.Frames++; at < h.From {
		return
	}
	h.Lateness.Add(at.Sub(due))
	if from := max(due.Add(h.Tolerance), h.stalledTo, h.From); at > from {
		h.Stalled += at.Sub(from)
		h.stalledTo = at
	}
}

// Merge adds the findings of a pump that ran beside this one.
func (h *Health) Merge(other *Health) {
	h.Lateness.merge(&other.Lateness)
	h.Frames += other.Frames
	h.Joined += other.Joined
	h.Saturated = max(h.Saturated, other.Saturated)
	h.Stalled = max(h.Stalled, other.Stalled)
	for _, stall := range other.Stalls {
		h.Stalls.Add(stall.From, stall.To)
	}
	for place, n := range other.Drops {
		h.Drops[place] += n
	}
}

// succeed adds the findings of a pump that ran at another time.
func (h *Health) succeed(other *Health) {
	saturated, stalled := h.Saturated+other.Saturated, h.Stalled+other.Stalled
	h.Merge(other)
	h.Saturated, h.Stalled = saturated, stalled
}

// Late says how frames were too late over a measured span, in words that follow
// the name of what sent them. It is empty if they were on time.
func (h *Health) Late(tolerance, span time.Duration) string {
	if p99 := h.Lateness.Quantile(0.99); p99 > tolerance {
		return fmt.Sprintf("could not keep up: 1%% of its packets left over %v late, and the limit is %v", Brief(p99), Brief(tolerance))
	}
	if h.Stalled > span/100 {
		return fmt.Sprintf("was stalled for %v of the %v measured", Brief(h.Stalled), Brief(span))
	}
	return ""
}

// Grouped is a warning if enough of so many packets left in groups to thin the
// ACKs, and otherwise empty.
func (h *Health) Grouped(packets int64) string {
	if share := float64(h.Joined) / float64(max(1, packets)); share > 0.1 {
		return fmt.Sprintf("to keep up, the shaper passed %.0f%% of packets to their sinks in groups, as a network card's GRO does, so there were fewer ACKs", 100*min(1, share))
	}
	return ""
}

// Brief rounds a span to three digits.
func Brief(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}
