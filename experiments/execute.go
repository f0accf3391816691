package experiments

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"testbed/emulate"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/progress"
	"testbed/experiments/internal/sim"
	"testbed/internal/version"
	"testbed/measure/metric"
	"testbed/results"
)

// cost is in proportion to the time that runs take: their length under live,
// and their traffic under sim.
func (c *controller) cost(jobs ...job) (sum float64) {
	for _, j := range jobs {
		if c.opts.Engine == Live {
			sum += j.point.Duration().Seconds()
		} else {
			sum += j.point.Packets()
		}
	}
	return sum
}

// execute makes the runs on this machine. Unless it is to keep going, the first error ends them all.
func (c *controller) execute(outer context.Context, jobs []job) error {
	slots := c.opts.Slots
	if slots == nil {
		slots = make(chan struct{}, min(cmp.Or(c.opts.Jobs, runtime.GOMAXPROCS(0)), len(jobs)))
	}
	group, ctx := errgroup.WithContext(outer)
	// enter waits for a run's turn.
	enter := func(j job, again bool) (leave func(invalid bool), err error) {
		if c.realTime() {
			return c.limiter.enter(ctx, c.share(j.template()), again)
		}
		select {
		case slots <- struct{}{}:
			return func(bool) { <-slots }, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	for _, alike := range c.gather(ctx, jobs) {
		leave, err := enter(alike[0], false)
		if err != nil {
			break
		}
		shown := c.realTime() && c.showing.CompareAndSwap(false, true)
		group.Go(func() error {
			var discarded []string
			for {
				why, err := c.runOnce(ctx, alike, discarded, shown)
				if shown {
					c.showing.Store(false)
				}
				if leave(why != ""); why == "" || len(discarded) == c.retries() {
					return err
				}
				discarded = append(discarded, why)
				c.meter.Say(fmt.Sprintf("Repeating %v with no other run beside it, because it was invalid: %s", alike[0].id, why))
				if leave, err = enter(alike[0], true); err != nil {
					return err
				}
				shown = c.showing.CompareAndSwap(false, true)
			}
		})
	}
	err := group.Wait()
	return cmp.Or(outer.Err(), err)
}

// retries is zero on a virtual clock, where a run made again would go the same way.
func (c *controller) retries() int {
	switch {
	case !c.realTime():
		return 0
	case c.opts.Retries != nil:
		return *c.opts.Retries
	}
	return defaultRetries
}

// gather groups the runs that can be one: those that are bound to give the same result,
// and the same baseline of several points, as in a sweep over algorithms.
func (c *controller) gather(ctx context.Context, jobs []job) [][]job {
	var groups [][]job
	place := map[[sha256.Size]byte]int{}
	for _, j := range jobs {
		if (j.id.Baseline || c.engine.Traits(j.template()).Repeatable) && !c.opts.Pcap && j.point.Victim != "" && ctx.Err() == nil {
			if key, ok := fingerprint(j.scenario()); ok {
				if i, seen := place[key]; seen {
					groups[i] = append(groups[i], j)
					continue
				}
				place[key] = len(groups)
			}
		}
		groups = append(groups, []job{j})
	}
	return groups
}

// fingerprint gives up on traces, which may be too long to be worth hashing.
func fingerprint(s *engine.Scenario) (key [sha256.Size]byte, ok bool) {
	for _, link := range s.Network.Links {
		for _, c := range []emulate.Config{link.Forward, link.Reverse} {
			if c.Trace != nil || slices.ContainsFunc(c.Schedule, func(change emulate.Change) bool { return change.Config.Trace != nil }) {
				return key, false
			}
		}
	}
	text, err := json.Marshal(s)
	return sha256.Sum256(text), err == nil
}

// runOnce makes one run, and saves it under the name of each of the jobs, unless
// it is invalid and may be made again. It says why if it is invalid. The
// reasons for which earlier attempts were discarded are saved with it.
func (c *controller) runOnce(ctx context.Context, alike []job, discarded []string, shown bool) (invalid string, err error) {
	if err := ctx.Err(); err != nil {
		return "", err
	}
	if !slices.ContainsFunc(alike, func(j job) bool { return !c.hasFailed(j) }) {
		return "", nil
	}
	first := alike[0]
	s := first.scenario()
	opts := engine.Options{Log: c.dir != nil}
	if c.opts.Pcap {
		if opts.Pcap, err = c.dir.TempFile(); err != nil {
			return "", err
		}
		defer func() { _ = os.Remove(opts.Pcap) }() // gone already, if the run was saved
	}
	task := c.meter.Begin(c.cost(alike...))
	opts.Progress = func(t engine.Tick) { task.Reach(t.Now.Seconds() / s.Duration.Seconds()) }
	if shown {
		c.meter.Heading(first.title())
		lines, advance := progress.NewIntervals(c.meter, s), opts.Progress
		opts.Progress = func(t engine.Tick) { lines.See(t); advance(t) }
	}
	rec, err := c.engine.Run(ctx, s, opts)
	if err != nil && ctx.Err() == nil {
		for _, j := range alike {
			c.fail(j.point, err)
		}
		if c.opts.KeepGoing {
			task.Reach(1)
			return "", nil
		}
	}
	if err != nil {
		if title := first.title(); title != "" {
			err = fmt.Errorf("%w (at %s)", err, title)
		}
		return "", err
	}
	task.Reach(1)
	traits := c.engine.Traits(s)
	rec.Provenance.RealTime, rec.Provenance.Repeatable = traits.RealTime, cmp.Or(rec.Provenance.Repeatable, &traits.Repeatable)
	rec.Provenance.Inputs = c.inputs
	if c.opts.Engine == Live && (c.opts.guest != nil || c.opts.Shaper == Netem || !sim.CanRun(s)) {
		for _, texts := range [][]string{rec.Health.Warnings, rec.Health.Reasons} {
			for i := range texts {
				texts[i] = withoutSim.Replace(texts[i])
			}
		}
	}
	measured, saved := s.Split(rec)
	for _, j := range alike {
		run := describe(j, s, measured)
		if run.Discarded, run.WhyDiscarded = len(discarded), discarded; run.Health.Invalid {
			if invalid = cmp.Or(strings.Join(run.Health.Reasons, "; "), "no reason was given"); len(discarded) < c.retries() {
				task.Reach(0)
				return invalid, nil
			}
		}
		if c.dir != nil {
			if err := c.dir.WriteRun(run, saved, opts.Pcap); err != nil {
				return "", err
			}
		}
		c.add(run)
	}
	c.showPrinted(first.id, rec.Printed)
	return invalid, nil
}

// withoutSim takes out of the live engine's warnings the advice to use sim, for a run that sim would refuse.
var withoutSim = strings.NewReplacer(", a quieter machine, or --engine sim", " or a quieter machine", ", a smaller buffer, or --engine sim", " or a smaller buffer",
	", or --engine sim", "", "; for so short a path, use --engine sim", "")

func describe(j job, s *engine.Scenario, rec *results.Record) *results.Run {
	run := &results.Run{ID: j.id, Provenance: rec.Provenance, Health: rec.Health, Setup: j.point.Setup(s), Checks: rec.Checks}
	run.Provenance.Version, run.Provenance.OS, run.Provenance.Seed = version.String(), runtime.GOOS+"/"+runtime.GOARCH, s.Seed
	run.Provenance.Code = algorithm.Digests(engine.TCPEntries(s))
	var warnings []string
	run.Metrics, warnings = s.Metrics(rec, j.point.Windows)
	run.Health.Warnings = append([]string{}, slices.Concat(rec.Health.Warnings, warnings, engine.BufferNotes(s))...)
	if rec.Health.Invalid && len(rec.Health.Reasons) == 0 {
		run.Health.Reasons = slices.Clone(rec.Health.Warnings)
	}
	plan := s.Plan(rec, nil)
	for _, bound := range metric.Impossible(plan, &rec.Series) {
		reason := "the numbers are impossible: " + bound
		run.Health.Invalid, run.Health.Reasons, run.Health.Warnings = true, append(run.Health.Reasons, reason), append(run.Health.Warnings, reason)
	}
	if s.Steady() {
		run.Course = metric.Follow(plan, &rec.Series)
	}
	if len(run.Health.StrayDrops) == 0 {
		run.Health.StrayDrops = nil // as it is read back
	}
	run.Derive(rec)
	return run
}
