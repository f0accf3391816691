package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"testbed/agents"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/sim"
	"testbed/experiments/internal/spec"
	"testbed/internal/eventlog"
	"testbed/internal/fault"
	"testbed/internal/version"
	"testbed/measure"
	"testbed/measure/event"
	"testbed/results"
	"testbed/results/rundir"
)

// The errors of Replay that a caller may want to tell apart, with [errors.Is].
var (
	// ErrRunsCode says that the replay needs ReplayOptions.RunCode. Nothing has been run.
	ErrRunsCode = errors.New("a replay runs its code on this machine")
	// ErrNotRepeated says that the replay differs from the saved run.
	ErrNotRepeated = errors.New("this build no longer gives the saved result")
)

// ReplayOptions choose what Replay reports. The zero value is every event.
type ReplayOptions struct {
	From, To measure.Time // both included; a To of zero is the end of the run
	Flow     string       // if set, the name of the one entry to report
	// Quick simulates only as far as To, and checks only the round trips until then. So
	// an error may come after some events. Otherwise the whole run is checked first.
	Quick bool
	// RunCode allows an algorithm in Python to run, from the directory's copy. It has all
	// the rights of the user, so set this only for a directory that you trust.
	RunCode bool
}

// Replay simulates a saved run of the sim engine again, and calls see with each packet,
// ACK and congestion event, in order of time. The event is valid only during the
// call. An error from see ends the replay, and is returned.
func Replay(ctx context.Context, dir string, id results.RunID, opts ReplayOptions, see func(*event.Event) error) error {
	r, err := newReplay(dir, id)
	if err != nil {
		return err
	}
	template := r.job.template()
	for _, e := range engine.TCPEntries(template) {
		// A module in C runs as WebAssembly, which can reach nothing outside the simulation.
		if path := algorithm.Of(e.TCP).Path; path != "" && !strings.EqualFold(filepath.Ext(path), ".c") && !opts.RunCode {
			return fault.Inputf("the algorithm of flows.%s is %s: %w", e.Name, path, ErrRunsCode)
		}
	}
	if opts.Flow != "" && !slices.ContainsFunc(template.Entries, func(e agents.Entry) bool { return e.Name == opts.Flow }) {
		return fault.Inputf("%v has no entry %q", id, opts.Flow)
	}
	if _, err := sim.New().Prepare(ctx, []*engine.Scenario{template}); err != nil {
		return fault.Sort(err)
	}
	trace := &engine.Trace{From: opts.From, To: cmp.Or(opts.To, measure.Never), Flow: opts.Flow, See: see}
	if !opts.Quick || !slices.ContainsFunc(r.rounds, func(flow eventlog.Rounds) bool { return len(flow.Rows) > 0 }) {
		if err := r.simulate(ctx, nil); err != nil {
			return err
		}
	}
	return r.simulate(ctx, trace)
}

type replay struct {
	job    job
	saved  *results.Run
	rounds []eventlog.Rounds // none in a directory of an older release
}

func newReplay(path string, id results.RunID) (r *replay, err error) {
	dir, err := rundir.Open(path)
	if err != nil {
		return nil, err
	}
	r = &replay{job: job{id: id}}
	if r.saved, err = dir.Run(id); err != nil {
		return nil, err
	}
	if made := r.saved.Provenance.Engine; made != Sim {
		return nil, fault.Inputf("%s was made by the %s engine, and only a run of the sim engine can be replayed", dir.RunPath(id), made)
	}
	if r.rounds, err = eventlog.ReadRounds(dir.RunPath(id)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	flags, err := readInvocation(dir)
	if err != nil {
		return nil, err
	}
	exp, err := loadSaved(dir, flags)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(exp.Points, func(p *spec.Point) bool { return p.Index == id.Point })
	if i < 0 || exp.Points[i].Template(id.Baseline) == nil {
		return nil, fault.Inputf("%s: its %s has been changed, and no longer has the run %v", path, results.ExperimentFile, id)
	}
	if r.job.point = exp.Points[i]; r.job.point.Precision > 0 && r.saved.Setup.Duration.Sub(0) > r.job.point.Duration() {
		r.job.point = r.job.point.Lasting(r.saved.Setup.Duration.Sub(0), !r.job.point.Open.Warmup)
	}
	return r, nil
}

// simulate makes the run, as far as a trace needs it, and compares it with the saved one.
func (r *replay) simulate(ctx context.Context, trace *engine.Trace) error {
	s, until := r.job.scenario(), measure.Never
	if trace != nil && trace.To.Sub(0) < s.Duration-s.Network.LongestRTT() {
		last, _ := slices.BinarySearch(s.Times, trace.To.Add(s.Network.LongestRTT())) // the links may lag behind the hosts
		s.Times, until = s.Times[:last+1], trace.To
	}
	rec, err := sim.New().Run(ctx, s, engine.Options{Log: true, Trace: trace})
	if err != nil {
		return fault.Sort(err)
	}
	rounds, err := eventlog.DecodeRounds(rec.Rounds)
	if err != nil {
		return err
	}
	difference := differingRound(r.rounds, rounds, until)
	if difference == "" && until == measure.Never {
		measured, _ := s.Split(rec)
		difference = differingMetric(r.saved.Metrics, describe(r.job, s, measured).Metrics)
	}
	if difference == "" {
		return nil
	}
	why := fmt.Sprintf("it was made by version %s, and this is %s", r.saved.Provenance.Version, version.String())
	if repeats := r.saved.Provenance.Repeatable; repeats != nil && !*repeats {
		why = "the code that it ran may not be repeatable"
	} else if repeats == nil {
		why = "an earlier release made it, and the simulator has been corrected since; run the experiment again"
	} else if checked := r.saved.Provenance.RepeatedFor; checked > 0 && r.saved.Provenance.Version == version.String() {
		why = fmt.Sprintf("its transport has changed, or behaves randomly after the first %.3gs, which were checked", checked.Seconds())
	} else if r.saved.Provenance.Version == version.String() {
		why = "the algorithm or the directory's experiment has changed since"
	}
	return fault.Unablef("cannot replay %v: %w: %s (%s)", r.job.id, ErrNotRepeated, difference, why)
}

// differingRound names the first instant, up to a limit, at which two digests differ in
// what a sender did. A variable that only one of the builds traces is no difference.
func differingRound(saved, again []eventlog.Rounds, until measure.Time) (difference string) {
	for i := range min(len(saved), len(again)) {
		was, now := saved[i].Rows, again[i].Rows
		for n := range max(len(was), len(now)) {
			a, b := eventlog.Row{Time: measure.Never}, eventlog.Row{Time: measure.Never}
			if n < len(was) {
				a = was[n]
			}
			if n < len(now) {
				b = now[n]
			}
			at := min(a.Time, b.Time)
			if at > until {
				break
			}
			if a.Time != b.Time || a.Hash != b.Hash || !slices.Equal(a.Values[:eventlog.SenderColumns], b.Values[:eventlog.SenderColumns]) {
				difference, until = fmt.Sprintf("flows.%s differs by %.6gs", saved[i].Flow, at.Seconds()), at
				break
			}
		}
	}
	return difference
}

// differingMetric passes over a metric that only one of the builds has.
func differingMetric(saved, again map[string]float64) string {
	for _, name := range results.SortMetrics(slices.Collect(maps.Keys(saved))) {
		if now, has := again[name]; has && now != saved[name] {
			return fmt.Sprintf("%s was %v, and is %v", name, saved[name], now)
		}
	}
	return ""
}
