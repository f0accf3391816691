package report

import (
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"testbed/internal/fault"
	"testbed/internal/plot/chart"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/rundir"
	"testbed/results/table"
)

// Format is a kind of exported file, by its ending.
type Format string

var (
	formats      = []string{"svg", "png", "pdf", "csv", "md", "tex"}
	otherNames   = map[string]string{"markdown": "md", "latex": "tex"}
	tableWriters = map[Format]func(*table.Table, io.Writer) error{
		"csv": (*table.Table).CSV, "md": (*table.Table).Markdown, "tex": (*table.Table).LaTeX,
	}
)

// ParseFormats reads the names of formats, among which may be "all".
func ParseFormats(names []string) ([]Format, error) {
	var chosen []Format
	for _, given := range names {
		name := strings.ToLower(strings.TrimSpace(given))
		known := false
		for _, format := range formats {
			if name == "all" || name == format || otherNames[name] == format {
				chosen, known = append(chosen, Format(format)), true
			}
		}
		if !known {
			return nil, fault.Inputf("--export: no format %q; choose from %s, or all", given, strings.Join(formats, ", "))
		}
	}
	slices.Sort(chosen)
	return slices.Compact(chosen), nil
}

// Export writes each figure and table, in the formats that suit it, and returns their paths.
func (r *Report) Export(folder string, chosen []Format) ([]string, error) {
	e := exporter{dir: &rundir.Dir{Saved: results.At(folder)}, taken: map[string]bool{}}
	for _, format := range chosen {
		if write := tableWriters[format]; write != nil {
			for _, t := range r.tables() {
				e.save(t.Name, format, func(w io.Writer) error { return write(t, w) })
			}
			continue
		}
		for _, p := range r.plots() {
			e.save(p.Name, format, func(w io.Writer) error { return p.Drawing.Write(w, figure.Format(format)) })
		}
	}
	return e.paths, e.err
}

func (r *Report) tables() []*table.Table {
	var tables []*table.Table
	for _, s := range r.sections {
		tables = append(tables, s.Tables...)
	}
	for _, t := range table.Headline(r.Summary, r.Runs) {
		t.Title = r.Summary.Name
		tables = append(tables, t)
	}
	tables = append(tables, expectations(r.Summary))
	if points := r.Summary.Points; len(points) == 1 {
		tables = append(tables, everyMetric(&points[0]))
	}
	return slices.DeleteFunc(tables, func(t *table.Table) bool { return len(t.Rows) == 0 })
}

func (r *Report) plots() []chart.Plot {
	var plots []chart.Plot
	for _, s := range r.sections {
		plots = append(plots, s.plots()...)
	}
	plots = append(plots, r.sweeps...)
	for _, d := range r.details {
		for _, p := range append([]chart.Plot{d.network}, d.plots...) {
			if len(r.Summary.Points) > 1 || d.Run.ID.Repeat > 0 {
				p.Name = d.Run.ID.String() + "-" + p.Name
			}
			plots = append(plots, p)
		}
	}
	return plots
}

// exporter writes files until one fails.
type exporter struct {
	dir   *rundir.Dir
	taken map[string]bool
	paths []string
	err   error
}

var notInFileName = regexp.MustCompile(`[^a-z0-9_]+`)

func (e *exporter) save(name string, format Format, write func(io.Writer) error) {
	if e.err != nil {
		return
	}
	stem := strings.Trim(notInFileName.ReplaceAllString(strings.ToLower(table.Clip(name, 80)), "-"), "-")
	if stem == "" {
		stem = "unnamed"
	}
	file := fmt.Sprintf("%s.%s", stem, format)
	for n := 2; e.taken[file]; n++ {
		file = fmt.Sprintf("%s-%d.%s", stem, n, format)
	}
	e.taken[file] = true
	if e.err = e.dir.WriteFile(file, write); e.err == nil {
		e.paths = append(e.paths, filepath.Join(e.dir.Path(), file))
	}
}
