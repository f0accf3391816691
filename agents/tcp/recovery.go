package tcp

import (
	"testbed/agents"
	"testbed/agents/cc"
	"testbed/agents/internal/linux"
	"testbed/measure"
	"testbed/measure/event"
)

type recovery uint8

const (
	recoverySACK    recovery = iota // RFC 6675
	recoveryReno                    // RFC 5681
	recoveryNewReno                 // RFC 6582
	recoveryRACK                    // RFC 8985
	recoveryTahoe                   // Jacobson, 1988
)

func (r recovery) sacks() bool { return r == recoverySACK || r == recoveryRACK }

var recoveries = map[agents.Recovery]recovery{
	agents.RACK: recoveryRACK, agents.SACK: recoverySACK, agents.Reno: recoveryReno, agents.NewReno: recoveryNewReno, agents.Tahoe: recoveryTahoe,
}

// state says which congestion event, if any, the sender is recovering from. Each
// lasts until all that was outstanding when it began has been acknowledged.
type state uint8

const (
	stateOpen state = iota
	stateCWR
	stateRecovery
	stateLoss
)

// countDuplicates stands in for SACK: each duplicate ACK says that some segment
// has left the network. Taking those from the flight is the same as the window
// inflation of RFC 5681, and leaves the algorithm's window alone.
func (s *Sender) countDuplicates(d *delivery, duplicate bool) {
	if d.count > 0 {
		counted := min(s.duplicates, d.count-1)
		s.ack.Delivered = int(d.count - counted)
		if s.duplicates -= counted; s.state != stateRecovery {
			s.duplicates = 0
		}
	} else if duplicate && s.state != stateLoss && s.duplicates < s.board.outstanding()-1 {
		s.duplicates++
		s.ack.Delivered, s.ack.Segments = 1, 1
	}
}

// handleCongestion looks for congestion in an ACK, and tells the algorithm what it found.
func (s *Sender) handleCongestion(d *delivery, a *Ack, advanced bool) {
	now, b := s.ack.Now, &s.board
	echoed := s.echoed(a)
	lostAgain := s.recovery == recoverySACK && s.findLosses(d)
	s.ack.InFlight = int(s.inFlight())
	if d.count > 0 && s.sampler.endsRound(&d.newest) {
		s.endRound()
	}
	if s.state != stateOpen && advanced {
		s.advanceRecovery(now)
	}
	switch {
	case s.state <= stateCWR && s.firstIsLost():
		s.fastRetransmit(now)
	case s.state == stateRecovery && lostAgain: // a second congestion event (RFC 5681, section 4.3)
		s.signalCongestion(now, cc.FastRetransmit, stateRecovery)
	case s.state == stateOpen && echoed && b.una > s.recover:
		s.signalCongestion(now, cc.ECN, stateCWR)
	}
	s.halve()
	s.followState(now)
	if s.state == stateOpen || s.state == stateLoss {
		if d.count > 0 {
			s.grow()
		}
	} else if s.recoverer != nil && s.ack.Delivered > 0 {
		s.call("OnRecoveryAck", func() { s.recoverer.OnRecoveryAck(&s.window, s.ack) })
	}
	s.checkWindow("another flow's call")
}

// findLosses marks lost segments. It reports whether a retransmission was lost
// that left a round trip or more after the last congestion event: an earlier one
// met the queue that caused that event.
func (s *Sender) findLosses(d *delivery) bool {
	s.ack.Lost = int(s.board.markLosses())
	// An ACK too early to be for a retransmission is for the original.
	if d.count == 0 || s.ack.Now.Sub(d.newest.sentAt) < s.window.MinRTT {
		return false
	}
	count, sentAt := s.board.markLostResends(d.newest.sentAt, s.window.MinRTT/4)
	s.ack.Lost += int(count)
	return count > 0 && sentAt.Sub(s.congestedAt) >= s.window.SRTT
}

