package report

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"testbed/internal/plot/chart"
	"testbed/internal/plot/timeline"
	"testbed/internal/textfile"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/table"
)

const (
	// maxDrawnBytes is the size of SVG and of timelines' data that further points may not take the
	// page beyond. One point's are bounded too, so the page stays under 2 MB.
	maxDrawnBytes = 1_700_000
	// timelineBytes is shared by the timelines of a page.
	timelineBytes = 900_000
	maxCells      = 4000 // of one table
	maxFileShown  = 100_000
)

var (
	//go:embed page.html
	pageText string
	//go:embed page.css
	styleSheet string
)

var pageTemplate = sync.OnceValue(func() *template.Template {
	funcs := template.FuncMap{"class": cellClass, "shorten": shorten, "parts": cellParts}
	return template.Must(template.New("page").Funcs(funcs).Parse(pageText))
})

// page is what the template is given.
type page struct {
	Style                    template.CSS
	Head                     template.HTML
	Name, Description, Scope string
	Findings                 []finding
	Sections                 []pageSection
	Headline                 []*table.Table
	Expectations             *table.Table
	Network                  *pageFigure
	Sweeps                   []pageFigure
	Details                  []pageDetail
	Single                   bool
	Undrawn                  int
	Warnings                 []string
	Provenance, Health       *table.Table
	Metrics                  *table.Table // of a single point
	Experiment               string
	Changes                  *pageSection // of a comparison, whose page ends with them

	used int // bytes of SVG and of scenes
}

type pageSection struct {
	Section
	Drawn []pageFigure
}

type pageFigure struct {
	Title, Caption, Name string
	SVG                  template.HTML
}

type pageDetail struct {
	Title, Run        string
	Invalid           bool
	Figures, OverTime []pageFigure
	Scene             template.JS
}

// HTML writes the page.
func (r *Report) HTML(w io.Writer) error {
	s := r.Summary
	p := &page{
		Style: template.CSS(styleSheet), Head: timeline.ReportHead(), Name: table.Plain(s.Name), Description: s.Description,
		Scope: s.Scope(), Findings: r.findings(),
		Headline: table.Headline(s, r.Runs), Expectations: expectations(s), Single: len(s.Points) == 1,
		Warnings:   firstFew(append(s.Warnings(false), s.Warnings(true)...), 50),
		Provenance: r.provenance(), Health: r.health(),
	}
	if p.Single {
		p.Metrics = everyMetric(&s.Points[0])
	}
	if r.dir != nil { // or else there is only a summary
		p.Experiment, _ = textfile.Read(filepath.Join(r.dir.Path(), results.ExperimentFile), maxFileShown) // the page is whole without it
	}
	if err := p.drawAll(r); err != nil {
		return err
	}
	return pageTemplate().Execute(w, p)
}

func (p *page) drawAll(r *Report) error {
	for _, section := range r.sections {
		drawn, err := p.draw(section.plots()...)
		if err != nil {
			return err
		}
		p.Sections = append(p.Sections, pageSection{section, drawn})
	}
	var err error
	if p.Sweeps, err = p.draw(r.sweeps...); err != nil {
		return err
	}
	for i, d := range r.details {
		if i == 0 {
			drawn, err := p.draw(d.network)
			if err != nil {
				return err
			}
			p.Network = &drawn[0]
			if p.Network.Title = ""; !p.Single {
				p.Network.Caption = "At " + d.point.Title() + "."
			}
		}
		plots := d.plots
		if i > 0 {
			plots = append([]chart.Plot{d.network}, plots...)
		}
		scene := timeline.Scene{Run: timeline.New("", d.History, plots, timelineBytes/min(len(r.details), 6))}
		drawn, err := p.drawDetail(plots, scene)
		if err != nil {
			return err
		}
		if i > 0 && p.used > maxDrawnBytes && !r.chosen {
			break
		}
		drawn.Title, drawn.Run, drawn.Invalid = d.point.Title(), "One run: runs/"+d.Run.ID.String(), d.Run.Health.Invalid
		p.Details = append(p.Details, drawn)
	}
	p.Undrawn = len(r.Summary.Points) - len(p.Details)
	return nil
}

// drawDetail draws a run's plots. Where scripts run, the scene takes the place of those over time.
func (p *page) drawDetail(plots []chart.Plot, scene timeline.Scene) (d pageDetail, err error) {
	for _, plot := range plots {
		drawn, err := p.draw(plot)
		if err != nil {
			return d, err
		}
		if timeline.OverTime(plot) {
			d.OverTime = append(d.OverTime, drawn...)
		} else {
			d.Figures = append(d.Figures, drawn...)
		}
	}
	data, err := json.Marshal(scene) // which escapes <, > and &
	d.Scene, p.used = template.JS(data), p.used+len(data)
	return d, err
}

func (p *page) draw(plots ...chart.Plot) ([]pageFigure, error) {
	var drawn []pageFigure
	for _, plot := range plots {
		var svg strings.Builder
		if err := plot.Drawing.Write(&svg, figure.SVG); err != nil {
			return nil, err
		}
		p.used += svg.Len()
		// Package figure has escaped every word in it.
		drawn = append(drawn, pageFigure{plot.Title, plot.Caption, plot.Name, template.HTML(svg.String())})
	}
	return drawn, nil
}

func shorten(t *table.Table) *table.Table {
	most := mostRows(t)
	if len(t.Rows) <= most {
		return t
	}
	short := *t
	short.Rows = t.Rows[:most]
	short.Notes = append(slices.Clone(t.Notes), fmt.Sprintf("These are the first %d of %d rows; \"testbed report --export csv\" gives all.", most, len(t.Rows)))
	return &short
}

func mostRows(t *table.Table) int { return max(10, min(300, maxCells/max(1, len(t.Columns)))) }

// cellParts splits an estimate before its interval, which a wide table sets on a line of its own.
func cellParts(cell table.Cell) []string {
	if mean, interval, found := strings.Cut(cell.Text, " ± "); found && cell.Estimate != nil {
		return []string{mean, " ± " + interval}
	}
	return []string{cell.Text, ""}
}

// cellClass styles a cell. Colour only repeats what the words say.
func cellClass(column table.Column, cell table.Cell) string {
	var classes []string
	if column.Right {
		classes = append(classes, "number")
	}
	switch word, _, _ := strings.Cut(strings.ToLower(cell.Text), " "); {
	case cell.Invalid:
		classes = append(classes, string(bad))
	case column.Name != "verdict":
	case strings.Contains(cell.Text, "INVALID"), slices.Contains([]string{"fail", "error", "invalid", "differs", "differs?"}, word):
		classes = append(classes, string(bad))
	case strings.HasSuffix(word, "?"):
		classes = append(classes, string(doubtful))
	case slices.Contains([]string{"pass", "valid", "reproduced"}, word):
		classes = append(classes, string(good))
	}
	return strings.Join(classes, " ")
}
