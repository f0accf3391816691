package sim

import (
	"cmp"

	"testbed/agents"
	"testbed/agents/tcp"
	"testbed/experiments/internal/engine"
	"testbed/internal/eventlog"
	"testbed/measure"
	"testbed/measure/event"
)

// A tap sees what the sender hosts send and receive: a capture, or a tracer.
type tap interface {
	// segment follows Send.
	segment(now measure.Time, s *socket, seg *tcp.Segment)
	// ack has the sender receive the ACK.
	ack(now measure.Time, s *socket, ack *tcp.Ack)
	datagram(now measure.Time, s *socket, payload measure.Bytes)
	echo(now measure.Time, s *socket, number int64, reply bool)
	// poll is called now and then. An error ends the run.
	poll() error
	close() error
}

// A tracer gives every event of a span to an engine.Trace. The two sides and their
// links keep time apart, so events wait here until none can come before them.
type tracer struct {
	*engine.Trace
	world   *world
	flows   map[string][]flow
	waiting []event.Event
	sortAt  int // the length of waiting at which to look at it again
}

func newTracer(trace *engine.Trace, w *world) *tracer {
	t := &tracer{Trace: trace, world: w, flows: map[string][]flow{}}
	w.log.links.Tap = func(e event.Event) {
		if t.wants(e.Time, e.Flow) {
			t.waiting = append(t.waiting, e)
		}
	}
	w.log.senders.Tap = func(e event.Event) {
		if t.wants(e.Time, e.Flow) {
			e.Variables = t.flow(&e).values()
			t.waiting = append(t.waiting, e)
		}
	}
	return t
}

func (t *tracer) wants(now measure.Time, entry string) bool {
	return now >= t.From && now <= t.To && entry == cmp.Or(t.Flow, entry)
}

func (t *tracer) flow(e *event.Event) *flow {
	if len(t.flows) == 0 {
		for _, entry := range t.world.entries {
			t.flows[entry.Name] = entry.flows
		}
	}
	return &t.flows[e.Flow][e.Index-1]
}

func (f *flow) values() []event.Variable {
	values := make([]event.Variable, len(f.variables))
	for i, v := range f.variables {
		values[i] = event.Variable{Name: v.Name, Value: v.Value()}
	}
	return values
}

func (t *tracer) segment(now measure.Time, s *socket, seg *tcp.Segment) {
	e := event.Event{Time: now, Kind: event.Send}
	// As in the metrics, a repeated SYN is a retransmission only with the linux profile.
	data := seg.Length > 0 || seg.Flags&tcp.FIN != 0
	if data && seg.Seq < s.numbers.unsent || seg.Flags&tcp.SYN != 0 && now > s.opened && s.asLinux {
		e.Kind = event.Retransmit
	} else if data {
		s.numbers.unsent = seg.Seq + 1
	}
	if t.wants(now, s.owner.Name) {
		s.describeSegment(&e, seg)
		s.sender.Describe(&e)
		e.Variables = s.flow.values()
		t.waiting = append(t.waiting, e)
	}
}

func (t *tracer) ack(now measure.Time, s *socket, ack *tcp.Ack) {
	if !t.wants(now, s.owner.Name) {
		s.sender.Receive(now, ack)
		return
	}
	// The ACK comes before any loss that it shows, but has the state after that.
	at := len(t.waiting)
	t.waiting = append(t.waiting, event.Event{Time: now, Kind: event.Ack})
	s.sender.Receive(now, ack)
	e := &t.waiting[at]
	s.describeAck(e, ack)
	for _, block := range ack.Blocks[:ack.Count] {
		e.SACK = append(e.SACK, [2]measure.Bytes{s.numbers.offset(ack.Next + int64(block.Start)), s.numbers.offset(ack.Next + int64(block.End))})
	}
	s.sender.Describe(e)
	e.Variables = s.flow.values()
}

func (t *tracer) datagram(now measure.Time, s *socket, payload measure.Bytes) {
	t.plain(s, event.Event{Time: now, Kind: event.Send, Seq: measure.Bytes(s.meter.Packets), Length: payload})
}

func (t *tracer) echo(now measure.Time, s *socket, number int64, reply bool) {
	if reply {
		t.plain(s, event.Event{Time: now, Kind: event.Ack, Ack: measure.Bytes(number + 1), RTT: now.Sub(s.entry.pinger.Echoes[number].Sent)})
	} else {
		t.plain(s, event.Event{Time: now, Kind: event.Send, Seq: measure.Bytes(number + 1), Length: agents.EchoPayload})
	}
}

func (t *tracer) plain(s *socket, e event.Event) {
	if t.wants(e.Time, s.owner.Name) {
		s.identify(&e)
		t.waiting = append(t.waiting, e)
	}
}

func (t *tracer) poll() error {
	if len(t.waiting) < t.sortAt || t.world.err != nil {
		return nil
	}
	err := t.release(min(t.world.sides[0].settled, t.world.sides[1].settled))
	t.sortAt = 2*len(t.waiting) + 256
	return err
}

func (t *tracer) close() error {
	if t.world.err != nil {
		return nil
	}
	return t.release(measure.Never)
}

// release hands on the events before an instant.
func (t *tracer) release(before measure.Time) error {
	t.world.watchdog.Suspect(nil) // a slow reader is no algorithm's fault
	sorted := eventlog.Sorted(t.waiting)
	for ; len(sorted) > 0 && sorted[0].Time < before; sorted = sorted[1:] {
		if err := t.See(&sorted[0]); err != nil {
			return err
		}
	}
	t.waiting = append(t.waiting[:0], sorted...)
	return nil
}
