package emulate

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"testbed/emulate/queue"
	"testbed/internal/testkit"
	"testbed/measure"
)

// The tolerances below are four or more standard errors at this many packets.
const trials = 400_000

// spaced sends packets a second apart, too far for one to hold up another.
func spaced(t *testing.T, c Config) *rig {
	t.Helper()
	r := single(t, c)
	for i := range measure.Time(trials) {
		r.Send(i*1000*ms, queue.Packet{Ref: uint32(i), Size: 1500})
		r.collect(measure.Never)
	}
	return r
}

func neighbourCorrelation(x []float64) float64 { return stat.Correlation(x[1:], x[:len(x)-1], nil) }

// runs returns the share of ones, and the mean length of a run of them.
func runs(hits []float64) (share, length float64) {
	var ones, starts float64
	for i, hit := range hits {
		if ones += hit; hit == 1 && (i == 0 || hits[i-1] == 0) {
			starts++
		}
	}
	return ones / float64(len(hits)), ones / starts
}

func TestJitterHasItsMeanDeviationCorrelationAndShape(t *testing.T) {
	for _, c := range []struct {
		distribution    Distribution
		mean, deviation float64 // for an amount of 10 ms
		below           float64
	}{
		{Uniform, 100, 10 / math.Sqrt(3), 0.5},
		{Normal, 100, 10, 0.5},
		{Pareto, 99.665, 8.197, 0.7039},       // of iproute2's pareto.dist
		{ParetoNormal, 99.747, 8.339, 0.6423}, // and paretonormal.dist
	} {
		for _, correlation := range []float64{0, 0.5} {
			t.Run(fmt.Sprint(c.distribution, correlation), func(t *testing.T) {
				r := spaced(t, Config{Delay: 100 * time.Millisecond,
					Jitter: Jitter{Amount: 10 * time.Millisecond, Distribution: c.distribution, Correlation: measure.Fraction(correlation)}})
				delays, below := make([]float64, trials), 0.0
				for i, f := range r.out {
					if delays[i] = float64(f.Due-f.Packet.Arrived) / float64(ms); delays[i] < 100 {
						below++
					}
				}
				mean, deviation := stat.MeanStdDev(delays, nil)
				testkit.Near(t, "mean", mean, c.mean, 0.12)
				testkit.Near(t, "deviation", deviation, c.deviation, 0.02*c.deviation)
				testkit.Near(t, "correlation", neighbourCorrelation(delays), correlation, 0.015)
				testkit.Near(t, "share below the delay", below/trials, c.below, 0.006)
				if least := slices.Min(delays); least < r.Lookahead().Seconds()*1000 {
					t.Errorf("a delay of %g ms is under the Lookahead of %v", least, r.Lookahead())
				}
			})
		}
	}
}

func TestJitterKeepsOrderUnlessAsked(t *testing.T) {
	for _, reorder := range []bool{false, true} {
		r := single(t, Config{Rate: packetPerMs, Delay: 5 * time.Millisecond, Jitter: Jitter{Amount: 20 * time.Millisecond, Reorder: reorder}})
		r.burst(0, 1000, 1500)
		r.finish()
		inOrder := slices.IsSortedFunc(r.out, func(a, b Flight) int { return int(a.Packet.Ref) - int(b.Packet.Ref) })
		early := slices.ContainsFunc(r.out, func(f Flight) bool { return f.Due < measure.Time(f.Packet.Ref+1)*ms })
		if inOrder == reorder || early {
			t.Errorf("with Reorder %v: in order %v, out before it was sent %v", reorder, inOrder, early)
		}
	}
}

