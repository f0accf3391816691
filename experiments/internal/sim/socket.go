package sim

import (
	"fmt"
	"time"

	"testbed/agents"
	"testbed/agents/tcp"
	"testbed/emulate/queue"
	"testbed/experiments/internal/engine"
	"testbed/internal/fault"
	"testbed/internal/transports"
	"testbed/measure"
)

// mostConnections bounds the memory of web clients that outrun the link.
const mostConnections = 300_000

// A socket is both ends of a TCP connection, of a UDP flow or of a ping, or one end of a transport.
type socket struct {
	id, path  uint32
	meter     *agents.Meter
	from, to  *side
	dither    *dither
	datagrams bool // or echoes
	asLinux   bool // it has the linux profile
	over      bool // the sender is done, and that has been acted on

	leastDelay time.Duration // of its data, before leastUntil
	leastUntil measure.Time

	received  measure.Bytes
	held      measure.Bytes // of a web object
	size      measure.Bytes
	sinkAlarm alarm
	receiver  tcp.Receiver

	senderAlarm alarm
	owner       *agents.Entry
	sender      tcp.Sender

	entry           *entry
	flow            *flow
	onArrival       func(measure.Time) // of a web object
	port            int                // counted from topology.FirstPort
	opened, arrived measure.Time
	numbers         numbering
	codec           *tcp.Codec // for a capture
	copies          engine.Copies
	transport       *end
}

func (w *world) newSocket(e *entry, f *flow, port int) *socket {
	w.sockets++
	return &socket{id: w.sockets, path: w.routes.Path(e.index, port), from: e.from, to: e.to, dither: e.dither,
		meter: &f.meter, owner: e.Entry, entry: e, flow: f, port: port}
}

func (w *world) newConnection(e *entry, f *flow, port int, size measure.Bytes, seed uint64) *socket {
	s, mss := w.newSocket(e, f, port), w.scenario.Network.MTU-tcp.Headers
	s.size, s.receiver = size, tcp.NewReceiver(&e.TCP.Options, mss)
	s.asLinux = e.TCP.LikeLinux()
	w.watchdog.Beat()
	w.watchdog.Suspect(e.Entry)
	w.fail(s.sender.Reset(tcp.Config{Entry: e.Entry, MSS: mss, Size: size, Fed: e.App != nil, Seed: seed, Group: &e.group, Meter: s.meter}))
	w.watchdog.Suspect(nil)
	if s.numbers.mss = mss; s.meter.Log != nil {
		s.numbers.connection = s.meter.Log.Connections
	}
	s.senderAlarm = newAlarm(func(now measure.Time) {
		w.watchdog.Suspect(s.owner)
		s.sender.Expire(now)
		w.flush(now, s)
	})
	s.sinkAlarm = newAlarm(func(now measure.Time) {
		w.acknowledge(s.dither.exactly(now), s)
	})
	return s
}

func (w *world) connect(now measure.Time, s *socket) {
	if w.open++; w.open > mostConnections {
		w.fail(fault.Inputf("flows.%s: at %v over %d connections are open, the most that the sim engine holds; ask for fewer clients or objects",
			s.owner.Name, now, mostConnections))
	}
	s.opened = now
	s.sender.Open(now)
	w.flush(now, s)
}

// flush sends what a sender has ready, and sees to its next alarm.
func (w *world) flush(now measure.Time, s *socket) {
	for s.sender.Ready(now) {
		w.segments.prepare()
		ref, seg := w.segments.add(s)
		s.sender.Send(now, seg)
		if w.capture != nil {
			w.capture.segment(now, s, seg)
		}
		p := s.from.send(now, s, ref, seg.Size())
		if seg.Flags&(tcp.ECT|tcp.FIN) != 0 {
			if p.Flags = queue.ECNFlags(seg.Flags&tcp.ECT != 0, seg.Flags&tcp.L4S != 0); seg.Flags&tcp.FIN != 0 {
				s.numbers.fin, s.numbers.finLength = seg.Seq+1, seg.Length
			}
		}
		s.from.pass()
	}
	s.from.alarms.set(&s.senderAlarm, s.sender.Deadline())
	if s.sender.Done() && !s.over {
		w.retire(s)
	}
}

