package sim

import (
	"testbed/agents"
	"testbed/agents/tcp"
	"testbed/experiments/internal/source"
	"testbed/measure"
	"testbed/measure/metric"
)

// addFlow sets going one flow of an entry.
func (w *world) addFlow(e *entry, n int) {
	switch e.Kind() {
	case metric.Ping:
		w.addPing(e)
	case metric.UDP:
		w.addUDP(e, n)
	case metric.Transport:
		w.addTransport(e, n)
	case metric.TCP, metric.Web:
		source.Start(host{w, e}, w.scenario, e.index, n)
	}
}

// A host is a TCP entry's source.Host.
type host struct {
	w *world
	e *entry
}

func (h host) Timer(ring func(measure.Time)) func(measure.Time) {
	a := newAlarm(ring)
	return func(at measure.Time) { h.e.from.alarms.set(&a, at) }
}

func (h host) Dial(flow, port int, size measure.Bytes, seed uint64, arrived func(measure.Time)) source.Conn {
	f := &h.e.flows[flow]
	s := h.w.newConnection(h.e, f, port, size, seed)
	if s.onArrival = arrived; h.e.Bulk() {
		f.bulk, f.variables = s, agents.Variables(s.sender.Algorithm())
		for _, v := range f.variables {
			f.record.Variables = append(f.record.Variables, measure.Variable{Name: v.Name, Values: make([]float64, len(h.w.scenario.Times))})
		}
	}
	return conn{h.w, s}
}

type conn struct {
	w *world
	s *socket
}

func (c conn) Open(now measure.Time) { c.w.connect(now, c.s) }

func (c conn) Feed(now measure.Time, payload measure.Bytes) bool {
	c.w.watchdog.Suspect(c.s.owner)
	c.s.sender.Feed(now, payload)
	c.w.flush(now, c.s)
	return !c.s.over
}

func (c conn) Close(now measure.Time) {
	c.s.sender.Close(now)
	c.w.flush(now, c.s)
}

func (w *world) addPing(e *entry) {
	s := w.newSocket(e, &e.flows[0], 0)
	s.datagrams, e.pinger = true, agents.NewPinger(e.Entry, s.meter)
	s.senderAlarm = newAlarm(func(now measure.Time) {
		echo := tcp.Segment{SentAt: now, Seq: int64(e.pinger.Send(now))}
		if w.capture != nil {
			w.capture.echo(now, s, echo.Seq, false)
		}
		w.sendEcho(now, s.from, s, echo)
		e.from.alarms.set(&s.senderAlarm, e.pinger.Due())
	})
	e.from.alarms.set(&s.senderAlarm, e.pinger.Due())
}

func (w *world) sendEcho(now measure.Time, from *side, s *socket, echo tcp.Segment) {
	w.segments.prepare()
	ref, seg := w.segments.add(s)
	*seg = echo
	from.send(now, s, ref, agents.EchoSize)
	from.pass()
}

// deliverEcho answers a request, or takes a reply.
func (w *world) deliverEcho(at *side, s *socket, echo tcp.Segment) {
	if at == s.to {
		s.seeDelay(at.now.Sub(echo.SentAt))
		w.sendEcho(at.now, at, s, echo)
		return
	}
	if w.capture != nil {
		w.capture.echo(at.now, s, echo.Seq, true)
	}
	s.entry.pinger.Answered(at.now, int(echo.Seq))
}

func (w *world) addUDP(e *entry, n int) {
	s := w.newSocket(e, &e.flows[n], n)
	s.datagrams = true
	schedule := agents.NewDatagrams(e.UDP, e.Flows[n], agents.FlowSeed(w.scenario.Seed, e.index, n)).Limit(e.Size)
	payload := e.UDP.PacketSize - agents.UDPHeaders
	s.senderAlarm = newAlarm(func(now measure.Time) {
		w.segments.prepare()
		ref, seg := w.segments.add(s)
		*seg = tcp.Segment{SentAt: now, Seq: s.meter.Packets, Length: uint16(payload)}
		s.meter.Packets++
		s.meter.Sent += payload
		if w.capture != nil {
			w.capture.datagram(now, s, payload)
		}
		s.from.send(now, s, ref, e.UDP.PacketSize)
		s.from.pass()
		schedule.Next()
		e.from.alarms.set(&s.senderAlarm, schedule.Due())
	})
	e.from.alarms.set(&s.senderAlarm, schedule.Due())
}
