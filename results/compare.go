package results

import (
	"cmp"
	"maps"
	"slices"

	"testbed/internal/fault"
	"testbed/measure"
	"testbed/results/internal/choose"
)

// DefaultThreshold is the smallest change that counts, unless the user names another.
const DefaultThreshold measure.Fraction = 0.05

// CompareOptions says what counts as a change.
type CompareOptions struct {
	// Threshold, if set, stands in place of DefaultThreshold.
	Threshold *measure.Fraction
	// Metrics, if any, are the patterns of the only metrics to compare.
	Metrics []string
}

// Verdict is what is concluded of a metric, or of the whole comparison.
type Verdict string

// The verdicts on a metric.
const (
	Regression  Verdict = "regression"
	Improvement Verdict = "improvement"
	Changed     Verdict = "changed" // in a metric that has no worse way
	Same        Verdict = "same"    // the change is under the threshold
	Unsure      Verdict = "unsure"  // it is over, but there are too few repeats to tell it from chance
	Invalid     Verdict = "invalid"
	Missing     Verdict = "missing" // from some or all of the new runs
	Added       Verdict = "added"
)

// Pass is the verdict on a whole that is none of Regression, Invalid and Unsure.
const Pass Verdict = "pass"

// Comparison is the outcome. Its JSON is what "compare --json" prints.
type Comparison struct {
	Format    int              `json:"format"`
	Old       *Side            `json:"old"`
	New       *Side            `json:"new"`
	Verdict   Verdict          `json:"verdict"`
	Threshold measure.Fraction `json:"threshold"`
	// Comparisons is the number of tests for which each interval is widened.
	Comparisons int              `json:"comparisons"`
	Regressions int              `json:"regressions"`
	Points      []Pair           `json:"points"`
	OnlyOld     []string         `json:"only_in_old"` // points, by their titles
	OnlyNew     []string         `json:"only_in_new"`
	Settings    []ChangedSetting `json:"settings"`
	Warnings    []string         `json:"warnings"`
}

// Pair is a point that both sides have.
type Pair struct {
	Params map[string]Value `json:"params"`
	Valid  bool             `json:"valid"`
	// Settled is false if either side is unsettled, and nil if either is not judged.
	Settled *bool              `json:"settled,omitempty"`
	Metrics map[string]*Change `json:"metrics"`
	// Moved names the metrics of the traced variables that changed, the largest change first.
	Moved []string `json:"moved_variables,omitempty"`
	// FirstDifference is nil if the runs are Alike, or cannot be compared so; a warning then says why.
	FirstDifference *Divergence `json:"first_difference,omitempty"`
	// Alike says that the TCP flows had the same state in every round trip that was saved.
	Alike bool `json:"alike,omitempty"`

	Old *Point `json:"-"`
	New *Point `json:"-"`
}

// Compare matches the points of two summaries, and tells for each metric what
// changed, and whether it is a regression.
func Compare(before, after *Summary, opts CompareOptions) (*Comparison, error) {
	c := &Comparison{Format: Format, Threshold: DefaultThreshold, OnlyOld: []string{}, OnlyNew: []string{}}
	if opts.Threshold != nil {
		c.Threshold = *opts.Threshold
	}
	if !(c.Threshold >= 0) {
		return nil, fault.Inputf("a threshold of %v is not a share; give one of 0 or more, such as 0.05", float64(c.Threshold))
	}
	var oldErr, newErr error
	c.Old, oldErr = newSide(before, "old")
	c.New, newErr = newSide(after, "new")
	if err := cmp.Or(oldErr, newErr); err != nil {
		return nil, err
	}
	if err := c.match(); err != nil {
		return nil, err
	}
	wanted, err := c.wanted(opts.Metrics)
	if err != nil {
		return nil, err
	}
	for i := range c.Points {
		c.measure(&c.Points[i], wanted, len(opts.Metrics) > 0)
	}
	if c.count(func(ch *Change) bool { return ch.Old != nil && ch.New != nil }) == 0 {
		return nil, fault.Inputf("%s and %s have no metric in common, so there is nothing to compare", c.Old.Path, c.New.Path)
	}
	c.Comparisons = c.tests()
	for i := range c.Points {
		for _, ch := range c.Points[i].Metrics {
			ch.judge(c.Points[i].Valid, float64(c.Threshold), max(1, c.Comparisons))
		}
		c.Points[i].Moved = c.Points[i].movedVariables()
	}
	c.Regressions = c.count(func(ch *Change) bool { return ch.Verdict == Regression })
	c.Verdict, c.Settings, c.Warnings = c.verdict(), c.settings(), append(c.warnings(), c.findDivergences()...)
	return c, nil
}

