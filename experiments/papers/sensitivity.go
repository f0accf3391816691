package papers

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"testbed/experiments/internal/study"
	"testbed/experiments/internal/vary"
	"testbed/results/figure"
)

// Sensitivity is how a claim fares in the set-ups that were drawn from its file's ranges.
type Sensitivity struct {
	Trials int     `json:"trials"` // the set-ups in which it was judged
	Share  float64 `json:"share"`  // of those, in which it holds
	// Low and High bound our values. They are nil if no set-up gave one.
	Low  *float64 `json:"low"`
	High *float64 `json:"high"`
	// DependsOn has the paths of the settings that decide it, the strongest first.
	DependsOn []string `json:"depends_on"`
	// Standing is "robust", "depends", "out of reach" or "undecided".
	Standing string `json:"standing"`
}

const (
	robust     = "robust"
	depends    = "depends"
	outOfReach = "out of reach"
	undecided  = "undecided"
)

// SetUp is one draw from a file's ranges.
type SetUp struct {
	Settings []string `json:"settings"` // as PATH=VALUE
	Judged   int      `json:"judged"`   // how many claims
	Held     int      `json:"held"`
}

// outcome is a claim in the nth set-up.
type outcome struct {
	Finding
	n int
}

// lead is our value, or for an ordering how far that lies above the other side.
func (f *Finding) lead() float64 {
	switch {
	case f.Measured == nil || f.Kind == ordering && f.Limit == nil:
		return math.NaN()
	case f.Kind == ordering:
		return *f.Measured - *f.Limit
	}
	return *f.Measured
}

// analyse judges the claims in each set-up that has been run, and adds what it finds to the result.
func (s *savedRun) analyse(claims *claimSet, r *Result, beside map[string]*savedRun) error {
	data, err := s.setUpData()
	if err != nil || len(data) == 0 {
		return err
	}
	r.ranges, r.drawnOnly = rangeTexts(s.exp.Vary), claims.Covered(slices.Concat(data[0], claims.unread()))
	for id, other := range beside {
		theirs, err := other.setUpData()
		if err != nil {
			return err
		}
		for n := 0; n < min(len(data), len(theirs)) && slices.Equal(rangeTexts(other.exp.Vary), r.ranges); n++ {
			data[n] = append(data[n], markedAll(theirs[n], id)...)
		}
	}
	outcomes := map[int][]outcome{}
	for n := range data {
		_, words := drawn(s.exp.Vary, n)
		setUp := SetUp{Settings: words}
		findings, _ := claims.judge(data[n])
		for _, f := range findings {
			if f.Verdict == Invalid {
				continue
			}
			outcomes[f.instance] = append(outcomes[f.instance], outcome{f, n})
			if setUp.Judged++; f.Verdict == Reproduced {
				setUp.Held++
			}
		}
		r.SetUps = append(r.SetUps, setUp)
	}
	for i := range r.Claims {
		f := &r.Claims[i]
		var strongest *vary.Range
		if f.Sensitivity, strongest = f.weigh(outcomes[f.instance], s.exp.Vary); strongest != nil {
			r.plot(f, outcomes[f.instance], strongest)
		}
	}
	return nil
}

// unread stands in for the points that no claim reads, which no set-up runs.
func (set *claimSet) unread() (data study.Dataset) {
	read := set.read()
	for _, p := range set.exp.Points {
		if !read[p.Index] {
			data = append(data, study.Dataset{{Params: p.Params}}...)
		}
	}
	return data
}

