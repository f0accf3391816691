package sim

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"testbed/agents"
	"testbed/agents/tcp"
	"testbed/experiments/internal/engine"
	"testbed/internal/transports"
	"testbed/measure"
	"testbed/measure/event"
)

// A lockstep keeps the users' transports, which run in a child process, on the
// world's clock.
type lockstep struct {
	setup   transports.Setup
	entries []*entry
	ends    []*end // by the child's numbers for its sockets
	child   *transports.Twins
	fates   []transports.Fate // that the child has yet to hear
}

// An end is a transport's socket. Each has a simulated socket for what it sends.
type end struct {
	*socket
	lockstep *lockstep
	number   int
	flow     transports.Flow
	contents map[int64][]byte // of the sink's datagrams on their way, for a capture
}

// keptContents is more than a sink has in flight.
const keptContents = 1 << 17

func (e *end) atSink() bool { return e.number%2 == 1 }

// tell passes on what became of one of the end's datagrams. On nil it does nothing.
func (e *end) tell(kind transports.FateKind, number int64, now measure.Time) {
	if e == nil {
		return
	}
	e.lockstep.fates = append(e.lockstep.fates, transports.Fate{Socket: e.number, Number: number, Kind: kind, At: now})
	if kind == transports.Lost && !e.atSink() {
		e.meter.Dropped++
	}
}

func (w *world) addTransport(e *entry, n int) {
	l := cmp.Or(w.lockstep, new(lockstep))
	if w.lockstep = l; n == 0 {
		l.entries, l.setup.Entries = append(l.entries, e), append(l.setup.Entries, w.scenario.Transport(e.index))
	}
	sender := w.newSocket(e, &e.flows[n], n)
	sender.datagrams = true
	sink := &socket{id: sender.id, path: sender.path, from: e.to, to: e.from, datagrams: true, meter: sender.meter, owner: e.Entry, entry: e}
	for _, s := range []*socket{sender, sink} {
		s.transport = &end{s, l, len(l.ends), l.setup.Entries[len(l.entries)-1].Flows[n], map[int64][]byte{}}
		l.ends = append(l.ends, s.transport)
		s.from.sorts = true // its datagrams are learnt of after the side has run
	}
}

// startTransports starts the child processes, which end with the context.
func (w *world) startTransports() (err error) {
	l := w.lockstep
	l.setup.Payload, l.setup.Virtual, l.setup.Seed = w.scenario.Network.MTU-agents.UDPHeaders, true, w.scenario.Seed
	_, l.setup.Contents = w.capture.(*capture)
	l.child, err = transports.StartTwins(w.ctx, transports.Config{Setup: l.setup, Patience: w.patience, Output: os.Stderr})
	if err == nil {
		w.ask(&transports.Request{Op: transports.Begin})
	}
	return err
}

// ask returns the child's reply, which is nil once the run has failed.
func (w *world) ask(r *transports.Request) *transports.Reply {
	if w.err != nil {
		return nil
	}
	reply, err := w.lockstep.child.Ask(r)
	w.fail(err)
	return reply
}

func (l *lockstep) unrepeatable() string {
	var names []string
	for _, e := range l.entries {
		names = append(names, "flows."+e.Name)
	}
	return fmt.Sprintf("%s: the transport does not repeat exactly: a second copy, given the same packets, acted differently, "+
		"so compare treats the result as noisy. Look for math/rand, the order of a map, or goroutines that race", strings.Join(names, ", "))
}

// stepWithTransports takes the place of step. The two ends of a transport share a
// clock, so both sides go only as far as the shorter delay allows. If the links
// then have nothing to deliver, the child runs on until it writes.
func (w *world) stepWithTransports(now, limit measure.Time) measure.Time {
	l, ahead := w.lockstep, time.Duration(measure.Never)
	for i := range w.sides {
		s := &w.sides[i]
		s.now = now
		s.settle()
		ahead = min(ahead, s.out.Lookahead()-s.early)
	}
	if l.setup.Contents {
		ahead = 0 // so that the capture is in order
	}
	r := &transports.Request{Op: transports.Advance, At: min(limit, now.Add(max(ahead, time.Nanosecond))), Until: limit}
	for i := range w.sides {
		w.runSide(&w.sides[i], r.At)
		w.sides[i].release()
	}
	for i := range w.sides {
		r.Until = min(r.Until, w.sides[i].nextEffect())
	}
	// A copy is made before it arrives, and what is lost has no time.
	slices.SortStableFunc(l.fates, func(a, b transports.Fate) int { return cmp.Compare(a.At, b.At) })
	r.Fates, l.fates = l.fates, l.fates[:0]
	reply := w.ask(r)
	if reply == nil {
		return limit
	}
	for i, d := range reply.Written {
		var contents []byte
		if l.setup.Contents {
			contents = reply.Contents[i]
		}
		w.sendDatagram(l.ends[d.Socket], d, contents)
	}
	for i := range w.sides {
		w.sides[i].now = reply.Reached - 1
		w.sides[i].settle()
	}
	w.count()
	return reply.Reached
}

