package tcp

import (
	"math"

	"testbed/agents/cc"
	"testbed/agents/internal/host"
	"testbed/measure"
)

// A module is the sender's link to an algorithm written for Linux's interface. Its
// window is Linux's snd_cwnd: in a reduction the goal is Threshold, and PRR sets Size.
type module struct {
	s         *Sender
	algorithm host.Module

	heard    bool     // the report holds an ACK that the algorithm has yet to handle
	ack      host.Ack // the latest
	controls bool     // it has cong_control

	sent, marks int64
	sentAt      measure.Time
	marksAt     fifo[markCount] // since the oldest segment in flight left
	priorMarks  int64
}

// A markCount is how many segments had been marked once so many were delivered.
type markCount struct {
	delivered uint32
	marks     int64
}

// infiniteThreshold is Linux's.
const infiniteThreshold = math.MaxInt32

// attachModule links the algorithm, if it is a module.
func (s *Sender) attachModule() {
	algorithm, ok := s.window.Algorithm.(host.Module)
	if !ok {
		return
	}
	m := &module{s: s, algorithm: algorithm}
	s.module, s.recoverer, s.tracker = m, m, m
	s.sampler.limit(0) // as after Linux's first write
	algorithm.Attach(m.tell)
}

// controlsWindow reports whether a module with cong_control has the window to itself.
func (s *Sender) controlsWindow() bool { return s.module != nil && s.module.controls }

// hear takes an ACK that is in the scoreboard. The algorithm is not called until
// something else happens, since most ACKs then need only one call.
func (m *module) hear(now measure.Time, a *Ack, d *delivery, priorUna int64, sacked bool) {
	s, ack, l := m.s, &m.ack, &m.s.window.Linux
	*ack = host.Ack{Acked: l.Acked, NewlyDelivered: int64(s.ack.Delivered), PriorInFlight: l.PriorInFlight,
		RTT: l.RTT, Echo: a.Echo, Stamp: int64(a.Stamp), Resent: d.resent,
		NewlySacked: sacked, Duplicate: a.Flags&DSACK != 0, Marked: a.Flags&ECE != 0 && s.dataFlags&ECT != 0,
		Old: a.Next < priorUna, Idle: priorUna == s.board.next}
	// So does each ACK that changes the window, as a Linux sink's do at first.
	ack.Unpredicted = a.Count > 0 || ack.Marked || s.linux && a.Next < openingSegments(s.window.MSS)
	if ack.Marked {
		m.marks += ack.NewlyDelivered
		m.marksAt.push(markCount{s.sampler.delivered, m.marks})
	}
	if r := &d.newest; d.count > 0 {
		for m.marksAt.len() > 0 && int32(m.marksAt.first().delivered-r.count) <= 0 {
			m.priorMarks = m.marksAt.pop().marks
		}
		ack.Sampled, ack.WasLimited, ack.PriorDelivered, ack.PriorMarks = true, r.appLimited, int64(r.count), m.priorMarks
		ack.PriorDeliveredAt, ack.SendInterval, ack.NewestEnd = r.deliveredAt, r.sentAt.Sub(r.firstSentAt), d.newestSeq+1
	}
	m.describe(host.Heard, now)
	m.heard = true
}

// answer ends an ACK, once the sender has changed its state for it.
func (m *module) answer(now measure.Time) {
	s := m.s
	m.ack.NewlyLost = int64(s.ack.Lost)
	reducing := s.state == stateCWR || s.state == stateRecovery
	s.call("the module", func() {
		if r := m.algorithm.Report(); m.heard && s.ack.Lost == 0 && r.State == host.State(s.state) {
			r.Event, m.heard = host.PlainAck, false
			m.handle(now)
		} else {
			m.tell(host.Answered, now)
		}
	})
	if reducing && !m.ack.Old && m.ack.NewlyDelivered > 0 {
		m.reduce(m.ack.NewlyDelivered, m.ack.Acked > 0 && s.ack.Lost == 0)
	}
}

// reduce takes the window a step towards the threshold.
func (m *module) reduce(delivered int64, safe bool) {
	if s := m.s; s.recovery == recoveryRACK && !m.controls {
		s.prr.step(int64(min(s.window.Threshold, infiniteThreshold)), s.board.pipe, delivered, safe)
		s.window.Size = float64(max(1, s.prr.window))
	}
}

