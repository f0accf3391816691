package view

import (
	"context"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"sync"

	"testbed/internal/fault"
	"testbed/internal/plot/chart"
	"testbed/internal/plot/timeline"
	"testbed/results"
	"testbed/results/rundir"
)

// saved is one run directory, or two. The later one is drawn on top.
type saved struct {
	dirs    []directory
	runCode bool
	pairs   func() []results.Pair // of two directories that can be compared
}

type directory struct {
	*rundir.Dir
	title  string
	points []results.Point // those that have runs
	ids    []results.RunID
}

func openSaved(paths []string, runCode bool) (*saved, error) {
	s := &saved{runCode: runCode, pairs: sync.OnceValue(func() []results.Pair { return pairsOf(paths) })}
	for _, path := range slices.Backward(paths) {
		dir, err := rundir.Open(path)
		if err != nil {
			return nil, err
		}
		summary, err := dir.Summary()
		if err != nil {
			return nil, err
		}
		d := directory{Dir: dir, title: filepath.Base(path)}
		if d.ids, err = dir.RunIDs(); err != nil {
			return nil, err
		}
		ran := map[int]bool{}
		for _, id := range d.ids {
			ran[id.Point] = true
		}
		if d.points = slices.DeleteFunc(summary.Points, func(p results.Point) bool { return !ran[p.Index] }); len(d.points) == 0 {
			return nil, fault.Inputf("%s has no runs to view, only their summary; \"testbed report\" shows that", path)
		}
		s.dirs = append(s.dirs, d)
	}
	if len(paths) == 2 && s.dirs[0].title == s.dirs[1].title {
		s.dirs[0].title, s.dirs[1].title = "second", "first"
	}
	return s, nil
}

// pairsOf gives nothing for runs that cannot be compared, which can still be drawn together.
func pairsOf(paths []string) []results.Pair {
	if len(paths) != 2 {
		return nil
	}
	before, _ := results.Open(paths[0])
	after, _ := results.Open(paths[1])
	c, err := results.Compare(before, after, results.CompareOptions{})
	if err != nil {
		return nil
	}
	return c.Points
}

// difference is the first between some runs, if they are two and it is known.
func (s *saved) difference(ids []results.RunID) *results.Divergence {
	for _, p := range s.pairs() {
		if d := p.FirstDifference; d != nil && slices.Equal(ids, []results.RunID{{Point: p.New.Index, Repeat: d.Repeat}, {Point: p.Old.Index, Repeat: d.Repeat}}) {
			return d
		}
	}
	return nil
}

func (*saved) version() string { return "" }

func (s *saved) choose(_ context.Context, values url.Values) (*selection, error) {
	chosen := &selection{runCode: s.runCode}
	var label, repeat string // the first directory follows the second, unless it is told otherwise
	var shown []results.RunID
	for i, d := range s.dirs {
		prefix := []string{"", "old-"}[i]
		point := control{Key: prefix + "point", Group: d.title, Label: "point", Resets: prefix + "run"}
		for _, p := range d.points {
			point.Choices = append(point.Choices, choice{strconv.Itoa(p.Index + 1), p.Title()})
		}
		at, err := point.pick(values, slices.IndexFunc(d.points, func(p results.Point) bool { return i > 0 && p.Label() == label }))
		if err != nil {
			return nil, err
		}
		p := &d.points[at]
		ids := slices.DeleteFunc(slices.Clone(d.ids), func(id results.RunID) bool { return id.Point != p.Index })
		run := control{Key: prefix + "run", Group: d.title, Label: "repetition"}
		for _, id := range ids {
			name := strconv.Itoa(id.Repeat + 1)
			if id.Baseline {
				name += " baseline"
			}
			run.Choices = append(run.Choices, choice{name, name})
		}
		if at, err = run.pick(values, slices.Index(run.Choices, choice{repeat, repeat})); err != nil {
			return nil, err
		}
		label, repeat, shown = p.Label(), run.Value, append(shown, ids[at])
		chosen.controls = append(chosen.controls, slices.DeleteFunc([]control{point, run}, func(c control) bool { return len(c.Choices) < 2 })...)
	}
	focus := 0.0
	if chosen.focus = timeline.FocusOn(s.difference(shown)); chosen.focus != nil {
		focus = chosen.focus.Time
	}
	for i, d := range s.dirs {
		h, err := chart.Read(d.Dir, shown[i], focus)
		if err != nil {
			return nil, err
		}
		chosen.sides = append(chosen.sides, side{h, d.title, d.Dir})
	}
	return chosen, nil
}
