// Package algorithms holds the algorithms to their sources, in whole runs.
package algorithms

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"testbed/agents/cc"
	"testbed/emulate/queue"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/sim"
	"testbed/experiments/internal/spec"
	"testbed/internal/testkit"
	"testbed/measure"
	"testbed/results"
)

// simulate runs an experiment of one point, and returns its record and metrics.
func simulate(t *testing.T, format string, args ...any) (*results.Record, map[string]float64) {
	t.Helper()
	exp, err := spec.Parse("test.yaml", fmt.Sprintf(format, args...))
	if err != nil {
		t.Fatal(err)
	}
	simulator, point := sim.New(), exp.Points[0]
	if _, err := simulator.Prepare(t.Context(), exp.Templates()); err != nil {
		t.Fatal(err)
	}
	scenario := point.Scenario(0)
	record, err := simulator.Run(t.Context(), scenario, engine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	values, _ := scenario.Metrics(record, point.Windows)
	return record, values
}

// A response function gives the segments per round trip at a loss rate.
type response func(p float64) float64

func strength(k float64) response { // Cho, eq. 3.16
	return func(p float64) float64 { return math.Sqrt(k * (4*k - 1) / 2 / p) }
}

// layered is Jain's eq. 4.3, and with kr = 1 eq. 3.1. Its K' is the layer just
// after a loss, which eq. 2.7 gives from the window.
func layered(kr float64) response {
	return func(p float64) float64 {
		const beta = 0.15
		for k := 1.0; ; k++ {
			w := math.Sqrt(kr * k / beta * (1 - beta/2) / p)
			if w*(1-beta)/(1-beta/2) < (k+1)*(k+2)*k/6*50 {
				return w
			}
		}
	}
}

func TestResponseToRandomLoss(t *testing.T) {
	testkit.Heavy(t)
	const rtt, payload, losses = 0.1, 1448 * 8, 400
	for _, c := range []struct {
		flow  string
		want  response
		rates [2]float64
	}{
		{"cc: reno", strength(1), [2]float64{1e-3, 1e-4}},
		{"cc: hstcp, params: {follow: paper}", func(p float64) float64 { return 0.12 / math.Pow(p, 0.835) }, [2]float64{3e-4, 5e-5}}, // RFC 3649
		{"cc: ctcp", func(p float64) float64 { return 0.255 / math.Pow(p, 0.8) }, [2]float64{1e-3, 1e-4}},
		{"cc: ltcp", layered(1), [2]float64{1e-3, 1e-4}},
		{"cc: ltcp-rc", layered(0.5 * math.Cbrt(100)), [2]float64{1e-3, 1e-4}},
		{"cc: tcp-k, params: {k: 4}", strength(4), [2]float64{1e-3, 1e-4}},
		{"cc: tcp-p, count: 4", strength(1), [2]float64{1e-3, 1e-4}},
		{"cc: tcp-p, count: 10, params: {k: 4}", strength(4), [2]float64{1e-3, 1e-4}},
		{"cc: tcp-p, count: 2, params: {k: 4}", strength(4), [2]float64{1e-3, 1e-4}},
	} {
		for _, p := range c.rates {
			t.Run(fmt.Sprint(c.flow, " at ", p), func(t *testing.T) {
				t.Parallel()
				perSecond := c.want(p) / rtt
				_, got := simulate(t, "{duration: %.0fs, bottleneck: {rate: 2Gbit, rtt: 100ms, loss: %f}, flows: [{%s}]}",
					losses/p/perSecond, p, c.flow)
				want := perSecond * payload / 1e6
				t.Logf("%.3f of the response function", got["goodput_mbps"]/want)
				testkit.Near(t, "goodput", got["goodput_mbps"], want, 0.2*want)
			})
		}
	}
}

// Each ordeal is a link, its long flows, and how many short ones come and go.
// Where flows compete, the link is kind again after 8 s, so that one which then
// gets nothing has stalled and was not merely starved. A short flow may have backed
// off for a minute, so it has the link to itself after 30 s.
var ordeals = map[string]struct {
	link, long string
	short      int
}{
	"time-outs":           {"buffer: 20p, schedule: [{at: 4s, loss: 100%}, {at: 7s, loss: 0}]", "count: 2", 3},
	"tiny buffer":         {"buffer: 1p", "count: 1", 0},
	"tiny buffer, shared": {"buffer: 1p, schedule: [{at: 8s, buffer: 20p}]", "count: 3", 3},
	"heavy loss":          {"buffer: 20p, loss: 15%, reverse: {loss: 15%}, schedule: [{at: 8s, loss: 0, reverse: {loss: 0}}]", "count: 2", 3},
	"joins":               {"buffer: 20p", "count: 4, stagger: 2s, tcp: {recovery: newreno, byte_counting: false}", 3},
	"marks":               {"buffer: 40p, jitter: {amount: 5ms, reorder: true}", "count: 2, tcp: {ecn: true}", 3},
}

func TestEveryAlgorithmSurvivesEveryQueue(t *testing.T) {
	testkit.Heavy(t)
	for _, algorithm := range cc.All() {
		t.Run(algorithm.Name, func(t *testing.T) {
			t.Parallel()
			for _, discipline := range queue.All() {
				for name, ordeal := range ordeals {
					record, _ := simulate(t, `
duration: 100s
interval: 1s
bottleneck: {rate: 3Mbit, rtt: 40ms, queue: %s, %s}
flows:
  - {name: long, cc: %s, stop: 30s, %s}
  - {name: short, cc: %[3]s, count: %[5]d, stagger: 300ms, start: 1s, size: 100KB}`, discipline.Name, ordeal.link, algorithm.Name, ordeal.long, ordeal.short)
					for _, fault := range faults(record) {
						t.Errorf("%s, %s: %s", discipline.Name, name, fault)
					}
				}
			}
		})
	}
}

func faults(record *results.Record) (found []string) {
	calm, end := slices.Index(record.Times, measure.Time(20*time.Second)), slices.Index(record.Times, measure.Time(29*time.Second))
	for _, entry := range record.Entries {
		for i, flow := range entry.Flows {
			report := func(what string) { found = append(found, fmt.Sprintf("%s flow %d %s", entry.Name, i, what)) }
			// Beside BBR, DRD can drop five retransmissions in a row. That flow is starved, and its timer still runs.
			from, to := &flow.Samples[calm], &flow.Samples[end]
			backingOff := to.Timeouts == from.Timeouts+1 && to.Packets == from.Packets+1
			if flow.Finished == 0 && (entry.Name == "short" || to.Received == from.Received && !backingOff) {
				report("stalled")
			}
			if slices.ContainsFunc(flow.Samples, func(s measure.Sample) bool { return s.Window != 0 && !(s.Window >= 1) }) {
				report("had a window under one segment")
			}
			for _, v := range flow.Variables {
				if slices.ContainsFunc(v.Values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
					report("traced no number for " + v.Name)
				}
			}
		}
	}
	return found
}
