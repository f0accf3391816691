package results

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// inStep is the correlation above which two metrics have all but the same noise.
	inStep = 0.99
	// fewestValues are needed to tell that from luck.
	fewestValues = 6
	// signsInKey is how many of the first residuals choose a bucket.
	signsInKey = 12
)

// residuals lists how far each value of both sides lies from its side's mean.
func residuals(a, b *Estimate) []float64 {
	var all []float64
	for _, e := range []*Estimate{a, b} {
		for _, v := range e.Values {
			all = append(all, v-e.Mean)
		}
	}
	return all
}

// A noiseSet holds the residuals of metrics that are not in step. Each list is centred and
// scaled to length 1, so two with a correlation of r lie at a squared distance of 2 - 2r.
// Lists that close differ in sign only where they are near zero, so few buckets are searched.
type noiseSet map[noiseKey][][]float64

type noiseKey struct{ length, signs int }

// add takes over some residuals, and reports whether they are in step with none before them.
func (set noiseSet) add(x []float64) bool {
	floats.AddConst(-stat.Mean(x, nil), x)
	if floats.Scale(1/floats.Norm(x, 2), x); len(x) < fewestValues || floats.HasNaN(x) {
		return true
	}
	key := noiseKey{length: len(x)}
	for i, v := range x[:min(len(x), signsInKey)] {
		if v < 0 {
			key.signs |= 1 << i
		}
	}
	if set.search(x, key, 0, 2-2*inStep) {
		return false
	}
	set[key] = append(set[key], x)
	return true
}

// search looks in the key's bucket, and in those whose signs differ from the first-th on.
// To change a sign takes at least the square of that residual from the slack.
func (set noiseSet) search(x []float64, key noiseKey, first int, slack float64) bool {
	for i := first; i < min(len(x), signsInKey); i++ {
		if left := slack - x[i]*x[i]; left > 0 && set.search(x, noiseKey{key.length, key.signs ^ 1<<i}, i+1, left) {
			return true
		}
	}
	return slices.ContainsFunc(set[key], func(y []float64) bool { return floats.Dot(x, y) > inStep })
}
