package experiments_test

import (
	"fmt"
	"strings"
	"testing"

	"testbed/experiments"
	"testbed/internal/testkit"
	"testbed/results"
)

func warned(p *results.Point, of string) bool {
	return strings.Contains(strings.Join(p.Warnings, "\n"), of)
}

// CUBIC keeps 0.24 ms at this queue. A sender that ignores marks keeps over 40.
func TestBBR3TreatsMarksAsCongestion(t *testing.T) {
	for _, flows := range []int{1, 2, 8} {
		p := simulatedPoint(t, `{bottleneck: {rate: 50Mbit, rtt: 40ms, buffer: 500ms, queue: {type: step, threshold: 1ms}},
			flows: [{name: a, cc: bbr3, tcp: {ecn: true}}]}`, fmt.Sprint("flows.a.count=", flows))
		if wait, used := meanOf(t, &p, "queue_delay_ms"), meanOf(t, &p, "utilization"); wait > 1 || used < 0.6 {
			t.Errorf("%d flows wait %.2f ms, and use %.2f of the link; want under the threshold, and most of it", flows, wait, used)
		}
	}
}

// L4STeam's Linux holds alpha at 1 until the first mark, so each round of marks halves the window.
func TestPragueAnswersALateFirstMarkInFull(t *testing.T) {
	p := simulatedPoint(t, `{duration: 12s, warmup: 10s, flows: [{name: p, cc: prague, tcp: {max_window: 100}}],
		bottleneck: {rate: 200Mbit, rtt: 25ms, buffer: 250ms, queue: dualpi2, schedule: [{at: 10s, rate: 10Mbit}]}}`)
	testkit.Near(t, "drops", meanOf(t, &p, "drop_rate"), 0, 0)
	if wait := meanOf(t, &p, "queue_delay_ms"); wait > 15 {
		t.Errorf("the queue is %.1f ms; want it under dualpi2's target", wait)
	}
}

// The values are those of L4STeam's udp_prague (e8e3435), whose controller ran on the same sender and link.
func TestPragueAgreesWithL4STeams(t *testing.T) {
	for _, c := range []struct {
		rtt, flows          string
		wait, goodput, mark float64
	}{
		{"25ms", "{name: a, cc: prague}", 0.46, 18.97, 0.18},
		{"2ms", "{name: a, cc: prague, count: 12}", 1.08, 18.58, 0.45}, // each window is under one segment
		{"25ms", "{name: a, cc: prague}, {name: b, cc: cubic}", 0.30, 12.33, 0.053},
	} {
		p := simulatedPoint(t, fmt.Sprintf("{duration: 40s, warmup: 10s, bottleneck: {rate: 20Mbit, rtt: %s, buffer: 250ms, queue: dualpi2}, flows: [%s]}", c.rtt, c.flows))
		testkit.Near(t, c.flows+": wait", meanOf(t, &p, "flows.a.queue_delay_ms"), c.wait, 0.2)
		testkit.Near(t, c.flows+": goodput", meanOf(t, &p, "flows.a.goodput_mbps"), c.goodput, 0.1*c.goodput)
		testkit.Near(t, c.flows+": marks", meanOf(t, &p, "mark_rate"), c.mark, 0.2*c.mark)
	}
}

func TestDualPI2WarnsOfABufferUnderItsTarget(t *testing.T) {
	for link, want := range map[string]bool{
		"queue: dualpi2": true, "queue: dualpi2, buffer: 50p": true, "queue: dualpi2, buffer: 250ms": false,
		"queue: {type: dualpi2, target: 2ms}, buffer: 50p": false, "queue: droptail": false,
	} {
		p := simulatedPoint(t, "{duration: 1s, bottleneck: {rate: 100Mbit, rtt: 1ms, "+link+"}, flows: [prague, cubic]}")
		if warned(&p, "buffer: 250ms") != want {
			t.Errorf("%s: the warnings are %q", link, p.Warnings)
		}
	}
}

func TestPhaseEffectsAreFoundByExperiment(t *testing.T) {
	const chain = `{duration: 30s, warmup: 5s, bottlenecks: [{name: left, rate: 12Mbit, rtt: 10ms}, {name: right, rate: 10Mbit, rtt: 16ms, queue: pie}],
		flows: [{name: long, cc: cubic}, {name: x, cc: cubic, via: [left]}, {name: y, cc: cubic, via: [right]}]}`
	checked := func(text string, sets ...string) *results.Point {
		return &mustRun(t, parsed(t, text, sets...), experiments.Options{Engine: experiments.Sim, CheckPhase: true}).Points[0]
	}
	p := checked(chain)
	if p.Phase == nil || !warned(p, "bottlenecks.*.reverse.jitter=1ms") {
		t.Fatalf("the chain's warnings are %q", p.Warnings)
	}
	testkit.Near(t, "the long flow's goodput with jitter, against Linux's", p.Phase.Jittered["flows.long.goodput_mbps"].Mean, 2.65, 0.3)

	const dumbbell = `{duration: 60s, bottleneck: {rate: 2Mbit, rtt: 100ms, buffer: 10p},
		flows: [{name: a, cc: reno, tcp: {delayed_ack: false}}, {name: b, cc: reno, rtt: 123ms, tcp: {delayed_ack: false}}]}`
	if p := checked(dumbbell); p.Phase == nil {
		t.Errorf("the dumbbell's warnings are %q", p.Warnings)
	}
	for name, p := range map[string]*results.Point{
		"the advice taken":     checked(chain, "bottlenecks.*.reverse.jitter=1ms"),
		"mostly random losses": checked(dumbbell, "bottleneck.loss=3%"),
		"not asked for":        new(simulatedPoint(t, chain)),
	} {
		if p.Phase != nil || warned(p, "phase") {
			t.Errorf("%s: the warnings are %q", name, p.Warnings)
		}
	}
}

func TestRunsInGroupsAreAdvisedRepetitions(t *testing.T) {
	const grouped = `{repeat: 12, bottleneck: {rate: 50Mbit, rtt: 200ms, loss: 15%}, flows: [{name: a, cc: bbr}]}`
	if p := simulatedPoint(t, grouped); !warned(&p, "groups far apart") || !warned(&p, "--repeat") || strings.Contains(p.Unsettled, "--time") {
		t.Errorf("goodputs of %.3g: %q, and %q", p.Metrics["goodput_mbps"].Values, p.Warnings, p.Unsettled)
	}
	for _, text := range []string{
		`{repeat: 6, bottleneck: {rate: 10Mbit, rtt: 20ms, loss: 2%}, flows: [cubic]}`,
		`{repeat: 6, duration: 10s, bottleneck: {rate: 20Mbit, rtt: 100ms}, flows: [cubic, reno]}`, // too short to tell
	} {
		if p := simulatedPoint(t, text); warned(&p, "groups") {
			t.Errorf("%s: %q", text, p.Warnings)
		}
	}
}
