// Package study evaluates expressions of metrics over an experiment's points, each
// with its confidence interval, and makes the figures and tables that a file asks for.
package study

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"testbed/experiments/internal/spec"
	"testbed/internal/fault"
	"testbed/results"
	"testbed/results/report"
	"testbed/results/rundir"
)

const mostItems = 100 // figures and tables together

var fileName = regexp.MustCompile(`^[\pL\pN][\pL\pN_.-]{0,99}$`)

// Study is an experiment's figures and tables, with their places and metrics looked up.
type Study struct {
	// LeftOut says which parts have no point. That need not be a mistake, as a flag can shorten a sweep.
	LeftOut []error

	exp     *spec.Experiment
	grid    Grid
	names   map[string]bool
	figures []sketch
	tables  []tableSketch
}

// New checks what the file asks for.
func New(exp *spec.Experiment, g Grid) (*Study, error) {
	g.labels = exp.Labels
	s := &Study{exp: exp, grid: g, names: map[string]bool{}}
	if err := s.AddFigures("figures", exp.Figures); err != nil {
		return nil, err
	}
	for i := range exp.Tables {
		if err := s.addTable(fmt.Sprintf("tables.%d", i), &exp.Tables[i]); err != nil {
			return nil, err
		}
	}
	s.checkLabels()
	return s, nil
}

// checkLabels notes each label that is for no case and no swept value.
func (s *Study) checkLabels() {
	for _, word := range slices.Sorted(maps.Keys(s.exp.Labels)) {
		var known []string
		used := false
		for _, key := range s.grid.Keys {
			for _, value := range s.grid.values(key) {
				known, used = append(known, value.String()), used || s.grid.names(word, key, value)
			}
		}
		if !used {
			s.LeftOut = append(s.LeftOut, s.exp.Tree.Errorf("labels."+word, "no case or swept value is %q; %s", word, fault.Suggest(word, known)))
		}
	}
}

// claimName checks the name of the figure or table at a path.
func (s *Study) claimName(path, name string) error {
	switch {
	case !fileName.MatchString(name):
		return s.exp.Tree.Errorf(path+".name", `the name becomes a file's name; use 1 to 100 letters, digits, "-" and "_"`)
	case s.names[strings.ToLower(name)]:
		return s.exp.Tree.Errorf(path+".name", "two figures or tables are named %q; rename one", name)
	case len(s.names) == mostItems:
		return s.exp.Tree.Errorf(path, "a file may have at most %d figures and tables", mostItems)
	}
	s.names[strings.ToLower(name)] = true
	return nil
}

// tolerate notes that a part has no point, and returns any other error.
func (s *Study) tolerate(err error) error {
	if !errors.Is(err, ErrAbsent) {
		return err
	}
	s.LeftOut = append(s.LeftOut, err)
	return nil
}

// Section makes the figures and tables, of those points that were run.
func (s *Study) Section(dir *rundir.Dir, data Dataset) (report.Section, error) {
	section := report.Section{Title: "Figures and tables", Own: true}
	for i := range s.tables {
		if t := s.tables[i].fill(data); len(t.Rows) > 0 {
			section.Tables = append(section.Tables, t)
		}
	}
	source := &saved{dir, data, map[results.RunID]*rundir.Series{}}
	for i := range s.figures {
		f, err := s.figures[i].draw(source)
		if err != nil {
			return section, err
		}
		if len(f.Panels) > 0 {
			section.Figures = append(section.Figures, f)
		}
	}
	return section, nil
}
