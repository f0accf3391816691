package papers

import (
	"encoding/json"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/study"
	"testbed/internal/fault"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/report"
	"testbed/results/rundir"
	"testbed/results/table"
)

// claimsFile holds a run directory's Result.
const claimsFile = "claims.json"

const figuresFolder = "figures"

// Result is an experiment's claims, judged.
type Result struct {
	ID        string    `json:"id"`
	Engine    string    `json:"engine"`
	Claims    []Finding `json:"claims"`
	Directory string    `json:"directory"`
	Figures   []string  `json:"figures,omitempty"`
	// Changed lists, as PATH=VALUE, how the runs' settings differ from the file's.
	Changed []string `json:"changed,omitempty"`
	// LeftOut names the claims that lack their points or repetitions.
	LeftOut []string `json:"left_out,omitempty"`
	// Lacks names the experiments that some of those compare with, and that were not found.
	Lacks    []string `json:"lacks,omitempty"`
	Partial  bool     `json:"partial,omitempty"` // some repetitions are missing
	Warnings []string `json:"warnings,omitempty"`
	// Omits lists the settings that the paper states and the file leaves out.
	Omits []string `json:"omits,omitempty"`
	// SetUps are those that were drawn from the file's ranges, and run.
	SetUps []SetUp `json:"set_ups,omitempty"`

	fitted, ranges []string
	drawnOnly      []string         // the places that the set-ups ran, if not all
	plots          []*figure.Figure // of claims against the settings that decide them

	name, description, source, shows, scope string
	only                                    []string // the places that were run, if not all were
	reaches                                 bool     // it has claims across experiments
	judged, unsettled                       int      // the points whose settling was judged, and those that had not settled
}

// Review judges the runs that are saved in the given directories, or in ones
// directly inside them. With targets, it takes the claims of those, and only
// their runs; without, each directory's own. With no formats it writes nothing.
func Review(paths []string, targets []Target, formats []figure.Format) ([]*Result, error) {
	runs, err := openAll(paths)
	if err != nil {
		return nil, err
	}
	var all []*Result
	review := func(s *savedRun, id string, file *spec.Experiment) error {
		r, err := s.conclude(id, file, formats)
		all = append(all, r)
		return err
	}
	if len(targets) == 0 {
		for _, s := range runs {
			id, file := s.origin()
			if err := review(s, id, file); err != nil {
				return nil, err
			}
		}
		return all, nil
	}
	for _, t := range targets {
		file, err := t.load()
		if err != nil {
			return nil, err
		}
		own := slices.DeleteFunc(slices.Clone(runs), func(s *savedRun) bool { return s.exp.Name != file.Name })
		if len(own) == 0 && !t.implied {
			return nil, fault.Inputf("--from: %s holds no run of %s, which is named %q", strings.Join(paths, " or "), t.ID, file.Name)
		}
		for _, s := range own {
			s.exp.PresentAs(file)
			if err := review(s, t.ID, file); err != nil {
				return nil, err
			}
		}
	}
	if len(all) == 0 {
		return nil, fault.Inputf("--from: %s holds no run of these experiments", strings.Join(paths, " or "))
	}
	return all, nil
}

// savedRun is a run directory and the experiment that it holds.
type savedRun struct {
	dir *rundir.Dir
	exp *spec.Experiment
}

func openAll(paths []string) ([]*savedRun, error) {
	var runs []*savedRun
	for _, path := range paths {
		dir, err := results.OpenSaved(path)
		dirs := []*results.Saved{dir}
		if err != nil {
			if dirs = results.Within(path); len(dirs) == 0 {
				return nil, err
			}
		}
		for _, dir := range dirs {
			s, err := open(&rundir.Dir{Saved: dir})
			if err != nil {
				return nil, err
			}
			runs = append(runs, s)
		}
	}
	return runs, nil
}

func open(dir *rundir.Dir) (*savedRun, error) {
	exp, err := spec.Load(filepath.Join(dir.Path(), results.ExperimentFile))
	return &savedRun{dir, exp}, err
}

// origin finds the built-in experiment of the saved one's name, if there is one.
func (s *savedRun) origin() (id string, file *spec.Experiment) {
	for _, t := range Everything() {
		if strings.ReplaceAll(t.ID, "/", "-") != s.exp.Name {
			continue
		}
		if file, err := t.load(); err == nil {
			return t.ID, file
		}
	}
	return s.exp.Name, s.exp
}

// conclude judges the claims, and draws. The file is what the saved settings are compared with.
func (s *savedRun) conclude(id string, file *spec.Experiment, formats []figure.Format) (*Result, error) {
	if s.exp.Paper == nil {
		return nil, fault.Inputf("the experiment in %s has no paper block; name a file that has one, or use \"testbed report\"", s.dir.Path())
	}
	summary, err := s.dir.Summary()
	if err != nil {
		return nil, err
	}
	claims, err := claimsOf(s.exp)
	if err != nil {
		return nil, err
	}
	data := study.NewDataset(summary)
	r := &Result{
		ID: id, Engine: summary.Engine, Directory: s.dir.Path(), Partial: summary.Partial, Changed: changes(file, s.exp),
		Warnings: slices.Concat(summary.Warnings(false), summary.Warnings(true)),
		name:     s.exp.Name, description: s.exp.Description, source: s.exp.Paper.Source, shows: s.exp.Paper.Shows,
		scope: summary.Scope(), only: claims.Covered(data), Omits: s.exp.Paper.Omits, fitted: s.exp.Paper.Fitted,
	}
	for _, p := range summary.Points {
		if p.Settled == nil {
			continue
		}
		r.judged++
		if !*p.Settled {
			r.unsettled++
		}
	}
	beside, others := s.others(claims.grid, r)
	data, r.reaches = append(data, others...), len(claims.others) > 0
	r.Claims, r.LeftOut = claims.judge(data)
	if err := s.analyse(claims, r, beside); err != nil || len(formats) == 0 {
		return r, err
	}
	return r, s.write(r, data, formats)
}

// write adds the figures, the claims and the report to the directory.
func (s *savedRun) write(r *Result, data study.Dataset, formats []figure.Format) error {
	plan, err := studyOf(s.exp, newGrid(s.exp))
	if err != nil {
		return err
	}
	own, err := plan.Section(s.dir, data)
	if err != nil {
		return err
	}
	section := report.Section{Title: "Beside the paper", Verdict: sentence(r), Tables: []*table.Table{r.claimTable(nil)}}
	section.Failed = slices.ContainsFunc(r.Claims, func(f Finding) bool { return f.Verdict != Reproduced })
	section.Text = slices.Concat(r.omissions(), []string{r.source + ": " + r.shows + ".", tolerances}, s.exp.Paper.Assumptions)
	section.Figures = r.plots
	for _, f := range slices.Concat(own.Figures, r.plots) {
		for _, format := range formats {
			name := filepath.Join(figuresFolder, f.Name+"."+string(format))
			if err := s.dir.WriteFile(name, func(w io.Writer) error { return f.Write(w, format) }); err != nil {
				return err
			}
			r.Figures = append(r.Figures, filepath.Join(s.dir.Path(), name))
		}
	}
	err = s.dir.WriteFile(claimsFile, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(r)
	})
	if err != nil {
		return err
	}
	return report.Write(s.dir, section, own)
}
