package emulate

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// A shape is a distribution with mean zero, in units of Jitter.Amount.
type shape struct {
	draw  func(*rand.Rand) float64
	least float64
}

// The tails are cut, as netem's tables cut them, so that one draw in millions
// does not stall a link that keeps order.
const (
	normalCut = 4.0
	paretoCut = 4.5 // times the least value
)

// The mean and deviation of a Pareto variable of shape 3 and least value 1, so cut.
var (
	paretoMean      = 1.5 - 0.5/(paretoCut*paretoCut)
	paretoDeviation = math.Sqrt(3 - 2/paretoCut - paretoMean*paretoMean)
	paretoLeast     = (1 - paretoMean) / paretoDeviation
)

var shapes = map[Distribution]shape{
	"":      {uniform, -1},
	Uniform: {uniform, -1},
	Normal:  {normal, -normalCut},
	Pareto:  {pareto, paretoLeast},
	ParetoNormal: {
		func(r *rand.Rand) float64 { return blend(normal(r), pareto(r)) },
		blend(-normalCut, paretoLeast),
	},
}

func uniform(r *rand.Rand) float64 { return 2*r.Float64() - 1 }

func normal(r *rand.Rand) float64 { return max(-normalCut, min(r.NormFloat64(), normalCut)) }

func pareto(r *rand.Rand) float64 {
	return (min(1/math.Cbrt(r.Float64()), paretoCut) - paretoMean) / paretoDeviation
}

// blend adds one part of a normal draw to three of a Pareto one, and keeps the
// deviation at 1.
func blend(normal, pareto float64) float64 { return (normal + 3*pareto) / math.Sqrt(10) }

// Quantiles returns n equally likely values of d, in units of Jitter.Amount, for
// a shaper that draws from a table. Each is the mean of a slice of a large sample.
func (d Distribution) Quantiles(n int) []float64 {
	const slice = 64
	random, draw := rand.New(rand.NewPCG(0, 0)), shapes[d].draw
	sample := make([]float64, n*slice)
	for i := range sample {
		sample[i] = draw(random)
	}
	slices.Sort(sample)
	quantiles := make([]float64, n)
	for i, value := range sample {
		quantiles[i/slice] += value / slice
	}
	return quantiles
}

func (j Jitter) shaped() shape {
	if t := j.Table; t != nil {
		return shape{func(r *rand.Rand) float64 { return t.Values[r.IntN(len(t.Values))] }, slices.Min(t.Values)}
	}
	return shapes[j.Distribution]
}

// least returns the lowest value that j can add to a delay.
func (j Jitter) least() time.Duration {
	return time.Duration(math.Floor(j.shaped().least * float64(j.Amount)))
}

// A jitterProcess repeats its last value with probability Correlation, and otherwise
// draws afresh. That gives the correlation asked for without narrowing the
// distribution, as a weighted mean of old and new would.
type jitterProcess struct {
	Jitter
	shape shape
	last  time.Duration
	rand  *rand.Rand
}

func (j *jitterProcess) set(to Jitter) {
	if to.Amount == 0 {
		to = Jitter{}
	}
	if to != j.Jitter {
		j.Jitter, j.shape = to, to.shaped()
		j.renew()
	}
}

func (j *jitterProcess) renew() { j.last = time.Duration(j.shape.draw(j.rand) * float64(j.Amount)) }

func (j *jitterProcess) draw() time.Duration {
	if j.Amount > 0 && (j.Correlation == 0 || j.rand.Float64() >= float64(j.Correlation)) {
		j.renew()
	}
	return j.last
}