// retire follows the end of a connection. The last ACK stands for the news
// that a web client has its object.
func (w *world) retire(s *socket) {
	s.over = true
	w.open--
	if err := s.sender.Err(); err != nil {
		w.fail(fmt.Errorf("at %.6gs: %w", s.from.now.Seconds(), err))
	}
	if s.onArrival != nil && w.err == nil {
		s.onArrival(s.arrived)
	}
}

// deliverAck hands an ACK to its sender.
func (w *world) deliverAck(now measure.Time, p *queue.Packet) {
	s, ack := w.acks.take(p.Ref &^ isAck)
	if p.Flags&(queue.Corrupted|queue.Damaged) != 0 {
		return
	}
	if w.watchdog.Suspect(s.owner); w.capture == nil {
		s.sender.Receive(now, ack)
	} else {
		w.capture.ack(now, s, ack)
	}
	w.flush(now, s)
}

// deliverSegment hands any other packet to its host, on that side.
func (w *world) deliverSegment(at *side, p *queue.Packet) {
	now := at.now
	s, seg := w.segments.take(p.Ref)
	if p.Flags&(queue.Corrupted|queue.Damaged) != 0 {
		if p.Flags&queue.Corrupted != 0 || !s.datagrams || s.entry.pinger != nil {
			s.transport.tell(transports.Lost, seg.Seq, 0)
			return
		}
		s.transport.tell(transports.Damaged, seg.Seq, now)
	}
	if s.datagrams {
		if s.transport != nil {
			w.deliverDatagram(now, s.transport, seg)
			return
		}
		if s.entry.pinger != nil {
			w.deliverEcho(at, s, *seg)
			return
		}
		if !s.copies.Is(seg.Seq) {
			s.seeDelay(now.Sub(seg.SentAt))
			s.meter.Received += measure.Bytes(seg.Length)
		}
		return
	}
	if seg.Length > 0 {
		s.seeDelay(now.Sub(seg.SentAt))
	}
	if p.Flags&queue.Marked != 0 {
		seg.Flags |= tcp.CE
	}
	if s.receiver.Receive(now, seg) {
		if now >= s.leastUntil {
			route := &w.routes.Ways[w.scenario.Network.Pairs[s.entry.index].Direction]
			s.leastDelay, s.leastUntil = route.LeastDelay(route.Paths[s.path], now)
		}
		w.acknowledge(s.dither.shift(now, seg.Length, now.Sub(seg.SentAt)-s.leastDelay, s.asLinux), s)
	} else {
		s.to.alarms.set(&s.sinkAlarm, s.receiver.Deadline())
	}
	if s.onArrival != nil { // many connections share the meter, so a sample cannot ask them
		held := s.receiver.Held()
		s.meter.Held, s.held = s.meter.Held+held-s.held, held
	}
	if received := s.receiver.Received(); received > s.received {
		s.meter.Received += received - s.received
		if s.received = received; received == s.size {
			w.complete(now, s)
		}
	}
}

// seeDelay counts the one-way delay of a packet that has reached the sink.
func (s *socket) seeDelay(d time.Duration) {
	s.meter.Delay.Add(d)
	s.entry.delays.Add(d, 1)
}

func (w *world) acknowledge(at measure.Time, s *socket) {
	w.acks.prepare()
	ref, ack := w.acks.add(s)
	s.receiver.Acknowledge(ack)
	s.sinkAlarm.cancel()
	s.to.send(at, s, ref|isAck, ack.Size())
	s.to.pass()
}

// complete follows the arrival of a transfer's last byte.
func (w *world) complete(now measure.Time, s *socket) {
	s.arrived = now
	s.entry.record.Transfers = append(s.entry.record.Transfers, measure.Transfer{Start: s.opened, End: now, Size: s.size})
	if s.onArrival == nil {
		s.flow.record.Finished = now
		w.noteArrivals(now, s.to)
	}
}
