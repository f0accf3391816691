package chart

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"testbed/measure/metric"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/table"
)

const (
	maxCurves        = 2 * maxLines
	maxMarkers       = 60 // of one curve; with more it is a plain line in a band
	maxEntryPanels   = 6
	sweepPanelHeight = 185
)

// sweep lays an experiment's points along one setting, with a curve for each
// combination of the others.
type sweep struct {
	Scale
	curves []curve
	hidden int // curves that are left out
}

type curve struct {
	name   string
	points []*results.Point // along the scale
}

func newSweep(s *results.Summary) *sweep {
	params := s.ParamNames()
	shorts := table.ShortPaths(params)
	var scales []Scale
	for _, path := range params {
		var values []results.Value
		for i := range s.Points {
			values = append(values, s.Points[i].Params[path])
		}
		if sc := NewScale(path, values, inCommonUnits); len(sc.Positions) > 1 {
			scales = append(scales, sc)
		}
	}
	if len(scales) == 0 {
		return nil
	}
	w := &sweep{Scale: slices.MaxFunc(scales, func(a, b Scale) int { return cmp.Compare(a.rank(), b.rank()) })}
	at := map[string]int{}
	for i := range s.Points {
		p := &s.Points[i]
		var words []string
		for _, other := range scales {
			if value, has := p.Params[other.path]; has && other.path != w.path {
				words = append(words, strings.TrimPrefix(shorts[slices.Index(params, other.path)]+"="+value.String(), results.CaseParam+"="))
			}
		}
		name := strings.Join(words, " ")
		if _, known := at[name]; !known {
			at[name], w.curves = len(w.curves), append(w.curves, curve{name: name})
		}
		w.curves[at[name]].points = append(w.curves[at[name]].points, p)
	}
	w.hidden = max(0, len(w.curves)-maxCurves)
	w.curves = w.curves[:len(w.curves)-w.hidden]
	for _, c := range w.curves {
		slices.SortStableFunc(c.points, func(a, b *results.Point) int { return cmp.Compare(w.position(a), w.position(b)) })
	}
	return w
}

// series draws a metric along a curve. It is empty if no point has the metric.
func (w *sweep) series(c curve, name, metricName string) []figure.Series {
	s, found := figure.Series{Name: name, Style: figure.Points}, false
	for _, p := range c.points {
		e, has := p.Metrics[metricName]
		if found = found || has; !has {
			e.Mean = math.NaN()
		}
		s.X, s.Y, s.Err, s.Invalid = append(s.X, w.position(p)), append(s.Y, e.Mean), append(s.Err, e.CI95), append(s.Invalid, !p.Valid)
	}
	switch {
	case !found:
		return nil
	case len(s.Y) > maxMarkers:
		return dense(s)
	case w.Categories != nil:
		s.Style = figure.Bars
	}
	return []figure.Series{s}
}

// dense turns error bars into a band, and crosses into gaps.
func dense(s figure.Series) []figure.Series {
	band := figure.Series{Name: s.Name, Style: figure.Band, X: s.X}
	for i := range s.Y {
		if s.Invalid[i] {
			s.Y[i] = math.NaN()
		}
		band.Y, band.Low = append(band.Y, s.Y[i]+s.Err[i]), append(band.Low, s.Y[i]-s.Err[i])
	}
	return []figure.Series{band, {Name: s.Name, X: s.X, Y: s.Y}}
}

func (w *sweep) panel(metricName string) figure.Panel {
	name, _ := metric.Parse(metricName)
	return figure.Panel{X: w.axis(), Y: figure.Axis{Label: withUnit(name.Label, name.Unit)}, Categories: w.Categories}
}

// byCurve is a panel of one metric.
func (w *sweep) byCurve(metricName string) figure.Panel {
	p := w.panel(metricName)
	for _, c := range w.curves {
		p.Series = append(p.Series, w.series(c, c.name, metricName)...)
	}
	return p
}

