package tcp

import (
	"time"

	"testbed/agents/cc"
	"testbed/agents/internal/linux"
	"testbed/internal/fault"
	"testbed/measure"
)

// Receive takes a packet from the receiver.
func (s *Sender) Receive(now measure.Time, a *Ack) {
	b := &s.board
	// Header prediction (RFC 7323, section 4.2): most ACKs only take segments
	// that were each sent once off the front of an unbroken flight.
	count := a.Next - b.una
	if !s.steady || a.Flags != 0 || a.Count != 0 || count <= 0 || a.Next > b.next || s.module != nil {
		s.receiveAny(now, a)
		return
	}
	oldest := b.at(b.una)
	b.una, b.pipe = a.Next, b.pipe-count
	s.windowEnd = a.Next + min(int64(a.Window), s.maxWindow)
	newest := b.at(a.Next - 1)
	rtt := max(1, now.Sub(newest.sentAt))

	ack := s.ack
	ack.Now, ack.RTT, ack.Segments = now, rtt, 1
	ack.Delivered, ack.Lost, ack.InFlight, ack.MarkedBytes = int(count), 0, int(b.pipe), 0
	if !s.countAcks {
		ack.Segments = float64(count)
	}
	// With RACK the timers allow for the time that the receiver held the ACK back.
	if s.rack.rtt, s.rack.latest = rtt, (transmission{a.Next - 1, newest.sentAt}); s.recovery != recoveryRACK {
		oldest = newest
	}
	s.estimator.sample(max(1, now.Sub(oldest.sentAt)))
	s.window.SRTT, s.window.MinRTT = s.estimator.srtt, min(s.window.MinRTT, rtt)
	if s.rounder != nil {
		s.sampler.seeRTT(rtt)
	}
	s.sampler.delivered += uint32(count)
	s.sampler.sample(ack, newest, s.window.MinRTT)
	s.sampler.advance(now, newest)
	if s.timer = now.Add(s.estimator.rto); b.pipe == 0 {
		s.timer = measure.Never
	}
	if s.sampler.endsRound(newest) {
		s.endRound()
	}
	s.meter.SeeRTT(ack.RTT)
	s.callOnAck()
	if s.digestAck(); s.roundEnded {
		s.digestRound(now)
	}
	if room := int64(s.window.Size) - b.pipe; s.steady && b.next+room <= min(s.windowEnd, s.last, s.fed) && !s.paced() {
		if s.budget, s.gap = room, 0; room > 0 {
			return // Send sees to the timer
		}
	} else {
		s.finishAck(now, a)
	}
	if s.recovery == recoveryRACK && s.phase == established && b.pipe > 0 {
		s.arm(now, true)
	}
}

// finishAck ends the handling of an ACK.
func (s *Sender) finishAck(now measure.Time, a *Ack) {
	l := &s.window.Linux
	if l.HoldBack {
		s.sampler.limit(s.inFlight())
	}
	l.News, l.HoldBack = linux.Plain, false
	if s.board.una > s.last {
		s.finish(now, a)
	}
	s.plan(now)
}

// receiveAny is Receive for every case.
func (s *Sender) receiveAny(now measure.Time, a *Ack) {
	b := &s.board
	if s.phase != established || a.Flags&(SYN|RST) != 0 {
		s.receiveControl(now, a)
		return
	}
	if a.Next > b.next {
		return // for data never sent (RFC 9293, 3.10.7.4)
	}
	if s.recovery == recoveryRACK {
		s.receiveRACK(now, a)
		return
	}
	var d delivery
	advanced, oldEdge, priorUna, priorInFlight := a.Next > b.una, s.windowEnd, b.una, s.inFlight()
	if a.Next >= b.una {
		s.windowEnd = a.Next + min(int64(a.Window), s.maxWindow)
		b.acknowledge(a.Next, &d)
	}
	*s.ack = cc.Ack{Now: now}
	if s.recovery == recoverySACK {
		for _, block := range a.Blocks[:a.Count] {
			b.sack(a.Next+int64(block.Start), a.Next+int64(block.End), &d)
		}
		s.ack.Delivered = int(d.count)
	} else {
		s.countDuplicates(&d, a.Next == b.una && !advanced && s.windowEnd == oldEdge)
	}
	s.sampler.delivered += uint32(s.ack.Delivered)
	if d.count > 0 {
		s.measure(&d, a, advanced)
	}
	if advanced {
		s.restartTimer(now)
	}
	s.hear(a, &d, priorUna, priorInFlight, !advanced && s.ack.Delivered > 0)
	if s.handleCongestion(&d, a, advanced); s.module != nil {
		s.module.answer(now)
	}
	if s.digestAck(); s.roundEnded {
		s.digestRound(now)
	}
	s.finishAck(now, a)
}