// advanceRecovery follows an ACK of new data during recovery from a congestion event.
func (s *Sender) advanceRecovery(now measure.Time) {
	b := &s.board
	switch {
	case b.una >= s.recover, s.state == stateRecovery && s.recovery == recoveryReno:
		if s.state != stateLoss && s.recovery == recoveryReno {
			// Classic Reno reduces for each loss of a window.
			s.recover = min(s.recover, b.una)
		}
		s.afterTimeout = s.state == stateLoss
		s.state, s.partial, s.duplicates = stateOpen, false, 0
		s.enterState(now, linux.Open)
		if s.recoverer != nil {
			s.call("OnRecovered", func() { s.recoverer.OnRecovered(&s.window, now) })
		}
	case s.state == stateRecovery && s.recovery == recoveryNewReno:
		b.markFirstLost()
		s.mustResend, s.partial, s.ack.Lost = true, true, 1
	}
}

func (s *Sender) firstIsLost() bool {
	if s.recovery == recoverySACK {
		return s.board.lostBelow > s.board.una
	}
	// Going back after a time-out sends copies, whose duplicate ACKs are no sign
	// of loss (RFC 6582, section 4).
	return s.duplicates >= dupThresh && (!s.afterTimeout || s.board.una > s.recover)
}

func (s *Sender) fastRetransmit(now measure.Time) {
	if s.recovery == recoveryTahoe { // it has no fast recovery, and goes back as after a time-out
		s.board.markAllLost()
		s.duplicates, s.ack.Lost = 0, 1
		s.signalCongestion(now, cc.FastRetransmit, stateLoss)
		return
	}
	if s.recovery != recoverySACK {
		s.board.markFirstLost()
		s.ack.Lost = 1
	}
	s.mustResend = true
	if s.state == stateCWR && s.markECT == 0 { // once for each window (RFC 3168, 6.1.2)
		s.state, s.recover = stateRecovery, s.board.next
		return
	}
	s.signalCongestion(now, cc.FastRetransmit, stateRecovery)
}

func (s *Sender) timeOut(now measure.Time) {
	s.meter.Timeouts++
	s.board.markAllLost()
	s.duplicates, s.partial = 0, false
	repeat, prior, threshold := s.state != stateOpen, s.window.Size, s.window.Threshold
	s.signalCongestion(now, cc.Timeout, stateLoss)
	s.collapse(1, repeat, threshold)
	s.meter.SeeWindow(1)
	s.report(now, event.Timeout, "", prior)
}

// collapse sets the window after a time-out, unless a module's glue has. A repeat keeps the earlier threshold.
func (s *Sender) collapse(size int64, repeat bool, threshold float64) {
	if s.module != nil {
		return
	}
	if s.window.Size = float64(size); repeat {
		s.window.Threshold = threshold
	}
}

// signalCongestion tells the algorithm of a congestion event.
func (s *Sender) signalCongestion(now measure.Time, signal cc.Signal, next state) {
	loss := cc.Loss{Now: now, Signal: signal, InFlight: int(s.inFlight()), Repeat: signal == cc.Timeout && s.state != stateOpen}
	prior, cause := s.window.Size, lossCause(signal, s.state, next)
	s.state, s.recover, s.afterTimeout, s.congestedAt = next, s.board.next, false, now
	if s.dataFlags&ECT != 0 {
		s.pendingFlags |= CWR
	}
	s.meter.LossEvents++
	s.window.Linux.State, s.window.Linux.Credit = linuxStates[next], 0
	s.call("OnLoss", func() { s.window.Algorithm.OnLoss(&s.window, loss) })
	s.enterState(now, linuxStates[next])
	if signal == cc.FastRetransmit && next == stateLoss { // Tahoe
		s.window.Size = 1
	}
	if signal != cc.Timeout { // the caller has yet to set the window
		s.report(now, event.Loss, cause, prior)
	}
}
