package sim

import (
	"slices"
	"time"

	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/measure"
)

// A side is the hosts at one end of the links.
type side struct {
	now     measure.Time
	out, in *emulate.Direction
	dithers []*dither
	// early is the most that a dither sends an ACK before its time, and so how far
	// the clock of out lags. That of out never goes back, so if sorts is set, what
	// the side sends waits in pending until nothing can come before it.
	early   time.Duration
	sorts   bool
	pending []departure
	settled measure.Time // the clock of out
	alarms  timerWheel
}

type departure struct {
	at     measure.Time
	packet queue.Packet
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
		return min(next, s.pending[0].at)
	}
	return next
}

func (s *side) send(at measure.Time, p *queue.Packet) {
	if !s.sorts {
		s.out.Offer(at, p)
		return
	}
	i := len(s.pending)
	for i > 0 && s.pending[i-1].at > at {
		i--
	}
	s.pending = slices.Insert(s.pending, i, departure{at, *p})
}

// settle runs the links up to an instant before which nothing more will be sent.
func (s *side) settle() {
	s.settled = max(s.settled, s.now.Add(-s.early))
	if !s.sorts && len(s.dithers) > 0 {
		s.settled = s.dithers[0].exactly(s.settled)
	}
	n := 0
	for ; n < len(s.pending) && s.pending[n].at <= s.settled; n++ {
		s.out.Offer(s.pending[n].at, &s.pending[n].packet)
	}
	s.pending = s.pending[:copy(s.pending, s.pending[n:])]
	s.out.Advance(s.settled)
}
