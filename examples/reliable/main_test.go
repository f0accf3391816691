package main

import (
	"math"
	"testing"

	"testbed/experiments"
)

func metric(t *testing.T, experiment, name string) float64 {
	t.Helper()
	e, err := experiments.Parse([]byte(experiment))
	if err != nil {
		t.Fatal(err)
	}
	summary, err := experiments.Run(t.Context(), e, experiments.Options{Engine: experiments.Sim})
	if err != nil {
		t.Fatal(err)
	}
	got, measured := summary.Points[0].Metrics[name]
	if !measured {
		t.Fatalf("there is no %s: %q", name, summary.Points[0].Warnings)
	}
	return got.Mean
}

// One window arrives in each round trip: 50 ms, and 1.2 to send a packet and its ACK.
func TestGoodputWithoutLoss(t *testing.T) {
	got := metric(t, "{duration: 10s, bottleneck: {rate: 10Mbit, rtt: 50ms}, flows: [reliable]}", "flows.reliable.goodput_mbps")
	if want := window * payload * 8 / 51.2e3; math.Abs(got-want) > 0.01*want {
		t.Errorf("goodput is %.3f Mbit/s, want %.3f", got, want)
	}
}

func TestATransferSurvivesABadPath(t *testing.T) {
	const path = `
duration: 120s
bottleneck: {rate: 10Mbit, rtt: 50ms, loss: 5%, duplicate: 2%, reorder: 2%, reverse: {loss: 5%}}
flows: [{transport: reliable, size: 500KB}]`
	if got := metric(t, path, "flows.reliable.completed"); got != 1 {
		t.Errorf("%v transfers were completed, want 1", got)
	}
}
