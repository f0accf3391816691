package tests

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

func mentions(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
}

func readFile(t testing.TB, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestRunWithQuickFlags(t *testing.T) {
	dir := testkit.Dir(t, nil)
	s := runJSON(t, testkit.Command(t, dir, "run", "--engine", "sim", "--json", "--rate", "10Mbit", "--rtt", "20ms", "--buffer", "40",
		"--time", "30s", "--flow", "cubic:2", "--flow", "reno", "--victim", "reno", "--repeat", "3"), 0)
	p := &s.Points[0]
	testkit.Near(t, "goodput", mean(t, p, "flows.cubic.goodput_mbps")+mean(t, p, "flows.reno.goodput_mbps"), 10*1448./1500, 0.1)
	testkit.Near(t, "queueing delay, in packets of 1.2 ms", mean(t, p, "queue_delay_ms")/1.2, 30, 10)
	for i, stolen := range p.Metrics["stolen"].Values {
		before, after := p.Metrics["baseline.goodput_mbps"].Values[i], p.Metrics["flows.reno.goodput_mbps"].Values[i]
		testkit.Near(t, "stolen", stolen, (before-after)/before, 1e-12)
	}
	e, squares := p.Metrics["jain"], 0.0
	for _, v := range e.Values {
		squares += (v - e.Mean) * (v - e.Mean)
	}
	testkit.Near(t, "interval over standard error", e.CI95/math.Sqrt(squares/2/3), 4.303, 1e-3) // Student's t, two degrees of freedom

	saved, _ := filepath.Glob(filepath.Join(dir, "testbed-runs", "cubic-vs-reno-*"))
	if len(saved) != 1 {
		t.Fatalf("run directories: %v", saved)
	}
	again := runJSON(t, testkit.Command(t, dir, "run", filepath.Join(saved[0], "experiment.yaml"), "--engine", "sim", "--json"), 0)
	if mean(t, &again.Points[0], "stolen") != mean(t, p, "stolen") {
		t.Error("the saved experiment gives another result")
	}
}

func TestRunUDPLosesWhatDoesNotFit(t *testing.T) {
	dir := testkit.Dir(t, map[string]string{"e.yaml": `
duration: 10s
warmup: 0s
bottleneck: {rate: 10Mbit, rtt: 200ms, buffer: 5p}
flows: [{udp: {rate: 1Mbit, on_for: 1.25s, off_for: 0.3s}}]
sweep: {flows.udp.udp.rate: [5Mbit, 15Mbit]}`})
	s := runJSON(t, testkit.Command(t, dir, "run", "e.yaml", "--engine", "sim", "--json"), 0)
	testkit.Near(t, "loss under capacity", mean(t, &s.Points[0], "flows.udp.loss_rate"), 0, 0)
	testkit.Near(t, "loss over capacity", mean(t, &s.Points[1], "flows.udp.loss_rate"), 1./3, 0.01)
	testkit.Near(t, "one-way delay", mean(t, &s.Points[0], "flows.udp.delay_ms"), 101.2, 0.01)
}

func TestRunJudgesExpectations(t *testing.T) {
	dir := testkit.Dir(t, map[string]string{"e.yaml": `
duration: 5s
bottleneck: {rate: 10Mbit}
flows: [reno]
sweep: {bottleneck.loss: [0, 5%]}
expect: [utilization > 0.5, Flows.Reno.Min_RTT_ms > 49, convergence_s < 1]`})
	out := testkit.Run(t, testkit.Command(t, dir, "run", "e.yaml", "--engine", "sim", "--junit", "junit.xml"), 1)
	mentions(t, out.Stdout, "FAIL  utilization > 0.5 (at 1 of 2 points)", "pass (UNSETTLED)  Flows.Reno.Min_RTT_ms > 49", "convergence_s was not measured")
	mentions(t, out.Stderr, "10Mbit, RTT 50ms, buffer 42 packets")
	mentions(t, readFile(t, dir, "junit.xml"), `failures="3"`)
}

func TestBadInputBuildsNothing(t *testing.T) {
	dir := testkit.Dir(t, map[string]string{"e.yaml": "bottleneck:\n  rate: 100\nflows: [reno]\n"})
	for command, want := range map[string]string{
		"run e.yaml":                      `e.yaml:2:9: bottleneck.rate: "100" has no unit; write 100Mbit`,
		"check e.yaml":                    "e.yaml:2:9",
		"run absent.yaml":                 "absent.yaml",
		"run --rtt 50":                    `--rtt: bottleneck.rtt: "50" has no unit`,
		"run --flow cubik":                `did you mean "cubic"?`,
		"run --flow reno:many":            `"many" is not a number`,
		"run --set bottleneck.rat=1Mbit":  `did you mean "rate"?`,
		"run --set duration":              "PATH=VALUE",
		"run --engine simm":               `did you mean "sim"?`,
		"run --engine sim --shaper netem": "--shaper builtin",
		"run --shard 0/3":                 "I from 1 to N",
		"run --resume":                    "--out",
		"run --bogus":                     "unknown flag",
		"run --rat 1Mbit":                 "did you mean --rate?",
		"run --set jitter=1ms":            `it belongs under "bottleneck"`,
		"list queue":                      `did you mean "queues"?`,
		"init e.yaml":                     "exists already",
		"rnu":                             "run",
	} {
		out := testkit.Run(t, testkit.Command(t, dir, strings.Fields(command)...), 2)
		if mentions(t, out.Stderr, want); out.Stdout != "" {
			t.Errorf("%s printed %q", command, out.Stdout)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("left behind: %v", entries)
	}
}

func TestInitCheckAndRun(t *testing.T) {
	dir := testkit.Dir(t, nil)
	testkit.Run(t, testkit.Command(t, dir, "init"), 0)
	resolved := testkit.Run(t, testkit.Command(t, dir, "check", "experiment.yaml", "--json"), 0).Stdout
	if err := os.WriteFile(filepath.Join(dir, "resolved.json"), []byte(resolved), 0o644); err != nil {
		t.Fatal(err)
	}
	mentions(t, testkit.Run(t, testkit.Command(t, dir, "run", "resolved.json", "--engine", "sim"), 0).Stdout, "pass (UNSETTLED)  utilization > 0.8", "stolen")
}

func TestListsAreJSON(t *testing.T) {
	type item struct{ Name string }
	for topic, want := range map[string]string{"algorithms": "ltcp-rc", "queues": "gared", "metrics": "stolen", "papers": "cho/fig33"} {
		var items []item
		out := testkit.Run(t, testkit.Command(t, "", "list", topic, "--json"), 0)
		if err := json.Unmarshal([]byte(out.Stdout), &items); err != nil || !slices.Contains(items, item{want}) {
			t.Errorf("list %s lacks %s: %v", topic, want, err)
		}
		mentions(t, testkit.Run(t, testkit.Command(t, "", "list", topic), 0).Stdout, want)
	}
}
