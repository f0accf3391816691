package sim

import (
	"math"
	"strings"

	"testbed/agents/tcp"
	"testbed/internal/eventlog"
	"testbed/measure"
	"testbed/measure/event"
	"testbed/topology"
)

// runLog is where a run's events go. The links and the senders have a bound each, so
// that a flood of drops does not push out the reductions. Both are nil if nothing is logged.
type runLog struct{ links, senders *eventlog.Writer }

// beginLog gives each flow its part of the log.
func (w *world) beginLog() {
	if w.log.senders == nil {
		return
	}
	digests := 0
	for _, e := range w.entries {
		if e.TCP != nil {
			digests += len(e.flows)
		}
	}
	for _, e := range w.entries {
		for n := range e.flows {
			f := &e.flows[n]
			if f.meter.Log = (&eventlog.Flow{Name: e.Name, Index: n + 1, Events: w.log.senders}); e.TCP != nil {
				f.meter.Log.Digest = eventlog.NewDigest(w.scenario.Duration, digests, f.appendVariables)
			}
		}
	}
}

func (f *flow) appendVariables(row []uint64) []uint64 {
	for i := range f.variables {
		row = append(row, math.Float64bits(f.variables[i].Value()))
	}
	return row
}

// endLog puts the events and the digests in the record.
func (w *world) endLog() {
	if w.log.senders == nil {
		return
	}
	w.record.Events = w.log.senders.AppendTo(w.log.links.AppendTo(w.record.Events))
	for _, e := range w.entries {
		for n := range e.flows {
			if f := &e.flows[n]; f.meter.Log.Digest != nil {
				var names []string
				for _, v := range f.variables {
					names = append(names, v.Name)
				}
				w.record.Rounds = f.meter.Log.Digest.AppendTo(w.record.Rounds, e.Name, n+1, names)
			}
		}
	}
}

// A linkOwner keeps the packets of one direction, and logs their drops and marks.
type linkOwner struct {
	*packetStore
	w         *world
	direction topology.Direction
}

// Observe implements eventlog.LinkObserver.
func (o *linkOwner) Observe(now measure.Time, ref uint32, link int, kind event.Kind, cause string) {
	w := o.w
	if !w.log.links.Admit(now) {
		return
	}
	e := event.Event{Time: now, Kind: kind, Cause: cause, Link: w.scenario.LinkName(o.direction, link), Reverse: o.direction == topology.Reverse}
	if ref&isAck != 0 {
		slot := &w.acks.slots[ref&^isAck]
		slot.socket.describeAck(&e, &slot.contents)
	} else {
		slot := &w.segments.slots[ref]
		slot.socket.describeSegment(&e, &slot.contents)
	}
	w.log.links.Add(&e)
}

func (s *socket) identify(e *event.Event) {
	e.Flow, e.Index, e.Connection = s.meter.Log.Name, s.meter.Log.Index, s.numbers.connection
}

func (s *socket) describeSegment(e *event.Event, seg *tcp.Segment) {
	s.identify(e)
	switch e.Length, e.Flags = measure.Bytes(seg.Length), flagNames(seg.Flags); {
	case s.datagrams:
		e.Seq = measure.Bytes(seg.Seq + 1)
	case seg.Flags&tcp.Probe != 0:
		e.Seq = s.numbers.offset(seg.Seq) - 1
	case seg.Flags&tcp.SYN == 0:
		e.Seq = s.numbers.offset(seg.Seq)
	}
}

func (s *socket) describeAck(e *event.Event, a *tcp.Ack) {
	s.identify(e)
	e.Ack, e.Flags = s.numbers.offset(a.Next), flagNames(a.Flags)
}

// A numbering is what it takes to describe a connection's segments in bytes.
type numbering struct {
	connection int // in a web entry
	mss        measure.Bytes
	unsent     int64 // the first segment that a tracer has not seen
	fin        int64 // the segment after the FIN; zero until that is sent
	finLength  uint16
}

// offset is the relative sequence number at which a segment begins. The SYN and the FIN each take one.
func (n *numbering) offset(segment int64) measure.Bytes {
	if n.fin > 0 && segment >= n.fin {
		return 2 + measure.Bytes(n.fin-1)*n.mss + measure.Bytes(n.finLength)
	}
	return 1 + measure.Bytes(segment)*n.mss
}

func flagNames(flags tcp.Flags) string {
	const named = tcp.SYN | tcp.FIN | tcp.RST | tcp.ECE | tcp.CWR
	return flagTexts[flags&named]
}

// flagTexts has a text for each combination of the named flags, which are the lowest bits.
var flagTexts = func() (texts [tcp.CWR << 1]string) {
	for flags := range texts {
		var names []string
		for bit, name := range []string{"SYN", "FIN", "RST", "ECE", "CWR"} {
			if flags>>bit&1 != 0 {
				names = append(names, name)
			}
		}
		texts[flags] = strings.Join(names, ",")
	}
	return texts
}()
