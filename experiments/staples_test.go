package experiments_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"testbed/experiments"
	"testbed/internal/testkit"
)

// fallAndFloyd is the path and the drops of "Simulation-based comparisons of Tahoe, Reno and SACK TCP" (1996).
func fallAndFloyd(recovery, rtt string, drops int) string {
	return fmt.Sprintf(`{duration: 20s, warmup: 0s, bottleneck: {rate: 0.8Mbit, rtt: %s, mtu: 1000, buffer: 100p, loss: {packets: [%s]}},
flows: [{name: a, cc: reno, size: 94800B, tcp: {recovery: %s, initial_window: 1, delayed_ack: false, byte_counting: false}}]}`,
		rtt, []string{"16", "30, 16", "16, 28, 30", "16, 26, 28, 30"}[drops-1], recovery)
}

// The values are from scripts/recovery.tcl, for one drop, two, three and four. With more
// than two, NewReno's timer fires in the midst of recovery on this path, at another moment than in ns-2.
func TestRecoveryAgreesWithNS2(t *testing.T) {
	for recovery, rows := range map[string][]struct{ timeouts, ms, retransmits float64 }{
		"tahoe":   {{0, 3356, 1}, {0, 3487, 3}, {0, 3537, 6}, {0, 3547, 8}},
		"reno":    {{0, 2876, 1}, {0, 3677, 2}, {1, 4939, 3}, {1, 4979, 5}},
		"newreno": {{0, 2876, 1}, {0, 2986, 2}},
		"sack":    {{0, 2896, 1}, {0, 2986, 2}, {0, 3006, 3}, {0, 3106, 4}},
	} {
		for i, want := range rows {
			m, what := simulatePoint(t, fallAndFloyd(recovery, "200ms", i+1)).Metrics, fmt.Sprint(recovery, " with ", i+1, " drops: ")
			testkit.Near(t, what+"time-outs", m["flows.a.timeouts"].Mean, want.timeouts, 0)
			testkit.Near(t, what+"retransmits", m["flows.a.retransmits"].Mean, want.retransmits, 0)
			testkit.Near(t, what+"completion", m["flows.a.completion_ms"].Mean, want.ms, 0.05*want.ms)
		}
	}
	// As in the paper, given a timer that outlasts the recovery.
	m := simulatePoint(t, fallAndFloyd("newreno", "40ms", 4)).Metrics
	testkit.Near(t, "newreno: reductions", m["flows.a.loss_events"].Mean, 1, 0)
	testkit.Near(t, "newreno: retransmits", m["flows.a.retransmits"].Mean, 4, 0)
}

// At 12 Mbit/s a packet takes a millisecond, and the path's RTT is 50 ms.
func TestStaplesGiveWhatArithmeticSays(t *testing.T) {
	const lost = "loss: {packets: [1, 600, 601, 601, 2000]}"
	for _, c := range []struct {
		link, flow, metric string
		want, within       float64
	}{
		{"", "cc: fixed, params: {window: 20}, tcp: {delayed_ack: false}", "goodput_mbps", 20 * 1448 * 8 / 51e3, 0.02},
		{"", "cc: fixed, params: {window: 100}, tcp: {delayed_ack: false}", "delay_p95_ms", 100 - 25, 0.6},
		{"loss: 1%", "cc: fixed, params: {window: 20}", "cwnd", 20, 0.3},
		// From 32 segments, one more in each round trip: 17 by the warm-up's end, and 197 by the run's.
		{"schedule: [{at: 0s, rate: 1Gbit}]", "cc: reno, tcp: {recovery: sack, initial_threshold: 32}", "cwnd", 32 + (17+197)/2, 3},
		// The buffer fills in the first 0.6 s. After that, every packet waits for the 200 before it.
		{"", "udp: 16Mbit", "delay_p95_ms", 25 + 201, 2},
		{"jitter: {amount: 20ms, reorder: true}", "udp: 6Mbit", "delay_p95_ms", 26 + 0.9*20, 0.6},
		{lost, "udp: 6Mbit", "loss_rate", 3.0 / 4500, 0.00002},
		{"corrupt: 10%", "udp: 6Mbit", "loss_rate", 0.1, 0.015},
		{"corrupt: {rate: 10%, deliver: true}", "udp: 6Mbit", "loss_rate", 0, 0},
		{"corrupt: {rate: 2%, deliver: true}", "cc: fixed, params: {window: 20}", "loss_rate", 0.02, 0.008},
	} {
		text := fmt.Sprintf("{duration: 10s, warmup: 1s, bottleneck: {rate: 12Mbit, buffer: 200p, %s}, flows: [{name: a, %s}]}", c.link, c.flow)
		testkit.Near(t, c.metric+" of "+text, simulatePoint(t, text).Metrics["flows.a."+c.metric].Mean, c.want, c.within)
	}
}

func TestTransfersAreListed(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	s := simulateText(t, fallAndFloyd("sack", "200ms", 1), out)
	want := fmt.Sprintf(",%.3f,94800\n", s.Points[0].Metrics["flows.a.completion_ms"].Mean)
	if got := string(savedFile(t, out, "runs", "*", "transfers.csv")); !strings.HasSuffix(got, want) || strings.Count(got, "\n") != 2 {
		t.Errorf("transfers.csv is %q, want one row that ends in %q", got, want)
	}
}

func TestARecoveryIsNoAlgorithm(t *testing.T) {
	for name, want := range map[string]string{"NewReno": "newreno", "sack": "sack", "tahoe": "tahoe"} {
		if _, err := experiments.Parse([]byte("flows: [{cc: " + name + "}]")); err == nil || !strings.Contains(err.Error(), "cc: reno, tcp: {recovery: "+want) {
			t.Errorf("cc: %s gave %v", name, err)
		}
	}
}
