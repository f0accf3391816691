package cc

import (
	"math"
	"slices"
	"time"

	"testbed/agents/internal/linux"
	"testbed/measure"
)

// MinThreshold is the least slow-start threshold, in segments (RFC 5681, eq. 4).
const MinThreshold = 2

// Window is the state that an algorithm and its sender share.
type Window struct {
	// Size is the congestion window in segments. Fractions add up; the sender
	// keeps the whole part in flight, and raises a Size under one to one.
	Size float64
	// Threshold is the slow-start threshold in segments; +Inf at first.
	Threshold float64
	// PacingRate, if positive, spaces segments to this payload rate.
	PacingRate measure.Rate

	// The sender keeps the rest up to date, for algorithms to read.

	MSS       measure.Bytes // payload of a full segment
	SRTT      time.Duration // smoothed as in RFC 6298
	MinRTT    time.Duration // the least seen, the handshake included
	Seed      uint64        // this flow's own, for an algorithm that needs chance
	Group     *Group        // the entry's running flows
	Algorithm Algorithm     // the one that controls this window
	// LikeLinux says that the sender behaves as Linux does (tcp.profile: linux).
	// SlowStart, Grow and Reduce then count in whole segments, as Linux does too.
	LikeLinux bool
	// Paced says that the sender spreads its segments even with no PacingRate.
	Paced bool
	// Linux is for the built-in algorithms alone. Its contents may change in any release.
	Linux linux.Socket
}

// InSlowStart reports whether the window is still under its threshold.
func (w *Window) InSlowStart() bool { return w.Size < w.Threshold }

// SlowStart grows the window by what was acknowledged, up to the threshold,
// and unless LikeLinux by at most two segments per ACK (RFC 3465).
func (w *Window) SlowStart(ack *Ack) { w.slowStartBy(1, ack) }

func (w *Window) slowStartBy(perSegment float64, ack *Ack) {
	segments := ack.Segments
	if !w.LikeLinux {
		segments = min(segments, 2)
	}
	w.Size = min(w.Size+perSegment*segments, w.Threshold)
}

// Grow adds this ACK's part of an increase of so many segments per round trip.
func (w *Window) Grow(perRound float64, ack *Ack) {
	if !w.LikeLinux {
		w.Size += perRound * ack.Segments / w.Size
		return
	}
	w.Size += perRound * ack.Segments / float64(int64(w.Size+lastDigits)) // whole, at less cost
	// Fifteen fifteenths may add up to just under one, and the sender rounds down.
	if size := float64(int64(w.Size + lastDigits)); size > w.Size {
		w.Size = size
	}
}

// counted is a number of segments as the sender counts it.
func (w *Window) counted(segments float64) float64 {
	if w.LikeLinux {
		return whole(segments)
	}
	return segments
}

const lastDigits = 1e-9

// whole rounds down, but not for an error in the last digits.
func whole(segments float64) float64 { return math.Floor(segments + lastDigits) }

// Reduce gives up a share of the window, and ends slow start there.
func (w *Window) Reduce(share float64) {
	w.Threshold = max(w.counted(w.counted(w.Size)*(1-share)), MinThreshold)
	w.Size = w.Threshold
}

// shrinkTo lowers the window outside loss recovery, but never under the two
// segments that keep a delaying receiver answering.
func (w *Window) shrinkTo(size float64) { w.Size = min(w.Size, max(size, MinThreshold)) }

// backlog is Vegas's estimate of how many of so many segments, sent in a round
// trip of rtt, wait in a queue.
func (w *Window) backlog(segments float64, rtt time.Duration) float64 {
	if rtt <= w.MinRTT {
		return 0
	}
	return segments * float64(rtt-w.MinRTT) / float64(rtt)
}

// DeliveryRate is the payload rate of the ACK's delivery sample, or zero if it
// has none (draft-cheng-iccrg-delivery-rate-estimation).
func (w *Window) DeliveryRate(ack *Ack) measure.Rate {
	return measure.Goodput(measure.Bytes(ack.SampleSegments)*w.MSS, ack.SampleInterval)
}

// A Group is the running flows of one entry, which share a sending host. A
// member may change another's Size and Threshold.
type Group struct {
	// Members holds the flows' windows, in the order in which they joined.
	Members []*Window

	shared []any
}

// Join adds a flow to the group. The sender calls it.
func (g *Group) Join(w *Window) {
	w.Group = g
	g.Members = append(g.Members, w)
}

// Leave takes a flow out of the group. The sender calls it.
func (g *Group) Leave(w *Window) {
	if i := slices.Index(g.Members, w); i >= 0 {
		g.Members = slices.Delete(g.Members, i, i+1)
	}
}

// Shared returns the group's one value of type T, which starts as zero.
func Shared[T any](g *Group) *T {
	for _, v := range g.shared {
		if state, ok := v.(*T); ok {
			return state
		}
	}
	state := new(T)
	g.shared = append(g.shared, state)
	return state
}

// cutWhole is Reduce, with the cut rounded down in place of what is kept.
func cutWhole(w *Window, share float64) {
	size := whole(w.Size)
	w.Threshold = max(size-whole(size*share), MinThreshold)
	w.Size = w.Threshold
}
