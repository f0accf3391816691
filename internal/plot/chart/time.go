package chart

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"testbed/internal/traffic"
	"testbed/measure/metric"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/rundir"
)

// TimeLabel is the x axis of a plot over time.
const TimeLabel = "time (s)"

const (
	pageWidth    = 700 // points
	stripHeight  = 165
	maxVariables = 12
)

// Plots draws the run.
func (h *History) Plots() []Plot {
	if len(h.Times) == 0 {
		return nil
	}
	t := h.only(func(e results.EntrySetup) bool { return e.Kind != metric.Ping })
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
		for _, g := range h.groups {
			f.Colors = append(f.Colors, g.name)
		}
		if name == "latency" || name == "throughput" { // what is compared at an instant stands in one column
			f.Columns = 1
		}
		if h.Run.Health.Invalid {
			f.Title = "INVALID run"
		}
		plots = append(plots, Plot{name, title, caption, f})
	}
	if latency := h.latency(); len(latency.Series) > 0 {
		add("latency", "Latency under load", "The mean RTT of the echoes answered in each interval, and how busy the links were.", latency, t.load())
	}
	goodput, caption := t.goodput()
	add("throughput", "Throughput", caption, goodput...)
	if len(t.Flows) > maxLines && len(t.groups) > 0 {
		add("shares", "Each flow's share", "Mean goodput after warm-up.", t.shares())
	}
	window, caption := t.window()
	add("window", "Congestion window", caption+bands, window)
	add("rtt", "Round-trip time", "The mean of the sender's samples in each interval."+bands, t.flows(FlowQuantities["rtt"]))
	add("delay", "One-way delay", "The mean in each interval."+bands, t.only(t.mindsDelay).flows(Quantity{Label: "delay (ms)", Column: "delay_ms"}))
	add("queue", "Bottleneck queue", "The band reaches the longest queue in each interval.", t.byLink(t.queue)...)
	add("drops", "Drops and marks", "At the bottleneck, since the run began.", t.byLink(t.drops)...)
	variables, caption := t.variables()
	add("variables", "The algorithm's inner variables", caption+bands, variables...)
	return plots
}

func (h *History) panel(label string, series []figure.Series) figure.Panel {
	return figure.Panel{
		X: figure.Axis{Label: TimeLabel, Max: h.Times[len(h.Times)-1]}, Y: figure.Axis{Label: label},
		Warmup: h.Run.Setup.Warmup.Seconds(), Series: series,
	}
}

// mindsDelay reports whether an entry's one-way delay is worth a plot: it has no
// RTT to show, or it sends at its application's rate, as a call does.
func (h *History) mindsDelay(e results.EntrySetup) bool {
	return isCall(&h.Run.Setup, e) || !slices.ContainsFunc(h.Flows, func(f rundir.FlowSeries) bool { return f.Entry == e.Name && f.Columns["rtt_ms"] != nil })
}

func isCall(s *results.Setup, e results.EntrySetup) bool {
	app := "flows." + e.Name + ".app"
	return traffic.Of(e.Kind).Loss == traffic.Undelivered || s.Settings[app] != "" || s.Settings[app+".rate"] != ""
}

// flows gives each group the line of its first flow, and the band in which all its flows lie.
func (h *History) flows(q Quantity) figure.Panel {
	var bands, lines []figure.Series
	for _, g := range h.groups {
		at := slices.IndexFunc(g.flows, func(f *rundir.FlowSeries) bool { return f.Columns[q.Column] != nil })
		if at < 0 {
			continue
		}
		if len(g.flows) > 1 {
			high, low := fold(g.columns(q.Column, q.High), math.Max), fold(g.columns(q.Column, q.Low), math.Min)
			bands = append(bands, figure.Series{Name: g.name, Style: figure.Band, X: h.Times, Y: high, Low: low})
		}
		x, y := h.line(g.flows[at], q)
		lines = append(lines, figure.Series{Name: g.name, X: x, Y: y})
	}
	return h.panel(q.Label, append(bands, lines...))
}

func (h *History) shares() figure.Panel {
	goodput := map[flowID]float64{}
	for _, f := range h.Run.Flows {
		goodput[flowID{f.Entry, f.Flow}] = f.Goodput
	}
	p := figure.Panel{X: figure.Axis{Label: "flow"}, Y: figure.Axis{Label: "goodput (Mbit/s)"}}
	place := 0.0
	for _, g := range h.groups {
		s := figure.Series{Name: g.name, Style: figure.Markers}
		if len(h.Flows) > 300 {
			s.Style = figure.Line
		}
		for _, f := range g.flows {
			place++
			s.X, s.Y = append(s.X, place), append(s.Y, goodput[flowID{f.Entry, f.Flow}])
		}
		p.Series = append(p.Series, s)
	}
	return p
}

func (h *History) queue(prefix string) figure.Panel {
	q := LinkQuantities["queue"]
	now, longest := h.Link[prefix+q.Column], h.Link[prefix+q.High]
	if now == nil || longest == nil {
		return figure.Panel{}
	}
	return h.panel(q.Label, []figure.Series{{Style: figure.Band, X: h.Times, Y: longest, Low: now}, {X: h.Times, Y: now}})
}

func (h *History) drops(prefix string) figure.Panel {
	var lines []figure.Series
	for _, c := range []struct{ column, name string }{{"dropped", "dropped by the queue"}, {"lost", "lost on the link"}, {"marked", "marked with ECN"}} {
		total, s := 0.0, figure.Series{Name: c.name, X: h.Times}
		for _, n := range h.Link[prefix+c.column] {
			if !math.IsNaN(n) {
				total += n
			}
			s.Y = append(s.Y, total)
		}
		if total > 0 {
			lines = append(lines, s)
		}
	}
	return h.panel("packets", lines)
}

func (h *History) variables() (panels []figure.Panel, caption string) {
	seen := map[string]bool{}
	for _, f := range h.Flows {
		for column := range f.Columns {
			if strings.HasPrefix(column, rundir.VariablePrefix) {
				seen[column] = true
			}
		}
	}
	caption = "Times are in ms, and rates in Mbit/s."
	columns := slices.Sorted(maps.Keys(seen))
	if at := slices.Index(columns, rundir.VariablePrefix+strings.TrimPrefix(h.Lead, "vars.")); at > 0 {
		columns = slices.Concat(columns[at:at+1], columns[:at], columns[at+1:])
	}
	if len(columns) > maxVariables {
		caption += fmt.Sprintf(" These are %d of %d; variables.csv has all.", maxVariables, len(columns))
	}
	for _, column := range columns[:min(len(columns), maxVariables)] {
		panels = append(panels, h.flows(Quantity{Label: strings.TrimPrefix(column, rundir.VariablePrefix), Column: column}))
	}
	return panels, caption
}
