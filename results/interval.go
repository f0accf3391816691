package results

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// alpha is the chance that any interval of a comparison misses the truth. Each
// test gets an equal part of it (Bonferroni), which holds however the metrics
// depend on each other, and keeps every verdict in step with the interval shown.
// Only half of it is on the worse side. That leaves room for a second, stricter
// look, at ratios, with the chance of a false regression still under alpha.
const alpha = 0.05

// Method is how a difference was told from chance.
type Method string

// The methods. With one run on a side and no Exact, there is none.
const (
	Welch  Method = "welch"
	Paired Method = "paired"
	Exact  Method = "exact"
)

// interval returns the half-width of the confidence interval of the difference
// of two means, which misses with the given chance. It is infinite for lack of repeats.
func interval(a, b *Estimate, paired bool, miss float64) (float64, Method) {
	switch {
	case a.N < 2 || b.N < 2:
		return math.Inf(1), ""
	case !paired:
		return welch(a, b, miss), Welch
	}
	// Pairing removes the seed's luck, but halves the degrees of freedom, and is
	// no help once two runs have drifted apart. Both are tried, at half the chance each.
	differences := make([]float64, a.N)
	for i := range differences {
		differences[i] = b.Values[i] - a.Values[i]
	}
	half := critical(miss/2, float64(a.N-1)) * stat.StdDev(differences, nil) / math.Sqrt(float64(a.N))
	if unpaired := welch(a, b, miss/2); !(half <= unpaired) {
		return unpaired, Welch
	}
	return half, Paired
}

// logarithms sums up the logarithms of an estimate's values, if all are positive.
func logarithms(e *Estimate) (*Estimate, bool) {
	if len(e.Values) == 0 || slices.Min(e.Values) <= 0 {
		return nil, false
	}
	logs := make([]float64, len(e.Values))
	for i, v := range e.Values {
		logs[i] = math.Log(v)
	}
	return new(NewEstimate(logs)), true
}

// welch follows Welch, Biometrika 34 (1947). It needs only what every summary has.
func welch(a, b *Estimate, miss float64) float64 {
	va, vb := varianceOfMean(a), varianceOfMean(b)
	if va+vb == 0 || math.IsInf(va+vb, 0) {
		return va + vb
	}
	share := va / (va + vb)
	freedom := 1 / (share*share/float64(a.N-1) + (1-share)*(1-share)/float64(b.N-1))
	return critical(miss, freedom) * math.Sqrt(va+vb)
}

func varianceOfMean(e *Estimate) float64 {
	standardError := e.CI95 / critical(0.05, float64(e.N-1))
	return standardError * standardError
}

// critical is the value of Student's t that is exceeded, either way, with the given chance.
func critical(chance, freedom float64) float64 {
	key := [2]float64{chance, freedom}
	if t, known := criticals.Load(key); known {
		return t.(float64)
	}
	t := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(1 - chance/2)
	if freedom == math.Trunc(freedom) {
		criticals.Store(key, t)
	}
	return t
}

// criticals keeps the few values that a large sweep asks for again and again.
var criticals sync.Map
