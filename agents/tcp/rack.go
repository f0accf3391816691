package tcp

import (
	"time"

	"testbed/agents/cc"
	"testbed/measure"
)

// The constants of RFC 8985, section 6.2, and Linux's bound on the threshold.
const (
	reorderPersist  = 16 // recoveries for which a widened reordering window is kept
	maxReorderSteps = 255
	maxDupThresh    = 300
)

// A rack finds losses by time: a segment is lost if one sent after it has
// arrived, and it is overdue by the reordering window (RFC 8985).
type rack struct {
	latest   transmission  // of the transmissions that have arrived, the last to leave
	rtt      time.Duration // of the one that arrived most recently
	advanced bool          // data was delivered since loss detection last ran

	reordered bool
	dupThresh int64 // the farthest that a segment has been overtaken, or 3
	steps     int   // the reordering window, in quarters of the least RTT
	persist   int
	widenedAt measure.Time

	resent, duplicates int64 // segments sent again, and reported by D-SACK
}

// ackInfo is what one ACK reported.
type ackInfo struct {
	delivery
	advanced   bool // it acknowledged data cumulatively
	sacked     bool // and selectively
	duplicates int64
	marked     bool
	unmarked   bool // it showed a time-out to be spurious, so nothing counts as lost
	priorUna   int64
	echo       measure.Time
}

// receiveRACK is receiveAny for a sender with RACK.
func (s *Sender) receiveRACK(now measure.Time, a *Ack) {
	b := &s.board
	*s.ack = cc.Ack{Now: now}
	n := ackInfo{advanced: a.Next > b.una, priorUna: b.una, echo: a.Echo}
	priorInFlight := b.pipe
	s.updateScoreboard(now, a, &n)
	s.ack.Delivered = int(n.count + n.duplicates)
	n.marked = s.echoed(a)
	s.sampler.delivered += uint32(s.ack.Delivered)
	if n.count > 0 {
		s.measureRACK(&n)
	}
	stale := s.hear(a, &n.delivery, n.priorUna, priorInFlight, n.sacked)
	s.preferNew = false
	if n.advanced {
		s.undo.timeouts = 0
	}
	s.checkProbe(now, a, &n)
	wait := s.updateState(now, &n)
	switch {
	case wait > 0:
		s.armReorder(now, wait)
	case n.advanced || n.first > b.at(b.una).sentAt:
		s.arm(now, true)
	}
	s.ack.InFlight = int(b.pipe)
	if n.count > 0 && s.sampler.endsRound(&n.newest) {
		s.endRound()
	}
	if s.followState(now); !stale {
		s.updateWindow(&n)
	}
	if s.digestAck(); s.roundEnded {
		s.digestRound(now)
	}
	s.finishAck(now, a)
}

// updateScoreboard takes an ACK into the scoreboard (RFC 8985, section 6.2, steps 2 to 4).
func (s *Sender) updateScoreboard(now measure.Time, a *Ack, n *ackInfo) {
	b, r := &s.board, &s.rack
	highest, plausible := b.highest[0], now.Add(-s.window.MinRTT)
	n.lowest = endless
	if a.Next >= b.una {
		s.windowEnd = a.Next + min(int64(a.Window), s.maxWindow)
		if n.plausible = plausible; a.Echo >= 0 {
			n.plausible = min(plausible, a.Echo/tick*tick+tick-1)
		}
		b.acknowledge(a.Next, &n.delivery)
		if n.resent { // the others may have waited for it
			n.first, n.last = 0, 0
		}
	}
	acknowledged, blocks := n.count, a.Blocks[:a.Count]
	if a.Flags&DSACK != 0 && len(blocks) > 0 {
		s.seeDuplicate(now, span{a.Next + int64(blocks[0].Start), a.Next + int64(blocks[0].End)}, n)
		blocks = blocks[1:]
	}
	n.plausible = plausible
	for _, block := range blocks {
		b.sack(a.Next+int64(block.Start), a.Next+int64(block.End), &n.delivery)
	}
	n.sacked = n.count > acknowledged
	if n.lowest < highest {
		s.seeReordering(n.lowest)
	}
	if n.latest.sentAt > 0 {
		r.advanced, r.rtt = true, now.Sub(n.latest.sentAt)
		if r.latest.before(n.latest) {
			r.latest = n.latest
		}
	}
}

// seeReordering notes that a segment arrived after the highest that was sacked.
func (s *Sender) seeReordering(seq int64) {
	if r, by := &s.rack, s.board.highest[0]+1-seq; by > 1 {
		r.reordered, r.dupThresh = true, min(max(r.dupThresh, by), maxDupThresh)
	}
}

