// Package decimate shortens a line for drawing.
package decimate

import "math"

// MinMax splits a series into at most so many buckets, and keeps the lowest and
// highest value of each, so that every peak of a saw-tooth stays at its height.
// The ends are kept too, and a gap wherever a bucket has no value.
func MinMax(x, y []float64, buckets int) (keptX, keptY []float64) {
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

// Band splits a band into at most so many buckets, and keeps the outline of each.
func Band(x, high, low []float64, buckets int) (keptX, keptHigh, keptLow []float64) {
	if len(x) <= buckets {
		return x, high, low
	}
	for b := range buckets {
		from, to := b*len(x)/buckets, (b+1)*len(x)/buckets
		top, bottom := math.NaN(), math.NaN()
		for i := from; i < to; i++ {
			if high[i] > top || math.IsNaN(top) {
				top = high[i]
			}
			if low[i] < bottom || math.IsNaN(bottom) {
				bottom = low[i]
			}
		}
		keptX, keptHigh, keptLow = append(keptX, (x[from]+x[to-1])/2), append(keptHigh, top), append(keptLow, bottom)
	}
	return keptX, keptHigh, keptLow
}