// notify is tell for a caller that is not within Sender.call.
func (m *module) notify(event host.Event, now measure.Time) {
	m.s.call("the module", func() { m.tell(event, now) })
}

func (m *module) tell(event host.Event, now measure.Time) {
	if m.heard {
		m.heard = false
		m.handle(now)
	}
	m.describe(event, now)
	m.handle(now)
}

func (m *module) describe(event host.Event, now measure.Time) {
	s, b, r := m.s, &m.s.board, m.algorithm.Report()
	if event == host.Start {
		m.sentAt = now
		r.SACK, r.ECN = s.recovery.sacks(), s.dataFlags&ECT != 0
	}
	const mostUnsent = 1 << 10 // stands for a full socket buffer
	r.Event, r.Now, r.State, r.Ack = event, now, host.State(s.state), m.ack
	r.Una, r.Next, r.Unsent, r.PeerWindow = b.una, b.next, max(0, min(min(s.fed, s.last+1)-b.next, mostUnsent)), s.windowEnd-b.una
	r.InFlight, r.Sacked, r.Repairs = s.inFlight(), b.sacked()+b.pipe-s.inFlight(), b.retransOut
	r.WindowFull, r.MostInFlight = s.usage.full, s.usage.most
	if !s.linux {
		r.WindowFull = s.limit()-b.una > int64(s.window.Size)
	}
	r.Disordered = s.disordered()
	r.Reordering, r.PRRDelivered, r.PRROut, r.Timeouts = s.rack.dupThresh, s.prr.delivered, s.prr.out, int64(s.undo.timeouts)
	r.Sent, r.Delivered, r.Marks, r.Lost, r.Duplicates = m.sent, int64(s.sampler.delivered), m.marks, b.everLost, s.rack.duplicates
	r.SRTT, r.RTTVar, r.RTO = s.estimator.srtt, s.estimator.rttvar, s.estimator.rto
	r.SentAt, r.Release, r.DeliveredAt, r.FirstSentAt = m.sentAt, s.release, s.sampler.deliveredAt, s.sampler.firstSentAt
	if event == host.Resumed { // Linux tells of it just before the segment leaves
		r.InFlight--
		if !b.at(b.una).resent {
			r.Next--
		}
	}
}

// handle has the algorithm act on the report, and takes its answer.
func (m *module) handle(now measure.Time) {
	s, w, r := m.s, &m.s.window, m.algorithm.Report()
	if s.err != nil {
		return
	}
	r.Window, r.Threshold, r.LimitedUntil, r.Paced = int64(w.Size), infiniteThreshold, 0, s.pacing
	if w.Threshold < infiniteThreshold {
		r.Threshold = int64(w.Threshold)
	}
	if s.sampler.limited {
		r.LimitedUntil = int64(s.sampler.limitedUntil + 1)
	}
	r = m.algorithm.Handle(w)
	w.Size, w.Threshold, w.PacingRate = float64(r.Window), float64(r.Threshold), 0
	if r.Threshold >= infiniteThreshold {
		w.Threshold = math.Inf(1)
	}
	s.sampler.limited, s.sampler.limitedUntil = r.LimitedUntil != 0, uint32(r.LimitedUntil-1)
	if m.controls, s.pacing = r.Controls, r.Paced && !r.Controls; r.Paced && r.Controls {
		w.PacingRate = measure.Rate(8 * float64(r.PacingRate))
	}
	if r.Reducing && s.state == stateOpen && r.State == host.Open { // it has called tcp_enter_cwr
		s.undo = undo{}
		s.reduce(now, ownSignal, stateCWR)
	} else if r.Reducing && s.recovery != recoveryRACK && !m.controls {
		w.Size = min(w.Size, w.Threshold)
	}
}

// ownSignal is a reduction that a module asked for.
const ownSignal = cc.Timeout + 1

// OnRecoveryAck has nothing to add to answer.
func (*module) OnRecoveryAck(*cc.Window, *cc.Ack) {}

func (m *module) OnRecovered(_ *cc.Window, now measure.Time) { m.tell(host.Recovered, now) }

func (*module) OnLost(*cc.Window, measure.Time) {}

func (m *module) OnSent(_ *cc.Window, sent cc.Sent) {
	if sent.InFlight == 1 {
		m.tell(host.Resumed, sent.Now)
	}
	m.sent++
	m.sentAt = sent.Now
}
