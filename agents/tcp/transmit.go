package tcp

import (
	"time"

	"testbed/measure"
)

// inFlight counts the segments thought to be in the network.
func (s *Sender) inFlight() int64 { return max(0, s.board.pipe-s.duplicates) }

// plan works out how many packets may be sent, and how fast.
func (s *Sender) plan(now measure.Time) {
	if s.phase != established {
		return
	}
	b := &s.board
	if s.steady { // it has filled its window on every ACK since the last plan
		s.usage.until, s.usage.since = b.next, now
	}
	s.steady = s.state == stateOpen && s.duplicates == 0 && b.pipe == b.outstanding()
	room := s.allowed() - s.inFlight()
	if s.reducing() {
		room = s.prr.window - b.pipe
	}
	waiting := max(0, s.limit()-b.next)
	if !s.preferNew {
		waiting += b.lost
	}
	s.budget = room
	if waiting < room {
		s.budget = waiting
		if !s.asInLinux() || s.limit() < s.windowEnd { // to Linux, the peer's window is not the application's limit
			s.sampler.limit(s.inFlight() + waiting)
		}
		if waiting == 0 && b.outstanding() == 0 && b.next < s.fed {
			s.persist(now)
		}
	}
	if s.mustResend {
		s.mustResend = b.lost > 0
		s.budget = max(s.budget, min(1, b.lost))
	}
	if s.recovery == recoveryRACK || s.linux {
		s.planExtras(now, waiting >= room)
	}
	if s.gap = 0; s.paced() {
		s.gap = s.pacingGap()
	}
}

// planExtras adds the packets that go whatever the window, and allows the fast
// path only when it gives the same result.
func (s *Sender) planExtras(now measure.Time, full bool) {
	if s.budget = max(0, s.budget); s.linux {
		s.validate(now, s.budget, full)
	}
	if s.probe.due {
		s.budget = max(s.budget, 1)
	}
	if s.handshakeAck {
		s.budget++
	}
	s.steady = s.steady && full && !s.handshakeAck && !s.probe.due && s.probe.end == 0 && s.board.una >= s.resentBelow
}

func (s *Sender) paced() bool { return s.window.PacingRate > 0 || s.pacing }

// persist probes a zero window, in case the window update is lost (RFC 9293, 3.8.6.1).
func (s *Sender) persist(now measure.Time) {
	if s.pendingFlags&Probe != 0 {
		s.budget = 1
	}
	s.timer = min(s.timer, now.Add(s.estimator.rto))
}

// pacingGap is the time from one segment to the next. Without a rate from the
// algorithm it uses the ratios of Linux's tcp_pacing_ss_ratio and _ca_ratio.
func (s *Sender) pacingGap() time.Duration {
	w := &s.window
	if w.PacingRate > 0 {
		return time.Duration(min(float64(w.MSS)*8e9/float64(w.PacingRate), float64(maxRTO)))
	}
	size, ratio := w.Size, 1.2
	if s.linux && s.reducing() {
		size = float64(max(1, s.prr.window))
	}
	if size < w.Threshold/2 {
		ratio = 2
	}
	if s.linux { // it keeps up the pace of all that is outstanding
		size = max(size, float64(s.board.outstanding()))
	}
	return time.Duration(float64(w.SRTT) / (ratio * size))
}

// Send fills in the next packet. The Sender must be Ready.
func (s *Sender) Send(now measure.Time, seg *Segment) {
	s.budget--
	b := &s.board
	if !s.steady || s.pendingFlags != 0 || b.pipe == 0 || b.next >= s.last || b.full() {
		s.sendAny(now, seg)
		return
	}
	// The usual case: one more full segment for an unbroken flight.
	seg.Seq, seg.SentAt, seg.Length, seg.Flags = b.next, now, uint16(s.window.MSS), s.dataFlags
	r := b.add()
	s.sampler.stamp(now, r)
	r.state, r.resent = segInFlight, false
	s.meter.Sent += s.window.MSS
	s.meter.Packets++
	if s.recovery == recoveryRACK && (s.budget == 0 || s.gap > 0) {
		s.armProbe(now, false)
	}
	if s.gap > 0 || s.tracker != nil {
		s.pace(now)
	}
}

