package vary

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	falseAlarms = 0.01 // about the chance that some range with no effect is named
	leastShare  = 0.1  // of the variance, that a range must explain
	curvesFrom  = 24   // draws, with which a range's effect may also rise and then fall
)

// Deciding returns the ranges that the values of some draws depend on, the strongest first.
// It fits the values' ranks by least squares (Iman and Conover, 1979), and takes the best
// set of up to three ranges in which each passes an F test given the others. A
// value that is NaN ranks last. Differences under the resolution, if they are also
// small beside the values' spread, do not count.
func Deciding(ranges []*Range, draws []int, values []float64, resolution float64) []*Range {
	ranges = slices.DeleteFunc(slices.Clone(ranges), func(r *Range) bool { return r.Choices() == 1 })
	y := ranks(values, resolution)
	columns := map[*Range][][]float64{}
	for _, r := range ranges {
		columns[r] = r.columns(draws)
	}
	// fit returns what a set leaves unexplained, and the degrees of freedom of that.
	fit := func(set []*Range) (rest float64, freedom int) {
		all := [][]float64{slices.Repeat([]float64{1}, len(y))}
		for _, r := range set {
			all = append(all, columns[r]...)
		}
		return residual(y, all)
	}
	total, _ := fit(nil)
	var best []*Range
	least := total
	var search func(set, others []*Range)
	search = func(set, others []*Range) {
		rest, freedom := fit(set)
		gain := map[*Range]float64{}
		counts := func(r *Range) bool {
			without, more := fit(slices.DeleteFunc(slices.Clone(set), func(o *Range) bool { return o == r }))
			gain[r] = without - rest
			test := distuv.F{D1: float64(more - freedom), D2: float64(freedom)}
			return freedom > 2 && more > freedom && gain[r] >= leastShare*total &&
				test.Survival(gain[r]/test.D1/(max(rest, 1e-9)/test.D2)) < falseAlarms/float64(len(ranges))
		}
		if rest < least && !slices.ContainsFunc(set, func(r *Range) bool { return !counts(r) }) {
			best, least = slices.SortedFunc(slices.Values(set), func(a, b *Range) int { return cmp.Compare(gain[b], gain[a]) }), rest
		}
		for i := 0; i < len(others) && len(set) < 3; i++ {
			search(append(slices.Clip(set), others[i]), others[i+1:])
		}
	}
	if total > 1e-6 {
		search(nil, ranges)
	}
	return best
}

// columns are the terms by which a range enters a fit.
func (r *Range) columns(draws []int) [][]float64 {
	columns := make([][]float64, cmp.Or(r.Choices(), 1+min(1, len(draws)/curvesFrom)))
	for k := range columns {
		for _, n := range draws {
			x := math.Pow(r.Draw(n), float64(k+1))
			if r.Choices() > 0 {
				if x = 0; int(r.Draw(n)*float64(r.Choices())) == k {
					x = 1
				}
			}
			columns[k] = append(columns[k], x)
		}
	}
	return columns
}

// residual is the sum of squares of y that the columns cannot explain, by Gram-Schmidt.
func residual(y []float64, columns [][]float64) (squares float64, freedom int) {
	var basis [][]float64
	remainder := func(v []float64) []float64 {
		v = slices.Clone(v)
		for _, b := range basis {
			floats.AddScaled(v, -floats.Dot(v, b), b)
		}
		return v
	}
	for _, column := range columns {
		if v := remainder(column); floats.Norm(v, 2) > 1e-6 {
			basis = append(basis, floats.ScaleTo(v, 1/floats.Norm(v, 2), v))
		}
	}
	y = remainder(y)
	return floats.Dot(y, y), len(y) - len(basis)
}

// ranks gives values that round to the same step the mean of their ranks.
func ranks(values []float64, resolution float64) []float64 {
	known := slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(values), math.IsNaN)))
	steps, ranks := slices.Repeat([]float64{math.Inf(1)}, len(values)), make([]float64, len(values))
	for i, v := range values {
		if !math.IsNaN(v) {
			step := min(resolution, (known[len(known)-1]-known[0])/40)
			steps[i] = math.Round((v - known[len(known)/2]) / max(step, 1e-12))
		}
	}
	for i := range steps {
		for _, other := range steps {
			ranks[i] += float64(cmp.Compare(steps[i], other)) / 2
		}
	}
	return ranks
}
