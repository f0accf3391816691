package report

import (
	"fmt"
	"html/template"
	"io"
	"slices"

	"testbed/internal/plot/chart"
	"testbed/internal/plot/timeline"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/rundir"
	"testbed/results/table"
)

// maxOverlaid is how many of a comparison's points are drawn, from the worst.
const maxOverlaid = 4

// Comparison writes a page that draws the new runs of the worst points over the old
// ones, opened at their first difference. With all, its tables leave out no metric.
func Comparison(w io.Writer, c *results.Comparison, all bool) error {
	tone := doubtful
	switch c.Verdict {
	case results.Pass:
		tone = good
	case results.Regression, results.Invalid:
		tone = bad
	}
	p := &page{
		Style: template.CSS(styleSheet), Head: timeline.ReportHead(), Name: table.Plain(c.New.Name) + ": old and new",
		Scope:    fmt.Sprintf("Old: %s. New: %s.", c.Old, c.New),
		Findings: []finding{{tone, c.Conclusion(), c.Warnings}},
		Single:   len(c.Points) == 1,
		Changes:  &pageSection{Section: Section{Title: "Changes", Tables: table.Comparison{Comparison: c}.Tables(all)}},
	}
	pairs := c.WorstFirst()
	for _, pair := range pairs[:min(len(pairs), maxOverlaid)] {
		d, err := p.drawPair(c, pair, timelineBytes/2/min(len(pairs), maxOverlaid))
		if err != nil {
			return err
		} else if d != nil && (len(p.Details) == 0 || p.used <= maxDrawnBytes) {
			p.Details = append(p.Details, *d)
		}
	}
	if len(p.Details) == 0 {
		p.Changes.Text = []string{"Nothing is plotted, because a side has only its summary. Give both run directories to get plots."}
	} else if len(p.Details) < len(pairs) {
		p.Changes.Text = []string{fmt.Sprintf(`The worst %d of %d points are plotted above. "testbed view OLD NEW" plots any of them.`, len(p.Details), len(pairs))}
	}
	return pageTemplate().Execute(w, p)
}

// drawPair draws the repetition that first differs, in about so many bytes for each side. It returns nil if a side has no run.
func (p *page) drawPair(c *results.Comparison, pair *results.Pair, bytes int) (*pageDetail, error) {
	scene := timeline.Scene{Focus: timeline.FocusOn(pair.FirstDifference)}
	var first results.Divergence
	if pair.FirstDifference != nil {
		first = *pair.FirstDifference
	}
	before, err := readSide(c.Old, pair.Old, &first)
	if before == nil {
		return nil, err
	}
	after, err := readSide(c.New, pair.New, &first)
	if after == nil {
		return nil, err
	}
	before.Lead, after.Lead = first.What, first.What
	olds, news := before.Plots(), after.Plots()
	scene.Old, scene.Run = timeline.New("old", before, olds, bytes), timeline.New("new", after, news, bytes)
	d, err := p.drawDetail(overlay(olds, news), scene)
	d.Title, d.Invalid = pair.New.Title(), !pair.Valid
	d.Run = fmt.Sprintf("The new run, %s, is drawn over the old one, %s.", after.Run.ID, before.Run.ID)
	return &d, err
}

// readSide reads a point's run: the repetition that differs, or else its first.
func readSide(side *results.Side, point *results.Point, first *results.Divergence) (*chart.History, error) {
	at := slices.IndexFunc(side.Summary.Runs, func(r results.Run) bool {
		return r.ID.Point == point.Index && !r.ID.Baseline && r.ID.Repeat >= first.Repeat
	})
	if at < 0 || side.Summary.Path == "" {
		return nil, nil
	}
	return chart.Read(&rundir.Dir{Saved: results.At(side.Summary.Path)}, side.Summary.Runs[at].ID, first.Time)
}

// overlay gives the plots that stand in for the timeline where scripts are off: the new
// throughput and window, with the old as dashes. It changes the new plots.
func overlay(olds, news []chart.Plot) (both []chart.Plot) {
	for _, plot := range news {
		at := slices.IndexFunc(olds, func(old chart.Plot) bool { return old.Name == plot.Name })
		if !timeline.OverTime(plot) || len(both) > 0 && plot.Name != timeline.WindowKey {
			continue
		}
		panels := plot.Drawing.(*figure.Figure).Panels
		for i := range panels {
			panel := &panels[i]
			panel.Series = slices.DeleteFunc(panel.Series, func(s figure.Series) bool { return s.Style == figure.Reference })
			if at < 0 {
				continue
			}
			for _, old := range olds[at].Drawing.(*figure.Figure).Panels {
				for _, s := range old.Series {
					if old.Y.Label == panel.Y.Label && s.Style == figure.Line {
						s.Style, panel.X.Max = figure.Reference, max(panel.X.Max, old.X.Max)
						panel.Series = append(panel.Series, s)
					}
				}
			}
		}
		plot.Caption = "Dashes are the old run."
		both = append(both, plot)
	}
	return both
}
