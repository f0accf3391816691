package tcp

import (
	"time"

	"testbed/agents/cc"
	"testbed/agents/internal/host"
	"testbed/measure"
)

// A timerKind is what the one timer is set for (RFC 8985, section 8).
type timerKind uint8

const (
	rtoTimer timerKind = iota
	probeTimer
	reorderTimer
)

// timerSlack is what Linux adds to the two short timers, for an ACK that is just late.
const timerSlack = 2 * time.Millisecond

// A probe is a tail loss probe: a segment sent to elicit an ACK when the tail of a flight may be lost
// (RFC 8985, section 7).
type probe struct {
	due    bool
	resent bool
	end    int64 // next, once it had left; zero if none is outstanding
}

// arm sets the timer after an ACK of new data, which restarts the time-out, or
// after new data has left (section 7.2).
func (s *Sender) arm(now measure.Time, restart bool) {
	b := &s.board
	flight := b.outstanding()
	if flight == 0 {
		s.timerKind, s.timer = rtoTimer, measure.Never
		return
	}
	if s.state > stateCWR || s.state == stateOpen && (b.pipe < flight || b.retransOut > 0) {
		switch {
		case s.timerKind == probeTimer || s.timerKind == reorderTimer && restart:
			s.armTimeout(now)
		case restart || s.timer == measure.Never:
			s.timer = now.Add(s.estimator.rto)
		}
		return
	}
	s.armProbe(now, restart)
}

// armProbe is arm for a flight with no sign of loss.
func (s *Sender) armProbe(now measure.Time, restart bool) {
	b := &s.board
	timeout := b.at(b.una).sentAt.Add(s.estimator.rto)
	if restart || timeout <= now {
		timeout = now.Add(s.estimator.rto)
	}
	wait := 2*s.estimator.srtt + timerSlack
	if b.outstanding() == 1 {
		wait += rtoMargin // its ACK may be delayed
	}
	s.timerKind, s.timer = probeTimer, min(now.Add(wait), timeout)
}

// armTimeout gives the timer back to the first segment outstanding.
func (s *Sender) armTimeout(now measure.Time) {
	b := &s.board
	s.timerKind, s.timer = rtoTimer, max(b.at(b.una).sentAt.Add(s.estimator.rto), now.Add(timerSlack))
}

func (s *Sender) armReorder(now measure.Time, wait time.Duration) {
	s.timerKind, s.timer = reorderTimer, now.Add(wait+timerSlack)
	if s.linux {
		s.timer = s.onJiffy(now, wait+timerSlack)
	}
}

// expireProbe asks for a probe, unless one is outstanding (section 7.3).
func (s *Sender) expireProbe(now measure.Time) {
	b := &s.board
	s.probe.due = s.probe.end == 0 && b.lost == 0 && (b.next < s.limit() || b.at(b.next-1).state == segInFlight)
	s.timerKind, s.timer = rtoTimer, now.Add(s.estimator.rto)
}

// expireReorder marks the segments whose reordering window has passed.
func (s *Sender) expireReorder(now measure.Time) {
	*s.ack = cc.Ack{Now: now}
	s.rack.advanced = true
	wait := s.detectLoss(now)
	if s.ack.Lost > 0 {
		if s.preferNew = false; s.state != stateRecovery {
			s.beginRecovery(now)
			if s.module != nil {
				s.module.notify(host.Congested, now) // in case it was in CWR
				s.module.reduce(1, false)
			} else {
				s.followState(now)
				s.prr.step(int64(s.window.Size), s.board.pipe, 1, false)
			}
		}
	}
	if s.armTimeout(now); wait > 0 {
		s.armReorder(now, wait)
	}
}

// checkProbe finds out whether a probe repaired a loss, which then calls for a
// reduction (section 7.4).
func (s *Sender) checkProbe(now measure.Time, a *Ack, n *ackInfo) {
	switch p := &s.probe; {
	case p.end == 0 || a.Next < p.end:
	case p.resent && a.Next > p.end && s.state == stateOpen:
		s.undo = undo{}
		s.reduce(now, cc.FastRetransmit, stateCWR)
		s.reopen(now)
	case !p.resent || a.Next > p.end || !n.advanced && !n.sacked:
		p.end = 0
	}
	s.probe.due = false
}
