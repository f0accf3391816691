package results

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestNoiseSetAgreesWithTryingEveryPair(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, length := range []int{6, 12, 40} {
		set, kept, merged := noiseSet{}, [][]float64{}, 0
		for range 600 {
			x := make([]float64, length)
			for i := range x {
				x[i] = random.NormFloat64()
			}
			if len(kept) > 0 && random.IntN(2) == 0 { // about as close to an earlier one as counts
				for i, v := range kept[random.IntN(len(kept))] {
					x[i] = v + 0.14*x[i]
				}
			}
			want := !slices.ContainsFunc(kept, func(y []float64) bool { return stat.Correlation(x, y, nil) > inStep })
			if got := set.add(slices.Clone(x)); got != want {
				t.Fatalf("%v is new: %v, want %v", x, got, want)
			} else if want {
				kept = append(kept, x)
			} else {
				merged++
			}
		}
		if merged < 50 {
			t.Errorf("only %d lists of %d were in step with another", merged, length)
		}
	}
}
