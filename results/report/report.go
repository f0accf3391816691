// Package report writes report.html: one page, which works offline. It also
// exports the page's figures and tables.
package report

import (
	"path/filepath"
	"slices"

	"testbed/internal/fault"
	"testbed/internal/plot/chart"
	"testbed/internal/prose"
	"testbed/results"
	"testbed/results/rundir"
)

// A report is written after every experiment, so its cost must not grow with a sweep.
const (
	maxRunsRead = 200
	maxDetails  = 12      // points whose time series are drawn
	maxSamples  = 300_000 // of flows, after which no further point is read
)

// Report is the content of a page.
type Report struct {
	Summary *results.Summary
	// Runs are the first of the directory's runs.
	Runs []results.Run

	dir      *rundir.Dir
	ids      []results.RunID
	sections []Section
	sweeps   []chart.Plot
	details  []detail
	chosen   bool // the user picked the details, so none is left out to save room
}

// detail is one run of a point, shown in full.
type detail struct {
	point *results.Point
	*chart.History
	network chart.Plot
	plots   []chart.Plot
}

// Choice picks the runs whose time series are drawn. Both count from one.
type Choice struct {
	Points []int // if empty, a few from across the sweep
	Run    int   // if zero, each point's first
}

// Write writes a run directory's report.html, led by any sections. These are
// saved in the directory, in place of earlier ones, for Load.
func Write(dir *rundir.Dir, sections ...Section) error {
	if err := saveSections(dir, sections); err != nil {
		return err
	}
	r, err := Load(dir, Choice{})
	if err != nil {
		return err
	}
	return dir.WriteFile(rundir.ReportFile, r.HTML)
}

// Load reads what a report needs from a run directory.
func Load(dir *rundir.Dir, choice Choice) (*Report, error) {
	r := &Report{dir: dir, chosen: len(choice.Points) > 0}
	var err error
	if r.Summary, err = dir.Summary(); err != nil {
		return nil, err
	}
	if r.ids, err = dir.RunIDs(); err != nil {
		return nil, err
	}
	if r.sections, err = loadSections(dir); err != nil {
		return nil, err
	}
	if err := r.readRuns(); err != nil {
		return nil, err
	}
	r.sweeps = chart.AcrossSweep(r.Summary, r.Runs)
	return r, r.readDetails(choice)
}

func (r *Report) readRuns() error {
	for _, id := range r.ids[:min(len(r.ids), maxRunsRead)] {
		run, err := r.dir.Run(id)
		if err != nil {
			return err
		}
		if len(r.ids) > maxRunsRead {
			run.Flows = nil // a mean over some of the runs would not add up to the summary's
		}
		r.Runs = append(r.Runs, *run)
	}
	return nil
}

func (r *Report) readDetails(choice Choice) error {
	points, err := r.choosePoints(choice.Points)
	if err != nil {
		return err
	}
	samples := 0
	for _, p := range points {
		if samples > maxSamples && !r.chosen {
			break
		}
		at := slices.IndexFunc(r.ids, func(id results.RunID) bool {
			return id.Point == p.Index && !id.Baseline && (choice.Run == 0 || id.Repeat == choice.Run-1)
		})
		if at < 0 && (r.chosen || choice.Run != 0) {
			id := results.RunID{Point: p.Index, Repeat: max(0, choice.Run-1)}
			return fault.Inputf("%s has no run %s; %s has %s", filepath.Dir(r.dir.RunPath(id)), id, p.Title(), prose.Count(p.Repeats(), "run"))
		} else if at < 0 {
			continue // only the summary was kept
		}
		h, err := chart.Read(r.dir, r.ids[at], 0)
		if err != nil {
			return err
		}
		samples += len(h.Times) * len(h.Flows)
		r.details = append(r.details, detail{p, h, chart.Network(h.Run), h.Plots()})
	}
	return nil
}

// choosePoints returns the numbered points, or else those that the sections ask for, or else some spread evenly over the sweep.
func (r *Report) choosePoints(numbers []int) ([]*results.Point, error) {
	all := r.Summary.Points
	var points []*results.Point
	for _, number := range slices.Compact(slices.Sorted(slices.Values(numbers))) {
		at := slices.IndexFunc(all, func(p results.Point) bool { return p.Index == number-1 })
		if at < 0 {
			return nil, fault.Inputf("--point %d: %s has no such point; it has %s, numbered as in summary.csv", number, r.dir.Path(), prose.Count(len(all), "point"))
		}
		points = append(points, &all[at])
	}
	if len(numbers) > 0 {
		return points, nil
	}
	for _, section := range r.sections {
		for _, number := range section.Points {
			if at := slices.IndexFunc(all, func(p results.Point) bool { return p.Index == number-1 }); at >= 0 && len(points) < maxDetails {
				points = append(points, &all[at])
			}
		}
	}
	if len(points) == 0 {
		n := min(len(all), maxDetails)
		for i := range n {
			points = append(points, &all[i*(len(all)-1)/max(1, n-1)])
		}
	}
	return points, nil
}
