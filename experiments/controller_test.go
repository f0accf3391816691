package experiments

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"testbed/agents"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/sim"
	"testbed/internal/testkit"
	"testbed/results"
	"testbed/results/table"
)

// flaky is the sim engine posing as the live one. It spoils the runs that it is
// told to, counted from one, and notes how many runs each had beside it.
type flaky struct {
	engine.Engine
	spoil []int

	mu      sync.Mutex
	running int
	beside  []int
}

func (*flaky) Traits(*engine.Scenario) engine.Traits { return engine.Traits{RealTime: true} }

func (f *flaky) Run(ctx context.Context, s *engine.Scenario, opts engine.Options) (*results.Record, error) {
	f.mu.Lock()
	f.running++
	f.beside = append(f.beside, 0)
	n := len(f.beside)
	f.mu.Unlock()
	time.Sleep(time.Duration(50-min(n, 4)*5) * time.Millisecond) // for the others to begin

	f.mu.Lock()
	defer f.mu.Unlock()
	f.beside[n-1] = f.running - 1
	f.running--
	rec, err := f.Engine.Run(ctx, s, opts)
	if err == nil && slices.Contains(f.spoil, n) {
		rec.Health = results.Health{Invalid: true, Warnings: []string{"a note", "late"}, Reasons: []string{"late"}}
	}
	return rec, err
}

func runFlaky(t *testing.T, text string, opts Options, spoil ...int) (*results.Summary, *flaky) {
	t.Helper()
	e, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	f := &flaky{Engine: sim.New(), spoil: spoil}
	opts.Engine, opts.Log = Live, io.Discard
	c := &controller{exp: e.spec().Clone(), opts: opts, engine: f, finished: finished{}, limits: opts.limits()}
	if err := c.rounds(t.Context()); err != nil {
		t.Fatal(err)
	}
	s, err := conclude(t.Context(), c.exp, e.spec(), nil, opts, c.finished, c.failed)
	if err != nil {
		t.Fatal(err)
	}
	return s, f
}

const brief = `{duration: 1s, bottleneck: {rate: 1Mbit}, flows: [reno], expect: [jain < 0]`

func TestAnInvalidRunIsMadeAgain(t *testing.T) {
	for _, c := range []struct {
		retries         *int
		spoil           []int
		made, discarded int
		valid           bool
	}{
		{nil, nil, 1, 0, true}, // a failed expectation is no ground
		{nil, []int{1, 2}, 3, 2, true},
		{nil, []int{1, 2, 3}, 3, 2, false},
		{new(0), []int{1}, 1, 0, false},
		{new(4), []int{1, 2, 3}, 4, 3, true},
	} {
		s, f := runFlaky(t, brief+"}", Options{Retries: c.retries, NoLongRun: true}, c.spoil...)
		if p := s.Points[0]; len(f.beside) != c.made || p.Discarded != c.discarded || p.Valid != c.valid || p.LongRun != nil {
			t.Errorf("spoiling %v: %d runs, %d discarded, valid %v", c.spoil, len(f.beside), p.Discarded, p.Valid)
		}
		if want := slices.Repeat([]string{"late"}, c.discarded); !slices.Equal(s.Points[0].WhyDiscarded, want) || !slices.Equal(s.Runs[0].WhyDiscarded, want) {
			t.Errorf("spoiling %v: the reasons are %q, and in the run %q", c.spoil, s.Points[0].WhyDiscarded, s.Runs[0].WhyDiscarded)
		}
	}
}

func TestOnlyTheReasonsAreLabelledInvalid(t *testing.T) {
	s, _ := runFlaky(t, brief+"}", Options{Retries: new(0), NoLongRun: true}, 1)
	if caveats := table.Caveats(s); !strings.Contains(caveats, "INVALID  late\n") || strings.Contains(caveats, "a note") || !slices.Contains(s.Warnings(true), "a note") {
		t.Errorf("the warnings are %q, and the caveats:\n%s", s.Warnings(true), caveats)
	}
}

func TestLiveRunsGoSideBySideUntilOneIsInvalid(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
		opts := Options{NoLongRun: true}
		if _, f := runFlaky(t, brief+", repeat: 9}", opts); slices.Max(f.beside) != 3 {
			t.Errorf("on two cores runs had %v beside them, and not three", f.beside)
		}
		if _, f := runFlaky(t, strings.Replace(brief, "1Mbit", "400Mbit", 1)+", repeat: 2}", opts); slices.Max(f.beside) != 0 {
			t.Errorf("fast runs had %v beside them", f.beside)
		}
		// The fourth run ends first, when the fifth is already waiting.
		if _, f := runFlaky(t, brief+", repeat: 12}", opts, 4); slices.Max(f.beside[5:7]) != 0 || slices.Max(f.beside[7:]) != 2 {
			t.Errorf("runs had %v beside them; want two alone, and then fewer than before", f.beside)
		}
	})
}

func TestALivePointGetsALongRun(t *testing.T) {
	const text = `{duration: 2s, bottleneck: {rate: 1Mbit, rtt: 20ms, buffer: 20p}, flows: [{name: a, cc: reno}, {name: b, cc: reno%s}], stolen: b%s}`
	s, _ := runFlaky(t, fmt.Sprintf(text, "", ""), Options{})
	long := s.Points[0].LongRun
	if long == nil || long.Engine != Sim || long.Duration != "600s" || long.Metrics["stolen"].N < 3 || !*long.Settled {
		t.Fatalf("%+v", long)
	}
	testkit.Near(t, "stolen by a flow from its like", long.Metrics["stolen"].Mean, 0, 0.05)
	s.Points[0].Stacks = map[string]agents.Stack{"a": agents.KernelStack, "b": agents.KernelStack}
	for _, none := range []string{fmt.Sprintf(text, ", tcp: {recovery: sack}", ""), fmt.Sprintf(text, ", start: 1s", ""), fmt.Sprintf(text, ", stack: kernel", ""), fmt.Sprintf(text, "", ", sweep: {seed: [1, 2]}")} {
		if e, _ := Parse([]byte(none)); addLongRun(t.Context(), s, e.spec(), Options{Engine: Live}) != nil || s.Points[0].LongRun != long {
			t.Errorf("%s has a long run", none)
		}
	}
}

func TestCompareIsExactOnlyWhereTheEngineRepeats(t *testing.T) {
	for _, want := range []results.Verdict{results.Regression, results.Unsure} {
		var sides []*results.Summary
		for _, text := range []string{strings.Replace(brief, "1Mbit", "2Mbit", 1) + "}", brief + "}"} {
			e, _ := Parse([]byte(text))
			s, err := Run(t.Context(), e, Options{Engine: Sim})
			if err != nil {
				t.Fatal(err)
			}
			if want == results.Unsure {
				s, _ = runFlaky(t, text, Options{NoLongRun: true})
				s.Engine = Sim // it is the trait that counts, not the name
			}
			sides = append(sides, s)
		}
		if c, err := results.Compare(sides[0], sides[1], results.CompareOptions{}); err != nil || c.Verdict != want {
			t.Errorf("half the rate, in one run a side: want %s, got %+v, %v", want, c, err)
		}
	}
}
