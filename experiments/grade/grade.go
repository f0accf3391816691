// Package grade runs a folder of submissions against one assignment: an experiment
// file that has a let.submission, and a score under grade.
package grade

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"testbed/experiments"
	"testbed/experiments/internal/expect"
	"testbed/experiments/internal/spec"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/internal/prose"
	"testbed/measure"
	"testbed/results"
	"testbed/results/table"
)

const submissionKey = "let.submission"

type verdict string

const (
	pass    verdict = "pass"
	invalid verdict = "invalid" // the machine could not run it as described
	fail    verdict = "fail"    // an expectation or a check, or the score is no number
	crash   verdict = "error"
)

var bestFirst = []verdict{pass, invalid, fail, crash}

// A mark is what became of one submission. A number that it lacks is NaN.
type mark struct {
	name    string
	verdict verdict
	reason  string // for the verdict
	score   float64
	points  []float64 // the score at each
	metrics []float64 // the mean of each of the assignment's
}

// note keeps the worst verdict, and its first reason.
func (m *mark) note(v verdict, reason string) {
	if slices.Index(bestFirst, v) > slices.Index(bestFirst, m.verdict) {
		m.verdict, m.reason = v, reason
	}
}

type assignment struct {
	*spec.Experiment
	score    *expect.Expression
	metrics  []string // that the score names
	starter  string   // the file's own let.submission
	programs bool     // a command names the submission
	opts     experiments.Options
}

