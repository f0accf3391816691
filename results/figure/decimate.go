package figure

import "math"

// finite also rules out values so large that the span between two would overflow.
func finite(v float64) bool { return math.Abs(v) < 1e300 }

// decimate splits a series into at most so many buckets, and keeps the lowest and
// highest value of each, so that every peak of a saw-tooth stays at its height.
// The ends are kept too, and a gap wherever a bucket has no value.
func decimate(x, y []float64, buckets int) (keptX, keptY []float64) {
	if len(y) <= 2*buckets {
		return x, y
	}
	kept := -1
	keep := func(i int) {
		if i > kept {
			keptX, keptY, kept = append(keptX, x[i]), append(keptY, y[i]), i
		}
	}
	keep(0)
	for s := range buckets {
		from, to := s*len(y)/buckets, (s+1)*len(y)/buckets
		low, high := from, from
		for i := from; i < to; i++ {
			if y[i] < y[low] || math.IsNaN(y[low]) {
				low = i
			}
			if y[i] > y[high] || math.IsNaN(y[high]) {
				high = i
			}
		}
		keep(min(low, high))
		keep(max(low, high))
	}
	keep(len(y) - 1)
	return keptX, keptY
}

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
