package view

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"testbed/experiments"
	"testbed/internal/config/document"
	"testbed/internal/plot/chart"
	"testbed/internal/prose"
	"testbed/results"
	"testbed/results/rundir"
)

// file is an experiment file, of which the page runs one repetition of one point.
type file struct {
	path, scratch string
	watcher
}

func openFile(path, scratch string) (*file, error) {
	_, err := experiments.Load(path)
	return &file{path: path, scratch: scratch, watcher: watcher{path: path}}, err
}

// plan is the run that some values of the controls ask for.
type plan struct {
	settings []experiments.Setting
	point    int // the case
	controls []control
}

func (p *plan) set(path, value string) {
	p.settings = append(p.settings, experiments.Setting{Path: path, Value: value, Origin: "the control"})
}

func (f *file) choose(ctx context.Context, values url.Values) (*selection, error) {
	exp, err := experiments.Load(f.path)
	if err != nil {
		return nil, err
	}
	tree, err := document.Parse(f.path, exp.YAML())
	if err != nil {
		return nil, err
	}
	p, err := f.plan(tree, maps.Clone(values))
	if err == nil {
		err = exp.Apply(p.settings...)
	}
	if err != nil {
		return nil, err
	}
	if cases := tree.Get("cases").Items; len(cases) > 1 {
		// The command should make this case alone, unless an expect or a let needs the others.
		alone := experiments.Setting{Path: "cases", Value: "[" + f.asFlag(cases[p.point]) + "]"}
		if narrowed, err := experiments.Load(f.path, append([]experiments.Setting{alone}, p.settings...)...); err == nil {
			exp, p.settings, p.point = narrowed, append([]experiments.Setting{alone}, p.settings...), 0
		}
	}
	chosen := &selection{runCode: true, command: f.command(p)}
	if chosen.scratch, err = os.MkdirTemp(f.scratch, ""); err != nil {
		return nil, err
	}
	if err := chosen.run(ctx, exp, p.point); err != nil {
		chosen.discard()
		return nil, err
	}
	chosen.controls = slices.Concat(p.controls, controlsOf(&chosen.sides[0].Run.Setup, tree, exp.Network().Entries))
	return chosen, nil
}

func (s *selection) run(ctx context.Context, exp *experiments.Experiment, point int) error {
	id := results.RunID{Point: point}
	var log strings.Builder
	_, err := experiments.Run(ctx, exp, experiments.Options{
		Engine: experiments.Sim, Out: s.scratch, NoReport: true, Quiet: true, Log: &log,
		Only: map[string]bool{id.String(): true, results.RunID{Point: point, Baseline: true}.String(): true},
	})
	if s.output = log.String(); err != nil {
		return fmt.Errorf("%s%w", s.output, err)
	}
	dir := &rundir.Dir{Saved: results.At(s.scratch)}
	h, err := chart.Read(dir, id, 0)
	s.sides = []side{{h, "before", dir}}
	return err
}

// plan turns the values into settings. A case and a swept value are chosen by their
// place in the file, so only the file itself can name another file.
func (f *file) plan(tree *document.Node, values url.Values) (p plan, err error) {
	if cases := tree.Get("cases").Items; len(cases) > 0 {
		c := control{Key: "case", Group: "Point", Label: "case"}
		for i, item := range cases {
			c.Choices = append(c.Choices, choice{strconv.Itoa(i + 1), item.Get("name").Text})
		}
		if p.point, err = c.pick(values, 0); err != nil {
			return p, err
		}
		p.controls = append(p.controls, c)
		values.Del(c.Key)
	}
	for _, swept := range tree.Get("sweep").Fields {
		c := control{Key: "sweep:" + swept.Key, Group: "Point", Label: swept.Key}
		for i, item := range swept.Value.Items {
			c.Choices = append(c.Choices, choice{strconv.Itoa(i + 1), cmp.Or(item.Text, item.JSON())})
		}
		at, err := c.pick(values, 0)
		if err != nil {
			return p, err
		}
		p.set(swept.Key, f.asFlag(swept.Value.Items[at]))
		p.controls = append(p.controls, c)
		values.Del(c.Key)
	}
	if tree.Get("precision").Text != "" {
		p.set("precision", "")
	}
	if repeat := tree.Get("repeat").Text; repeat != "" && repeat != "1" {
		p.set("repeat", "1")
	}
	for _, key := range slices.Sorted(maps.Keys(values)) { // which puts an algorithm before its parameters
		value := strings.TrimSpace(values.Get(key))
		if err := checkControl(key, value); err != nil {
			return p, err
		}
		if entry, ok := strings.CutSuffix(key, ".cc"); ok && strings.Contains(tree.JSON(), `"params"`) {
			p.set(entry+".params", "") // they are another algorithm's
		}
		p.set(key, value)
	}
	return p, nil
}

// asFlag writes a value of the file for --set, where the paths of files begin at the working directory.
func (f *file) asFlag(value *document.Node) string {
	eachScalar(value, func(n *document.Node) {
		path := filepath.Join(filepath.Dir(f.path), n.Text)
		if info, err := os.Stat(path); err == nil && !info.IsDir() && filepath.Ext(path) != "" {
			n.Text = path
		}
	})
	if value.Kind == document.Scalar && plainWord.MatchString(value.Text) {
		return value.Text
	}
	return value.JSON()
}

// command is the command line that makes the planned run.
func (f *file) command(p plan) string {
	words := []string{"testbed", "run", f.path, "--engine", "sim"}
	for _, s := range p.settings {
		words = append(words, "--set", s.Path+"="+s.Value)
	}
	return prose.Command(words...)
}