func TestLossHasItsRateAndBurstLength(t *testing.T) {
	// Salsano, Ludovici and Ordine's chain, solved with state 1 as the unit.
	four := FourState{P13: 0.02, P31: 0.2, P32: 0.3, P23: 0.4, P14: 0.01}
	const in3, in2, in4 = 0.02 / 0.2, 0.02 / 0.2 * 0.3 / 0.4, 0.01
	// Gilbert-Elliott is bad p/(p+r) of the time. A burst ends where a loss is
	// followed by a delivery.
	const bad, good = 0.2, 0.8
	const geLoss = bad*0.7 + good*0.01
	const geEnds = bad*0.7*(0.8*0.3+0.2*0.99) + good*0.01*(0.95*0.99+0.05*0.3)
	for name, c := range map[string]struct {
		loss         Loss
		share, burst float64
	}{
		"independent":     {Loss{Chance: Chance{Probability: 0.1}}, 0.1, 1 / 0.9},
		"correlated":      {Loss{Chance: Chance{0.1, 0.5}}, 0.1, 1 / (0.9 * 0.5)},
		"Gilbert":         {Loss{GilbertElliott: &GilbertElliott{P: 0.05, R: 0.25, LossBad: 1}}, 0.05 / 0.3, 4},
		"Gilbert-Elliott": {Loss{GilbertElliott: &GilbertElliott{0.05, 0.2, 0.7, 0.01}}, geLoss, geLoss / geEnds},
		"four-state":      {Loss{FourState: &four}, (in3 + in4) / (1 + in2 + in3 + in4), (in3 + in4) / (in3*0.5 + in4)},
	} {
		lost := make([]float64, trials)
		for _, ref := range spaced(t, Config{Loss: c.loss}).released {
			lost[ref] = 1
		}
		share, burst := runs(lost)
		testkit.Near(t, name+" loss", share, c.share, 0.06*c.share)
		testkit.Near(t, name+" burst length", burst, c.burst, 0.03*c.burst)
	}
}

func TestRareLossHasItsRate(t *testing.T) {
	d, err := NewDirection(Route{Links: []Config{{Loss: Loss{Chance: Chance{Probability: 1e-4}}}}}, 1, forgetful{})
	if err != nil {
		t.Fatal(err)
	}
	for range 10_000_000 {
		if d.Send(0, queue.Packet{}); d.NextDue() == 0 {
			d.Pop()
		}
	}
	testkit.Near(t, "packets lost", float64(d.Stats(0).Lost), 1000, 4*math.Sqrt(1000))
}

func TestOtherImpairmentsHaveTheirRateAndCorrelation(t *testing.T) {
	chance := Chance{Probability: 0.1, Correlation: 0.25}
	for name, c := range map[string]Config{
		"duplicate": {Duplicate: chance}, "corrupt": {Corrupt: chance}, "reorder": {Reorder: Reorder{Chance: chance}},
	} {
		c.Delay = time.Millisecond
		r, hits := spaced(t, c), make([]float64, trials)
		for i, f := range r.out {
			twin := i > 0 && r.out[i-1].Packet.Arrived == f.Packet.Arrived
			if twin || f.Packet.Flags&queue.Corrupted != 0 || f.Due == f.Packet.Arrived {
				hits[f.Packet.Arrived/(1000*ms)] = 1
			}
		}
		testkit.Near(t, name+" share", stat.Mean(hits, nil), 0.1, 0.003)
		testkit.Near(t, name+" correlation", neighbourCorrelation(hits), 0.25, 0.012)
	}
}

// tc-netem(8): with a probability of 100% and a gap of 5, every fifth packet goes at once.
func TestReorderGap(t *testing.T) {
	r := single(t, Config{Delay: 10 * time.Millisecond, Reorder: Reorder{Chance{Probability: 1}, 5}})
	r.burst(0, 10, 100)
	r.finish()
	if r.out[0].Packet.Ref != 4 || r.out[1].Packet.Ref != 9 || r.out[1].Due != 0 || r.out[2].Due != 10*ms {
		t.Errorf("came out as %v", r.out)
	}
}

func TestOnlyTheSeedDecidesWhichPacketsAreLost(t *testing.T) {
	lost := func(c Config, seed uint64) []uint32 {
		c.Loss.Probability = 0.05
		for i := range c.Schedule {
			c.Schedule[i].Config.Loss = c.Loss
		}
		r := &rig{}
		r.Direction, _ = NewDirection(Route{Links: []Config{c}}, seed, r)
		for i := range measure.Time(1000) {
			r.burst(i*ms, 1, 100)
		}
		return r.released
	}
	plain := lost(Config{}, 1)
	if !slices.Equal(plain, lost(Config{Jitter: Jitter{Amount: 5}, Schedule: []Change{{At: 300 * ms}, {At: 600 * ms}}}, 1)) {
		t.Error("jitter or a change of configuration moved the losses")
	}
	if slices.Equal(plain, lost(Config{}, 2)) {
		t.Error("another seed lost the same packets")
	}
}
