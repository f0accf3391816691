package study

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"testbed/experiments/internal/spec"
	"testbed/internal/plot/chart"
	"testbed/measure"
	"testbed/results"
	"testbed/results/figure"
)

// curve is one y of a panel, along the points that differ only in x.
type curve struct {
	name     string
	formulas []*Formula // by x; nil where there is no point
}

// overParameter draws metrics against the case, or a swept setting.
func (v view) overParameter() (panelSketch, error) {
	keys, choices := v.keysEnding(v.X), strings.Join(append([]string{timeAxis, completionAxis}, v.Keys...), ", ")
	switch {
	case len(keys) == 0 && (len(v.Keys) < 2 || v.isSetting(v.X)):
		// As with a claim, the user may have taken the sweep away.
		return nil, fmt.Errorf("%w other values of %q, which is not swept; x may be %s", ErrAbsent, v.X, choices)
	case len(keys) == 0:
		return nil, fmt.Errorf("x is %q, which is not swept; choose from %s", v.X, choices)
	case len(keys) > 1:
		return nil, fmt.Errorf("x could be %s; write it in full", strings.Join(keys, " or "))
	}
	key := keys[0]
	values := Grid{points: v.points}.values(key)
	// The file labels the axis, so values keep the unit in which they were written.
	scale := chart.NewScale(key, values, func(text string) (float64, string, error) { return measure.SplitUnit(text, "") })
	slices.SortFunc(values, func(a, b results.Value) int { return cmp.Compare(scale.Positions[a], scale.Positions[b]) })
	for i, text := range scale.Categories {
		scale.Categories[i] = v.shown(key, values[i], text)
	}
	curves, err := v.curves(key, values)
	if err != nil {
		return nil, err
	}
	if v.LogX && scale.Categories == nil && scale.Positions[values[0]] <= 0 {
		err = fmt.Errorf("%s=%s is not drawn, since a logarithmic axis has no zero", key, values[0])
	}
	return func(data *saved) (figure.Panel, error) {
		panel := v.frame(scale.Label(), strings.Join(v.Y, ", "))
		var xs []float64
		if panel.Categories = scale.Categories; scale.Categories == nil {
			xs = slices.Sorted(maps.Values(scale.Positions))
		}
		for _, c := range curves {
			if s, ok := c.series(xs, data.Dataset); ok {
				panel.Series = append(panel.Series, s)
			}
		}
		if len(panel.Series) == 0 {
			return panel, ErrAbsent
		}
		return panel, nil
	}, err
}

func (v view) curves(key string, values []results.Value) ([]curve, error) {
	omit := maps.Clone(v.at)
	omit[key] = ""
	var curves []curve
	for i, text := range v.Y {
		formulas, err := v.formulas(text, v.points)
		if err != nil {
			return nil, err
		}
		for j, p := range v.points {
			f := formulas[j]
			if f == nil {
				continue
			}
			name := v.curveName(i, f, p, omit)
			at := slices.IndexFunc(curves, func(c curve) bool { return c.name == name })
			if at < 0 {
				at, curves = len(curves), append(curves, curve{name, make([]*Formula, len(values))})
			}
			curves[at].formulas[slices.Index(values, p.Params[key])] = f
		}
	}
	return curves, nil
}

// curveName gives a model, which uses no metric, one line for all the cases.
func (v view) curveName(i int, f *Formula, p *spec.Point, omit Place) string {
	if f.isModel() {
		return v.legend(i, "", v.Y[i])
	}
	return v.legend(i, v.Label(p.Params, omit), v.Y[i])
}

// series evaluates the curve; bars, if there are no xs. It reports whether any of its points were run.
func (c curve) series(xs []float64, data Dataset) (figure.Series, bool) {
	s := figure.Series{Name: c.name, Style: figure.Bars}
	for i, f := range c.formulas {
		y, ok := f.result(data)
		if xs != nil {
			if !ok {
				continue
			}
			s.X, s.Style = append(s.X, xs[i]), figure.Points
			if f.isModel() {
				s.Style = figure.Reference
			}
		}
		s.Y, s.Err, s.Invalid = append(s.Y, y.Mean), append(s.Err, y.CI95), append(s.Invalid, f != nil && !f.Valid(data))
	}
	return s, slices.ContainsFunc(s.Y, finite)
}
