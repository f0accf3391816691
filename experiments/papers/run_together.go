package papers

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"testbed/experiments/internal/progress"
	"testbed/experiments/internal/spec"
	"testbed/internal/prose"
	"testbed/results/rundir"
)

// mostArrays is how many experiments wait on Slurm at once.
const mostArrays = 8

// work is what an experiment has to do.
type work struct {
	done, runs       int
	seconds, packets float64 // of the runs that remain
}

func (b *batch) workOf(t *task) work {
	w := b.workIn(t.out, t.exp)
	if t.setUps != nil {
		more := b.workIn(filepath.Join(t.out, spec.SetUpsFolder), t.setUps)
		w = work{w.done + more.done, w.runs + more.runs, w.seconds + more.seconds, w.packets + more.packets}
	}
	return w
}

func (b *batch) workIn(out string, exp *spec.Experiment) work {
	var w work
	for _, p := range exp.Points {
		runs := p.Repeat
		if p.Victim != "" {
			runs *= 2
		}
		w.runs += runs
		w.seconds += float64(runs) * p.Duration().Seconds()
		w.packets += float64(runs) * p.Packets()
	}
	whole := float64(w.runs)
	if n := b.Shard.Count; n > 0 {
		w.runs = (w.runs + n - b.Shard.Index) / n // near enough for a forecast
	}
	if dir, err := rundir.Open(out); err == nil {
		runs, _ := dir.Runs() // the controller reports a damaged directory
		for i := range runs {
			if slices.ContainsFunc(exp.Points, func(p *spec.Point) bool { return p.Index == runs[i].ID.Point }) {
				w.done = min(w.done+1, w.runs)
			}
		}
	}
	left := float64(w.runs-w.done) / whole
	w.seconds, w.packets = w.seconds*left, w.packets*left
	return w
}

// together starts an experiment once those before it can no longer fill every
// core, and shows their progress as one.
func (b *batch) together(ctx context.Context) error {
	works, whole := make([]work, len(b.tasks)), work{}
	for i, t := range b.tasks {
		works[i] = b.workOf(t)
		whole.done, whole.runs, whole.packets = whole.done+works[i].done, whole.runs+works[i].runs, whole.packets+works[i].packets
	}
	log := b.Log
	if b.Quiet {
		log = io.Discard
	}
	fmt.Fprintf(log, "%s, %s, in %s\n", prose.Count(len(b.tasks), "experiment"), prose.Count(whole.runs, "run"), b.Out)
	meter := progress.New(log, whole.done, whole.runs, whole.packets)
	defer meter.Close()

	group, ctx := errgroup.WithContext(ctx)
	opts := b.Options.Options
	if opts.Quiet = true; !b.Quiet {
		opts.Log = notes{meter}
	}
	if b.Slurm {
		group.SetLimit(mostArrays)
	} else {
		opts.Slots = make(chan struct{}, cmp.Or(max(0, b.Jobs), runtime.GOMAXPROCS(0)))
	}
	for i, t := range b.tasks {
		ending := make(chan struct{})
		end, count := sync.OnceFunc(func() { close(ending) }), counter(meter, works[i])
		opts := opts
		opts.OnRun = func(done, total int) {
			if count(done); b.Slurm || total-done <= cap(opts.Slots) {
				end()
			}
		}
		group.Go(func() error {
			defer end()
			err := b.carryOut(ctx, t, opts)
			if t.result != nil {
				meter.Printf("%s: %s\n", t.ID, sentence(t.result))
			}
			return err
		})
		if <-ending; ctx.Err() != nil {
			return cmp.Or(group.Wait(), context.Canceled)
		}
	}
	return group.Wait()
}

// counter passes an experiment's count of finished runs on to the meter.
func counter(meter *progress.Meter, w work) func(done int) {
	share, counted := meter.Begin(w.packets), w.done
	return func(done int) {
		for ; counted < min(done, w.runs); counted++ {
			share.Reach(float64(counted+1-w.done) / float64(w.runs-w.done))
			meter.Finished()
		}
	}
}

// notes writes lines above a meter's bar.
type notes struct{ meter *progress.Meter }

func (n notes) Write(text []byte) (int, error) {
	n.meter.Printf("%s", text)
	return len(text), nil
}
