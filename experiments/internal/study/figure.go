package study

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"testbed/experiments/internal/spec"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/rundir"
)

const (
	mostPanels     = 48 // of one figure
	narrowestPanel = 80 // in points
)

// The x axes that are not a parameter.
const (
	timeAxis       = "time"
	completionAxis = "completion"
)

// sketch is a figure whose places and metrics have been looked up.
type sketch struct {
	*spec.Figure
	panels []panelSketch
}

// panelSketch draws one panel. It returns errAbsent if none of its points were run.
type panelSketch func(data *saved) (figure.Panel, error)

// saved is a run directory, as figures read it.
type saved struct {
	dir *rundir.Dir
	Dataset
	series map[results.RunID]*rundir.Series
}

// AddFigures looks up the figures that the file has at a path.
func (s *Study) AddFigures(at string, figures []spec.Figure) error {
	for i := range figures {
		f, path := &figures[i], fmt.Sprintf("%s.%d", at, i)
		places := f.Each
		if len(places) == 0 {
			places = []string{""}
		}
		if err := s.claimName(path, f.Name); err != nil {
			return err
		}
		if len(f.Panels) == 0 || len(f.Panels)*len(places) > mostPanels {
			return s.exp.Tree.Errorf(path+".panels", "a figure needs 1 to %d panels, as in \"panels: [{x: time, y: [queue]}]\"", mostPanels)
		}
		made := sketch{Figure: f}
		for _, place := range places {
			for j := range f.Panels {
				panel, err := sketchPanel(&f.Panels[j], s.grid, place)
				if panel != nil {
					made.panels = append(made.panels, panel)
				}
				if err == nil {
					continue
				}
				placed := s.exp.Tree.Errorf(fmt.Sprintf("%s.panels.%d", path, j), "%w", err)
				if panel == nil && !errors.Is(err, ErrAbsent) {
					return placed
				}
				s.LeftOut = append(s.LeftOut, placed)
			}
		}
		s.figures = append(s.figures, made)
	}
	return nil
}

// sketchPanel may return both a panel, and an error that says what the panel leaves out.
func sketchPanel(p *spec.Panel, g Grid, figurePlace string) (panelSketch, error) {
	switch {
	case p.X == "" || len(p.Y) == 0:
		return nil, errors.New("a panel needs x and y")
	case len(p.Names) > 0 && len(p.Names) != len(p.Y):
		return nil, fmt.Errorf("there are %d names for %d of y; give one for each", len(p.Names), len(p.Y))
	}
	at, points, err := g.Locate(figurePlace + " " + p.At)
	if err != nil {
		return nil, err
	}
	v := view{Panel: p, Grid: g, at: at, points: points}
	switch strings.ToLower(p.X) {
	case timeAxis:
		return v.overTime()
	case completionAxis:
		return v.completions()
	}
	return v.overParameter()
}

// view is a panel at one place.
type view struct {
	*spec.Panel
	Grid
	at     Place
	points []*spec.Point
}

// frame is the panel without its series. The labels serve where the file gives none.
func (v view) frame(xLabel, yLabel string) figure.Panel {
	if v.XLabel != "" {
		xLabel = v.XLabel
	}
	if v.YLabel != "" {
		yLabel = v.YLabel
	}
	return figure.Panel{Title: v.Label(v.at, nil), X: figure.Axis{Label: xLabel, Log: v.LogX}, Y: figure.Axis{Label: yLabel, Log: v.LogY}}
}

// legend names the line of the i-th y, after the parameters that the panel leaves open.
func (v view) legend(i int, open, otherwise string) string {
	if len(v.Names) > 0 {
		otherwise = v.Names[i]
	}
	switch {
	case open == "":
		return otherwise
	case len(v.Y) == 1:
		return open
	}
	return open + ": " + otherwise
}

// draw makes the figure, of those panels whose points were run.
func (s *sketch) draw(data *saved) (*figure.Figure, error) {
	f := &figure.Figure{Name: s.Name, Title: s.Title, Width: float64(s.Width), PanelHeight: float64(s.PanelHeight)}
	for _, draw := range s.panels {
		panel, err := draw(data)
		if err == nil {
			f.Panels = append(f.Panels, panel)
		} else if !errors.Is(err, ErrAbsent) {
			return nil, err
		}
	}
	if f.Columns = cmp.Or(s.Columns, 2-len(f.Panels)%2); s.Width > 0 {
		f.Columns = min(f.Columns, s.Width/narrowestPanel)
	}
	return f, nil
}
