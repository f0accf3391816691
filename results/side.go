package results

import (
	"cmp"
	"fmt"

	"testbed/internal/fault"
)

// Side is one of the two things compared.
type Side struct {
	Path   string `json:"path"`
	Name   string `json:"name"`
	Engine string `json:"engine"`

	Summary *Summary `json:"-"`
	// By the index of the point. All are empty where only the summary was kept.
	noisy    map[int]bool   // some run is not repeatable
	runs     map[int][]*Run // without baselines
	settings map[int]map[string]string
}

// newSide calls a summary that was never saved by its role.
func newSide(s *Summary, role string) (*Side, error) {
	if s == nil {
		return nil, fault.Inputf("the %s summary is nil; get one from Open, or from experiments.Run", role)
	}
	path, runs := cmp.Or(s.Path, role), s.Runs
	if len(s.Points) == 0 {
		return nil, fault.Inputf("%s has no finished run; \"testbed run --resume\" continues it", path)
	}
	side := &Side{Path: path, Name: s.Name, Engine: s.Engine, Summary: s, noisy: map[int]bool{}, runs: map[int][]*Run{}, settings: map[int]map[string]string{}}
	for i := range runs {
		run, at := &runs[i], runs[i].ID.Point
		if !*cmp.Or(run.Provenance.Repeatable, new(s.Engine == "sim")) {
			side.noisy[at] = true
		}
		if !run.ID.Baseline {
			if side.runs[at] = append(side.runs[at], run); side.settings[at] == nil {
				side.settings[at] = settingsOf(run)
			}
		}
	}
	return side, nil
}

// String names the side, and says what it covers.
func (s *Side) String() string {
	return fmt.Sprintf("%s (%s: %s)", s.Path, s.Name, s.Summary.Scope())
}
