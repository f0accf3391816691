package metric

import (
	"cmp"
	"math"
	"slices"
	"time"

	"testbed/measure"
)

// Compute returns a run's metrics by name, and warnings about how to read them.
func Compute(s *Plan, rec *measure.Series) (values map[string]float64, warnings []string) {
	m := newMeter(s, rec)
	for _, p := range m.directions() {
		p.starvation()
	}
	for _, m.window = range append([]Window{m.window}, s.Windows...) {
		for i := range s.Entries {
			m.entry(i)
		}
		for _, p := range m.parts() {
			p.links()
			p.goodputs()
			p.fairness()
			p.convergence()
			p.fill()
		}
	}
	return m.values, m.warnings
}

// meter measures one run, a window at a time. The window with no name is the
// run after its warm-up.
type meter struct {
	plan     *Plan
	record   *measure.Series
	window   Window
	values   map[string]float64
	warnings []string
	trims    map[linkSpan]measure.Rate
	copied   map[int][]int
}

func newMeter(s *Plan, rec *measure.Series) *meter {
	return &meter{plan: s, record: rec, values: map[string]float64{}, trims: map[linkSpan]measure.Rate{}, copied: copiedLinks(s),
		window: Window{From: measure.Time(s.Warmup), To: measure.Time(s.Duration)}}
}

func (m *meter) whole() bool { return m.window.Name == "" }

// origin is where the metrics that take no notice of warm-up begin.
func (m *meter) origin() measure.Time {
	if m.whole() {
		return 0
	}
	return m.window.From
}

// set leaves out the result of a division by zero.
func (m *meter) set(name string, value float64) {
	if !math.IsNaN(value) && !math.IsInf(value, 0) {
		m.values[m.window.Prefix()+name] = value
	}
}

// index finds the first sample at or after t, or else the last.
func (m *meter) index(t measure.Time) int {
	i, _ := slices.BinarySearch(m.record.Times, t)
	return min(i, len(m.record.Times)-1)
}

// between reads a total at any instant, taking it to grow evenly between samples.
func (m *meter) between(t measure.Time, total func(sample int) float64) float64 {
	times, i := m.record.Times, m.index(t)
	if i == 0 || times[i] <= t {
		return total(i)
	}
	return total(i-1) + (total(i)-total(i-1))*float64(t-times[i-1])/float64(times[i]-times[i-1])
}

// received is the payload that a flow's sink had by t. It interpolates between the
// nearest instants at which that is known: samples, Arrivals, and the flow's end.
func (m *meter) received(f *measure.FlowRecord, t measure.Time) float64 {
	times, i := m.record.Times, m.index(t)
	after := measure.Arrival{At: times[i], Total: f.Samples[i].Arrived()}
	if i == 0 || after.At <= t {
		return float64(after.Total)
	}
	before := measure.Arrival{At: times[i-1], Total: f.Samples[i-1].Arrived()}
	if before.At < f.Finished && f.Finished < after.At {
		after.At = f.Finished
	}
	n, _ := slices.BinarySearchFunc(f.Arrivals, t, func(a measure.Arrival, t measure.Time) int { return cmp.Compare(a.At, t) })
	if n < len(f.Arrivals) && f.Arrivals[n].At < after.At {
		after = f.Arrivals[n]
	}
	if after.At <= t {
		return float64(after.Total)
	}
	if n > 0 && f.Arrivals[n-1].At > before.At {
		before = f.Arrivals[n-1]
	}
	return float64(before.Total) + float64(after.Total-before.Total)*float64(t-before.At)/float64(after.At-before.At)
}

func (m *meter) goodput(f *measure.FlowRecord, over span) measure.Rate {
	return measure.Rate((m.received(f, over.to) - m.received(f, over.from)) * 8 / over.length().Seconds())
}

// span is a stretch of the run.
type span struct{ from, to measure.Time }

func (s span) length() time.Duration { return s.to.Sub(s.from) }
func (s span) empty() bool           { return s.to <= s.from }
func (s span) meet(t span) span      { return span{max(s.from, t.from), min(s.to, t.to)} }

func (m *meter) span() span { return span{m.window.From, m.window.To} }

// life is when a flow is active.
func (m *meter) life(entry, flow int) span {
	f := m.plan.Entries[entry].Flows[flow]
	if finished := m.record.Entries[entry].Flows[flow].Finished; finished > 0 {
		return span{f.Start, min(finished, measure.Time(m.plan.Duration))}
	}
	return span{f.Start, f.Stop}
}

func ms(d time.Duration) float64 { return float64(d) / 1e6 }
