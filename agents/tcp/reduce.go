package tcp

import (
	"time"

	"testbed/agents/cc"
	"testbed/agents/internal/linux"
	"testbed/measure"
	"testbed/measure/event"
)

// This file is how a sender with RACK enters and leaves recovery.

// A prr spreads a reduction over the round trip (RFC 9937). The algorithm's
// window is the goal; until it is reached, this one says what may be in flight.
type prr struct {
	window         int64
	from           int64 // RecoverFS, taken as Linux does: the window before the event
	delivered, out int64
}

// step follows an ACK that delivered so many segments. It is safe if it advanced
// the window and showed no new loss.
func (p *prr) step(goal, inFlight, delivered int64, safe bool) {
	p.delivered += delivered
	var send int64
	if inFlight > goal {
		send = (goal*p.delivered+p.from-1)/p.from - p.out
	} else {
		if send = max(p.delivered-p.out, delivered); safe {
			send++
		}
		send = min(send, goal-inFlight)
	}
	if p.out == 0 {
		send = max(send, 1) // the fast retransmission
	}
	p.window = inFlight + max(send, 0)
}

// reducing reports whether PRR governs the flight. An algorithm that sets a rate
// and follows recovery, as BBR does, governs it alone. For a module, PRR sets the window itself.
func (s *Sender) reducing() bool {
	return s.recovery == recoveryRACK && (s.state == stateCWR || s.state == stateRecovery) &&
		(s.recoverer == nil || s.window.PacingRate <= 0 && s.module == nil)
}

// updateState moves between states on an ACK. It returns what detectLoss does.
func (s *Sender) updateState(now measure.Time, n *ackInfo) (wait time.Duration) {
	b, u, recovering := &s.board, &s.undo, s.state >= stateRecovery
	if n.marked {
		u.size = 0 // the congestion was real, whatever became of the segments
	}
	switch {
	case s.state == stateLoss:
		s.followTimeout(now, n)
	case s.state == stateCWR:
		if b.una > s.recover { // so the receiver has seen the CWR
			s.reopen(now)
		}
	case s.state == stateRecovery && b.una >= s.recover:
		s.endRecovery(now, n)
	case s.state == stateRecovery && u.isSpurious(n):
		// The hole was filled by the original. Retransmissions still in flight may be
		// needed, so wait for their ACKs, and add none.
		if s.seeReordering(n.priorUna); b.retransOut > 0 {
			s.preferNew = true
			return 0
		}
		b.unmarkLost()
		s.undoReduction(now)
	}
	if (s.state == stateOpen || s.state == stateRecovery) && u.allDuplicates() {
		s.rack.persist = min(s.rack.persist+1, reorderPersist)
		s.undoReduction(now)
	}
	repairs := b.retransOut
	wait = s.detectLoss(now)
	// To Linux a segment is lost until it arrives. So if one that left during a recovery has
	// been sent again, the next recovery begins as that one ends.
	unrepaired := b.lost > 0 || s.linux && recovering && b.retransOut > 0 && !n.unmarked
	switch {
	case s.state <= stateCWR && unrepaired, s.state == stateLoss && b.retransOut < repairs:
		s.beginRecovery(now)
		if n.marked {
			u.size = 0
		}
	case s.state == stateOpen && n.marked:
		*u = undo{}
		s.reduce(now, cc.ECN, stateCWR)
	}
	return wait
}

func (s *Sender) beginRecovery(now measure.Time) {
	s.saveForUndo()
	if s.state == stateCWR && s.markECT != 0 && !s.asInLinux() {
		s.undo.size = 0
	} else if s.state == stateCWR { // once for each window (RFC 3168, 6.1.2)
		s.state, s.undo.size = stateRecovery, 0
		return
	}
	s.reduce(now, cc.FastRetransmit, stateRecovery)
}

func (s *Sender) reduce(now measure.Time, signal cc.Signal, next state) {
	from := max(1, int64(s.window.Size))
	s.prr, s.probe.end = prr{window: from, from: from}, 0
	s.signalCongestion(now, signal, next)
}

// endRecovery follows the ACK of all that was outstanding at a loss.
func (s *Sender) endRecovery(now measure.Time, n *ackInfo) {
	if s.undo.isSpurious(n) || s.undo.allDuplicates() {
		s.undoReduction(now)
		return
	}
	s.rack.persist = max(0, s.rack.persist-1)
	s.reopen(now)
}

func (s *Sender) reopen(now measure.Time) {
	if s.state == stateOpen {
		return
	}
	s.state = stateOpen
	if s.enterState(now, linux.Open); s.recoverer != nil {
		s.call("OnRecovered", func() { s.recoverer.OnRecovered(&s.window, now) })
	}
}

// updateWindow passes an ACK to the algorithm and to PRR.
func (s *Sender) updateWindow(n *ackInfo) {
	ack := s.ack
	// In Linux, segments beyond a hole count for growth only on a path that reorders.
	if n.advanced || n.sacked && s.rack.dupThresh > dupThresh || !s.linux {
		if ack.Segments = float64(ack.Delivered); s.countAcks {
			ack.Segments = 1
		}
	}
	switch {
	case s.module != nil:
		s.module.answer(ack.Now)
	case s.form != nil && ack.Delivered == 0:
		s.form.OnEmptyAck(&s.window, ack)
	case ack.Delivered == 0:
	case s.state == stateCWR || s.state == stateRecovery:
		if s.recoverer != nil {
			s.call("OnRecoveryAck", func() { s.recoverer.OnRecoveryAck(&s.window, ack) })
		}
		s.prr.step(int64(s.window.Size), s.board.pipe, int64(ack.Delivered), n.advanced && ack.Lost == 0)
	case n.count > 0 || s.form != nil:
		s.grow()
	}
	s.checkWindow("another flow's call")
}

// timeOutRACK handles the retransmission timer (RFC 8985, section 6.3).
func (s *Sender) timeOutRACK(now measure.Time) {
	b, u := &s.board, &s.undo
	s.meter.Timeouts++
	if b.at(b.una).state == segSacked {
		b.markAllLost()
	}
	b.lostResends.clear()
	b.resendAt = b.una
	b.markSeqLost(b.una)
	b.markOverdueLost(transmission{sentAt: measure.Never}, now.Add(-s.rack.rtt))
	if s.state == stateOpen && b.sacked() >= dupThresh {
		s.rack.dupThresh = dupThresh
	}
	frto := s.state <= stateCWR || u.timeouts > 0 // RFC 5682, section 3.1, step 1
	if s.state == stateOpen || s.state == stateLoss && u.timeouts == 0 {
		s.saveForUndo()
		s.state = stateOpen // it is a new event
	}
	repeat, prior, threshold := s.state != stateOpen, s.window.Size, s.window.Threshold
	s.signalCongestion(now, cc.Timeout, stateLoss)
	s.collapse(b.pipe+1, repeat, threshold)
	s.meter.SeeWindow(s.window.Size)
	s.report(now, event.Timeout, "", prior)
	u.timeouts++
	u.frto, s.probe.end, s.preferNew, s.release = frto, 0, false, 0
	s.timer = now.Add(s.estimator.rto)
}
