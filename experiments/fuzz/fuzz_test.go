package fuzz

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"testbed/agents/cc"
	"testbed/experiments"
	"testbed/internal/testkit"
)

// planted is Reno, with the bug that its parameter names.
type planted struct {
	Bug   string `param:"bug" default:"none" oneof:"none,freeze,crash,deep" doc:"what is wrong"`
	stuck bool
}

func (p *planted) OnAck(w *cc.Window, ack *cc.Ack) {
	switch {
	case p.Bug == "crash" && ack.RTT > time.Second:
		panic("the RTT is out of range")
	case p.stuck:
	case w.InSlowStart():
		w.SlowStart(ack)
	default:
		w.Grow(1, ack)
	}
}

func (p *planted) OnLoss(w *cc.Window, loss cc.Loss) {
	p.stuck = p.stuck || p.Bug == "freeze" && loss.Signal == cc.Timeout && w.InSlowStart()
	if w.Reduce(0.5); p.Bug == "deep" {
		w.Reduce(0.6)
	}
}

func init() {
	cc.Register(cc.Info{Name: "planted", Summary: "Reno with a bug"}, func() cc.Algorithm { return new(planted) })
}

func find(t *testing.T, r Request) *Report {
	t.Helper()
	testkit.Heavy(t)
	r.Out, r.Seed = t.TempDir(), 1
	report, err := Run(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func passes(t *testing.T, file string, settings ...experiments.Setting) bool {
	t.Helper()
	exp, err := experiments.Load(file, settings...)
	if err != nil {
		t.Fatal(err)
	}
	summary, err := experiments.Run(t.Context(), exp, experiments.Options{Engine: experiments.Sim})
	return err == nil && summary.Points[0].Expectations[0].Passed
}

func TestAFindingFailsUntilItsBugIsFixed(t *testing.T) {
	for bug, want := range map[string]struct{ against, check string }{"freeze": {"", "goodput"}, "crash": {"", "crash"}, "deep": {"reno", "goodput"}} {
		report := find(t, Request{Subject: "planted", Params: map[string]string{"bug": bug}, Against: want.against, Trials: 30})
		if len(report.Findings) == 0 || report.Findings[0].Check != want.check {
			t.Fatalf("%s: %+v", bug, report.Findings)
		}
		file, seed := report.Findings[0].File, experiments.Setting{Path: "seed", Value: "5"}
		if passes(t, file) || passes(t, file, seed) || !passes(t, file, experiments.Setting{Path: "flows.tested.params.bug", Value: "none"}) {
			t.Errorf("%s: its file should fail on any seed, and pass without the bug: %s", bug, report.Findings[0].Summary)
		}
	}
}

func TestNoBugGivesNoFinding(t *testing.T) {
	for _, r := range []Request{{Subject: "planted"}, {Subject: "reno", Victim: "reno"},
		{Subject: "planted", Params: map[string]string{"bug": "none"}, Against: "reno"}} {
		r.Trials = 25
		if report := find(t, r); len(report.Findings) > 0 || report.Trials != 25 {
			t.Errorf("%+v", report)
		}
	}
}

func lab(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "lab.yaml")
	if err := os.WriteFile(path, []byte(`
duration: 4s
bottleneck: {rate: 2Mbit, rtt: 20ms}
flows: [{name: a, cc: reno, tcp: {max_window: 10}}]
vary: {bottleneck.rtt: 10ms..90ms, bottleneck.buffer: 1bdp..4bdp, bottleneck.queue: [droptail, drophead]}
expect: [flows.a.goodput_mbps > 1.45]`), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Ten segments in each round trip give under 1.45 Mbit/s once it takes 80 ms. That is
// from an RTT of 68 ms, as an ACK waits for two packets of 6 ms each.
func TestAFileIsShrunkToTheRangeThatMatters(t *testing.T) {
	var texts []string
	for _, jobs := range []int{1, 5} {
		report := find(t, Request{Subject: lab(t), Trials: 200, Jobs: jobs})
		if len(report.Findings) != 1 || passes(t, report.Findings[0].File) {
			t.Fatalf("%+v", report)
		}
		if got := report.Findings[0].Summary; !regexp.MustCompile(`^With bottleneck.rtt = [789]0ms,`).MatchString(got) {
			t.Error(got)
		}
		text, _ := os.ReadFile(report.Findings[0].File)
		texts = append(texts, string(text))
	}
	if texts[0] != texts[1] {
		t.Errorf("the answer depends on the jobs:\n%s\n%s", texts[0], texts[1])
	}
}

func TestAnInterruptionKeepsWhatWasFound(t *testing.T) {
	testkit.Heavy(t)
	ctx, stop := context.WithTimeout(t.Context(), 2*time.Second)
	defer stop()
	report, err := Run(ctx, Request{Subject: lab(t), Budget: time.Hour, Jobs: 1, Out: t.TempDir()})
	if !errors.Is(err, context.DeadlineExceeded) || len(report.Findings) != 1 || passes(t, report.Findings[0].File) {
		t.Errorf("%+v, %v", report, err)
	}
}

// lastGasp is a target that fails once, and then ends the search.
type lastGasp struct {
	target
	tries atomic.Int64
	stop  func()
}

func (l *lastGasp) try(ctx context.Context, _ candidate, _ int) (outcome, error) {
	if l.tries.Add(1) == 1 {
		return outcome{"goodput": {score: 2}}, nil
	}
	l.stop()
	return nil, ctx.Err()
}

func TestAFailureThatWasNotConfirmedInTimeIsMentioned(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	r, s := Request{Subject: "reno", Trials: 1}, &search{random: rand.New(rand.NewPCG(1, 0)), pools: map[string][]scored{}, slots: make(chan struct{}, 1)}
	if err := r.choose(ctx, s); err != nil {
		t.Fatal(err)
	}
	s.target = &lastGasp{target: s.target, stop: stop}
	if err := r.search(ctx, s); err != nil || len(s.failures) > 0 || !strings.Contains(r.searched(s), "before that was confirmed") {
		t.Errorf("%v, %d failures: %s", err, len(s.failures), r.searched(s))
	}
}

func TestManual(t *testing.T) {
	table := "\n| name | share of networks | what is drawn |\n| --- | --- | --- |\n"
	for _, f := range networks {
		phrase := f.phrase
		for _, r := range f.ranges {
			phrase = strings.Replace(phrase, "%s", "`"+strings.NewReplacer(`"`, "", ",", ", ").Replace(r.Written.JSON())+"`", 1)
		}
		table += "| " + f.name + " | " + figure(100*f.chance, 2) + "% | " + phrase + " |\n"
	}
	testkit.Generated(t, "../../docs/guides/fuzzing.md", table)
}
