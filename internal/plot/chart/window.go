package chart

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"testbed/internal/eventlog"
	"testbed/measure/event"
	"testbed/results/figure"
	"testbed/results/rundir"
)

// maxEventMarkers bounds the markers of a printed window. With more they would hide the line.
const maxEventMarkers = 150

// window draws each congestion window, its slow-start threshold, and the sender's reactions.
func (h *History) window() (p figure.Panel, caption string) {
	p = h.flows(FlowQuantities["cwnd"])
	top := p.Top()
	for _, s := range h.flows(FlowQuantities["ssthresh"]).Series {
		s.Y = slices.Clone(s.Y)
		for i, v := range s.Y {
			if v > 2*top { // an algorithm's way of saying "unbounded"
				s.Y[i] = math.NaN()
			}
		}
		if s.Style == figure.Line && slices.ContainsFunc(s.Y, func(v float64) bool { return v > 0 }) {
			s.Style, caption = figure.Reference, " Dashes are ssthresh."
			p.Series = append(p.Series, s)
		}
	}
	var markers []figure.Series
	count := 0
	for _, g := range h.groups {
		s := figure.Series{Name: g.name, Style: figure.Markers}
		for _, e := range h.reactions(g.flows[0]) {
			s.X, s.Y = append(s.X, e.Time.Seconds()), append(s.Y, cmp.Or(e.PriorWindow, e.Window))
		}
		if count += len(s.X); len(s.X) > 0 && g.flows[0].Columns["cwnd"] != nil {
			markers = append(markers, s)
		}
	}
	if len(markers) > 0 && count <= maxEventMarkers {
		p.Series, caption = append(p.Series, markers...), caption+" Markers are the sender's reactions."
	}
	return p, "Peaks and troughs between samples are kept." + caption
}

// reactions returns a flow's losses, time-outs and undos.
func (h *History) reactions(f *rundir.FlowSeries) (events []*event.Event) {
	for i := 0; h.Log != nil && i < len(h.Log.Events); i++ {
		if e := &h.Log.Events[i]; e.Index == f.Flow && e.Flow == f.Entry && e.Window > 0 && e.Kind != event.Drop && e.Kind != event.Mark {
			events = append(events, e)
		}
	}
	return events
}

type sample struct{ time, value float64 }

// between returns what is known of a flow's column between its samples, from its rounds and its events.
func (h *History) between(f *rundir.FlowSeries, column string) (known []sample) {
	for _, e := range h.reactions(f) {
		switch t := e.Time.Seconds(); {
		case column == "cwnd" && !e.Polled:
			known = append(known, sample{t, cmp.Or(e.PriorWindow, e.Window)}, sample{t, e.Window})
		case column == "ssthresh" && !e.Polled && e.Threshold > 0:
			known = append(known, sample{t, e.Threshold})
		}
	}
	rounds := h.rounds[flowID{f.Entry, f.Flow}]
	name, variable := strings.CutPrefix(column, rundir.VariablePrefix)
	at := slices.Index(rounds.Columns, name)
	if variable { // a variable may share its name with a column of the sender's
		at = slices.IndexFunc(rounds.Columns[min(len(rounds.Columns), eventlog.SenderColumns):], func(c string) bool { return c == name })
		if at >= 0 {
			at += eventlog.SenderColumns
		}
	}
	for i := 0; at >= 0 && i < len(rounds.Rows); i++ {
		if row := &rounds.Rows[i]; variable || row.Values[at] > 0 {
			known = append(known, sample{row.Time.Seconds(), row.Values[at]})
		}
	}
	return known
}

// line draws a quantity of one flow, with all that is known between its samples.
func (h *History) line(f *rundir.FlowSeries, q Quantity) (x, y []float64) {
	known := h.between(f, q.Column)
	low, high := slices.Clone(f.Columns[q.Low]), slices.Clone(f.Columns[q.High])
	for _, s := range known {
		// An interval's extremes have no time of their own, so those that the exact values come close to are left out.
		const near = 0.03
		i := search(h.Times, s.time)
		if i < len(high) && s.value >= high[i]*(1-near) {
			high[i] = math.NaN()
		}
		if i < len(low) && s.value <= low[i]*(1+near) {
			low[i] = math.NaN()
		}
	}
	x, y = figure.WithExtremes(h.Times, f.Columns[q.Column], low, high)
	for i := range x {
		known = append(known, sample{x[i], y[i]})
	}
	slices.SortStableFunc(known, func(a, b sample) int { return cmp.Compare(a.time, b.time) })
	x, y = make([]float64, 0, len(known)), make([]float64, 0, len(known))
	for i, s := range known {
		if q.Column == "ssthresh" && i > 0 && s.value != known[i-1].value { // it moves in steps
			x, y = append(x, s.time), append(y, known[i-1].value)
		}
		x, y = append(x, s.time), append(y, s.value)
	}
	return x, y
}
