package tests

import (
	"os/exec"
	"slices"
	"sync"
	"testing"

	"testbed/internal/testkit"
	"testbed/results"
)

// livePayload is the share of a full packet that is TCP payload, with timestamps.
const livePayload = 1448.0 / 1500

// A liveCase is an experiment, and what its result must be.
type liveCase struct {
	name, experiment string
	asNobody         bool
	judge            func(*liveResult)
}

// A liveResult is the one point of a valid run.
type liveResult struct {
	*results.Point
	t   *testing.T
	dir string // where it ran; its results are in "out"
}

func (r *liveResult) get(metric string) float64 { return mean(r.t, r.Point, metric) }

func (r *liveResult) require(ok bool, format string, args ...any) {
	if r.t.Helper(); !ok {
		r.t.Errorf(format, args...)
	}
}

func (r *liveResult) near(metric string, want, tolerance float64) {
	r.t.Helper()
	r.t.Logf("%s = %.5g, for %.5g within %.3g", metric, r.get(metric), want, tolerance)
	testkit.Near(r.t, metric, r.get(metric), want, tolerance)
}

func liveCommand(t *testing.T, experiment string, args ...string) *exec.Cmd {
	dir := testkit.Dir(t, map[string]string{"live.yaml": experiment})
	return testkit.Command(t, dir, slices.Concat([]string{"run", "live.yaml", "--engine", "live", "--json", "--out", "out"}, args)...)
}

// liveRetries is how often testbed may repeat a run that it finds invalid.
const liveRetries = "4"

// check judges the first valid run, and no other. If there is none, the machine is too
// noisy to tell; TestLiveCallsAnEasyRunValid makes sure that this is not always so.
func (c liveCase) check(t *testing.T) {
	cmd := liveCommand(t, c.experiment, "--retries", liveRetries, "--no-long-run")
	if c.asNobody {
		testkit.AsNobody(cmd)
	}
	p := &runJSON(t, cmd, 0).Points[0]
	if t.Logf("discarded: %q", p.WhyDiscarded); !p.Valid {
		t.Skipf("the machine is too noisy: %q", p.Warnings)
	}
	c.judge(&liveResult{Point: p, t: t, dir: cmd.Dir})
}

// liveSideBySide checks cases at the same time, which also shows that runs do not
// disturb each other's set-up.
func liveSideBySide(t *testing.T, cases ...liveCase) {
	var running sync.WaitGroup
	for _, c := range cases {
		running.Go(func() { t.Run(c.name, c.check) })
	}
	running.Wait()
}
