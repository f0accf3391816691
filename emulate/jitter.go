package emulate

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// A shape is a distribution about zero, in units of Jitter.Amount.
type shape struct {
	draw  func(*rand.Rand) float64
	least float64
}

// tailCut is where netem's tables end. It also keeps one draw in millions from
// stalling a link that keeps order.
const tailCut = 4.0

var shapes = map[Distribution]shape{
	"":           {uniform, -1},
	Uniform:      {uniform, -1},
	Normal:       {normal, -tailCut},
	Pareto:       {func(r *rand.Rand) float64 { return paretoAt(r.Float64()) }, paretoAt(0)},
	ParetoNormal: {func(r *rand.Rand) float64 { return paretoNormalAt(r.Float64()) }, paretoNormalAt(0)},
}

func uniform(r *rand.Rand) float64 { return 2*r.Float64() - 1 }

func normal(r *rand.Rand) float64 { return max(-tailCut, min(r.NormFloat64(), tailCut)) }

// paretoAt is the quantile p of netem's pareto: a Pareto variable of shape 3,
// less its mean, over its variance.
func paretoAt(p float64) float64 { return min((1/math.Cbrt(1-p)-1.5)/0.75, tailCut) }

// paretoNormalAt is the quantile p of netem's paretonormal, which mixes the two
// distributions' quantiles, not independent draws.
func paretoNormalAt(p float64) float64 {
	return (max(-tailCut, min(math.Sqrt2*math.Erfinv(2*p-1), tailCut)) + 3*paretoAt(p)) / 4
}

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
