package study

import (
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"

	"testbed/experiments/internal/spec"
	"testbed/internal/fault"
	"testbed/internal/plot/chart"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/rundir"
)

// trace is a time series that a panel names.
type trace struct {
	chart.Quantity
	entry string // empty for the bottleneck's
	name  string // in a legend
}

func parseTrace(text string, p *spec.Point) (trace, error) {
	if q, ok := chart.LinkQuantities[text]; ok {
		return trace{q, "", text}, nil
	}
	rest, isFlow := strings.CutPrefix(text, "flows.")
	entry, name, _ := strings.Cut(rest, ".")
	if variable, ok := strings.CutPrefix(name, rundir.VariablePrefix); ok && isFlow {
		return trace{chart.Quantity{Label: variable, Column: name}, entry, variable}, p.CheckMetric(text)
	}
	if q, ok := chart.FlowQuantities[name]; ok && isFlow {
		return trace{q, entry, name}, p.CheckMetric("flows." + entry + ".goodput_mbps")
	}
	choices := slices.Sorted(maps.Keys(chart.LinkQuantities))
	for _, name := range append(slices.Sorted(maps.Keys(chart.FlowQuantities)), "vars.VARIABLE") {
		choices = append(choices, "flows.NAME."+name)
	}
	return trace{}, fmt.Errorf("no time series %q; %s", text, fault.Suggest(text, choices))
}

// overTime draws the first repetition of each point.
func (v view) overTime() (panelSketch, error) {
	traces := make([]trace, len(v.Y))
	for _, p := range v.points {
		for i, text := range v.Y {
			var err error
			if traces[i], err = parseTrace(text, p); err != nil {
				return nil, err
			}
		}
	}
	// The legend gives what tells the lines apart.
	oneEntry := !slices.ContainsFunc(traces, func(t trace) bool { return t.entry != traces[0].entry })
	oneColumn := !slices.ContainsFunc(traces, func(t trace) bool { return t.Column != traces[0].Column })
	for i := range traces {
		if t := &traces[i]; t.entry != "" && oneColumn {
			t.name = t.entry
		} else if !oneEntry {
			t.name = strings.TrimSpace(t.entry + " " + t.name)
		}
	}
	return func(data *saved) (figure.Panel, error) {
		panel := v.frame("time (s)", traces[0].Label)
		for _, p := range v.points {
			series, err := data.firstSeries(p)
			if err != nil {
				return panel, err
			}
			for i, t := range traces {
				if series != nil {
					panel.Series = append(panel.Series, v.lines(t, v.legend(i, v.Label(p.Params, v.at), t.name), series)...)
				}
			}
			if series != nil && !data.Of(p).Valid {
				panel.Title = strings.TrimSpace(v.Label(v.at, nil) + " (INVALID)")
			}
		}
		if len(panel.Series) == 0 {
			return panel, ErrAbsent
		}
		return panel, nil
	}, nil
}

// firstRun returns the first finished repetition of a point.
func (s *saved) firstRun(p *spec.Point) (results.RunID, bool) {
	point := s.Of(p)
	if point == nil {
		return results.RunID{}, false
	}
	id := results.RunID{Point: point.Index}
	_, err := os.Stat(s.dir.RunPath(id))
	return id, err == nil
}

// firstSeries returns nil if the point's first repetition was not run.
func (s *saved) firstSeries(p *spec.Point) (*rundir.Series, error) {
	id, ok := s.firstRun(p)
	if !ok || s.series[id] != nil {
		return s.series[id], nil
	}
	series, err := s.dir.Series(id)
	s.series[id] = series
	return series, err
}

// lines draws a trace: for an entry, a line for each flow, or their sum.
func (v view) lines(t trace, name string, series *rundir.Series) []figure.Series {
	var columns [][]float64
	if t.entry == "" && series.Link[t.Column] != nil {
		columns = append(columns, series.Link[t.Column])
	}
	for _, flow := range series.Flows {
		if column := flow.Columns[t.Column]; flow.Entry == t.entry && column != nil {
			columns = append(columns, column)
		}
	}
	if v.Sum && len(columns) > 1 {
		columns = [][]float64{chart.Sum(columns)}
	}
	from, _ := slices.BinarySearch(series.Times, v.From.Seconds())
	to := len(series.Times)
	if v.To > v.From {
		to, _ = slices.BinarySearch(series.Times, math.Nextafter(v.To.Seconds(), math.Inf(1)))
	}
	lines := make([]figure.Series, len(columns))
	for i, column := range columns {
		lines[i] = figure.Series{Name: name, X: series.Times[from:to], Y: column[from:to]}
		if len(columns) > 1 && len(v.Y) == 1 {
			lines[i].Name = fmt.Sprintf("%s %d", name, i+1)
		}
	}
	return lines
}
