package report

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"testbed/internal/fault"
	"testbed/internal/output"
	"testbed/internal/plot/chart"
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
	return r.ExportOnly(folder, chosen, nil)
}

// ExportOnly is Export for the figures and tables of the given names, or for all if none is given.
func (r *Report) ExportOnly(folder string, chosen []Format, names []string) (paths []string, err error) {
	items := r.items()
	if len(names) > 0 {
		if items, err = pick(items, names, chosen); err != nil {
			return nil, err
		}
	}
	for _, format := range chosen {
		for _, it := range items {
			if !it.suits(format) {
				continue
			}
			path := filepath.Join(folder, it.stem+"."+string(format))
			// Even in a run directory, an export replaces only an export: summary.csv is the run's.
			if err := output.Check(path, output.Kind{}); err != nil {
				return paths, err
			}
			if err := rundir.WriteFile(path, func(w io.Writer) error { return it.write(w, format) }); err != nil {
				return paths, err
			}
			if err := output.Record(folder, filepath.Base(path)); err != nil {
				return paths, err
			}
			paths = append(paths, path)
		}
	}
	return paths, nil
}

// item is a figure or a table to export.
type item struct {
	stem    string // its file's name, without the ending
	isTable bool
	write   func(io.Writer, Format) error
}

func (it item) suits(format Format) bool { return it.isTable == (tableWriters[format] != nil) }

// items numbers those that would share a file. The sections' come first, and so keep their names.
func (r *Report) items() []item {
	var items []item
	add := func(name string, isTable bool, write func(io.Writer, Format) error) {
		it := item{stemOf(name), isTable, write}
		for n := 2; slices.ContainsFunc(items, func(o item) bool { return o.stem == it.stem && o.isTable == isTable }); n++ {
			it.stem = fmt.Sprintf("%s-%d", stemOf(name), n)
		}
		items = append(items, it)
	}
	for _, t := range r.tables() {
		add(t.Name, true, func(w io.Writer, format Format) error { return tableWriters[format](t, w) })
	}
	for _, p := range r.plots() {
		add(p.Name, false, func(w io.Writer, format Format) error { return p.Drawing.Write(w, figure.Format(format)) })
	}
	return items
}

var notInFileName = regexp.MustCompile(`[^a-z0-9_]+`)

func stemOf(name string) string {
	return cmp.Or(strings.Trim(notInFileName.ReplaceAllString(strings.ToLower(table.Clip(name, 80)), "-"), "-"), "unnamed")
}

// pick keeps the named items. Each name must give a file.
func pick(items []item, names []string, chosen []Format) ([]item, error) {
	var stems, wanted []string
	for _, it := range items {
		stems = append(stems, it.stem)
	}
	for _, name := range names {
		stem := stemOf(name)
		at := slices.Index(stems, stem)
		switch wanted = append(wanted, stem); {
		case at < 0:
			return nil, fault.Inputf("--name: the report has no figure or table %q; %s", name, fault.Suggest(name, stems))
		case slices.ContainsFunc(items, func(it item) bool { return it.stem == stem && slices.ContainsFunc(chosen, it.suits) }):
		case items[at].isTable:
			return nil, fault.Inputf("--name: %q is a table; add csv, md or tex to --export", name)
		default:
			return nil, fault.Inputf("--name: %q is a figure; add svg, png or pdf to --export", name)
		}
	}
	return slices.DeleteFunc(items, func(it item) bool { return !slices.Contains(wanted, it.stem) }), nil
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
