package sim

import (
	"slices"

	"testbed/agents"
	"testbed/experiments/internal/engine"
	"testbed/measure"
	"testbed/results"
	"testbed/topology"
)

// beginRecord makes room for every series.
func (w *world) beginRecord() {
	s := w.scenario
	w.record = &results.Record{
		Series:     measure.Series{Times: slices.Clone(s.Times), Links: s.NewLinks()},
		Provenance: results.Provenance{Engine: "sim", Shaper: "builtin", Stacks: map[string]agents.Stack{}},
	}
	for _, e := range s.Entries {
		flows := make([]measure.FlowRecord, len(e.Flows))
		for i := range flows {
			flows[i].Samples = make([]measure.Sample, len(s.Times))
		}
		w.record.Entries = append(w.record.Entries, measure.EntryRecord{Name: e.Name, Flows: flows})
		w.tick.Flows = append(w.tick.Flows, make([]measure.Sample, len(flows)))
		if e.TCP != nil {
			w.record.Provenance.Stacks[e.Name] = agents.UserStack
		}
	}
}

// sample records the i-th instant.
func (w *world) sample(i int, now measure.Time) {
	links := len(w.scenario.Network.Links)
	for d := 0; d*links < len(w.record.Links); d++ {
		s, at := &w.sides[d], now
		if s.early > 0 { // an ACK may yet leave before now
			at = s.settled
		}
		engine.Note(w.record.Links[d*links:], w.scenario.Read(s.out, topology.Direction(d), w.routes, at))
	}
	cuts := w.scenario.Cuts(now)
	for _, e := range w.entries {
		if cuts {
			e.record.Delays = append(e.record.Delays, e.delays.Take(now))
		}
		if cuts && e.rtts != nil {
			e.record.RTTs = append(e.record.RTTs, e.rtts.Take(now))
		}
		if e.pinger != nil {
			e.record.Echoes = e.pinger.Echoes
		}
		for n := range e.flows {
			e.flows[n].sample(i)
		}
	}
	if w.lockstep != nil {
		w.sampleTransports(i, now)
	}
	if w.progress == nil {
		return
	}
	w.tick.Now = now
	for _, e := range w.entries {
		for n := range e.flows {
			w.tick.Flows[e.index][n] = e.record.Flows[n].Samples[i]
		}
	}
	w.progress(w.tick)
}

// mostArrivals bounds the memory of a run in which thousands of sized flows finish.
const mostArrivals = 1 << 19

// noteArrivals records what each sink of a side has by now, where a span of some metric ends.
func (w *world) noteArrivals(now measure.Time, sinks *side) {
	if w.arrivals > mostArrivals {
		return
	}
	for _, e := range w.entries {
		for n := 0; e.to == sinks && e.Transport == "" && n < len(e.flows); n++ {
			f := &e.flows[n]
			total := f.meter.Arrived()
			if f.bulk != nil {
				total += f.bulk.receiver.Held()
			}
			f.record.Arrivals = append(f.record.Arrivals, measure.Arrival{At: now, Total: total})
			w.arrivals++
		}
	}
}

func (f *flow) sample(i int) {
	sample := &f.record.Samples[i]
	*sample = f.meter.Take()
	if f.bulk == nil {
		return
	}
	sample.Held = f.bulk.receiver.Held()
	if f.bulk.sender.Observe(sample); sample.Window > 0 {
		for n, v := range f.variables {
			f.record.Variables[n].Values[i] = v.Value()
		}
	}
}
