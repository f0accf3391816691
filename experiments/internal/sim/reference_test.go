package sim

import (
	"fmt"
	"math"
	"testing"
	"time"

	"testbed/agents"
	"testbed/emulate/queue"
	"testbed/internal/param"
	"testbed/internal/testkit"
	"testbed/measure"
)

type referenceFlow struct {
	algorithm string
	rttMS     int
	mbps      float64
}

// ns2 holds what ns-2 2.35 gives: the mean goodput of five seeds, with SACK, an
// ACK for every packet, and a first window of ten. The tolerance is a share of
// that goodput, or so many Mbit/s. A starved flow must also be within a factor of
// two, as a paper's drop rate must, since 8 Mbit/s would let it have nothing.
var ns2 = []struct {
	rate            measure.Rate
	buffer          int
	red             bool
	loss            measure.Fraction
	seconds, warmup int
	share, mbps     float64
	flows           []referenceFlow
}{
	{100, 417, false, 0.01, 400, 50, 0.15, 0, []referenceFlow{{"reno", 50, 2.71}}},
	{100, 417, false, 0.001, 400, 50, 0.10, 0, []referenceFlow{{"reno", 50, 9.55}}},
	{100, 417, false, 0.0001, 400, 50, 0.10, 0, []referenceFlow{{"reno", 50, 30.51}}},
	{1000, 1000, false, 0.0001, 400, 50, 0.20, 0, []referenceFlow{{"hstcp", 100, 36.48}}},
	{1000, 1000, false, 0.0001, 400, 50, 0.20, 0, []referenceFlow{{"scalable", 100, 170.80}}},
	{1000, 1000, false, 0.0001, 400, 50, 0.20, 0, []referenceFlow{{"htcp", 100, 47.41}}},
	{1000, 1000, false, 0.0001, 400, 50, 0.20, 0, []referenceFlow{{"bic", 100, 66.07}}},
	{100, 100, false, 0, 300, 60, 0.03, 0, []referenceFlow{{"reno", 50, 85.81}}},
	{100, 200, false, 0, 400, 100, 0, 8, []referenceFlow{{"reno", 50, 46.62}, {"reno", 50, 46.28}}},
	{100, 200, false, 0, 400, 100, 0, 8, []referenceFlow{{"hstcp", 50, 86.54}, {"reno", 50, 9.97}}},
	{100, 200, false, 0, 400, 100, 0, 8, []referenceFlow{{"scalable", 50, 95.36}, {"reno", 50, 1.33}}},
	{100, 200, false, 0, 400, 100, 0, 8, []referenceFlow{{"htcp", 50, 78.49}, {"reno", 50, 17.92}}},
	{100, 200, false, 0, 400, 100, 0, 8, []referenceFlow{{"bic", 50, 90.93}, {"reno", 50, 5.76}}},
	{100, 400, true, 0, 400, 100, 0.15, 0, []referenceFlow{{"reno", 40, 61.56}, {"reno", 120, 22.59}}},
}

func TestAgreesWithNS2(t *testing.T) {
	testkit.Heavy(t)
	for _, row := range ns2 {
		name := fmt.Sprintf("%gMbit,%dp,loss=%v", float64(row.rate), row.buffer, row.loss)
		for _, f := range row.flows {
			name += "," + f.algorithm
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const seeds = 5
			means := make([]float64, len(row.flows))
			for seed := range uint64(seeds) {
				s := dumbbell(row.rate*measure.Mbit, 50*ms, row.buffer, time.Duration(row.seconds)*time.Second, 1+seed)
				s.Warmup = time.Duration(row.warmup) * time.Second
				s.sampleEvery(10 * time.Second)
				s.Network.Links[0].Forward.Loss.Probability = row.loss
				if row.red {
					s.Network.Links[0].Forward.Queue = queue.Spec{Type: "red", Params: param.Values{"min": "50", "max": "150", "max_p": "0.1", "weight": "0.002"}}
				}
				for _, f := range row.flows {
					e := s.bulk(f.algorithm, 1, time.Duration(f.rttMS)*ms)
					e.TCP.DelayedAck, e.TCP.Recovery = false, agents.SACK
				}
				record := s.run(t)
				for i := range means {
					means[i] += s.goodput(record, i) / seeds
				}
			}
			for i, f := range row.flows {
				t.Logf("%s: %.2f Mbit/s; ns-2 has %.2f", f.algorithm, means[i], f.mbps)
				testkit.Near(t, f.algorithm+"'s goodput", means[i], f.mbps, row.share*f.mbps+row.mbps)
				testkit.Near(t, f.algorithm+"'s goodput over ns-2's, in doublings", math.Log2(means[i]/f.mbps), 0, 1)
			}
		})
	}
}