// seeDuplicate takes a D-SACK (RFC 2883). More duplicates than retransmissions
// are the network's own (RFC 3708, section 3).
func (s *Sender) seeDuplicate(now measure.Time, dsack span, n *ackInfo) {
	r, count := &s.rack, dsack.end-dsack.start
	if r.duplicates += count; r.duplicates > r.resent {
		return
	}
	n.duplicates = count
	resent := dsack.start >= n.priorUna && dsack.start < s.board.next && s.board.at(dsack.start).resent
	if resent || dsack.end <= n.priorUna { // else the scoreboard shows that the network made it
		s.undo.seeDuplicate(dsack)
	}
	if resent && dsack.start >= s.board.una {
		s.seeReordering(dsack.start)
	}
	switch {
	case dsack.end == s.probe.end:
		s.probe.end = 0 // both the probe and the original arrived
	case r.reordered && r.latest.sentAt >= r.widenedAt: // once in a round trip
		r.steps, r.persist, r.widenedAt = min(r.steps+1, maxReorderSteps), reorderPersist, now
	}
}

// measureRACK takes the RTT and the delivery rate from an ACK that delivered data.
func (s *Sender) measureRACK(n *ackInfo) {
	now, w := s.ack.Now, &s.window
	switch {
	case n.first > 0:
		s.ack.RTT = max(1, now.Sub(n.last))
		s.estimator.sample(max(1, now.Sub(n.first)))
		w.MinRTT = min(w.MinRTT, s.ack.RTT)
		s.meter.SeeRTT(s.ack.RTT)
		s.sampler.seeRTT(s.ack.RTT)
	case n.advanced && n.echo >= 0 && n.echo < now:
		s.estimator.sample(now.Sub(n.echo))
	}
	w.SRTT = s.estimator.srtt
	s.sampler.sample(s.ack, &n.newest, w.MinRTT)
	s.sampler.advance(now, &n.newest)
}

// reorderWindow is how long a segment may be overdue (section 6.2, step 4).
func (s *Sender) reorderWindow() time.Duration {
	r := &s.rack
	if !r.reordered && (s.state >= stateRecovery || s.board.sacked() >= r.dupThresh) {
		return 0
	}
	if r.persist == 0 {
		r.steps = 1
	}
	return min(time.Duration(r.steps)*s.window.MinRTT/4, s.window.SRTT)
}

// detectLoss marks lost segments (step 5). If some are still within the reordering
// window, it returns the time until all of those are overdue.
func (s *Sender) detectLoss(now measure.Time) (wait time.Duration) {
	b, r := &s.board, &s.rack
	if !r.advanced {
		return 0
	}
	r.advanced = false
	before, overdue := b.lost, now.Add(-r.rtt-s.reorderWindow())
	pending := b.markOverdueLost(r.latest, overdue)
	s.ack.Lost += int(b.lost - before)
	if pending == 0 {
		return 0
	}
	return pending.Sub(overdue)
}

func (r transmission) before(other transmission) bool {
	return r.sentAt < other.sentAt || r.sentAt == other.sentAt && r.seq < other.seq
}

// markOverdueLost marks as lost each transmission that left before the one that
// arrived, and no later than overdue. Of those that are not yet overdue, it returns
// when the last left, or zero. First transmissions leave in the order of their
// numbers and the others in that of resends, so no sorted list is needed.
func (b *scoreboard) markOverdueLost(arrived transmission, overdue measure.Time) (pending measure.Time) {
	survives := func(sent transmission) bool {
		if !sent.before(arrived) {
			return true
		}
		if sent.sentAt > overdue {
			pending = max(pending, sent.sentAt)
			return true
		}
		b.markSeqLost(sent.seq)
		return false
	}
	seq := b.unsacked(max(b.lostBelow, b.una))
	for seq < b.next && (b.at(seq).resent || !survives(transmission{seq, b.at(seq).sentAt})) {
		seq = b.unsacked(seq + 1)
	}
	b.lostBelow = seq
	// The bound keeps the cost of an ACK from growing with a burst of losses.
	const maxPending = 32
	for n := 0; n < maxPending && seq < min(b.next, arrived.seq); n, seq = n+1, b.unsacked(seq+1) {
		if r := b.at(seq); !r.resent && r.state == segInFlight {
			pending = max(pending, r.sentAt)
		}
	}
	for ; b.resends.len() > 0; b.resends.pop() {
		sent := *b.resends.first()
		if r := b.at(sent.seq); sent.seq >= b.una && r.state == segInFlight && r.sentAt == sent.sentAt && survives(sent) {
			break
		}
	}
	return pending
}

func (b *scoreboard) markSeqLost(seq int64) {
	if b.markLost(b.at(seq)); seq < b.resendAt {
		b.lostResends.push(seq)
	}
}