// unpaced is how many of a connection's first segments Linux sends at once.
const unpaced = 10

// pace follows each transmission of data.
func (s *Sender) pace(now measure.Time) {
	if s.tracker != nil {
		s.callOnSent(now)
	}
	if s.gap == 0 || s.linux && s.board.next < unpaced {
		return
	}
	catchUp := s.lateness
	if s.linux { // Linux makes up for any wait, by half a gap at most
		catchUp = max(catchUp, s.gap/2)
	}
	s.release = max(s.release, now.Add(-catchUp)).Add(s.gap)
	s.window.Linux.Release = s.release
}

// sendAny is Send for every case.
func (s *Sender) sendAny(now measure.Time, seg *Segment) {
	b := &s.board
	if s.phase != established || s.handshakeAck || b.lost == 0 && b.next >= s.windowEnd && !s.probe.due {
		s.sendControl(now, seg)
		return
	}
	if b.pipe == 0 {
		s.resume(now)
	}
	var r *record
	resent := b.lost > 0 && !s.preferNew || s.probe.due && b.next >= s.limit()
	if resent {
		seg.Seq, seg.Flags = s.resend(now), 0 // not ECT (RFC 3168, 6.1.5)
		if s.markECT != 0 {                   // but see RFC 8257, section 4.1
			seg.Flags = s.dataFlags
		}
		r = b.at(seg.Seq)
	} else {
		seg.Seq, seg.Flags, s.pendingFlags = b.next, s.dataFlags|s.pendingFlags&CWR, 0
		if b.full() {
			b.grow()
		}
		r = b.add()
	}
	s.sampler.stamp(now, r)
	r.state, r.resent = segInFlight, resent
	seg.SentAt, seg.Length = now, uint16(s.window.MSS)
	if seg.Seq == s.last {
		seg.Length, seg.Flags = s.lastLength, seg.Flags|FIN
	}
	if !resent {
		s.meter.Sent += measure.Bytes(seg.Length)
	}
	s.meter.Packets++
	// RFC 6298, 5.1; for a retransmission, section 6 of RFC 6675. NewReno lets the
	// timer run on after its first partial ACK (RFC 6582, section 3.2).
	if s.recovery == recoveryRACK {
		s.sentRACK(now, seg.Seq, resent)
	} else if seg.Seq == b.una && !s.partial {
		s.timer = now.Add(s.estimator.rto)
	}
	s.pace(now)
}

func (s *Sender) sentRACK(now measure.Time, seq int64, resent bool) {
	b := &s.board
	if s.prr.out++; resent {
		s.rack.resent++
		s.resentBelow = max(s.resentBelow, seq+1)
	}
	switch {
	case s.probe.due:
		s.probe = probe{end: b.next, resent: resent}
	case !resent:
		s.arm(now, false)
	default:
		b.at(seq).retransOut = true
		b.retransOut++
		s.undo.seeResend(now)
		if seq == b.una && s.timerKind != reorderTimer {
			s.armTimeout(now)
		}
	}
}

func (s *Sender) resend(now measure.Time) int64 {
	seq := s.board.next - 1 // a probe's
	if !s.probe.due {
		seq = s.board.resend()
	}
	if s.recovery.sacks() {
		s.board.resends.push(transmission{seq, now})
	}
	s.mustResend = false
	s.meter.Retransmits++
	return seq
}

// sendControl makes a packet that takes no place in the stream.
func (s *Sender) sendControl(now measure.Time, seg *Segment) {
	*seg = Segment{Seq: s.board.next, SentAt: now, Flags: s.markECT}
	switch s.phase {
	case opening:
		seg.Flags |= SYN
		if s.recovery.sacks() {
			seg.Flags |= SACKPermitted
		}
		if s.entry.TCP.ECN || s.markECT != 0 {
			seg.Flags |= ECE | CWR // RFC 3168, 6.1.1
		}
		if s.module != nil {
			seg.Flags |= wantsStamps
		}
		s.syns++
		s.timer = now.Add(s.estimator.rto)
	case established:
		if s.handshakeAck {
			s.handshakeAck = false
			return
		}
		seg.Flags |= Probe
		s.pendingFlags &^= Probe
	}
}