// match pairs the points that have the same parameters. Two lone points are a
// pair whatever their parameters, which then show among the settings.
func (c *Comparison) match() error {
	olds, news := c.Old.Summary.Points, c.New.Summary.Points
	lone := len(olds) == 1 && len(news) == 1 && !c.Old.Summary.Partial && !c.New.Summary.Partial
	waiting := map[string][]int{}
	for i := range olds {
		waiting[olds[i].Label()] = append(waiting[olds[i].Label()], i)
	}
	matched := make([]bool, len(olds))
	for i := range news {
		p, label := &news[i], news[i].Label()
		if lone {
			label = olds[0].Label()
		}
		if len(waiting[label]) == 0 {
			c.OnlyNew = append(c.OnlyNew, p.Title())
			continue
		}
		at := waiting[label][0]
		matched[at], waiting[label] = true, waiting[label][1:]
		c.Points = append(c.Points, Pair{Params: p.Params, Valid: p.Valid && olds[at].Valid, Old: &olds[at], New: p,
			Settled: both(olds[at].Settled, p.Settled)})
	}
	for i := range olds {
		if !matched[i] {
			c.OnlyOld = append(c.OnlyOld, olds[i].Title())
		}
	}
	if len(c.Points) == 0 {
		return fault.Inputf("no point is in both: %s begins with %s, and %s with %s; run both with the same cases and sweep",
			c.Old.Path, c.OnlyOld[0], c.New.Path, c.OnlyNew[0])
	}
	return nil
}

func both(a, b *bool) *bool {
	if a != nil && !*a || b == nil && a == nil {
		return a
	}
	if a == nil && *b {
		return nil
	}
	return b
}

// wanted returns the metrics of either side that the patterns name.
func (c *Comparison) wanted(patterns []string) (map[string]bool, error) {
	names := slices.Compact(SortMetrics(append(c.Old.Summary.MetricNames(), c.New.Summary.MetricNames()...)))
	var err error
	if len(patterns) > 0 {
		names, err = choose.Metrics(names, patterns)
	}
	wanted := map[string]bool{}
	for _, name := range names {
		wanted[name] = true
	}
	return wanted, err
}

func (c *Comparison) measure(p *Pair, wanted map[string]bool, named bool) {
	runs := c.Old.runs[p.Old.Index]
	paired := len(runs) > 0 && slices.EqualFunc(runs, c.New.runs[p.New.Index], func(a, b *Run) bool { return a.Provenance.Seed == b.Provenance.Seed })
	p.Metrics = map[string]*Change{}
	before, after := factsOf(p.Old), factsOf(p.New)
	for _, side := range []*Point{p.Old, p.New} {
		for name := range side.Metrics {
			if !wanted[name] || p.Metrics[name] != nil {
				continue
			}
			ch := newChange(name, before, after, named)
			if ch.Old != nil && ch.New != nil && paired && len(ch.Old.Values) == len(runs) && len(ch.New.Values) == len(runs) {
				ch.paired, ch.repeatable = true, !c.Old.noisy[p.Old.Index] && !c.New.noisy[p.New.Index]
			}
			p.Metrics[name] = ch
		}
	}
}

// tests counts the chances of a false alarm. Metrics that move in step, such as
// a lone flow's goodput and the link's utilisation, are one chance.
func (c *Comparison) tests() int {
	n := 0
	for i := range c.Points {
		seen := noiseSet{}
		for _, name := range c.Points[i].names() {
			if ch := c.Points[i].Metrics[name]; ch.isTest(float64(c.Threshold)) && seen.add(residuals(ch.Old, ch.New)) {
				n++
			}
		}
	}
	return n
}

func (c *Comparison) count(counts func(*Change) bool) int {
	n := 0
	for i := range c.Points {
		for _, ch := range c.Points[i].Metrics {
			if counts(ch) {
				n++
			}
		}
	}
	return n
}

func (c *Comparison) verdict() Verdict {
	switch {
	case c.Regressions > 0:
		return Regression
	case c.invalidPoints() > 0:
		return Invalid
	case len(c.OnlyOld) > 0, c.New.Summary.Partial, c.count((*Change).mayHideRegression) > 0:
		return Unsure
	}
	return Pass
}

// invalidPoints counts the pairs with an invalid side, and the new side's other invalid or failed points.
func (c *Comparison) invalidPoints() int {
	n := 0
	for i := range c.Points {
		if p := &c.Points[i]; p.New.Valid && !p.Old.Valid {
			n++
		}
	}
	for i := range c.New.Summary.Points {
		if p := &c.New.Summary.Points[i]; !p.Valid || p.Error != "" {
			n++
		}
	}
	return n
}

func (p *Pair) names() []string { return SortMetrics(slices.Collect(maps.Keys(p.Metrics))) }
