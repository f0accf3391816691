package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/progress"
	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/study"
	"testbed/internal/fault"
	"testbed/results"
	"testbed/results/report"
	"testbed/results/rundir"
)

// controller is one experiment under way.
type controller struct {
	exp      *spec.Experiment
	opts     Options
	engine   engine.Engine
	dir      *rundir.Dir       // nil if nothing is saved
	inputs   map[string]string // the hashes of the files that exp names
	meter    *progress.Meter
	limits   limits
	limiter  limiter
	showing  atomic.Bool      // some run is printing its intervals
	printed  atomic.Bool      // what an algorithm printed has been shown
	expected *spec.Experiment // as a forecast has it end, if there is one

	mu          sync.Mutex
	finished    finished
	failed      map[int]string // the error of each point that had one
	done, total int
}

// Run carries out an experiment. An invalid point or a failed expectation is no
// error: the summary tells of those. If it is cut short, by ctx or by an error,
// the summary holds the runs that finished; it is nil if nothing was begun.
func Run(ctx context.Context, e *Experiment, opts Options) (*results.Summary, error) {
	if ctx == nil {
		return nil, fault.Inputf("the context is nil; give context.Background(), or a test's t.Context()")
	}
	if err := cmp.Or(e.check(), ctx.Err()); err != nil {
		return nil, err
	}
	if opts.Log == nil {
		opts.Log = io.Discard
	}
	c := &controller{exp: e.spec().Clone(), opts: opts, inputs: inputHashes(e.spec()), finished: finished{}}
	summary, err := c.run(ctx)
	return summary, fault.Sort(err)
}

func (c *controller) run(ctx context.Context) (*results.Summary, error) {
	defer c.closeGuests()
	asRead := c.exp.Clone() // before the engine has chosen its stacks
	unlock, err := c.open(ctx)
	if errors.Is(err, context.Canceled) {
		return nil, interrupted{}
	} else if err != nil {
		return nil, err
	}
	defer unlock()
	if asRead, err = asRead.WithRecovery(c.exp.Recovery); err != nil {
		return nil, err
	}

	c.limits = c.opts.limits()
	if err = c.forecast(ctx, asRead); err == nil {
		err = c.rounds(ctx)
	}
	summary, endErr := conclude(ctx, c.exp, asRead, c.dir, c.opts, c.finished, c.failed)
	if err = cmp.Or(err, endErr); errors.Is(err, context.Canceled) && c.dir != nil {
		err = fmt.Errorf("%w with %d of %d runs finished; add --resume --out %s to continue", interrupted{}, c.done, c.total, c.dir.Path())
	}
	return summary, err
}

// rounds makes runs until no more are wanted. Without a precision there is one round.
func (c *controller) rounds(ctx context.Context) error {
	for first := true; ; first = false {
		now := c.limits.advance(c.exp, c.finished)
		if err := c.dropShorter(now); err != nil {
			return err
		}
		jobs := plan(now, c.opts.Shard, c.opts.Only)
		c.total = len(jobs)
		jobs = slices.DeleteFunc(jobs, func(j job) bool { return c.finished[j.id] != nil || c.hasFailed(j) })
		if c.done = c.total - len(jobs); !first && len(jobs) == 0 {
			return nil
		}
		if c.opts.OnRun != nil {
			c.opts.OnRun(c.done, c.total)
		}
		if first {
			c.announce(jobs)
		} else {
			c.announceRound(jobs)
		}
		c.meter = progress.New(c.progressLog(), c.done, c.total, c.cost(jobs...))
		work := c.execute
		if c.opts.Slurm {
			work = c.submit
		}
		err := work(ctx, jobs)
		if c.meter.Close(); err != nil {
			return err
		}
	}
}

// dropShorter removes the runs that a precision has found too short.
func (c *controller) dropShorter(now *spec.Experiment) error {
	lengths := map[int]time.Duration{}
	for _, p := range now.Points {
		if p.Precision > 0 {
			lengths[p.Index] = p.Duration()
		}
	}
	return c.drop(func(run *results.Run) bool { return run.Setup.Duration.Sub(0) < lengths[run.ID.Point] })
}

func (c *controller) drop(unwanted func(*results.Run) bool) error {
	for id, run := range c.finished {
		if !unwanted(run) {
			continue
		}
		if delete(c.finished, id); c.dir != nil {
			if err := c.dir.RemoveRun(id); err != nil {
				return err
			}
		}
	}
	return nil
}

type interrupted struct{}

func (interrupted) Error() string { return "interrupted" }
func (interrupted) Unwrap() error { return context.Canceled }

func (c *controller) progressLog() io.Writer {
	if c.opts.Quiet {
		return io.Discard
	}
	return c.opts.Log
}

// add counts a run that is now in the directory.
func (c *controller) add(run *results.Run) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.finished[run.ID] = run
	c.done++
	c.meter.Finished()
	if c.opts.OnRun != nil {
		c.opts.OnRun(c.done, c.total)
	}
}

// fail notes a point's first error.
func (c *controller) fail(p *spec.Point, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.failed == nil {
		c.failed = map[int]string{}
	}
	c.failed[p.Index] = cmp.Or(c.failed[p.Index], err.Error())
}

func (c *controller) hasFailed(j job) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.failed[j.id.Point] != ""
}

// conclude sums up the runs, and writes the summary and the report if there is a directory.
func conclude(ctx context.Context, exp, asRead *spec.Experiment, dir *rundir.Dir, opts Options, runs finished, failed map[int]string) (*results.Summary, error) {
	exp = opts.limits().advance(exp, runs)
	summary := summarize(exp, runs, failed, opts.limits())
	summary.Engine = opts.Engine
	for _, j := range plan(exp, Shard{}, nil) {
		if run := runs[j.id]; run != nil && failed[j.id.Point] == "" {
			summary.Runs = append(summary.Runs, *run)
		}
	}
	longErr := cmp.Or(addLongRun(ctx, summary, asRead, opts), addPhases(ctx, summary, exp, asRead, opts))
	if dir == nil {
		return summary, longErr
	}
	summary.Path = dir.Path()
	err := dir.WriteSummary(summary)
	if err == nil && !opts.NoReport {
		err = writeReport(exp, dir, summary)
	}
	stale := filepath.Join(dir.Path(), rundir.ReportFile)
	if info, statErr := os.Lstat(stale); err != nil && statErr == nil && info.Mode().IsRegular() {
		_ = os.Remove(stale) // it tells of fewer runs than there are
	}
	return summary, cmp.Or(err, longErr)
}

// writeReport writes report.html, led by the file's own figures and tables.
func writeReport(exp *spec.Experiment, dir *rundir.Dir, summary *results.Summary) error {
	s, err := study.New(exp, study.NewGrid(exp))
	if err != nil {
		return err
	}
	own, err := s.Section(dir, study.NewDataset(summary))
	if err != nil {
		return err
	}
	return report.Write(dir, own)
}
