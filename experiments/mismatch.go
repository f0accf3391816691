package experiments

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"

	"testbed/agents"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/spec"
	"testbed/results"
)

// sameExperiment says how an experiment differs from a saved one, in anything but
// how it is described and shown.
func sameExperiment(saved, exp *spec.Experiment) error {
	was, now := saved.WithoutPresentation(), exp.WithoutPresentation()
	if difference := firstDifference(was.Flatten(), now.Flatten()); difference != "" {
		return errors.New("the experiment has changed: " + difference)
	}
	if was.JSON() != now.JSON() {
		return errors.New("the experiment has changed: its entries, cases or sweeps are in another order")
	}
	for name, data := range exp.Inputs {
		if !bytes.Equal(data, saved.Inputs[name]) {
			return fmt.Errorf("the experiment has changed: a file that it names differs from the saved copy, %s", name)
		}
	}
	return nil
}

// firstDifference names a setting that differs, or returns "".
func firstDifference(was, now map[string]string) string {
	paths := slices.AppendSeq(slices.Collect(maps.Keys(was)), maps.Keys(now))
	slices.Sort(paths)
	for _, path := range append([]string{"precision"}, paths...) { // first, since it changes the defaults of others
		if was[path] != now[path] {
			return fmt.Sprintf("%s was %s, and is %s", path, cmp.Or(was[path], "not set"), cmp.Or(now[path], "not set"))
		}
	}
	return ""
}

// inputHashes gives the SHA-256 of each file that an experiment names.
func inputHashes(exp *spec.Experiment) (hashes map[string]string) {
	for name, data := range exp.Inputs {
		if hashes == nil {
			hashes = map[string]string{}
		}
		hashes[name] = fmt.Sprintf("%x", sha256.Sum256(data))
	}
	return hashes
}

// A runChecker keeps the runs of other experiments out of a directory. It goes by
// what each run recorded, since the saved experiment.yaml may have been edited.
type runChecker struct {
	flags    invocation
	inputs   map[string]string
	settings map[int]map[string]string // by point
	stacks   map[stackKey]agents.Stack
	code     map[stackKey]string
}

type stackKey struct {
	point    int
	baseline bool
	entry    string
}

// newRunChecker takes the points of all the experiments, a later one in place of an earlier.
func newRunChecker(flags invocation, exps ...*spec.Experiment) *runChecker {
	k := &runChecker{flags, inputHashes(exps[0]), map[int]map[string]string{}, map[stackKey]agents.Stack{}, map[stackKey]string{}}
	for _, exp := range exps {
		for _, p := range exp.Points {
			k.settings[p.Index] = p.Settings()
			delete(k.settings[p.Index], "repeat") // more repetitions change none of the others
			for _, e := range p.Template(false).Entries {
				if e.TCP != nil && e.TCP.Stack != agents.AutoStack {
					k.stacks[stackKey{p.Index, false, e.Name}] = e.TCP.Stack
				}
			}
		}
	}
	return k
}

// expectCode holds the runs to the code that this program would run.
func (k *runChecker) expectCode(exp *spec.Experiment) *runChecker {
	for _, p := range exp.Points {
		for entry, digest := range algorithm.Digests(engine.TCPEntries(p.Template(false))) {
			k.code[stackKey{p.Index, false, entry}] = digest
		}
	}
	return k
}

func (k *runChecker) check(runs []results.Run) error {
	for i := range runs {
		if why := k.mismatch(&runs[i]); why != "" {
			return fmt.Errorf("run %v is of another experiment: %s", runs[i].ID, why)
		}
	}
	return nil
}

func (k *runChecker) mismatch(run *results.Run) string {
	from, settings := &run.Provenance, maps.Clone(run.Setup.Settings)
	delete(settings, "repeat")
	if k.settings[run.ID.Point] == nil {
		return fmt.Sprintf("this one has no point %d", run.ID.Point+1)
	}
	if difference := firstDifference(settings, k.settings[run.ID.Point]); difference != "" {
		return difference
	}
	if was := madeBy(run); how(was) != how(k.flags) {
		return fmt.Sprintf("it was made with %s, and this has %s", how(was), how(k.flags))
	}
	for _, name := range slices.Sorted(maps.Keys(from.Inputs)) {
		if from.Inputs[name] != k.inputs[name] {
			return name + " has changed since it was made"
		}
	}
	for _, entry := range slices.Sorted(maps.Keys(from.Code)) {
		key := stackKey{run.ID.Point, run.ID.Baseline, entry}
		if k.code[key] != "" && k.code[key] != from.Code[entry] {
			return fmt.Sprintf("the code of flows.%s has changed since it was made: its SHA-256 was %.12s, and is %.12s", entry, from.Code[entry], k.code[key])
		}
	}
	for _, entry := range slices.Sorted(maps.Keys(from.Stacks)) {
		key := stackKey{run.ID.Point, run.ID.Baseline, entry}
		if k.stacks[key] = cmp.Or(k.stacks[key], from.Stacks[entry]); k.stacks[key] != from.Stacks[entry] {
			return fmt.Sprintf("flows.%s.stack was %s, and is %s", entry, from.Stacks[entry], k.stacks[key])
		}
	}
	return ""
}

// madeBy gives as much of an invocation as a run records.
func madeBy(run *results.Run) invocation {
	flags := invocation{Engine: run.Provenance.Engine, Shaper: run.Provenance.Shaper}
	if run.Provenance.KernelHash != "" {
		flags.Guest = &guest{Linux: run.Provenance.Linux()}
	}
	return flags
}

func how(flags invocation) string {
	text := fmt.Sprintf("--engine %s --shaper %s", flags.Engine, flags.Shaper)
	if flags.Guest != nil {
		text += " on " + flags.Guest.String()
	}
	return text
}
