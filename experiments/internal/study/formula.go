package study

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"testbed/experiments/internal/expect"
	"testbed/experiments/internal/spec"
	"testbed/measure"
	"testbed/results"
)

var elsewhere = regexp.MustCompile(`^at\(["'](.*)["']\)\.(.+)$`)

// Formula is an expression at one point, with its names looked up.
type Formula struct {
	expression *expect.Expression
	params     map[string]expect.Value // the names that are swept values
	terms      []term                  // the names that are metrics
}

// term is a metric at a point.
type term struct {
	name   string // as the expression spells it
	point  *spec.Point
	metric string
}

// Formula looks up the names of an expression at a point.
func (g Grid) Formula(text string, p *spec.Point) (*Formula, error) {
	expression, err := g.compile(text)
	if err != nil {
		return nil, err
	}
	f := &Formula{expression: expression, params: map[string]expect.Value{}}
	for _, name := range expression.Names() {
		if err := f.bind(name, g, p); err != nil {
			return nil, err
		}
	}
	_, err = f.eval(slices.Repeat([]float64{1}, len(f.terms)))
	return f, err
}

// formulas looks up an expression at each point. It is nil at one that lacks
// a name, as a case may lack an entry. It is an error if all do.
func (g Grid) formulas(text string, points []*spec.Point) ([]*Formula, error) {
	all, found := make([]*Formula, len(points)), false
	var first error
	for i, p := range points {
		if f, err := g.Formula(text, p); err == nil {
			all[i], found = f, true
		} else {
			first = cmp.Or(first, err)
		}
	}
	if !found {
		return nil, first
	}
	return all, nil
}

func (g Grid) compile(text string) (expression *expect.Expression, err error) {
	if expression = g.compiled[text]; expression == nil {
		expression, err = expect.Compile(text)
		g.compiled[text] = expression
	}
	return expression, err
}

func (f *Formula) bind(name string, g Grid, p *spec.Point) (err error) {
	bare := name
	if parts := elsewhere.FindStringSubmatch(name); parts != nil {
		reach := g.Reach
		if reach == nil {
			reach = g.Beside
		}
		if p, err = reach(p, parts[1]); err != nil {
			return err
		}
		bare = parts[2]
	}
	if err = p.CheckMetric(bare); err == nil {
		f.terms = append(f.terms, term{name, p, p.SpellMetric(bare)})
		return nil
	}
	if keys := g.keysEnding(bare); len(keys) == 1 {
		value, _ := p.Param(keys[0])
		if share, err := measure.ParseFraction(value.Text); err == nil && strings.HasSuffix(value.Text, "%") {
			value = expect.Value{Number: float64(share)}
		}
		f.params[name] = value
		return nil
	}
	if x, ok := g.let[bare]; ok {
		f.params[name] = expect.Value{Number: x}
		return nil
	}
	return err
}

// eval takes a value for each term.
func (f *Formula) eval(values []float64) (float64, error) {
	return f.expression.Eval(func(name string) (expect.Value, error) {
		if i := slices.IndexFunc(f.terms, func(t term) bool { return t.name == name }); i >= 0 {
			return expect.Value{Number: values[i]}, nil
		}
		return f.params[name], nil
	})
}

// isModel reports whether the formula uses no metric.
func (f *Formula) isModel() bool { return len(f.terms) == 0 }

// Points lists those whose metrics the formula uses. A nil formula uses none.
func (f *Formula) Points() (points []*spec.Point) {
	if f != nil {
		for _, t := range f.terms {
			points = append(points, t.point)
		}
	}
	return points
}

// Dataset is the points of a summary that have been run.
type Dataset []results.Point

// NewDataset leaves out the points that have no results.
func NewDataset(s *results.Summary) Dataset {
	return slices.DeleteFunc(slices.Clone(s.Points), func(p results.Point) bool { return len(p.Metrics) == 0 })
}

// Of returns a point's results, or nil.
func (d Dataset) Of(p *spec.Point) *results.Point {
	if i := slices.IndexFunc(d, func(q results.Point) bool { return maps.Equal(q.Params, p.Params) }); i >= 0 {
		return &d[i]
	}
	return nil
}

// Ran reports whether the data has all the points that the formula uses.
func (f *Formula) Ran(data Dataset) bool {
	return !slices.ContainsFunc(f.terms, func(t term) bool { return data.Of(t.point) == nil })
}

// Valid reports whether none of those points is invalid.
func (f *Formula) Valid(data Dataset) bool {
	return !slices.ContainsFunc(f.terms, func(t term) bool { p := data.Of(t.point); return p != nil && !p.Valid })
}

// Over puts in the results of the formula's points, which must have been run.
func (f *Formula) Over(data Dataset) (Quantity, error) {
	q := Quantity{value: func(in []float64) float64 {
		if v, err := f.eval(in); err == nil {
			return v
		}
		return math.NaN()
	}}
	for _, t := range f.terms {
		e, ok := data.Of(t.point).Metrics[t.metric]
		if !ok {
			return q, fmt.Errorf("no run gave %s", t.name)
		}
		if e.N == 1 {
			e.Values = partsOf(data.Of(t.point), t.metric)
		}
		q.inputs = append(q.inputs, e)
	}
	if !finite(q.Estimate().Mean) {
		return q, fmt.Errorf("%s has no finite value", f.expression.Text)
	}
	return q, nil
}

// result is the formula's value and interval, if the data gives one. The formula may be nil.
func (f *Formula) result(data Dataset) (results.Estimate, bool) {
	if f != nil && f.Ran(data) {
		if q, err := f.Over(data); err == nil {
			return q.Estimate(), true
		}
	}
	return results.Estimate{Mean: math.NaN()}, false
}

// Gaps tells of a metric that only some repetitions gave, such as a time that
// the others never reached: its mean is then biased.
func (f *Formula) Gaps(data Dataset) string {
	for _, t := range f.terms {
		if p := data.Of(t.point); p.Metrics[t.metric].N < p.Repeats() {
			return fmt.Sprintf("only %d of %d runs gave %s", p.Metrics[t.metric].N, p.Repeats(), t.name)
		}
	}
	return ""
}
