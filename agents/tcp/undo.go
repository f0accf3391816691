package tcp

import (
	"cmp"
	"slices"

	"testbed/agents/cc"
	"testbed/agents/internal/host"
	"testbed/measure"
	"testbed/measure/event"
)

// An undo is the state for detecting a spurious reduction and reverting
// it. There are three proofs: a timestamp from before the retransmission
// (RFC 3522), a D-SACK for every retransmission (RFC 3708), and after a time-out
// the arrival of a segment that was sent only once (RFC 5682).
type undo struct {
	possible        bool
	size, threshold float64 // to go back to; a size of zero keeps the reduction
	from            int64   // una at the event
	resentAt        measure.Time
	resent, pending int64 // retransmissions, and those not yet known to be duplicates

	timeouts int  // since the last ACK of new data
	frto     bool // F-RTO has yet to decide whether the time-out was spurious
}

// saveForUndo precedes a reduction for loss.
func (s *Sender) saveForUndo() {
	u, w, b := &s.undo, &s.window, &s.board
	u.possible, u.from, u.size, u.threshold = true, b.una, w.Size, keptThreshold(w)
	if u.resent = b.retransOut; s.probe.end > 0 && s.probe.resent {
		u.resent++
	}
	if u.pending = u.resent; b.retransOut == 0 && (!b.at(b.una).resent || s.state == stateOpen) {
		u.resentAt = 0
	}
}

// keptThreshold lets slow start regain most of the present window (RFC 2861, section 3).
func keptThreshold(w *cc.Window) float64 {
	size := int64(w.Size)
	if w.LikeLinux { // it rounds twice
		return max(w.Threshold, float64(size/2+size/4))
	}
	return max(w.Threshold, float64(size*3/4))
}

func (u *undo) seeResend(now measure.Time) {
	u.resent++
	u.pending++
	u.resentAt = cmp.Or(u.resentAt, now)
}

func (u *undo) seeDuplicate(dsack span) {
	if dsack.end > u.from {
		u.pending = max(0, u.pending-(dsack.end-dsack.start))
	}
}

func (u *undo) allDuplicates() bool { return u.possible && u.resent > 0 && u.pending == 0 }

// isSpurious reports whether an ACK is for a segment from before the first
// retransmission, by a clock as coarse as the wire's.
func (u *undo) isSpurious(n *ackInfo) bool {
	return u.possible && n.advanced && (u.resentAt == 0 || n.echo >= 0 && n.echo < u.resentAt/tick*tick)
}

// undoReduction reverts the last reduction, and ends its event.
func (s *Sender) undoReduction(now measure.Time) {
	u, w, prior := &s.undo, &s.window, s.window.Size
	if s.module != nil {
		s.module.notify(host.Undone, now)
	} else if s.form != nil && s.reducing() { // the reduction stops where it has got to
		w.Size = float64(max(1, s.prr.window))
	}
	s.reopen(now)
	u.possible, s.rack.advanced = false, true
	if u.size == 0 {
		return
	}
	if s.module == nil && (s.form == nil || w.PacingRate <= 0) { // Linux's BBR restores its own
		w.Size, w.Threshold = max(w.Size, u.size), max(w.Threshold, u.threshold)
	}
	s.pendingFlags &^= CWR
	if undoer, ok := w.Algorithm.(cc.Undoer); ok {
		s.call("OnUndo", func() { undoer.OnUndo(w, now) })
	}
	s.report(now, event.Undo, "", prior)
}

// followTimeout takes an ACK after a time-out (RFC 5682, section 3.1).
func (s *Sender) followTimeout(now measure.Time, n *ackInfo) {
	b, u := &s.board, &s.undo
	switch {
	case u.isSpurious(n) || n.advanced && u.allDuplicates() || u.frto && n.lowest < s.recover: // step 3b
		n.unmarked = true
		b.unmarkLost()
		s.undoReduction(now)
	case b.una >= s.recover:
		s.endRecovery(now, n)
	case !u.frto:
	case b.next > s.recover: // step 3a
		u.frto = n.advanced && !n.sacked
	case n.advanced: // step 2b: new data will tell
		u.frto = b.next < s.limit()
		s.preferNew = u.frto
	}
}

// unmarkLost marks every lost segment as in flight again, for loss detection to start over.
func (b *scoreboard) unmarkLost() {
	if b.lost == 0 {
		return
	}
	b.resends.clear()
	b.lostResends.clear()
	for seq := b.unsacked(b.una); seq < b.next; seq = b.unsacked(seq + 1) {
		r := b.at(seq)
		if r.state = segInFlight; r.resent {
			b.resends.push(transmission{seq, r.sentAt})
		}
	}
	slices.SortStableFunc(b.resends.all(), func(x, y transmission) int { return cmp.Compare(x.sentAt, y.sentAt) })
	b.pipe, b.lost, b.lostBelow, b.resendAt = b.pipe+b.lost, 0, b.una, b.una
}
