package experiments

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"testbed/agents"
	"testbed/experiments/internal/spec"
	"testbed/internal/fault"
	"testbed/internal/textfile"
	"testbed/internal/version"
	"testbed/results"
	"testbed/results/rundir"
)

// An invocation holds the flags that --resume must use again.
type invocation struct {
	Format     int    `json:"format"`
	Engine     string `json:"engine"`
	Shaper     string `json:"shaper"`
	Pcap       bool   `json:"pcap,omitempty"`
	Shard      Shard  `json:"shard,omitzero"`
	Guest      *guest `json:"guest,omitempty"`
	NoLongRun  bool   `json:"no_long_run,omitempty"`
	CheckPhase bool   `json:"check_phase,omitempty"`
	// Recovery is the default for tcp.recovery. Before it was recorded, it was sack.
	Recovery agents.Recovery `json:"default_recovery,omitempty"`
}

func readInvocation(dir *rundir.Dir) (invocation, error) {
	var saved invocation
	path := filepath.Join(dir.Path(), rundir.InvocationFile)
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		return saved, nil // the run died while its directory was being made
	}
	text, err := textfile.Read(path, 1e6)
	if err != nil {
		return saved, err
	}
	if err := json.Unmarshal([]byte(text), &saved); err != nil {
		return saved, fault.Inputf("%s: the file is damaged: %w", path, err)
	}
	if saved.Engine != Live && saved.Engine != Sim || saved.Shaper != Builtin && saved.Shaper != Netem {
		return saved, fault.Inputf("%s: the file is damaged, or from a newer testbed: it names engine %q and shaper %q", path, saved.Engine, saved.Shaper)
	}
	return saved, nil
}

func (o *Options) invocation(exp *spec.Experiment) invocation {
	return invocation{results.Format, o.Engine, o.Shaper, o.Pcap, o.Shard, o.guest, o.NoLongRun, o.CheckPhase, exp.Recovery}
}

// loadSaved reads a directory's experiment, with the default recovery that it was begun with.
func loadSaved(dir *rundir.Dir, flags invocation) (*spec.Experiment, error) {
	exp, err := spec.Load(filepath.Join(dir.Path(), results.ExperimentFile))
	if err != nil || flags.Engine == "" {
		return exp, err
	}
	return exp.WithRecovery(cmp.Or(flags.Recovery, agents.SACK))
}

// startingFiles is what a run directory holds before its first run.
func startingFiles(exp *spec.Experiment, o Options) map[string][]byte {
	files := maps.Clone(exp.Inputs)
	files[results.ExperimentFile] = []byte(exp.Tree.YAML())
	flags, _ := json.Marshal(o.invocation(exp)) // plain data always marshals
	files[rundir.InvocationFile] = append(flags, '\n')
	return files
}

// HoldsExperiment reports whether a path is a run directory that has been begun.
// A folder of the user's own is none, though it may hold an experiment.yaml.
func HoldsExperiment(path string) bool {
	_, err := os.Stat(filepath.Join(path, results.ExperimentFile))
	return path != "" && err == nil && (&rundir.Dir{Saved: results.At(path)}).Owned()
}

// open prepares the engine, and then makes the directory or takes it up again.
func (c *controller) open(ctx context.Context) (unlock func(), err error) {
	o := &c.opts
	if err := o.normalize(); err != nil {
		return nil, err
	}
	if o.Resume && o.Out == "" {
		if o.Out = latestDirectory(o.Parent, c.exp); o.Out == "" {
			return nil, fault.Inputf("--resume: %s holds no run of %q; name the directory with --out", o.Parent, c.exp.Name)
		}
	}
	if o.Resume && HoldsExperiment(o.Out) {
		if c.dir, err = rundir.Open(o.Out); err != nil {
			return nil, err
		}
		if unlock, err = c.dir.Lock(); err != nil {
			return nil, err
		}
		if err := c.resume(ctx); err != nil {
			unlock()
			return nil, err
		}
		return unlock, nil
	}
	if err := c.prepare(ctx); err != nil {
		return nil, err
	}
	if !o.saves() {
		return func() {}, nil
	}
	if c.dir, err = create(c.exp, *o); err != nil {
		return nil, err
	}
	return c.dir.Lock()
}

