package emulate

import (
	"math/rand/v2"
	"time"

	"testbed/measure"
)

// A slotProcess draws the instants of a Slot, independently of the traffic.
type slotProcess struct {
	Slot
	rand    *rand.Rand
	next    measure.Time
	packets int // in the slot at next
	bytes   measure.Bytes
}

func (s *slotProcess) set(now measure.Time, c Slot) {
	if c != s.Slot {
		s.Slot, s.next, s.packets, s.bytes = c, now, 0, 0
	}
}

// release returns the first slot from done on that has room.
func (s *slotProcess) release(done measure.Time, size uint16) measure.Time {
	if s.Max == 0 {
		return done
	}
	// Of a long silence only the end is drawn, which is enough to lose the phase.
	const drawn = 64
	if idle := done.Sub(s.next) - drawn*s.Max; idle > 0 {
		s.next = s.next.Add(idle.Truncate(s.Max))
	}
	for s.next < done || s.Packets > 0 && s.packets >= s.Packets || s.Bytes > 0 && s.bytes >= s.Bytes {
		s.packets, s.bytes = 0, 0
		s.next = s.next.Add(s.Min + time.Duration(s.rand.Int64N(int64(s.Max-s.Min)+1)))
	}
	s.packets++
	s.bytes += measure.Bytes(size)
	return s.next
}
