package score_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/agents/cc"
	"testbed/experiments"
	"testbed/experiments/score"
	"testbed/internal/testkit"
	"testbed/results"
)

// broken is Reno with other constants.
type broken struct{ increase, decrease float64 }

func (b *broken) OnAck(w *cc.Window, ack *cc.Ack) {
	if w.InSlowStart() {
		w.SlowStart(ack)
	} else {
		w.Grow(b.increase, ack)
	}
}

func (b *broken) OnLoss(w *cc.Window, _ cc.Loss) { w.Reduce(b.decrease) }

func init() {
	for name, b := range map[string]broken{"no-back-off": {1, 0}, "standing-queue": {0.1, 0.05}, "starves-reno": {12, 0.5}} {
		cc.Register(cc.Info{Name: name}, func() cc.Algorithm { return &b })
	}
}

func run(t *testing.T, r *score.Request) *results.Summary {
	t.Helper()
	e, err := r.Experiment()
	if err != nil {
		t.Fatal(err)
	}
	summary, err := experiments.Run(t.Context(), e, experiments.Options{Engine: experiments.Sim})
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestBrokenAlgorithmsAreCaughtInTheirOwnRows(t *testing.T) {
	testkit.Heavy(t)
	for algorithm, c := range map[string]struct{ caught, spared string }{
		"no-back-off":    {"5.1.1", ""},
		"standing-queue": {"5.1.2", "5.1.3"},
		"starves-reno":   {"5.2.1", "5.1.2"},
		"cubic":          {},
	} {
		r := &score.Request{Algorithm: algorithm, RFC9743: true, Only: []string{"backoff", "queue", "loss"}, Time: 60 * time.Second}
		if c.caught == "5.2.1" { // its fast paths are costly
			r.Only, r.Time = []string{"queue", "harm"}, 20*time.Second
		}
		var sections []string
		for _, line := range r.Lines(run(t, r)) {
			if line.FarWorse {
				t.Logf("%s: %s %s: %.3f", algorithm, line.Section, line.Measure, line.Values["subject"].Mean)
				sections = append(sections, line.Section)
			}
		}
		if c.caught == "" && sections != nil || c.caught != "" && !slices.Contains(sections, c.caught) || slices.Contains(sections, c.spared) {
			t.Errorf("%s is far worse in %v; want %+v", algorithm, sections, c)
		}
	}
}

// HighSpeed is Reno up to a window of 38 segments, and takes ever more above it (RFC 3649).
func TestHarmIsMeasuredWhereItIsDone(t *testing.T) {
	testkit.Heavy(t)
	r := &score.Request{Algorithm: "hstcp", RFC9743: true, Alone: true, Only: []string{"harm"}, Time: 60 * time.Second,
		Settings: []experiments.Setting{{Path: "repeat", Value: "1"}}}
	lost := map[string]score.Value{}
	for _, line := range r.Lines(run(t, r)) {
		lost[line.Test] = line.Values["subject"]
	}
	if slow, fast := lost["harm-reno-slow"], lost["harm-reno-fast"]; slow.N != 1 || slow.Mean > 0.2 || fast.Mean < 0.5 || lost["harm-bbr-far"].N != 1 {
		t.Errorf("the shares lost are %+v", lost)
	}
}

func entry(t *testing.T, text string) (*score.Entry, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "mine.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return score.LoadEntry(path)
}

// An entry that is Reno has Reno's column, in every row of both cards.
func TestAnEntryPlaysEveryRole(t *testing.T) {
	testkit.Heavy(t)
	reno, err := entry(t, "\ufeff- cc: reno\r\n")
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range []*score.Request{{RFC9743: true}, {Only: []string{"fairness", "stolen"}}} {
		r.Entry, r.Time, r.Settings = reno, 5*time.Second, []experiments.Setting{{Path: "repeat", Value: "1"}}
		for _, line := range r.Lines(run(t, r)) {
			if own := line.Values["subject"]; own.N != 1 || own.Mean != line.Values["reno"].Mean {
				t.Errorf("%+v", line)
			}
		}
	}
}

// UDP cannot be cut into short flows, which four of the group's five rows need.
func TestATestThatIsNotRunIsNotCalledInvalid(t *testing.T) {
	udp, err := entry(t, "udp: 1Mbit")
	if err != nil {
		t.Fatal(err)
	}
	r := &score.Request{Entry: udp, RFC9743: true, Only: []string{"short"}, Time: 5 * time.Second}
	if got, want := r.Section(run(t, r)).Text[0], "in 0 of 1 rows. It has no figure in 4 more."; !strings.HasSuffix(got, want) {
		t.Errorf("%q; want it to end in %q", got, want)
	}
}

func TestAProgramIsOneEntryForEachFlow(t *testing.T) {
	program, err := score.LoadEntry("../../examples/quic/ngtcp2.yaml")
	if err != nil {
		t.Fatal(err)
	}
	r := score.Request{Entry: program, RFC9743: true, Only: []string{"starvation"}, Alone: true}
	e, err := r.Experiment()
	if err != nil || r.Simulable() {
		t.Fatal(err, r.Simulable())
	}
	programs := 0
	for _, entry := range e.Network().Entries {
		if entry.Exec != nil {
			programs++
		}
	}
	if programs != 4 {
		t.Errorf("%d programs meet Reno; want 4", programs)
	}
}

func TestBadEntriesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                        "mine.yaml",
		"[{cc: reno}, {cc: bbr}]": "one flow entry",
		"cc: reno\ncount: 2":      "mine.yaml:2",
		"cc: reno\nexce: {}":      `did you mean "exec"`,
		"cc: cubik":               `did you mean "cubic"`,
		"exec: {sender: x}":       "both commands",
	} {
		if _, err := entry(t, text); !errors.Is(err, experiments.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v; want %q", text, err, want)
		}
	}
}