// byEntry shows a metric of each entry: together if there is one curve, else a panel each.
func (w *sweep) byEntry(entries []string, suffix string) []figure.Panel {
	together := w.panel("flows.NAME." + suffix)
	var apart []figure.Panel
	for _, entry := range entries {
		name := "flows." + entry + "." + suffix
		together.Series = append(together.Series, w.series(w.curves[0], entry, name)...)
		p := w.byCurve(name)
		p.Title = entry
		apart = append(apart, p)
	}
	if len(w.curves) == 1 {
		return []figure.Panel{together}
	}
	// One scale, so that the entries can be compared by eye.
	top := 0.0
	for _, p := range apart {
		top = max(top, p.Top())
	}
	for i := range apart {
		apart[i].Y.Max = 1.05 * top
	}
	return apart
}

// AcrossSweep draws the main metrics against the swept setting, if there is one.
func AcrossSweep(s *results.Summary, runs []results.Run) []Plot {
	w := newSweep(s)
	if w == nil {
		return nil
	}
	caption, entries := w.caption(s), table.Entries(s, runs)
	most := maxEntryPanels
	if len(w.curves) == 1 {
		most = maxCurves
	}
	if len(entries) > most {
		caption += fmt.Sprintf(" Only the first %d of %d entries are drawn.", most, len(entries))
		entries = entries[:most]
	}
	var plots []Plot
	add := func(name, title string, panels []figure.Panel) {
		if panels = slices.DeleteFunc(panels, func(p figure.Panel) bool { return len(p.Series) == 0 }); len(panels) == 0 {
			return
		}
		f := &figure.Figure{Name: name, Panels: panels, Columns: 2, Width: pageWidth, PanelHeight: sweepPanelHeight, Colors: entries}
		if len(w.Categories) > 8 {
			f.Columns, f.PanelHeight = 1, sweepPanelHeight+30
		}
		if len(w.curves) > 1 {
			f.Colors = nil
			for _, c := range w.curves {
				f.Colors = append(f.Colors, c.name)
			}
		}
		plots = append(plots, Plot{name, title, caption, f})
		caption = ""
	}
	add("sweep-goodput", "Goodput", w.byEntry(entries, "goodput_mbps"))
	pings, calls, shared := kindsOf(s, runs, entries)
	add("sweep-latency", "Latency under load", append(w.byEntry(pings, "rtt_ms"), w.byEntry(pings, "rtt_p99_ms")...))
	add("sweep-delay", "One-way delay", append(w.byEntry(calls, "delay_ms"), w.byEntry(calls, "jitter_ms")...))
	var network []figure.Panel
	for _, name := range table.HeadlineMetrics {
		if name != "jain" || shared {
			network = append(network, w.byCurve(name))
		}
	}
	add("sweep-network", "The network", network)
	add("sweep-completion", "Completion time", w.byEntry(entries, "completion_ms"))
	return plots
}

// kindsOf picks out the pings and the calls among some entries, and reports whether any point has flows to be fair to each other.
func kindsOf(s *results.Summary, runs []results.Run, entries []string) (pings, calls []string, shared bool) {
	has := func(name string, is func(*results.Setup, results.EntrySetup) bool) bool {
		return slices.ContainsFunc(runs, func(r results.Run) bool {
			return slices.ContainsFunc(r.Setup.Entries, func(e results.EntrySetup) bool { return e.Name == name && is(&r.Setup, e) })
		})
	}
	for _, name := range entries {
		if has(name, func(_ *results.Setup, e results.EntrySetup) bool { return e.Kind == metric.Ping }) {
			pings = append(pings, name)
		} else if has(name, isCall) {
			calls = append(calls, name)
		}
	}
	// One flow's index is exactly 1.
	return pings, calls, slices.ContainsFunc(s.Points, func(p results.Point) bool { e, has := p.Metrics["jain"]; return has && e.Mean != 1 })
}

func (w *sweep) caption(s *results.Summary) string {
	caption := "Each point was run once, so there are no error bars."
	if slices.ContainsFunc(s.Points, func(p results.Point) bool { return p.Repeats() > 1 }) {
		caption = "Error bars and bands are 95% confidence intervals of the mean."
	}
	if slices.ContainsFunc(s.Points, func(p results.Point) bool { return !p.Valid }) {
		caption += " An invalid point is crossed out, or is a gap in a plain line."
	}
	if w.hidden > 0 {
		caption += fmt.Sprintf(" Only the first %d of %d combinations are drawn; summary.csv has all.", len(w.curves), len(w.curves)+w.hidden)
	}
	return caption
}
