package experiments

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"

	"testbed/experiments/internal/spec"
	"testbed/internal/fault"
	"testbed/results"
	"testbed/results/rundir"
)

// Merge copies the runs of one experiment's shards into a new directory, and
// sums them up. Unless partial is set, it refuses to leave a run missing. Of
// two runs of one name, it keeps the longer, or else the first. Of the options, only Out, Parent and
// NoReport count.
func Merge(ctx context.Context, paths []string, partial bool, opts Options) (*results.Summary, error) {
	if len(paths) == 0 || !opts.saves() {
		return nil, fault.Inputf("a merge needs directories to read, and one to write")
	}
	m := merger{runs: finished{}, from: map[results.RunID]*rundir.Dir{}}
	for _, path := range paths {
		if err := m.read(path); err != nil {
			return nil, err
		}
	}
	jobs := plan(limits{live: m.flags.Engine == Live}.advance(m.exp, m.runs), Shard{}, nil)
	missing := slices.DeleteFunc(slices.Clone(jobs), func(j job) bool { return m.runs[j.id] != nil })
	if len(missing) > 0 && !partial {
		return nil, fault.Inputf("%d of %d runs are missing, the first being %v; add the shards that hold them, finish those with --resume, or merge the rest with --partial",
			len(missing), len(jobs), missing[0].id)
	}
	opts = Options{Out: opts.Out, Parent: opts.Parent, NoReport: opts.NoReport, NoLongRun: m.flags.NoLongRun, CheckPhase: m.flags.CheckPhase,
		Engine: m.flags.Engine, Shaper: m.flags.Shaper, Pcap: m.flags.Pcap, guest: m.flags.Guest}
	dir, err := create(m.exp, opts)
	if err != nil {
		return nil, err
	}
	for _, j := range jobs {
		if from := m.from[j.id]; from != nil {
			if err := dir.CopyRun(from, j.id); err != nil {
				return nil, err
			}
		}
	}
	var inner []string
	for _, path := range paths {
		if path = filepath.Join(path, spec.SetUpsFolder); HoldsExperiment(path) {
			inner = append(inner, path)
		}
	}
	if len(inner) > 0 { // they lack the points that no claim reads
		if _, err := Merge(ctx, inner, true, Options{Out: filepath.Join(dir.Path(), spec.SetUpsFolder), NoReport: true}); err != nil {
			return nil, err
		}
	}
	return conclude(ctx, m.exp, m.exp, dir, opts, m.runs, nil)
}

type merger struct {
	first   string
	exp     *spec.Experiment
	flags   invocation
	checker *runChecker
	runs    finished
	from    map[results.RunID]*rundir.Dir
}

func (m *merger) read(path string) error {
	dir, err := rundir.Open(path)
	if err != nil {
		return err
	}
	flags, err := readInvocation(dir)
	runs, runsErr := dir.Runs()
	exp, loadErr := loadSaved(dir, flags)
	switch err := cmp.Or(err, runsErr, loadErr); {
	case err != nil:
		return err
	case flags.Engine == "" && len(runs) == 0:
		return fault.Inputf("%s is not a run directory: it has neither %s nor a run", path, rundir.InvocationFile)
	case flags.Engine == "":
		flags = madeBy(&runs[0])
	}
	if m.exp == nil {
		m.first, m.exp, m.flags, m.checker = path, exp, flags, newRunChecker(flags, exp)
	}
	if err := sameExperiment(exp, m.exp); err != nil {
		return fault.Inputf("cannot merge %s with %s: %w", path, m.first, err)
	}
	if how(flags) != how(m.flags) {
		return fault.Inputf("cannot merge %s with %s: one was run with %s, and the other with %s", path, m.first, how(flags), how(m.flags))
	}
	if err := m.checker.check(runs); err != nil {
		return fault.Inputf("cannot merge %s: %w", path, err)
	}
	for i := range runs {
		if id := runs[i].ID; m.runs[id] == nil || m.runs[id].Setup.Duration < runs[i].Setup.Duration {
			m.runs[id], m.from[id] = &runs[i], dir
		}
	}
	return nil
}
