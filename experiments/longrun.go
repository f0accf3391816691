package experiments

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"testbed/agents"
	"testbed/experiments/internal/progress"
	"testbed/experiments/internal/spec"
	"testbed/measure"
	"testbed/results"
)

// longRunPackets is what sim moves in about five seconds of CPU.
const longRunPackets = 35e6

// A user's algorithm, queue or transport may be of any speed. So the long run is given
// up after longRunTrial if, at its pace until then, it would take over longRunLimit.
const longRunTrial, longRunLimit = 10 * time.Second, 90 * time.Second

// simulator returns a controller that runs an experiment under sim, in silence and
// in memory, or nil if sim cannot run it.
func simulator(ctx context.Context, exp *spec.Experiment) *controller {
	c := &controller{exp: exp, opts: Options{Engine: Sim, Log: io.Discard}, finished: finished{}}
	if c.prepare(ctx) != nil {
		return nil
	}
	return c
}

// forecast has sim reach a live experiment's precision first. That tells how long
// it will take, and spares the live engine the rounds that are sure to be too short.
func (c *controller) forecast(ctx context.Context, asRead *spec.Experiment) error {
	if !c.realTime() || c.opts.Slurm || !hasPrecision(c.exp) {
		return nil
	}
	trial := simulator(ctx, asRead.Clone())
	if trial == nil {
		return nil
	}
	fmt.Fprintln(c.progressLog(), "Simulating first, to estimate how long the runs must be.")
	trial.limits, trial.opts.Shard, trial.opts.Only = c.limits, c.opts.Shard, c.opts.Only
	trial.opts.KeepGoing = c.opts.KeepGoing
	if err := trial.rounds(ctx); err != nil {
		return err
	}
	c.expected = c.limits.advance(trial.exp, trial.finished)
	for i, p := range c.exp.Points {
		if p.Open.Duration && !c.finished.hasAny(p) {
			c.exp.Points[i] = p.Lasting(c.expected.Points[i].Duration(), !p.Open.Warmup)
		}
	}
	return nil
}

// addLongRun gives a live experiment of one steady point what sim makes of far longer runs.
func addLongRun(ctx context.Context, summary *results.Summary, asRead *spec.Experiment, opts Options) error {
	if opts.Engine != Live || opts.guest != nil || opts.NoLongRun || opts.Only != nil || ctx.Err() != nil ||
		summary.Partial || len(asRead.Points) != 1 || !asRead.Points[0].Steady() ||
		recoversUnlikeSim(asRead.Points[0], summary.Points[0].Stacks) {
		return nil
	}
	exp := asRead.Clone()
	p, baselines := longer(exp.Points[0], summary.Runs[0].Setup.Duration.Sub(0))
	if p == nil {
		return nil
	}
	exp.Points[0] = p
	c := simulator(ctx, exp)
	if c == nil {
		return nil
	}
	if !opts.Quiet && opts.Log != nil {
		fmt.Fprintf(opts.Log, "Simulating the long run, %d runs of %s; --no-long-run skips this.\n", p.Repeat, measure.FormatDuration(p.Duration()))
	}
	jobs := slices.DeleteFunc(plan(exp, Shard{}, nil), func(j job) bool { return j.id.Baseline && j.id.Repeat >= baselines })
	c.meter = progress.New(io.Discard, 0, len(jobs), c.cost(jobs...))
	limited, cancel := context.WithCancel(ctx)
	defer cancel()
	defer time.AfterFunc(longRunTrial, func() {
		if c.meter.Share() < longRunTrial.Seconds()/longRunLimit.Seconds() {
			cancel()
		}
	}).Stop()
	if err := c.execute(limited, jobs); ctx.Err() != nil {
		return ctx.Err()
	} else if limited.Err() != nil {
		summary.Points[0].Warnings = append(summary.Points[0].Warnings, fmt.Sprintf("there is no long run, since it would take over %s to simulate; try --engine sim", progress.Rough(longRunLimit)))
		return nil
	} else if err != nil { // the measured runs are none the worse for it
		summary.Points[0].Warnings = append(summary.Points[0].Warnings, "there is no long run, since sim failed: "+err.Error())
		return nil
	}
	for repeat := baselines; repeat < p.Repeat && baselines > 0; repeat++ {
		c.finished[results.RunID{Point: p.Index, Repeat: repeat, Baseline: true}] = c.finished[results.RunID{Point: p.Index, Baseline: true}]
	}
	point, _ := summarizePoint(p, c.finished)
	summary.Points[0].LongRun = &results.LongRun{Engine: Sim, Duration: measure.FormatDuration(p.Duration()), Settled: point.Settled, Metrics: point.Metrics}
	return nil
}

// recoversUnlikeSim reports whether an entry asked for an older recovery but ran on
// the kernel's stack, which has only Linux's. Sim would then run another TCP.
func recoversUnlikeSim(p *spec.Point, stacks map[string]agents.Stack) bool {
	return slices.ContainsFunc(p.Template(false).Entries, func(e agents.Entry) bool {
		return e.TCP != nil && stacks[e.Name] == agents.KernelStack && e.TCP.Recovery != agents.RACK
	})
}

// longer fits a point's long runs to longRunPackets, and says how many baselines
// to make. It returns nil if they could not be twice as long as the measured ones.
func longer(p *spec.Point, measured time.Duration) (long *spec.Point, baselines int) {
	s := p.Template(false)
	flows := 0.0
	for _, e := range s.Entries {
		flows += float64(len(e.Flows))
	}
	// A packet costs more among many flows.
	affordable := time.Duration(min(1e6, longRunPackets/(1+math.Log10(max(1, flows/2)))/p.Packets()*p.Duration().Seconds()) * 1e9)
	ample := max(10*time.Minute, 10*measured, 12_000*s.Network.LongestRTT())
	for _, repeats := range []int{6, 3} {
		if p.Victim != "" {
			// Where P is the total of all flows it hardly varies, and one baseline serves.
			baselines = repeats
			if peers, _ := p.Peers(); len(peers) == len(s.Entries) {
				baselines = 1
			}
		}
		duration := min(ample, affordable/time.Duration(repeats+baselines)*101/100).Truncate(10 * time.Second)
		if duration >= 10*measured || repeats == 3 && duration >= 2*measured {
			long = p.Lasting(duration, false)
			long.Repeat, long.Precision, long.Open, long.Windows, long.Expect = repeats, 0, spec.Open{}, nil, nil
			return long, baselines
		}
	}
	return nil, 0
}
