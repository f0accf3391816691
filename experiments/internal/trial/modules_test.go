package trial_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/trial"
	"testbed/internal/testkit"
	"testbed/results"
)

var (
	firstPath = flag.Int("first", 0, "the number of the first random path")
	paths     = flag.Int("paths", 64, "how many random paths the algorithms share")
)

// randomPath is a short, slow experiment in which entry a runs the algorithm CC.
func randomPath(number int, marks bool) string {
	r := rand.New(rand.NewPCG(uint64(number), 29))
	between := func(low, high float64) float64 { return low * math.Pow(high/low, r.Float64()) }
	maybe := func(chance float64, format string, args ...any) string {
		if r.Float64() >= chance {
			return ""
		}
		return ", " + fmt.Sprintf(format, args...)
	}
	oneOf := func(choices ...string) string { return choices[r.IntN(len(choices))] }

	rate := between(1, 12)
	link := fmt.Sprintf("rate: %.2fMbit, rtt: %.1fms, buffer: %.0fp", rate, between(8, 200), between(6, 200)) +
		maybe(0.5, "loss: %.2f%%", between(0.05, 8)) +
		maybe(0.15, "reorder: %.1f%%", between(0.5, 10)) +
		maybe(0.2, "jitter: {amount: %.1fms, reorder: %s}", between(0.3, 4), oneOf("true", "false")) +
		maybe(0.15, "reverse: {loss: %.0f%%}", between(1, 30)) +
		maybe(0.1, "slot: {min: 2ms, max: %.0fms}", between(3, 15)) +
		maybe(0.1, "policer: {rate: %.2fMbit, burst: 40KB}", rate*between(0.3, 0.9)) +
		maybe(0.15, "schedule: [{at: 5s, %s}, {at: 6s, rate: %.2fMbit}]", oneOf("rate: 0", "rate: 1Mbit", "rtt: 300ms"), rate)
	if marks {
		link += fmt.Sprintf(", queue: {type: step, threshold: %.0f}", between(2, 30))
	} else {
		link += maybe(0.25, "queue: {type: %s, ecn: true}", oneOf("codel", "fq_codel", "red"))
	}
	flows := "{name: a, cc: CC" + maybe(0.2, "count: 2") + maybe(0.15, "tcp: {%s}", oneOf("ecn: true", "ecn: true", "max_window: 20", "pacing: true")) +
		maybe(0.15, "app: {rate: %.2fMbit%s}", rate*between(0.4, 2), oneOf("", ", on_for: 700ms, off_for: 900ms")) + "}" +
		maybe(0.3, "{name: b, cc: %s}", oneOf("reno", "cubic", "bbr"))
	return fmt.Sprintf("{seed: %d, duration: 14s, warmup: 2s, bottleneck: {%s}, flows: [%s]}", number+1, link, flows)
}

func metrics(t *testing.T, text string) map[string]results.Estimate {
	t.Helper()
	exp, err := spec.Parse("x", text)
	if err == nil {
		err = trial.Prepare(t.Context(), exp)
	}
	var measured map[string]results.Estimate
	if err == nil {
		measured, err = trial.Run(t.Context(), exp.Points[0])
	}
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return measured
}

// Both run on one sender with one seed, so a difference is the algorithm's. With -v it prints each
// path on which they part: run that with either as CC, and testbed compare shows the first ACK.
func TestBuiltInsAgreeWithLinuxsModules(t *testing.T) {
	testkit.Heavy(t)
	sources := testkit.LinuxSources(t)
	names := []string{"bbr", "bic", "cubic", "dctcp", "highspeed", "htcp", "hybla", "scalable", "vegas"}
	limits := map[string][2]float64{"flows.a.goodput_mbps": {0.05, 0}, "flows.b.goodput_mbps": {0.05, 0}, "queue_delay_ms": {0.2, 1}}
	ran, agreed, equalled := map[string]int{}, map[string]int{}, map[string]int{}
	for number := *firstPath; number < *firstPath+*paths; number++ {
		name := names[number%len(names)]
		path := randomPath(number, name == "dctcp")
		ours := metrics(t, strings.Replace(path, "CC", name, 1))
		theirs := metrics(t, strings.Replace(path, "CC", fmt.Sprintf("%q", filepath.Join(sources, "tcp_"+name+".c")), 1))
		agrees, equal := true, true
		for metric, limit := range limits {
			got, want := ours[metric].Mean, theirs[metric].Mean
			if equal = equal && got == want; math.Abs(got-want) > max(limit[0]*want, limit[1]) {
				agrees = false
				t.Errorf("%s: %s is %.4g, and %.4g with the module", name, metric, got, want)
			}
		}
		for _, group := range []string{name, "all"} {
			if ran[group]++; agrees {
				agreed[group]++
			}
			if equal {
				equalled[group]++
			}
		}
		if !equal {
			t.Logf("%s parts on %s", name, path)
		}
	}
	for _, group := range append(names, "all") {
		t.Logf("%-9s %4d paths, %4d agree, %4d to the last digit", group, ran[group], agreed[group], equalled[group])
	}
}
