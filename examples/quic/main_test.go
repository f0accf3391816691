package main

import (
	"math"
	"reflect"
	"testing"

	"testbed/experiments"
	"testbed/results"
)

func simulate(t testing.TB, experiment string, jobs int) *results.Summary {
	t.Helper()
	e, err := experiments.Parse([]byte(experiment))
	if err != nil {
		t.Fatal(err)
	}
	summary, err := experiments.Run(t.Context(), e, experiments.Options{Engine: experiments.Sim, Jobs: jobs})
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func within(t *testing.T, s *results.Summary, metric string, least, most float64) {
	t.Helper()
	if got, measured := s.Points[0].Metrics[metric]; !measured || got.Mean < least || got.Mean > most {
		t.Errorf("%s = %.3f, want %.3f to %.3f; %q", metric, got.Mean, least, most, s.Points[0].Warnings)
	}
}

// A buffer of one BDP keeps the link full. Of each 1480 bytes, 28 are IP and UDP,
// and 20 to 40 are QUIC's. The path and the buffer each hold 68 packets.
func TestFillsTheLink(t *testing.T) {
	s := simulate(t, "{duration: 20s, bottleneck: {rate: 20Mbit, rtt: 40ms, buffer: 1bdp}, flows: [quic]}", 1)
	within(t, s, "flows.quic.goodput_mbps", 20*1412/1480.0*0.99, 20*1432/1480.0)
	within(t, s, "flows.quic.cwnd", 68, 2*68)
	within(t, s, "flows.quic.rtt_ms", 40, 82)
}

// quic-go adds a packet to its window for each round trip, and keeps 0.7 of it at
// a loss. The mean window of AIMD is then the root of (1+0.7) / (2 (1-0.7) p).
func TestResponseToLoss(t *testing.T) {
	s := simulate(t, "{duration: 100s, bottleneck: {rate: 50Mbit, rtt: 50ms, loss: 0.5%}, flows: [quic]}", 1)
	want := math.Sqrt(1.7 / (0.6 * 0.005))
	within(t, s, "flows.quic.cwnd", 0.85*want, 1.2*want)
	within(t, s, "flows.quic.loss_rate", 0.004, 0.006)
}

func TestOneSeedGivesOneResult(t *testing.T) {
	const beside = "{duration: 5s, repeat: 2, bottleneck: {rate: 10Mbit, rtt: 30ms, queue: codel}, flows: [quic, cubic]}"
	a, b := simulate(t, beside, 1).Points[0], simulate(t, beside, 2).Points[0]
	if !reflect.DeepEqual(a.Metrics, b.Metrics) {
		t.Errorf("the runs differ: %q, %q", a.Warnings, b.Warnings)
	}
}

func BenchmarkAt100Mbit(b *testing.B) {
	for b.Loop() {
		simulate(b, "{duration: 30s, bottleneck: {rate: 100Mbit, rtt: 40ms}, flows: [quic]}", 1)
	}
	b.ReportMetric(30*float64(b.N)/b.Elapsed().Seconds(), "x-real-time")
}