func create(exp *spec.Experiment, o Options) (*rundir.Dir, error) {
	files := startingFiles(exp, o)
	if o.Out != "" {
		return rundir.Create(o.Out, files)
	}
	base := filepath.Join(o.Parent, exp.Stem()+time.Now().Format("-20060102-150405"))
	for path, n := base, 2; ; path, n = fmt.Sprintf("%s-%d", base, n), n+1 {
		dir, err := rundir.Create(path, files)
		if err != nil && !errors.Is(err, rundir.ErrUsed) {
			return nil, fmt.Errorf("%w, with --out DIR", err)
		} else if err == nil {
			return dir, nil
		}
	}
}

func latestDirectory(parent string, exp *spec.Experiment) (latest string) {
	ours := regexp.MustCompile(`^` + regexp.QuoteMeta(exp.Stem()) + `-\d{8}-\d{6}(-\d+)?$`)
	entries, _ := os.ReadDir(parent) // sorted by name, and so by time
	for _, e := range entries {
		if path := filepath.Join(parent, e.Name()); ours.MatchString(e.Name()) && HoldsExperiment(path) {
			latest = path
		}
	}
	return latest
}

func (c *controller) resume(ctx context.Context) error {
	o := &c.opts
	saved, err := readInvocation(c.dir)
	if err != nil {
		return err
	}
	begun, err := loadSaved(c.dir, saved)
	if err != nil {
		return err
	}
	if was := begun.Recovery; saved.Engine != "" && was != c.exp.Recovery {
		fmt.Fprintf(o.Log, "note: %s was begun when tcp.recovery was %s by default, and keeps that setting\n", o.Out, was)
		if c.exp, err = c.exp.WithRecovery(was); err != nil {
			return err
		}
	}
	const refusal = "cannot resume %s: %w; undo the change, or start again with another --out"
	if err := sameExperiment(begun, c.exp); err != nil {
		return fault.Inputf(refusal, o.Out, err)
	}
	o.Engine, o.Shaper, o.Pcap = cmp.Or(o.Engine, saved.Engine), cmp.Or(o.Shaper, saved.Shaper), o.Pcap || saved.Pcap
	o.NoLongRun, o.CheckPhase = o.NoLongRun || saved.NoLongRun, o.CheckPhase && (saved.CheckPhase || saved.Engine == "")
	if !o.Slurm {
		o.Shard = cmp.Or(o.Shard, saved.Shard)
	}
	if saved.Engine != "" && (o.Engine != saved.Engine || o.Shaper != saved.Shaper) {
		return fault.Inputf("cannot resume %s: it was begun with --engine %s --shaper %s; use those, or start again with another --out", o.Out, saved.Engine, saved.Shaper)
	}
	o.resumeKernel(saved)
	runs, err := c.dir.Runs()
	if err = cmp.Or(err, c.prepare(ctx), o.sameKernel(saved)); err != nil {
		return err
	}
	// The saved experiment also has the points that this invocation leaves out.
	if err := newRunChecker(o.invocation(c.exp), begun, c.exp).expectCode(c.exp).check(runs); err != nil {
		return fault.Inputf(refusal, o.Out, err)
	}
	for i := range runs {
		c.finished[runs[i].ID] = &runs[i]
	}
	if len(runs) > 0 && runs[0].Provenance.Version != version.String() {
		fmt.Fprintf(o.Log, "warning: the finished runs were made by version %s, and this is %s\n", runs[0].Provenance.Version, version.String())
	}
	for name, data := range startingFiles(c.exp, *o) {
		if name == results.ExperimentFile && string(data) == begun.Tree.YAML() {
			continue // it may have gained comments
		}
		if was, err := os.ReadFile(filepath.Join(o.Out, name)); err == nil && bytes.Equal(was, data) {
			continue
		}
		err := c.dir.WriteFile(name, func(w io.Writer) error {
			_, err := w.Write(data)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
