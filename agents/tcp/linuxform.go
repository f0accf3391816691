package tcp

import (
	"math"
	"time"

	"testbed/agents/cc"
	"testbed/agents/internal/linux"
	"testbed/measure"
)

// A linuxForm is a built-in algorithm that can run as Linux's does. It reads
// Window.Linux, and hears of more than other algorithms do.
type linuxForm interface {
	AsLinux(w *cc.Window) bool
	// OnHeard takes an ACK before the sender looks for losses, unless it is linux.Plain.
	OnHeard(w *cc.Window, ack *cc.Ack)
	// OnEmptyAck takes the place of OnAck for an ACK that delivered nothing new.
	OnEmptyAck(w *cc.Window, ack *cc.Ack)
	// OnState follows each congestion event, and each other change of the state.
	OnState(w *cc.Window, now measure.Time)
	// OnResumed precedes a segment that leaves with none in flight.
	OnResumed(w *cc.Window, sent cc.Sent, lastSent measure.Time)
}

func (s *Sender) attachLinuxForm() {
	if form, ok := s.window.Algorithm.(linuxForm); ok && form.AsLinux(&s.window) {
		s.form = form
		s.sampler.limit(0) // as after Linux's first write
	}
}

// asInLinux reports whether the algorithm is a module, or a built-in that stands for one.
func (s *Sender) asInLinux() bool { return s.form != nil || s.module != nil }

// hear takes an ACK that is in the scoreboard. Linux's algorithms do not hear of a
// stale one: one that a later ACK overtook, or that finds nothing outstanding.
func (s *Sender) hear(a *Ack, d *delivery, priorUna, priorInFlight int64, sacked bool) (stale bool) {
	l, b, now := &s.window.Linux, &s.board, s.ack.Now
	l.News, l.Una, l.Next, l.Delivered = linux.Described, b.una, b.next, l.Delivered+int64(s.ack.Delivered)
	l.Acked, l.PriorInFlight, l.RTT = b.una-priorUna, priorInFlight, s.ack.RTT
	if l.RTT == 0 && l.Acked > 0 && a.Echo >= 0 {
		l.RTT = max(now/tick*tick, a.Echo/tick*tick+tick).Sub(a.Echo / tick * tick)
	}
	if s.module != nil {
		s.module.hear(now, a, d, priorUna, sacked)
	}
	if stale = s.form != nil && (a.Next < priorUna || priorUna == b.next); s.form != nil && !stale {
		l.News, l.Allowed = linux.Heard, s.reducedWindow()
		s.form.OnHeard(&s.window, s.ack)
	}
	return stale
}

// disordered reports whether there is a hole in the flight, or a retransmission.
func (s *Sender) disordered() bool {
	b := &s.board
	return s.inFlight() < b.outstanding() || b.retransOut > 0 || b.outstanding() > 0 && b.at(b.una).resent
}

var linuxStates = [...]linux.State{stateOpen: linux.Open, stateCWR: linux.CWR, stateRecovery: linux.Recovery, stateLoss: linux.Loss}

// followState brings Linux's state up to date with the sender's.
func (s *Sender) followState(now measure.Time) {
	next := linuxStates[s.state]
	if next == linux.Open && s.disordered() {
		next = linux.Disorder
	}
	if s.window.Linux.Lost = s.board.everLost; next != s.window.Linux.State {
		s.enterState(now, next)
	}
}

func (s *Sender) enterState(now measure.Time, next linux.State) {
	l := &s.window.Linux
	if l.State, l.Next, l.Lost, l.Allowed = next, s.board.next, s.board.everLost, s.reducedWindow(); s.form != nil {
		s.form.OnState(&s.window, now)
	}
}

func (s *Sender) reducedWindow() int64 {
	if s.reducing() {
		return max(1, s.prr.window)
	}
	return 0
}

// resume precedes a segment that leaves with none in flight.
func (s *Sender) resume(now measure.Time) {
	if w := &s.window; s.form != nil {
		w.Linux.Next = s.board.next
		if s.form.OnResumed(w, cc.Sent{Now: now, InFlight: 1, AppLimited: s.sampler.limited}, s.sampler.firstSentAt); s.paced() {
			s.gap = s.pacingGap()
		}
	}
	s.sampler.restart(now)
}

// halved is half of so many segments, as the algorithm counts them.
func (s *Sender) halved(segments float64) float64 {
	if s.form != nil {
		return math.Floor(segments / 2)
	}
	return segments / 2
}

// onJiffy returns when a timer of Linux's fires: the wait is rounded up to jiffies, and
// counted from the next interrupt. So unlike an exact one, it keeps no phase with the ACKs.
func (s *Sender) onJiffy(now measure.Time, wait time.Duration) measure.Time {
	sinceInterrupt := (now.Sub(0) + time.Duration(s.window.Seed%uint64(linux.Jiffy))) % linux.Jiffy
	return now.Add(linux.Jiffy - sinceInterrupt + (wait + linux.Jiffy - 1).Truncate(linux.Jiffy))
}
