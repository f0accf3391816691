package chart

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"testbed/measure/metric"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/rundir"
)

const (
	pageWidth    = 700 // points
	stripHeight  = 165
	maxVariables = 12
	// rateSteps is the most values in a line of goodput. Over short intervals it
	// shows only which packets fell on which side of a sample.
	rateSteps = 100
)

// timeline draws one run against time.
type timeline struct {
	*rundir.Series
	run    *results.Run
	groups []group // of those drawn
}

// OverTime draws one run.
func OverTime(run *results.Run, series *rundir.Series) []Plot {
	if len(series.Times) == 0 {
		return nil
	}
	all := timeline{series, run, groupFlows(run, series)}
	t := all.only(func(e results.EntrySetup) bool { return e.Kind != metric.Ping })
	bands := ""
	if t.merged() {
		bands = " A band spans all flows of its colour, and the line is the first of them."
	}
	var plots []Plot
	add := func(name, title, caption string, panels ...figure.Panel) {
		if panels = slices.DeleteFunc(panels, func(p figure.Panel) bool { return len(p.Series) == 0 }); len(panels) == 0 {
			return
		}
		f := &figure.Figure{Name: name, Panels: panels, Columns: 2, Width: pageWidth, PanelHeight: stripHeight}
		for _, g := range all.groups {
			f.Colors = append(f.Colors, g.name)
		}
		if name == "latency" || name == "throughput" { // what is compared at an instant stands in one column
			f.Columns = 1
		}
		if run.Health.Invalid {
			f.Title = "INVALID run"
		}
		plots = append(plots, Plot{name, title, caption, f})
	}
	if latency := all.latency(); len(latency.Series) > 0 {
		add("latency", "Latency under load", "The mean RTT of the echoes answered in each interval, and how busy the links were.", latency, t.load())
	}
	goodput, caption := t.goodput()
	add("throughput", "Throughput", caption, goodput...)
	if len(t.Flows) > maxLines && len(t.groups) > 0 {
		add("shares", "Each flow's share", "Mean goodput after warm-up.", t.shares())
	}
	add("window", "Congestion window", "Peaks and troughs between samples are kept."+bands, t.flows(FlowQuantities["cwnd"]))
	add("rtt", "Round-trip time", "The mean of the sender's samples in each interval."+bands, t.flows(FlowQuantities["rtt"]))
	if !slices.ContainsFunc(t.Flows, func(f rundir.FlowSeries) bool { return f.Columns["rtt_ms"] != nil }) {
		add("delay", "One-way delay", "The mean in each interval."+bands, t.flows(Quantity{Label: "delay (ms)", Column: "delay_ms"}))
	}
	add("queue", "Bottleneck queue", "The band reaches the longest queue in each interval.", t.byLink(t.queue)...)
	add("drops", "Drops and marks", "At the bottleneck, since the run began.", t.byLink(t.drops)...)
	variables, caption := t.variables()
	add("variables", "The algorithm's inner variables", caption+bands, variables...)
	return plots
}

func (t *timeline) panel(label string, series []figure.Series) figure.Panel {
	return figure.Panel{
		X: figure.Axis{Label: "time (s)", Max: t.Times[len(t.Times)-1]}, Y: figure.Axis{Label: label},
		Warmup: t.run.Setup.Warmup.Seconds(), Series: series,
	}
}

func (t *timeline) flows(q Quantity) figure.Panel {
	var bands, lines []figure.Series
	for _, g := range t.groups {
		band, line := g.draw(t.Times, q)
		bands, lines = append(bands, band...), append(lines, line...)
	}
	return t.panel(q.Label, append(bands, lines...))
}

// average gives a rate's mean over each run of so many intervals, at its middle.
func (t *timeline) average(name string, rates []float64, intervals int) figure.Series {
	s := figure.Series{Name: name}
	from, last, sum := 0.0, 0.0, 0.0
	for i, rate := range rates {
		sum, last = sum+rate*(t.Times[i]-last), t.Times[i]
		if (i+1)%intervals == 0 || i == len(rates)-1 {
			s.X, s.Y = append(s.X, (from+last)/2), append(s.Y, sum/(last-from))
			from, sum = last, 0
		}
	}
	return s
}