// Run marks each submission in a folder, or the one that is a file, and returns the
// ranking. Each submission's fault is in its row and in the notes; an error is the
// assignment's or the machine's. The folder that it returns has grades.csv, leaderboard.html
// and the run directories. Of the options, it follows Engine, Out, Parent, Jobs and Log.
func Run(ctx context.Context, file, submissions string, opts experiments.Options) (ranking *table.Table, folder string, err error) {
	a, err := load(file, opts)
	if err != nil {
		return nil, "", err
	}
	paths, err := list(submissions, file, opts.Out, opts.Parent)
	if err != nil {
		return nil, "", err
	}
	if folder, err = a.makeFolder(); err != nil {
		return nil, "", err
	}
	fmt.Fprintf(a.opts.Log, "Grading %s under %s.\n", prose.Count(len(paths), "submission"), a.opts.Engine)
	marks := make([]mark, len(paths))
	group, inner := errgroup.WithContext(ctx)
	group.SetLimit(a.opts.Jobs)
	var mu sync.Mutex
	done := 0
	for i, path := range paths {
		group.Go(func() (err error) {
			if marks[i], err = a.mark(inner, path, folder); err == nil {
				mu.Lock()
				defer mu.Unlock()
				done++
				fmt.Fprintf(a.opts.Log, "%d/%d  %s: %s\n", done, len(paths), table.Clip(table.Plain(marks[i].name), 50), marks[i].verdict)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, "", err
	}
	ranking, err = a.publish(marks, folder)
	return ranking, folder, err
}

// load finds the assignment's own mistakes, so that none is taken for a student's.
func load(file string, opts experiments.Options) (*assignment, error) {
	e, err := spec.Load(file)
	if err = cmp.Or(err, opts.Check()); err != nil {
		return nil, err
	}
	a := &assignment{Experiment: e, starter: e.Tree.Get("let").Get("submission").Text, opts: opts}
	switch {
	case a.starter == "":
		return nil, fault.Inputf("%s has no %s; write let: {submission: STARTER}, and cc: $submission or {submission} in a command", file, submissionKey)
	case e.Grade == nil || e.Grade.Score == "":
		return nil, fault.Inputf("%s has no score; write one, as in grade: {score: flows.NAME.goodput_mbps}", file)
	}
	if a.score, err = expect.Compile(e.Grade.Score); err != nil {
		return nil, e.Tree.Errorf("grade.score", "%w", err)
	}
	p := e.Points[0]
	for _, name := range a.score.Names() {
		if _, ok := p.Param(name); ok {
			continue
		}
		if !slices.ContainsFunc(e.Points, func(p *spec.Point) bool { return p.CheckMetric(name) == nil }) {
			return nil, e.Tree.Errorf("grade.score", "%w", p.CheckMetric(name))
		}
		a.metrics = append(a.metrics, p.SpellMetric(name))
	}
	ones := map[string]results.Estimate{}
	for _, name := range a.metrics {
		ones[name] = results.Estimate{Mean: 1}
	}
	if _, err := a.score.Eval(p.Lookup(ones)); err != nil {
		return nil, e.Tree.Errorf("grade.score", "%w", err)
	}
	a.opts.Log = cmp.Or(opts.Log, io.Discard)
	needed := experiments.Sim
	for _, s := range e.Templates() {
		for _, entry := range s.Entries {
			if entry.Exec != nil {
				needed, a.programs = experiments.Live, a.programs || entry.Placeholders["submission"] != ""
			}
		}
	}
	if a.opts.Engine = strings.ToLower(opts.Engine); a.opts.Engine == "" || a.opts.Engine == experiments.Auto {
		a.opts.Engine = needed
	}
	if a.opts.Jobs = cmp.Or(opts.Jobs, runtime.GOMAXPROCS(0)); a.opts.Engine == experiments.Live {
		a.opts.Jobs = cmp.Or(opts.Jobs, 1)
	}
	return a, nil
}

func (a *assignment) timeout() time.Duration {
	limit := time.Minute
	for _, p := range a.Points {
		limit += 4 * time.Duration(p.Repeat) * p.Duration()
	}
	return cmp.Or(a.Grade.Timeout, limit)
}

// mark runs one submission.
func (a *assignment) mark(ctx context.Context, path, folder string) (mark, error) {
	m := mark{name: filepath.Base(path), verdict: pass, score: math.NaN()}
	if err := ctx.Err(); err != nil {
		return m, err
	}
	limited, cancel := context.WithTimeout(ctx, a.timeout())
	defer cancel()
	var s *results.Summary
	own := filepath.Join(folder, "submissions", m.name)
	code, err := a.collect(path, own)
	if err == nil {
		s, err = a.run(limited, code, filepath.Join(folder, "runs", m.name))
	}
	switch {
	case ctx.Err() != nil:
		return m, ctx.Err()
	case errors.Is(err, context.DeadlineExceeded):
		m.note(crash, "it took over "+measure.FormatDuration(a.timeout())+", the grade.timeout")
	case err == nil:
	case fault.StatusOf(err) == fault.BadInput:
		m.note(crash, err.Error())
	default:
		return m, fmt.Errorf("%s: %w", m.name, err)
	}
	a.judge(&m, cmp.Or(s, new(results.Summary)))
	absolute, _ := filepath.Abs(own) // collect has done that
	m.reason = strings.ReplaceAll(m.reason, absolute+string(filepath.Separator), "")
	return m, nil
}

func (a *assignment) run(ctx context.Context, code, out string) (*results.Summary, error) {
	e, err := a.With(spec.Setting{Path: submissionKey, Value: document.Text(code, document.Place{Source: "submission"})})
	if err != nil {
		return nil, err
	}
	opts := experiments.Options{Engine: a.opts.Engine, Out: out, Jobs: 1, NoReport: true, NoLongRun: true, KeepGoing: true}
	if opts.Engine == experiments.Live { // its share of the machine
		opts.Jobs = a.opts.Jobs
	}
	return experiments.Run(ctx, (*experiments.Experiment)(spec.Hold(e)), opts)
}

// judge scores each point, and takes the means.
func (a *assignment) judge(m *mark, s *results.Summary) {
	m.points = slices.Repeat([]float64{math.NaN()}, len(a.Points))
	if a.Grade.Failed != nil {
		m.points = slices.Repeat([]float64{*a.Grade.Failed}, len(a.Points))
	}
	for i := range s.Points {
		p, at := &s.Points[i], ""
		if len(a.Points) > 1 {
			at = p.Label() + ": "
		}
		score, err := a.score.Eval(a.Points[p.Index].Lookup(p.Metrics))
		failed := slices.IndexFunc(p.Expectations, func(e results.Expectation) bool { return !e.Passed })
		switch {
		case p.Error != "":
			m.note(crash, at+p.Error)
		case failed >= 0:
			m.note(fail, at+p.Expectations[failed].Expect+": "+p.Expectations[failed].Detail)
		case err != nil && strings.Contains(err.Error(), "completion_ms"):
			m.note(fail, at+"no score: "+err.Error()+"; the sender had not finished when the run ended")
		case err != nil:
			m.note(fail, at+"no score: "+err.Error())
		case math.IsNaN(score) || math.IsInf(score, 0):
			m.note(fail, fmt.Sprint(at, "the score is ", score))
		case !p.Valid:
			m.note(invalid, at+p.Reasons()[0])
			m.points[p.Index] = math.NaN()
		case p.Repeats() >= a.Points[p.Index].Repeat: // or else it ran out of time
			m.points[p.Index] = score
		}
	}
	m.score = stat.Mean(m.points, nil)
	for _, name := range a.metrics {
		values := slices.Repeat([]float64{math.NaN()}, len(a.Points))
		for i := range s.Points {
			if e, ok := s.Points[i].Metrics[name]; ok && s.Points[i].Valid {
				values[s.Points[i].Index] = e.Mean
			}
		}
		m.metrics = append(m.metrics, stat.Mean(values, nil))
	}
}
