package fuzz

import (
	"context"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testbed/experiments/internal/expect"
	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/trial"
	"testbed/experiments/internal/vary"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/results"
)

// fileTarget tries an experiment's expect lines over its ranges. A trial is the whole experiment.
type fileTarget struct {
	exp    *spec.Experiment
	ranges space
	sides  map[string][]*expect.Expression // of each line that is one comparison
}

// comparison matches a line with one of <, <=, > and >=.
var comparison = regexp.MustCompile(`^([^<>]+)[<>]=?([^<>]+)$`)

func newFileTarget(ctx context.Context, path string) (*fileTarget, rules, error) {
	rules := rules{seeds: 8, misses: 2, reported: 1}
	exp, err := spec.Load(path)
	if err != nil {
		return nil, rules, err
	}
	t := &fileTarget{exp: exp, sides: map[string][]*expect.Expression{}}
	for _, p := range exp.Points {
		if p.Precision > 0 {
			return nil, rules, exp.Tree.Errorf("precision", "fuzz needs runs of a fixed length; give duration and repeat in its place")
		}
		for _, line := range p.Expect {
			if slices.Contains(rules.checks, line.Text) {
				continue
			}
			rules.checks = append(rules.checks, line.Text)
			if parts := comparison.FindStringSubmatch(line.Text); parts != nil {
				left, err1 := expect.Compile(parts[1])
				if right, err2 := expect.Compile(parts[2]); err1 == nil && err2 == nil {
					t.sides[line.Text] = []*expect.Expression{left, right}
				}
			}
		}
	}
	switch {
	case len(exp.Vary) == 0:
		return nil, rules, fault.Inputf(`%s: there is nothing to search; add ranges, as in "vary: {bottleneck.rtt: 10ms..200ms}"`, path)
	case len(rules.checks) == 0:
		return nil, rules, fault.Inputf(`%s: there is nothing that could fail; add a line, as in "expect: [utilization > 0.5]"`, path)
	}
	for _, r := range exp.Vary {
		plain, found := exp.Tree.Lookup(r.Path)
		if !found {
			plain = &document.Node{}
		}
		t.ranges = append(t.ranges, feature{name: r.Path, chance: 1, phrase: strings.ReplaceAll(r.Path, "%", "%%") + " = %s", ranges: []*vary.Range{r}, needed: !r.Contains(plain)})
	}
	rules.space = t.ranges
	return t, rules, trial.Prepare(ctx, exp)
}

func (t *fileTarget) source() *spec.Experiment { return t.exp }

// cost is the same for all, so that the ranges are drawn as they are written.
func (*fileTarget) cost(candidate) float64 { return 1 }

func (t *fileTarget) experiment(c candidate) (*document.Node, error) {
	values := make([]*document.Node, len(c.at))
	for _, i := range c.features() {
		values[i] = t.exp.Vary[i].Value(c.at[i][0])
	}
	root, err := t.exp.Drawn(values)
	if err != nil {
		return nil, refusal{err}
	}
	return root.With("seed", text(strconv.Itoa(c.seed))), nil
}

func (t *fileTarget) try(ctx context.Context, c candidate, _ int) (outcome, error) {
	root, err := t.experiment(c)
	if err != nil {
		return nil, err
	}
	out := outcome{}
	crash, err := runPoints(ctx, t.exp, root, func(p *spec.Point, metrics map[string]results.Estimate) {
		for _, line := range p.Expect {
			verdict, gap := p.Judge(line, metrics), t.gap(line, p, metrics)
			r := reading{score: min(1-gap, 0.99), detail: verdict.Detail}
			if !verdict.Passed {
				r.score = 1 + gap
			}
			if label := (&results.Point{Params: p.Params}).Label(); label != "" {
				r.detail += " (at " + label + ")"
			}
			if r.score > out[line.Text].score {
				out[line.Text] = r
			}
		}
	})
	if crash != nil {
		out = crash
	}
	return out, err
}

// gap is how far apart a comparison's sides are, from 0 to 1. It is 1 if that is not known.
func (t *fileTarget) gap(line *expect.Expression, p *spec.Point, metrics map[string]results.Estimate) float64 {
	var values []float64
	for _, side := range t.sides[line.Text] {
		if x, err := side.Eval(p.Lookup(metrics)); err == nil && !math.IsNaN(x-x) {
			values = append(values, x)
		}
	}
	if len(values) < 2 {
		return 1
	}
	return math.Abs(values[0]-values[1]) / max(math.Abs(values[0])+math.Abs(values[1]), 1e-12)
}

func (t *fileTarget) describe(c candidate, check string, r reading) (string, *document.Node, error) {
	where, what := "With the file's plain values", `, "`+check+`" is false: `+r.detail+"."
	if words := t.ranges.words(c); words != "" {
		where = "With " + words
	}
	if r.crashed {
		what = ", the run fails: " + r.detail
	}
	root, err := t.experiment(c)
	if err != nil {
		return "", nil, err
	}
	return where + what, root.With("name", nil), nil
}
