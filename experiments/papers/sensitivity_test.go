package papers

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"testbed/experiments"
	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/vary"
	"testbed/internal/fault"
	"testbed/results/figure"
)

// planted has claims whose causes follow from arithmetic. A UDP flow delivers the lesser of its
// own rate and the link's; an echo takes the RTT; and the buffer matters to neither.
const planted = `name: planted
duration: 2s
bottleneck: {rate: 10Mbit, rtt: 20ms, buffer: 50p}
flows: [{name: u, udp: 1Mbit}, {name: p, ping: 100ms}]
cases: [{name: read}, {name: unread}]
vary:
  bottleneck.buffer: 20p..200p
  bottleneck.rtt: 10ms..40ms
  bottleneck.queue: [droptail, codel]
  flows.u.udp.rate: 0.5Mbit..2Mbit
paper:
  omits: [The moon.]
  claims:
    - {name: rate, at: read, measure: flows.u.goodput_mbps, kind: ratio, published: 1}
    - {name: rtt, at: read, measure: flows.p.rtt_ms, below: 25}
    - {name: always, at: read, measure: flows.u.goodput_mbps, below: 3}
    - {name: never, at: read, measure: flows.u.goodput_mbps, kind: ratio, published: 9}
    - {name: just beyond, at: read, measure: flows.u.goodput_mbps, above: 2}
`

func analysePlanted(t *testing.T, text, out string, trials int, shard experiments.Shard) ([]*Result, error) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "planted.yaml")
	if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	opts := Options{Options: experiments.Options{Out: out, Shard: shard}, Trials: trials, Formats: []figure.Format{figure.SVG}}
	return Run(t.Context(), []Target{{ID: file}}, opts)
}

func TestSensitivityNamesThePlantedCause(t *testing.T) {
	dir := t.TempDir()
	run := func(out string, trials int, shard experiments.Shard) []*Result {
		all, err := analysePlanted(t, planted, filepath.Join(dir, out), trials, shard)
		if err != nil {
			t.Fatal(err)
		}
		return all
	}
	for _, f := range run("whole", 4, experiments.Shard{})[0].Claims[2:] {
		if f.Sensitivity.Standing != undecided {
			t.Errorf("%s is %s after only four set-ups", f.Name, f.Sensitivity.Standing)
		}
	}
	r := run("whole", 16, experiments.Shard{})[0]
	for i, want := range []struct {
		standing, cause string
		share           float64
	}{{depends, "flows.u.udp.rate", 1.0 / 3}, {depends, "bottleneck.rtt", 0.5}, {robust, "", 1}, {outOfReach, "", 0}, {undecided, "", 0}} {
		s := r.Claims[i].Sensitivity
		if s.Standing != want.standing || strings.Join(s.DependsOn, " ") != want.cause || s.Trials != 16 || max(s.Share-want.share, want.share-s.Share) > 0.13 {
			t.Errorf("%s: got %+v, want %+v", r.Claims[i].Name, s, want)
		}
	}
	if s := r.Claims[1].Sensitivity; *s.Low < 10 || *s.Low > 15 || *s.High < 36 || *s.High > 42 {
		t.Errorf("RTTs of 10 to 40 ms gave %g to %g", *s.Low, *s.High)
	}
	if runs, _ := os.ReadDir(filepath.Join(dir, "whole", spec.SetUpsFolder, "runs")); len(runs) != 16 {
		t.Errorf("%d runs were made for 16 set-ups of one point that is read", len(runs))
	}
	if plot, _ := os.ReadFile(filepath.Join(dir, "whole", figuresFolder, "sensitivity-2.svg")); !strings.Contains(string(plot), "bottleneck.rtt (ms)") {
		t.Error("the second claim is not drawn against the RTT")
	}
	var text strings.Builder
	if _ = r.Text(&text); !strings.HasPrefix(text.String(), "Stated in the paper, but left out of the file: The moon.") || !strings.Contains(text.String(), "None of 16 set-ups satisfies") {
		t.Errorf("the result reads:\n%s", &text)
	}

	run("one", 16, experiments.Shard{Index: 1, Count: 2})
	run("two", 16, experiments.Shard{Index: 2, Count: 2})
	merged := filepath.Join(dir, "merged")
	if _, err := experiments.Merge(t.Context(), []string{filepath.Join(dir, "one"), filepath.Join(dir, "two")}, false, experiments.Options{Out: merged, NoReport: true}); err != nil {
		t.Fatal(err)
	}
	if again, err := Review([]string{merged}, nil, nil); err != nil || !reflect.DeepEqual(again[0].Claims, r.Claims) {
		t.Errorf("merged shards differ from one go: %v", err)
	}

	wider := strings.Replace(planted, "40ms", "80ms", 1)
	if _, err := analysePlanted(t, wider, merged, 16, experiments.Shard{}); fault.StatusOf(err) != fault.BadInput {
		t.Errorf("set-ups of other ranges were resumed: %v", err)
	}
	if all, err := analysePlanted(t, wider, merged, 0, experiments.Shard{}); err != nil || all[0].analysed() {
		t.Errorf("set-ups of other ranges were judged: %v", err)
	}
}

func TestSensitivityRefusals(t *testing.T) {
	for want, text := range map[string]string{
		"no ranges":       regexp.MustCompile(`(?s)vary:.*paper:`).ReplaceAllString(planted, "paper:"),
		"planted.yaml:7:": strings.Replace(planted, "bottleneck.buffer", "bottleneck.bufer", 1),
		"the sweep gives": planted + "sweep: {bottleneck.rtt: [10ms, 20ms]}",
	} {
		out := filepath.Join(t.TempDir(), "out")
		if _, err := analysePlanted(t, text, out, 8, experiments.Shard{}); fault.StatusOf(err) != fault.BadInput || !strings.Contains(err.Error(), want) || experiments.HoldsExperiment(out) {
			t.Errorf("got %v, want bad input with %q before any run", err, want)
		}
	}
}

// With noise alone, a setting is named about once in a hundred; with one cause and noise, that cause nearly always.
func TestDecidingKeepsItsErrorRates(t *testing.T) {
	exp, err := spec.Parse("planted.yaml", planted)
	if err != nil {
		t.Fatal(err)
	}
	const rounds = 1000
	random, alarms, found := rand.New(rand.NewPCG(1, 2)), 0, 0
	for range rounds {
		var draws []int
		var noise, caused []float64
		for n := range 16 {
			draws, noise = append(draws, n), append(noise, random.ExpFloat64())
			caused = append(caused, exp.Vary[1].Draw(n)+random.NormFloat64()/10)
		}
		alarms += min(1, len(vary.Deciding(exp.Vary, draws, noise, 1)))
		if slices.Equal(vary.Deciding(exp.Vary, draws, caused, 1), exp.Vary[1:2]) {
			found++
		}
	}
	if alarms > rounds/40 || found < rounds*95/100 {
		t.Errorf("in %d rounds: %d false alarms, and the cause alone was named in %d", rounds, alarms, found)
	}
}
