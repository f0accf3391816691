package papers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"testbed/experiments"
	"testbed/experiments/internal/progress"
	"testbed/experiments/internal/spec"
	"testbed/internal/fault"
	"testbed/internal/prose"
	"testbed/internal/terminal"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/rundir"
)

// Options are how to reproduce. Finished runs in Out are always kept, whatever
// Resume says; without Out, Resume takes up the latest directory.
type Options struct {
	experiments.Options
	Settings []experiments.Setting
	Places   []string // if any, only the points at these are run
	Formats  []figure.Format
	// Trials, if not zero, is how many set-ups to draw from each file's ranges, and
	// to run after the stated one.
	Trials int
}

// task is one experiment of a batch.
type task struct {
	Target
	file, exp *spec.Experiment // without and with the user's settings
	whole     *spec.Experiment // exp, with the points that Places leaves out
	setUps    *spec.Experiment // nil unless some are to be run
	grows     bool             // there are more of those than out has
	out       string
	result    *Result
}

type batch struct {
	Options
	tasks []*task
}

// Run carries out experiments and judges them. After an error it still returns
// the results of those that finished. A shard is not judged.
func Run(ctx context.Context, targets []Target, opts Options) ([]*Result, error) {
	if opts.Log == nil {
		opts.Log = io.Discard
	}
	if err := opts.Check(); err != nil {
		return nil, err
	}
	if opts.Trials < 0 || opts.Trials > mostTrials {
		return nil, fault.Inputf("--trials: %d is out of range; write 1 to %d", opts.Trials, mostTrials)
	}
	if opts.Out == "" && opts.Parent == "" {
		return nil, fault.Inputf("claims are judged from saved runs; set Out")
	}
	if opts.Engine = strings.ToLower(opts.Engine); opts.Kernel != "" {
		opts.Engine = experiments.Live
	} else if opts.Engine != experiments.Live {
		opts.Engine = experiments.Sim
	}
	b := &batch{Options: opts}
	if err := cmp.Or(b.load(targets), b.place()); err != nil {
		return nil, err
	}
	for i := 0; i < len(b.tasks) && b.Trials > 0; i++ {
		if err := b.planSetUps(b.tasks[i]); err != nil {
			return nil, err
		}
	}
	if b.Engine == experiments.Live && b.Kernel == "" {
		b.warnOfTime()
	}
	var err error
	if len(b.tasks) == 1 || b.Engine == experiments.Live && !b.Slurm {
		err = b.inTurn(ctx)
	} else {
		err = b.together(ctx)
	}
	all := []*Result{}
	for _, t := range b.tasks {
		if err == nil && len(b.tasks) > 1 && t.result != nil && t.result.reaches { // the others may have ended later
			err = b.judge(t, t.result.Directory)
		}
		if t.result != nil {
			all = append(all, t.result)
		}
	}
	if errors.Is(err, context.Canceled) && len(b.tasks) > 1 {
		err = fault.Mark(fault.Interrupted, fmt.Errorf("interrupted with %d of %d experiments finished; add --out %s to carry on", len(all), len(b.tasks), b.Out))
	}
	return all, err
}

// load reads every experiment before any is run, so that a mistake shows at once.
func (b *batch) load(targets []Target) error {
	settings, err := spec.ReadSettings(b.Settings)
	if err != nil {
		return err
	}
	var simulated []string
	for _, target := range targets {
		t := &task{Target: target}
		if t.file, err = t.load(); err != nil {
			return err
		}
		if b.Engine == experiments.Live && t.implied && !t.file.Paper.TestBed {
			simulated = append(simulated, t.ID)
			continue
		}
		if t.exp, err = t.file.With(settings...); err == nil && len(settings) > 0 {
			err = check(t.exp)
		}
		if err == nil {
			t.whole = t.exp.Clone()
			err = only(t.exp, b.Places)
		}
		if err != nil && len(targets) > 1 {
			return fmt.Errorf("%w (in %s)", err, t.ID)
		} else if err != nil {
			return err
		}
		b.tasks = append(b.tasks, t)
	}
	if len(b.tasks) == 0 {
		return fault.Inputf("--engine live: the paper simulated all of these; leave the flag out, or name one by its ID")
	}
	if len(simulated) > 0 {
		terminal.Say(b.Log, "", "Left out under live, as their papers simulated them: "+strings.Join(simulated, ", "))
	}
	return nil
}

