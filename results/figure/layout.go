package figure

import (
	"cmp"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	margin     vg.Length = 6
	titleLine  vg.Length = 20
	headerLine vg.Length = 14
)

// layout is where the parts of a figure go.
type layout struct {
	*Figure
	size   vg.Point
	panel  vg.Point // the size of each, without its title and legend
	shared legend   // where one legend serves all panels
	rows   []row
}

type row struct {
	panels       []Panel
	legends      []legend
	title, above vg.Length // the height of the titles, and of those and the legends
}

func (f *Figure) layout() *layout {
	columns := max(1, min(f.Columns, len(f.Panels)))
	l := &layout{Figure: f}
	l.size = vg.Point{X: vg.Length(cmp.Or(f.Width, float64(max(520, 330*columns)))), Y: 2 * margin}
	l.panel = vg.Point{X: (l.size.X - 2*margin) / vg.Length(columns), Y: vg.Length(cmp.Or(f.PanelHeight, 200))}
	if f.Title != "" {
		l.size.Y += titleLine
	}
	all := named(f.Panels...)
	share := !slices.ContainsFunc(f.Panels, func(p Panel) bool { return len(named(p)) != len(all) })
	if share {
		l.shared = newLegend(all, l.size.X-2*margin-leftPadding)
		l.size.Y += l.shared.height
	}
	for panels := range slices.Chunk(f.Panels, columns) {
		r := row{panels: panels, legends: make([]legend, len(panels))}
		for i, p := range panels {
			if p.Title != "" {
				r.title = headerLine
			}
			if !share {
				r.legends[i] = newLegend(named(p), l.panel.X-leftPadding)
			}
			r.above = max(r.above, r.legends[i].height)
		}
		r.above += r.title + 3
		l.rows = append(l.rows, r)
		l.size.Y += r.above + l.panel.Y + margin
	}
	return l
}

func (l *layout) draw(canvas vg.CanvasSizer) {
	c := draw.New(canvas)
	fillBox(&c, white, 0, 0, l.size.X, l.size.Y)
	pens := &pens{names: slices.Clone(l.Colors)}
	for _, s := range named(l.Panels...) {
		pens.of(s)
	}
	top := l.size.Y - margin
	if l.Title != "" {
		write(&c, 12, vg.Point{X: margin, Y: top - 12}, truncate(l.Title, textStyle(12, ink), l.size.X-2*margin))
		top -= titleLine
	}
	l.shared.draw(&c, vg.Point{X: margin + leftPadding, Y: top}, pens)
	top -= l.shared.height
	for _, r := range l.rows {
		for i := range r.panels {
			p, left := &r.panels[i], margin+vg.Length(i)*l.panel.X
			if p.Title != "" {
				write(&c, 10, vg.Point{X: left + leftPadding, Y: top - 11}, truncate(p.Title, textStyle(10, ink), l.panel.X-leftPadding))
			}
			r.legends[i].draw(&c, vg.Point{X: left + leftPadding, Y: top - r.title}, pens)
			corner := vg.Point{X: left, Y: top - r.above - l.panel.Y}
			p.draw(draw.Canvas{Canvas: canvas, Rectangle: vg.Rectangle{Min: corner, Max: corner.Add(l.panel)}}, pens)
		}
		top -= r.above + l.panel.Y + margin
	}
}
