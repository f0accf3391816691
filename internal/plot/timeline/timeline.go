// Package timeline is the interactive part of a report: a run's plots as data, and
// the scripts, in web, that draw them on one time axis. web/types.js describes the data.
package timeline

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"testbed/internal/decimate"
	"testbed/internal/plot/chart"
	"testbed/results"
	"testbed/results/figure"
)

// Scene is what one timeline draws.
type Scene struct {
	Run   *Run   `json:"run"`
	Old   *Run   `json:"old,omitempty"`
	Focus *Focus `json:"focus,omitempty"`
}

// Focus is the moment at which two runs part.
type Focus struct {
	Time float64 `json:"time"`
	Text string  `json:"text"`
}

// FocusOn returns nil if there is no difference.
func FocusOn(d *results.Divergence) *Focus {
	if d == nil {
		return nil
	}
	return &Focus{d.Time, d.String()}
}

// Run is one run's plots. Times are in seconds.
type Run struct {
	Title    string      `json:"title"`
	Duration float64     `json:"duration"`
	Warmup   float64     `json:"warmup"`
	RTT      float64     `json:"rtt"`
	Colors   []string    `json:"colors"`
	Times    [][]float64 `json:"times"` // each distinct x column
	Panels   []Panel     `json:"panels"`
	Events   []Event     `json:"events"`
	Notes    []string    `json:"notes"`

	focus float64 // around which no line is cut, unless it is zero
}

// Panel is one pair of axes.
type Panel struct {
	Key     string `json:"key"`
	Title   string `json:"title"`
	Label   string `json:"label"`
	Caption string `json:"caption"`
	Lines   []Line `json:"lines"`
}

// Line is one series.
type Line struct {
	Name  string        `json:"name"`
	Label string        `json:"label"`
	Style string        `json:"style"`
	X     int           `json:"x"`
	Y     figure.Values `json:"y"`
	Low   figure.Values `json:"low,omitempty"`
}

// The keys of the panels that a replay has exact values for. A variable's name follows VariableKey.
const (
	WindowKey   = "window"
	RTTKey      = "rtt"
	VariableKey = "variables:"
	// ThresholdLabel follows a flow's name in the label of its ssthresh.
	ThresholdLabel = " ssthresh"
)

var styles = map[figure.Style]string{figure.Line: "line", figure.Reference: "dashed", figure.Markers: "dots", figure.Band: "band"}

// OverTime reports whether a plot's x axis is time, so that a timeline takes its place.
func OverTime(p chart.Plot) bool {
	f, ok := p.Drawing.(*figure.Figure)
	return ok && f.Panels[0].X.Label == chart.TimeLabel
}

// New lays out a run's plots, in about so many bytes of JSON.
func New(title string, h *chart.History, plots []chart.Plot, bytes int) *Run {
	const bytesPerValue, bytesPerEvent = 15, 170
	r := &Run{
		Title: title, Duration: max(1e-3, h.Run.Setup.Duration.Seconds()), Warmup: h.Run.Setup.Warmup.Seconds(), RTT: h.RTT(), focus: h.Focus,
		Colors: []string{}, Times: [][]float64{}, Panels: []Panel{}, Notes: []string{},
	}
	if h.Run.Health.Invalid {
		r.Notes = append(r.Notes, "INVALID run: this machine could not run the network as described.")
	}
	plots = slices.DeleteFunc(slices.Clone(plots), func(p chart.Plot) bool { return !OverTime(p) })
	limit, cut := lineLimit(plots, bytes*3/4/bytesPerValue)
	if cut {
		r.Notes = append(r.Notes, `To keep the page small, long lines keep only their highs and lows. "testbed view" shows more.`)
	}
	for _, p := range plots {
		r.addPlot(p, limit)
	}
	r.addEvents(h, bytes/4/bytesPerEvent)
	return r
}

// lineLimit finds the length to which lines must be cut for all to have at most so many values.
func lineLimit(plots []chart.Plot, values int) (limit int, cut bool) {
	var lengths []int
	for _, p := range plots {
		for _, panel := range p.Drawing.(*figure.Figure).Panels {
			for _, s := range panel.Series {
				lengths = append(lengths, len(s.Y))
			}
		}
	}
	slices.Sort(lengths)
	for i, n := range lengths {
		if share := values / (len(lengths) - i); n > share {
			return max(40, share), true
		}
		values -= n
	}
	return math.MaxInt, false
}

func (r *Run) addPlot(p chart.Plot, limit int) {
	f := p.Drawing.(*figure.Figure)
	if len(r.Colors) == 0 {
		r.Colors = append(r.Colors, f.Colors...)
	}
	for i, from := range f.Panels {
		panel := Panel{Key: p.Name, Title: p.Title, Label: from.Y.Label}
		if len(f.Panels) > 1 || p.Name+":" == VariableKey {
			panel.Key += ":" + cmp.Or(from.Title, from.Y.Label)
		}
		if p.Name+":" == VariableKey {
			panel.Title, panel.Label = from.Y.Label, "variable"
		} else if from.Title != "" {
			panel.Title += ", " + from.Title
		}
		if i == len(f.Panels)-1 {
			panel.Caption = p.Caption
		}
		for _, s := range from.Series {
			if s.Style != figure.Markers || p.Name != WindowKey { // those are drawn as events
				panel.Lines = append(panel.Lines, r.line(s, p.Name, limit))
			}
		}
		r.Panels = append(r.Panels, panel)
	}
}

func (r *Run) line(s figure.Series, plot string, limit int) Line {
	l := Line{Name: s.Name, Label: cmp.Or(s.Name, plot), Style: styles[s.Style]}
	if s.Style == figure.Reference && plot == WindowKey {
		l.Label += ThresholdLabel
	}
	if s.Name != "" && !s.Grey && !slices.Contains(r.Colors, s.Name) {
		r.Colors = append(r.Colors, s.Name)
	}
	var x []float64
	if s.Style == figure.Band {
		x, l.Y, l.Low = decimate.Band(s.X, s.Y, s.Low, limit)
	} else {
		x, l.Y = r.shorten(s.X, s.Y, limit)
	}
	x, l.Y, l.Low = rounded(x, 10), rounded(l.Y, 5), rounded(l.Low, 5)
	if l.X = slices.IndexFunc(r.Times, func(times []float64) bool { return slices.Equal(times, x) }); l.X < 0 {
		l.X, r.Times = len(r.Times), append(r.Times, x)
	}
	return l
}

// shorten cuts a line to about so many values, but keeps those next to the focus.
func (r *Run) shorten(x, y []float64, limit int) (keptX, keptY []float64) {
	if r.focus == 0 || len(y) <= limit {
		return decimate.MinMax(x, y, limit/2)
	}
	const kept = 30 // on each side
	at, _ := slices.BinarySearch(x, r.focus)
	from, to := max(0, at-kept), min(len(x), at+kept)
	headX, headY := decimate.MinMax(x[:from], y[:from], 1+limit/2*from/len(x))
	tailX, tailY := decimate.MinMax(x[to:], y[to:], 1+limit/2*(len(x)-to)/len(x))
	return slices.Concat(headX, x[from:to], tailX), slices.Concat(headY, y[from:to], tailY)
}

// rounded keeps so many significant digits, and all of a whole number.
func rounded(values []float64, digits int) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		if out[i] = v; v != math.Trunc(v) {
			out[i], _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // it was just written
		}
	}
	return out
}