// weigh sums up the outcomes of a claim. It is robust or out of reach only if a whole
// block of set-ups, which covers every range, agrees with the stated set-up.
func (f *Finding) weigh(outcomes []outcome, ranges []*vary.Range) (s *Sensitivity, strongest *vary.Range) {
	if len(outcomes) == 0 {
		return nil, nil
	}
	s = &Sensitivity{Trials: len(outcomes), DependsOn: []string{}, Standing: undecided}
	var leads, values []float64
	var draws []int
	held := 0
	for _, o := range outcomes {
		if leads, draws = append(leads, o.lead()), append(draws, o.n); o.Measured != nil {
			values = append(values, *o.Measured)
		}
		if o.Verdict == Reproduced {
			held++
		}
	}
	if s.Share = float64(held) / float64(s.Trials); len(values) > 0 {
		s.Low, s.High = new(slices.Min(values)), new(slices.Max(values))
	}
	low, high := f.band()
	least, most := math.Inf(1), math.Inf(-1)
	for _, lead := range leads {
		if !math.IsNaN(lead) {
			least, most = min(least, lead), max(most, lead)
		}
	}
	// A uniform quantity reaches this far beyond the extreme of a sample, at 95% confidence.
	unseen := 3 * (most - least) / float64(s.Trials)
	switch enough := s.Trials >= vary.Block; {
	case held == s.Trials:
		if enough && f.Verdict == Reproduced {
			s.Standing = robust
		}
		return s, nil
	case held == 0 && (most <= low || least >= high):
		under, over := most+unseen <= low && f.lead() <= low, least-unseen >= high && f.lead() >= high
		if enough && f.Verdict == Differs && !f.Close && (under || over) {
			s.Standing = outOfReach
		}
		return s, nil
	}
	for _, r := range vary.Deciding(ranges, draws, leads, (high-low)/10) {
		s.Standing, s.DependsOn, strongest = depends, append(s.DependsOn, r.Path), cmp.Or(strongest, r)
	}
	return s, strongest
}

// band bounds the leads with which the claim holds.
func (f *Finding) band() (low, high float64) {
	switch f.Published.Side {
	case "above":
		return 0, math.Inf(1)
	case "below":
		return math.Inf(-1), 0
	}
	return bands[f.Kind](f.Published.Value)
}

// plot draws a claim against a setting. The places of one claim share a figure.
func (r *Result) plot(f *Finding, outcomes []outcome, against *vary.Range) {
	const mostPanels, columns = 12, 2
	panel := figure.Panel{Title: f.place, X: figure.Axis{Label: against.Path}, Y: figure.Axis{Label: cmp.Or(f.Unit, "value")}}
	x := func(position float64) float64 { return math.Floor(position * float64(against.Choices())) }
	ends := figure.Values{-0.4, float64(against.Choices()) - 0.6}
	for _, choice := range against.Written.Items {
		panel.Categories = append(panel.Categories, cmp.Or(valueText(choice), "none"))
	}
	if against.Choices() == 0 {
		unit, size, logarithmic := against.Axis()
		x = func(position float64) float64 { return against.Number(position) / size }
		if ends, panel.X.Log = (figure.Values{x(0), x(1)}), logarithmic; unit != "" {
			panel.X.Label += " (" + unit + ")"
		}
	}
	level := func(name string, y float64) figure.Series {
		return figure.Series{Name: name, Style: figure.Reference, Grey: true, X: ends, Y: figure.Values{y, y}}
	}
	if f.Kind == ordering {
		panel.Y.Label, panel.Series = "lead over the other side", []figure.Series{level("tie", 0)}
	} else {
		low, high := f.band()
		band := figure.Series{Name: "tolerance", Style: figure.Band, X: ends, Y: figure.Values{high, high}, Low: figure.Values{low, low}}
		panel.Series = []figure.Series{band, level("published", f.Published.Value)}
	}
	slices.SortFunc(outcomes, func(a, b outcome) int { return cmp.Compare(against.Draw(a.n), against.Draw(b.n)) })
	dots := figure.Series{Name: "a set-up", Style: figure.Markers}
	for _, o := range outcomes {
		dots.X, dots.Y = append(dots.X, x(against.Draw(o.n))), append(dots.Y, o.lead())
	}
	panel.Series = append(panel.Series, dots)
	if n := len(r.plots); n == 0 || r.plots[n-1].Title != f.claim || len(r.plots[n-1].Panels) == mostPanels {
		r.plots = append(r.plots, &figure.Figure{Name: fmt.Sprintf("sensitivity-%d", n+1), Title: f.claim})
	}
	last := r.plots[len(r.plots)-1]
	last.Panels = append(last.Panels, panel)
	last.Columns = min(len(last.Panels), columns)
}