// nextEffect returns the first instant at which one of the side's timers can fire, or a packet of its own arrive.
func (s *side) nextEffect() measure.Time {
	work := s.out.NextWork()
	if len(s.pending) > 0 {
		work = min(work, s.pending[0].Arrived)
	}
	if work != measure.Never {
		work = work.Add(s.out.Lookahead())
	}
	return min(work, s.alarms.next, s.out.NextDue())
}

func (w *world) sendDatagram(e *end, d transports.Datagram, contents []byte) {
	w.segments.prepare()
	ref, seg := w.segments.add(e.socket)
	*seg = tcp.Segment{SentAt: d.At, Seq: d.Number, Length: uint16(d.Size)}
	switch file, ok := w.capture.(*capture); {
	case ok && e.atSink():
		e.contents[d.Number%keptContents] = contents
	case ok:
		file.udp(d.At, e.flow.Sender, e.flow.Sink, uint16(d.Number), contents)
	case w.capture != nil && !e.atSink():
		e.meter.Packets = d.Number + 1
		w.capture.datagram(d.At, e.socket, d.Size)
	}
	e.from.send(d.At, e.socket, ref, d.Size+agents.UDPHeaders)
	e.from.pass()
}

func (w *world) deliverDatagram(now measure.Time, e *end, seg *tcp.Segment) {
	e.tell(transports.Arrived, seg.Seq, now)
	if !e.atSink() {
		e.seeDelay(now.Sub(seg.SentAt))
	} else if file, ok := w.capture.(*capture); ok {
		file.udp(now, e.flow.Sink, e.flow.Sender, uint16(seg.Seq), e.contents[seg.Seq%keptContents])
	} else if t, ok := w.capture.(*tracer); ok {
		t.plain(e.socket, event.Event{Time: now, Kind: event.Ack, Length: measure.Bytes(seg.Length)})
	}
}

// sampleTransports adds what the child knows to the i-th sample of its flows.
func (w *world) sampleTransports(i int, now measure.Time) {
	reply := w.ask(&transports.Request{Op: transports.Sample, At: now, Cut: w.scenario.Cuts(now)})
	for n := 0; reply != nil && n < len(reply.Samples); n++ {
		for flow, theirs := range reply.Samples[n] {
			ours := &w.lockstep.entries[n].record.Flows[flow].Samples[i]
			theirs.Delay, theirs.Dropped = ours.Delay, ours.Dropped
			*ours = theirs
		}
	}
}

// endTransports stops the flows, and completes their records.
func (w *world) endTransports() {
	reply := w.ask(&transports.Request{Op: transports.End})
	repeated, checked := w.lockstep.child.Repeat()
	if w.record.Provenance.RepeatedFor = checked; !repeated {
		w.record.Provenance.Repeatable, w.record.Health.Warnings = new(false), append(w.record.Health.Warnings, w.lockstep.unrepeatable())
	}
	for n := 0; reply != nil && n < len(reply.Records); n++ {
		theirs, ours := &reply.Records[n], w.lockstep.entries[n].record
		ours.Transfers, ours.RTTs = theirs.Transfers, theirs.RTTs
		for i, flow := range theirs.Flows {
			ours.Flows[i].Variables, ours.Flows[i].Finished = flow.Variables, flow.Finished
		}
		if count := reply.Overflowed[n]; count > 0 {
			w.record.Health.Warnings = append(w.record.Health.Warnings, engine.Overflowed(ours.Name, count))
		}
	}
}
