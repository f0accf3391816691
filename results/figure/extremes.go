package figure

import "math"

// finite also rules out values so large that the span between two would overflow.
func finite(v float64) bool { return math.Abs(v) < 1e300 }

// WithExtremes puts back what happened between samples. Low and high are the
// extremes in the interval that ends at each x; one that lies outside the
// samples on either side becomes a point within that interval.
func WithExtremes(x, y, low, high []float64) (fullX, fullY []float64) {
	if len(low) != len(y) || len(high) != len(y) {
		return x, y
	}
	add := func(at, v float64) { fullX, fullY = append(fullX, at), append(fullY, v) }
	for i := range y {
		before := max(0, i-1)
		middle := (x[before] + x[i]) / 2
		if high[i] > y[i] && !(high[i] <= y[before]) {
			add(middle, high[i])
		}
		if low[i] < y[i] && !(low[i] >= y[before]) {
			add(middle, low[i])
		}
		add(x[i], y[i])
	}
	return fullX, fullY
}
