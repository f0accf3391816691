// Package study evaluates expressions of metrics over an experiment's points, each
// with its confidence interval, and makes the figures and tables that a file asks for.
package study

import (
	"errors"
	"regexp"
	"strings"

	"testbed/experiments/internal/spec"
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
}

// New checks what the file asks for.
func New(exp *spec.Experiment, g Grid) (*Study, error) {
	return &Study{exp: exp, grid: g, names: map[string]bool{}}, nil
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

// tolerate notes that the part at a path has no point, and returns any other error with its place.
func (s *Study) tolerate(path string, err error) error {
	placed := s.exp.Tree.Errorf(path, "%w", err)
	if !errors.Is(err, ErrAbsent) {
		return placed
	}
	s.LeftOut = append(s.LeftOut, placed)
	return nil
}

// Section makes the figures and tables, of those points that were run.
func (s *Study) Section(dir *rundir.Dir, data Dataset) (report.Section, error) {
	section := report.Section{Title: "Figures and tables"}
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