// intervals is how many go into each value of a line of rates.
func (t *timeline) intervals() int { return (len(t.Times) + rateSteps - 1) / rateSteps }

// goodput has a panel for each direction.
func (t *timeline) goodput() (panels []figure.Panel, caption string) {
	intervals := t.intervals()
	for _, prefix := range []string{"", "reverse."} {
		var lines []figure.Series
		for _, g := range t.only(func(e results.EntrySetup) bool { return e.Reverse == (prefix != "") }).groups {
			if sum := Sum(g.columns("goodput_mbps")); sum != nil {
				lines = append(lines, t.average(g.name, sum, intervals))
			}
		}
		// A capacity far above the traffic would flatten it, and a chain has no one capacity.
		if len(lines) > 0 && len(t.run.Setup.Chain) < 2 &&
			slices.ContainsFunc(t.average("", t.Link[prefix+"utilization"], intervals).Y, func(used float64) bool { return used > 0.25 }) {
			capacity := t.average("capacity", t.Link[prefix+"capacity_mbps"], intervals)
			capacity.Style, capacity.Grey = figure.Reference, true
			lines = append(lines, capacity)
		}
		panels = append(panels, t.panel(strings.ReplaceAll(prefix, ".", " ")+"goodput (Mbit/s)", lines))
	}
	caption = fmt.Sprintf("Payload delivered in order, as means over %.3g s", t.Times[intervals-1])
	if t.merged() {
		caption += ", summed over the flows of each colour"
	}
	return panels, caption + ". It can top the capacity just after a loss is repaired. The shaded start is the warm-up."
}

func (t *timeline) shares() figure.Panel {
	type key struct {
		entry string
		flow  int
	}
	goodput := map[key]float64{}
	for _, f := range t.run.Flows {
		goodput[key{f.Entry, f.Flow}] = f.Goodput
	}
	p := figure.Panel{X: figure.Axis{Label: "flow"}, Y: figure.Axis{Label: "goodput (Mbit/s)"}}
	place := 0.0
	for _, g := range t.groups {
		s := figure.Series{Name: g.name, Style: figure.Markers}
		if len(t.Flows) > 300 {
			s.Style = figure.Line
		}
		for _, f := range g.flows {
			place++
			s.X, s.Y = append(s.X, place), append(s.Y, goodput[key{f.Entry, f.Flow}])
		}
		p.Series = append(p.Series, s)
	}
	return p
}

func (t *timeline) queue(prefix string) figure.Panel {
	q := LinkQuantities["queue"]
	now, longest := t.Link[prefix+q.Column], t.Link[prefix+q.High]
	if now == nil || longest == nil {
		return figure.Panel{}
	}
	return t.panel(q.Label, []figure.Series{{Style: figure.Band, X: t.Times, Y: longest, Low: now}, {X: t.Times, Y: now}})
}

func (t *timeline) drops(prefix string) figure.Panel {
	var lines []figure.Series
	for _, c := range []struct{ column, name string }{{"dropped", "dropped by the queue"}, {"lost", "lost on the link"}, {"marked", "marked with ECN"}} {
		total, s := 0.0, figure.Series{Name: c.name, X: t.Times}
		for _, n := range t.Link[prefix+c.column] {
			if !math.IsNaN(n) {
				total += n
			}
			s.Y = append(s.Y, total)
		}
		if total > 0 {
			lines = append(lines, s)
		}
	}
	return t.panel("packets", lines)
}

func (t *timeline) variables() (panels []figure.Panel, caption string) {
	seen := map[string]bool{}
	for _, f := range t.Flows {
		for column := range f.Columns {
			if strings.HasPrefix(column, rundir.VariablePrefix) {
				seen[column] = true
			}
		}
	}
	caption = "Times are in ms, and rates in Mbit/s."
	columns := slices.Sorted(maps.Keys(seen))
	if len(columns) > maxVariables {
		caption += fmt.Sprintf(" These are %d of %d; variables.csv has all.", maxVariables, len(columns))
	}
	for _, column := range columns[:min(len(columns), maxVariables)] {
		panels = append(panels, t.flows(Quantity{Label: strings.TrimPrefix(column, rundir.VariablePrefix), Column: column}))
	}
	return panels, caption
}