// measure takes the RTT and the delivery rate from an ACK that delivered data.
func (s *Sender) measure(d *delivery, a *Ack, advanced bool) {
	now := s.ack.Now
	switch {
	case !d.resent:
		rtt := max(1, now.Sub(d.newest.sentAt))
		s.ack.RTT = rtt
		s.seeRTT(rtt)
		s.sampler.seeRTT(rtt)
	case advanced && a.Echo >= 0 && a.Echo < now:
		// Only the timestamp tells which transmission arrived (RFC 7323, section
		// 4.1). On the wire it is too coarse for anything but the timer.
		s.estimator.sample(now.Sub(a.Echo))
		s.window.SRTT = s.estimator.srtt
	}
	s.sampler.sample(s.ack, &d.newest, s.window.MinRTT)
	s.sampler.advance(now, &d.newest)
	if s.linux && !advanced {
		return // segments beyond a hole do not count for growth
	}
	if s.ack.Segments = 1; !s.countAcks {
		s.ack.Segments = float64(max(1, min(d.fromFlight, int64(s.ack.Delivered))))
	}
}

func (s *Sender) seeRTT(rtt time.Duration) {
	s.estimator.sample(rtt)
	s.window.SRTT, s.window.MinRTT = s.estimator.srtt, min(s.window.MinRTT, rtt)
	s.meter.SeeRTT(rtt)
}

// restartTimer follows an ACK of new data (RFC 6298, 5.2 and 5.3).
func (s *Sender) restartTimer(now measure.Time) {
	switch {
	case s.board.outstanding() == 0:
		s.timer = measure.Never
	case !s.partial || s.board.una >= s.recover:
		s.timer = now.Add(s.estimator.rto)
	}
}

func (s *Sender) receiveControl(now measure.Time, a *Ack) {
	switch {
	case s.phase == closed:
		if a.Flags&FIN != 0 && s.err == nil {
			s.budget = 1
		}
	case a.Flags&RST != 0:
		s.fail(fault.Unablef("flows.%s: the sink reset the connection", s.entry.Name))
	case s.phase == opening && a.Flags&SYN != 0 && s.syns > 0:
		s.establish(now, a)
	}
}

// establish ends the handshake. The first data segment serves as its ACK,
// but with the linux profile the sender sends one of its own.
func (s *Sender) establish(now measure.Time, a *Ack) {
	if s.recovery.sacks() && a.Flags&SACKPermitted == 0 {
		s.fail(fault.Unablef("flows.%s: the sink refused SACK; set tcp.recovery to newreno", s.entry.Name))
		return
	}
	if s.entry.TCP.ECN || s.markECT != 0 {
		if a.Flags&ECE == 0 {
			s.fail(fault.Unablef("flows.%s: the sink refused ECN; set tcp.ecn to false", s.entry.Name))
			return
		}
		if s.dataFlags = ECT; s.markECT != 0 {
			s.dataFlags = s.markECT | CWR
		}
	}
	sentAt := s.openedAt
	if s.syns > 1 && a.Echo > sentAt {
		sentAt = a.Echo
	}
	if s.syns > 2 {
		s.window.Size = 1 // RFC 6928, section 2
	}
	s.window.MinRTT = max(1, now.Sub(sentAt))
	s.seeRTT(s.window.MinRTT)
	s.phase, s.timer, s.windowEnd = established, measure.Never, min(int64(a.Window), s.maxWindow)
	s.handshakeAck, s.usage.since = s.linux, now
	s.group.Join(&s.window)
	if starter, ok := s.window.Algorithm.(cc.Starter); ok {
		s.call("OnStart", func() { starter.OnStart(&s.window, now) })
	}
	s.meter.SeeWindow(s.window.Size)
	s.plan(now)
}

// finish follows the ACK of the FIN.
func (s *Sender) finish(now measure.Time, a *Ack) {
	s.group.Leave(&s.window)
	if stopper, ok := s.window.Algorithm.(cc.Stopper); ok {
		s.call("OnStop", func() { stopper.OnStop(&s.window, now) })
	}
	s.halt()
	s.board.ring = nil
	s.receiveControl(now, a)
}
