package topology

import (
	"time"

	"testbed/emulate"
	"testbed/measure"
)

// Limits are the extremes of a network over its whole schedule.
type Limits struct {
	// Links has those of each link, by Direction.
	Links [][2]LinkLimits
	// LeastRTTs is under any round trip of each pair. They are zero if packets may come early.
	LeastRTTs []time.Duration
	// ChangedAt is when the last change is made. A trace never stops changing.
	ChangedAt measure.Time
}

// LinkLimits are the extremes of one direction of a link.
type LinkLimits struct {
	Overhead measure.Bytes // the least on a packet
	Burst    measure.Bytes // the most that it sends at once
	// InFlight is about the most that has left it and not yet arrived.
	InFlight measure.Bytes
}

// Limits works out the network's extremes.
func (c *Chain) Limits() Limits {
	l := Limits{Links: make([][2]LinkLimits, len(c.Links)), LeastRTTs: c.leastRTTs()}
	for _, d := range []Direction{Forward, Reverse} {
		// Each link is met after those that its packets have still to cross.
		longest, buffers := c.LongestRTT(), measure.Bytes(0)
		for n := range c.Links {
			i := [...]int{Forward: len(c.Links) - 1 - n, Reverse: n}[d]
			link, own := c.Links[i].Way(d), &l.Links[i][d]
			longest += l.add(link, own)
			own.InFlight = peakRate(link).Over(longest) + buffers
			buffers += c.buffer(link)
		}
	}
	return l
}

// add takes in one direction of a link, and returns the most that its jitter delays a packet.
func (l *Limits) add(link *emulate.Config, own *LinkLimits) (jitter time.Duration) {
	const farthest = 10 // times its amount
	own.Overhead = link.Overhead
	for _, change := range link.Schedule {
		l.ChangedAt = max(l.ChangedAt, change.At)
	}
	for _, c := range phases(*link) {
		own.Overhead, own.Burst, jitter = min(own.Overhead, c.Overhead), max(own.Burst, c.Burst), max(jitter, farthest*c.Jitter.Amount)
		if c.Jitter.Amount > 0 || c.Reorder.Probability > 0 {
			clear(l.LeastRTTs)
		}
		if c.Trace != nil || c.ExtraDelay != nil || c.Loss.Steps != nil {
			l.ChangedAt = measure.Never
		}
	}
	return jitter
}
