package score

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"testbed/measure/metric"
	"testbed/results"
)

// worstPoints lists the subject's points, counted from one, from that in which it did worst.
func (r *Request) worstPoints(summary *results.Summary) []int {
	points, worst := byCase(summary), map[int]float64{}
	for _, row := range r.rows() {
		if p := row.point(points, subject); p != nil {
			shortfall := row.shortfall(points)
			if earlier, seen := worst[p.Index+1]; !seen || shortfall > earlier {
				worst[p.Index+1] = shortfall
			}
		}
	}
	return slices.SortedFunc(maps.Keys(worst), func(a, b int) int { return cmp.Or(cmp.Compare(worst[b], worst[a]), cmp.Compare(a, b)) })
}

// shortfall is how far the subject falls behind the better reference in a row, as a
// share. With no reference, a figure that has no unit is set against its ideal.
func (r row) shortfall(points map[string]*results.Point) float64 {
	own := r.point(points, subject)
	name, _ := metric.Parse(r.metric)
	if r.farWorse(points) {
		return 2
	} else if own.Metrics[r.metric].N < own.Repeats() {
		return 1 // it did not always converge, or complete
	}
	sign := -1.0
	if r.scale.kind == bounded && r.scale.worst == 0 || r.scale.kind == unjudged && name.Better == metric.Higher {
		sign = 1
	}
	best := math.Inf(-1)
	for _, column := range references {
		if p := r.point(points, column); p != nil && p.Metrics[r.metric].N > 0 {
			best = max(best, sign*p.Metrics[r.metric].Mean)
		}
	}
	if math.IsInf(best, -1) {
		if best = max(0, sign); name.Unit != "" {
			return 0
		}
	}
	// The floor of 1 keeps a trifle, such as 0.002 against 0.001, from counting as a half.
	value := sign * own.Metrics[r.metric].Mean
	return (best - value) / max(1, math.Abs(best), math.Abs(value))
}