// place gives each experiment a run directory: for a lone one Out itself, unless
// that holds others, and else a folder in Out.
func (b *batch) place() error {
	if len(b.tasks) == 0 {
		return nil
	}
	if len(b.tasks) == 1 && !holdsExperiments(b.Out) {
		b.tasks[0].out = b.Out
		return nil
	}
	if experiments.HoldsExperiment(b.Out) {
		return fault.Inputf("%s is the run directory of one experiment; choose another --out for several", b.Out)
	}
	if b.Out == "" {
		pattern := filepath.Join(b.Parent, "papers-")
		earlier, _ := filepath.Glob(pattern + "[0-9]*") // the pattern is well formed
		if b.Out = pattern + time.Now().Format("20060102-150405"); b.Resume && len(earlier) == 0 {
			return fault.Inputf("--resume: %s holds no run of the papers; name the directory with --out", b.Parent)
		} else if b.Resume {
			b.Out = slices.Max(earlier)
		}
	}
	for i, t := range b.tasks {
		t.out = filepath.Join(b.Out, t.exp.Stem())
		if j := slices.IndexFunc(b.tasks[:i], func(o *task) bool { return strings.EqualFold(o.out, t.out) }); j >= 0 {
			return fault.Inputf("%s and %s are both named %q; change the name in one", b.tasks[j].ID, t.ID, t.exp.Name)
		}
	}
	return nil
}

func holdsExperiments(path string) bool {
	entries, _ := os.ReadDir(path) // what cannot be listed holds none
	return !experiments.HoldsExperiment(path) &&
		slices.ContainsFunc(entries, func(e os.DirEntry) bool { return experiments.HoldsExperiment(filepath.Join(path, e.Name())) })
}

func (b *batch) warnOfTime() {
	runs, seconds := 0, 0.0
	for _, t := range b.tasks {
		w := b.workOf(t)
		runs, seconds = runs+w.runs-w.done, seconds+w.seconds
	}
	if runs > 0 && !b.Slurm {
		seconds /= float64(min(max(1, b.Jobs), runs))
		fmt.Fprintf(b.Log, "Live runs take real time: about %s for %s. --only and --set repeat=1 shorten that.\n",
			progress.Rough(time.Duration(seconds*float64(time.Second))), prose.Count(runs, "run"))
	}
}

// inTurn runs the experiments one after another, each with its own progress.
func (b *batch) inTurn(ctx context.Context) error {
	for _, t := range b.tasks {
		if err := b.carryOut(ctx, t, b.Options.Options); err != nil {
			return err
		}
	}
	return nil
}

func (b *batch) carryOut(ctx context.Context, t *task, opts experiments.Options) error {
	opts.Out, opts.Resume, opts.NoReport = t.out, opts.Resume || t.out != "", true
	var before, stated int
	if onRun := opts.OnRun; onRun != nil && t.setUps != nil {
		all := b.workOf(t).runs
		opts.OnRun = func(done, _ int) { stated = done; onRun(before+done, all) }
	}
	summary, err := experiments.Run(ctx, (*experiments.Experiment)(spec.Hold(t.exp)), opts)
	if err == nil && t.setUps != nil {
		before, opts.Out, opts.Resume = stated, filepath.Join(summary.Path, spec.SetUpsFolder), true
		if t.grows {
			err = extend(opts.Out, t.setUps)
		}
		if err == nil {
			_, err = experiments.Run(ctx, (*experiments.Experiment)(spec.Hold(t.setUps)), opts)
		}
		if errors.Is(err, context.Canceled) && len(b.tasks) == 1 {
			return fault.Mark(fault.Interrupted, fmt.Errorf("interrupted among the set-ups; add --out %s to carry on", summary.Path))
		}
	}
	if err != nil {
		return err
	}
	if b.Shard.Count > 0 {
		fmt.Fprintf(opts.Log, "Shard %s of %s is in %s; merge the shards, and judge them with --from.\n", &b.Shard, t.ID, summary.Path)
		return nil
	}
	return b.judge(t, summary.Path)
}

func (b *batch) judge(t *task, path string) error {
	s, err := open(&rundir.Dir{Saved: results.At(path)})
	if err == nil {
		t.result, err = s.conclude(t.ID, t.file, b.Formats)
	}
	return err
}

// only keeps the points that are at any of the places.
func only(exp *spec.Experiment, places []string) error {
	g := newGrid(exp)
	var kept []*spec.Point
	for _, text := range places {
		_, points, err := g.Locate(text)
		if err != nil {
			return fault.Inputf("--only: in %s, %w", exp.Name, err)
		}
		kept = append(kept, points...)
	}
	if len(places) > 0 {
		exp.Keep(func(p *spec.Point) bool { return slices.Contains(kept, p) })
	}
	return nil
}
