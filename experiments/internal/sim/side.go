package sim

import (
	"slices"
	"time"

	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/measure"
)

// fullBatch is as many packets as are still in the cache when the links take them.
const fullBatch = 128

// A side is the hosts at one end of the links.
type side struct {
	now     measure.Time
	out, in *emulate.Direction
	dithers []*dither
	// early is the most that a dither sends an ACK before its time, and so how far
	// the clock of out lags. That of out never goes back, so if sorts is set, what
	// the side sends stays in pending until nothing can come before it.
	early   time.Duration
	sorts   bool
	pending []queue.Packet // each leaves at its Arrived; its capacity is a batch
	settled measure.Time   // the clock of out
	alarms  timerWheel
}

// fire runs the timer that is due next.
func (s *side) fire() {
	s.now = max(s.now, s.alarms.next)
	if a := s.alarms.take(); a != nil {
		a.fire(s.now)
	}
}

// next returns the first instant at which the side, or what it has sent, has something to do.
func (s *side) next() measure.Time {
	next := min(s.alarms.next, s.out.NextDue(), s.out.NextWork())
	if len(s.pending) > 0 {
		return min(next, s.pending[0].Arrived)
	}
	return next
}

// send adds one of a socket's packets to those pending, and returns it for the caller to
// set its flags. A call of pass must follow. They are apart so that both are inlined.
func (s *side) send(at measure.Time, from *socket, ref uint32, size measure.Bytes) *queue.Packet {
	n := len(s.pending)
	s.pending = s.pending[:n+1]
	p := &s.pending[n]
	p.Arrived, p.Ref, p.Flow, p.Path, p.Size, p.Flags = at, ref, from.id, from.path, uint16(size), 0
	return p
}

// pass leaves room in pending for one more packet.
func (s *side) pass() {
	if len(s.pending) == cap(s.pending) {
		s.release()
	}
}

// release gives the links all that is pending, or if it must stay, puts it in order.
func (s *side) release() {
	if !s.sorts {
		s.out.OfferAll(s.pending)
		s.pending = s.pending[:0]
		return
	}
	s.pending = slices.Grow(s.pending, 1)
	// It is nearly in order, which suits an insertion sort.
	for i := 1; i < len(s.pending); i++ {
		for j := i; j > 0 && s.pending[j-1].Arrived > s.pending[j].Arrived; j-- {
			s.pending[j-1], s.pending[j] = s.pending[j], s.pending[j-1]
		}
	}
}

// settle runs the links up to an instant before which nothing more will be sent.
func (s *side) settle() {
	s.settled = max(s.settled, s.now.Add(-s.early))
	if !s.sorts && len(s.dithers) > 0 {
		s.settled = s.dithers[0].exactly(s.settled)
	}
	s.release()
	n := len(s.pending)
	for n > 0 && s.pending[n-1].Arrived > s.settled {
		n--
	}
	if n > 0 {
		s.out.OfferAll(s.pending[:n])
		s.pending = s.pending[:copy(s.pending, s.pending[n:])]
	}
	s.out.Advance(s.settled)
}
