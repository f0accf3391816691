package sim

import (
	"testbed/agents"
	"testbed/agents/cc"
	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/internal/fault"
	"testbed/measure"
	"testbed/topology"
)

// An entry is the running form of an agents.Entry.
type entry struct {
	*agents.Entry
	index    int
	from, to *side // of the senders and the sinks
	dither   *dither
	rtts     *measure.Histogram
	pinger   *agents.Pinger
	group    cc.Group
	flows    []flow
	record   *measure.EntryRecord
	delays   measure.Histogram
}

// A flow is what one series describes.
type flow struct {
	meter     agents.Meter
	bulk      *socket // nil for UDP, ping and web
	variables []agents.Variable
	record    *measure.FlowRecord
}

// The entries that stand for the links and the dither when seeds are derived.
const (
	linkSeed   = -1 // less the direction
	ditherSeed = -3
)

func (w *world) build() error {
	s := w.scenario
	w.routes = s.Network.Routes()
	batch := fullBatch
	if w.capture != nil { // a trace lists a drop straight after the sending
		batch = 1
	}
	for d, path := range []string{topology.Forward: "bottleneck", topology.Reverse: "bottleneck.reverse"} {
		links, err := emulate.NewDirection(w.routes.Ways[d], agents.FlowSeed(s.Seed, linkSeed-d, 0), &linkOwner{&w.packetStore, w, topology.Direction(d)})
		if err != nil {
			return fault.Inputf("%s: %w", path, err)
		}
		w.sides[d].out, w.sides[1-d].in, w.sides[d].alarms = links, links, newTimerWheel()
		w.sides[d].pending = make([]queue.Packet, 0, batch)
	}
	w.segments.overflow, w.acks.overflow = w.overflow, w.overflow

	w.beginRecord()
	for i := range s.Entries {
		d := s.Network.Pairs[i].Direction
		e := &entry{Entry: &s.Entries[i], index: i, from: &w.sides[d], to: &w.sides[d.Opposite()],
			flows: make([]flow, len(s.Entries[i].Flows)), record: &w.record.Entries[i]}
		if err := refuse(e.Entry); err != nil {
			return err
		}
		if e.TCP != nil {
			e.rtts = new(measure.Histogram)
		}
		w.entries = append(w.entries, e)
	}
	w.addDithers()
	w.beginLog()
	for _, e := range w.entries {
		for n := range e.flows {
			e.flows[n].record, e.flows[n].meter.RTTs = &e.record.Flows[n], e.rtts
			w.addFlow(e, n)
		}
	}
	return w.err
}

func (w *world) overflow() {
	w.fail(fault.Inputf("at %v over %d packets are queued or in flight, the most that the sim engine holds; lower the rate, the RTT or the buffer",
		max(w.sides[0].now, w.sides[1].now), mostPackets))
}
