package papers

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/study"
	"testbed/internal/fault"
	"testbed/results"
)

// experimentParam marks the points of another experiment, so that they can lie
// in one dataset with the present one's. No swept path can have this name.
const experimentParam = "/"

// grid is an experiment's points, from which formulas can reach the built-in experiments.
type grid struct {
	study.Grid
	others map[string]*other // those that were reached, by ID
}

func newGrid(exp *spec.Experiment) grid {
	g := grid{study.NewGrid(exp), map[string]*other{}}
	g.Reach = g.reach
	return g
}

// other is a built-in experiment that a claim compares with.
type other struct {
	file *spec.Experiment
	grid grid
}

func marked(params map[string]results.Value, id string) map[string]results.Value {
	copied := map[string]results.Value{experimentParam: results.Value(id)}
	maps.Copy(copied, params)
	return copied
}

// reach is Beside for a text that may begin with an experiment's ID. The point
// there keeps those of p's parameters that it has too.
func (g grid) reach(p *spec.Point, text string) (*spec.Point, error) {
	id, rest, _ := strings.Cut(strings.TrimSpace(text), " ")
	if paper, _, _ := strings.Cut(id, "/"); paper == id || !slices.ContainsFunc(ids(), func(o string) bool { return strings.HasPrefix(o, paper+"/") }) {
		return g.Beside(p, text)
	}
	if !slices.Contains(ids(), id) {
		return nil, fmt.Errorf("no experiment %q; %s", id, fault.Suggest(id, ids()))
	}
	if g.others[id] == nil {
		file, err := spec.Parse(id, Target{ID: id, builtIn: true}.text())
		if err != nil {
			return nil, err
		}
		g.others[id] = &other{file, newGrid(file)}
	}
	there, from := g.others[id].grid, *p
	from.Params = maps.Clone(p.Params)
	maps.DeleteFunc(from.Params, func(key string, _ results.Value) bool { return !slices.Contains(there.Keys, key) })
	found, err := there.Beside(&from, rest)
	if err != nil {
		return nil, err
	}
	point := *found
	point.Params = marked(found.Params, id)
	return &point, nil
}

func markedAll(points study.Dataset, id string) (data study.Dataset) {
	for _, p := range points {
		p.Params = marked(p.Params, id)
		data = append(data, p)
	}
	return data
}

// others gathers the runs and points of the experiments that the claims reach, and notes
// those that it lacks. Each is looked for in the folder beside the run's own, and
// counts only if it had the same engine and the same changes to its file.
func (s *savedRun) others(g grid, r *Result) (found map[string]*savedRun, data study.Dataset) {
	found = map[string]*savedRun{}
	for _, id := range slices.Sorted(maps.Keys(g.others)) {
		if run, points := s.beside(g.others[id].file, r); len(points) > 0 {
			found[id], data = run, append(data, markedAll(points, id)...)
		} else {
			r.Lacks = append(r.Lacks, id)
		}
	}
	return found, data
}

func (s *savedRun) beside(file *spec.Experiment, r *Result) (*savedRun, study.Dataset) {
	runs, err := openAll([]string{filepath.Join(s.dir.Path(), "..", file.Stem())})
	if err != nil || !slices.Equal(changes(file, runs[0].exp), r.Changed) {
		return nil, nil
	}
	summary, err := runs[0].dir.Summary()
	if err != nil || summary.Engine != r.Engine {
		return nil, nil
	}
	return runs[0], study.NewDataset(summary)
}
