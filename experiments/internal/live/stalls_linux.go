package live

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"testbed/emulate/wire"
	"testbed/experiments/internal/engine"
	"testbed/internal/timespan"
	"testbed/measure"
	"testbed/measure/metric"
	"testbed/results"
)

// stalls says when one part of the worker was late, over the whole run.
type stalls struct {
	Who  string
	When timespan.Set
}

// A metricSpan is a part of a run that some metric covers.
type metricSpan struct {
	timespan.Span
	metrics string // for a warning
}

// checkStalls makes a run invalid if a stall took too much of any span that a
// metric covers. The worker judges the measured time as a whole, which misses a
// stall in the warm-up and dilutes one in a short window or transfer.
func checkStalls(s *engine.Scenario, record *results.Record, all []stalls) {
	if record.Health.Invalid || !slices.ContainsFunc(all, func(s stalls) bool { return len(s.When) > 0 }) {
		return
	}
	for _, span := range metricSpans(s, record) {
		length := span.Length()
		limit := min(length/20, max(length/100, 100*time.Millisecond))
		for _, stalled := range all {
			if lost := stalled.When.Within(span.Span); length > 0 && lost > limit {
				invalidate(&record.Health, "%s was stalled for %v between %v and %v, the time covered by %s; %s",
					stalled.Who, wire.Brief(lost), wire.Brief(span.From.Sub(0)), wire.Brief(span.To.Sub(0)), span.metrics, advice)
				return
			}
		}
	}
}

func metricSpans(s *engine.Scenario, record *results.Record) (spans []metricSpan) {
	add := func(metrics string, from, to measure.Time) {
		spans = append(spans, metricSpan{timespan.Span{From: from, To: min(to, measure.Time(s.Duration))}, metrics})
	}
	var starts []measure.Time
	for i, e := range s.Entries {
		for j, flow := range e.Flows {
			switch finished := record.Entries[i].Flows[j].Finished; {
			case finished > 0:
				add("flows."+e.Name+".completion_ms", flow.Start, finished)
			case flow.Stop <= measure.Time(s.Warmup): // it is measured over its whole life
				add("flows."+e.Name, flow.Start, flow.Stop)
			default:
				add("flows."+e.Name, max(flow.Start, measure.Time(s.Warmup)), flow.Stop)
			}
		}
		if len(e.Flows) > 0 {
			starts = append(starts, e.Flows[0].Start)
		}
	}
	windows := []metric.Window{{To: measure.Time(s.Duration)}}
	for edges := range slices.Chunk(s.Edges, 2) {
		windows = append(windows, metric.Window{Name: fmt.Sprint(len(windows)), From: edges[0], To: edges[1]})
		add("a window", edges[0], edges[1])
	}
	// These two run from an entry's start, or a window's, to the middle of a
	// stretch of at least a second. Any entry's start may be the one.
	values, _ := s.Metrics(record, windows[1:])
	for _, name := range slices.Sorted(maps.Keys(values)) {
		base := name[strings.LastIndexByte(name, '.')+1:]
		if base != "fill_time_s" && base != "convergence_s" {
			continue
		}
		window := windows[0]
		for _, w := range windows[1:] {
			if strings.HasPrefix(name, w.Prefix()) {
				window = w
			}
		}
		for _, start := range starts {
			start = max(start, window.From)
			add(base, start, min(window.To, start.Add(time.Duration(values[name]*1e9)+time.Second/2)))
		}
	}
	add("packets", 0, measure.Time(s.Duration))
	return spans
}
