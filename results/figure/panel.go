package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The room around a panel's data, where its labels need no more. Being the same
// for all panels, it lines up those that are stacked.
const (
	leftPadding  vg.Length = 52
	rightPadding vg.Length = 12
)

// extents finds what the axes must show, and whether the x axis needs spare room for markers.
func (p *Panel) extents() (x, y *extent, markers bool) {
	x, y = newExtent(p.X), newExtent(p.Y)
	y.add(0)
	for i := range p.Series {
		s := &p.Series[i]
		markers = markers || s.Style == Points || s.Style == Markers
		for j, v := range s.Y {
			if !p.X.within(s.x(j)) {
				continue
			}
			x.add(s.x(j))
			y.add(v, v-s.err(j), v+s.err(j))
			switch s.Style {
			case Band:
				y.add(s.Low[j])
			case Bars:
				x.add(s.x(j)-0.5, s.x(j)+0.5)
			}
		}
	}
	return x, y, markers
}

// Top is the highest value that the panel shows, error bars included.
func (p *Panel) Top() float64 {
	_, y, _ := p.extents()
	return y.high
}

func (p *Panel) draw(c draw.Canvas, pens *pens) {
	chart := plot.New()
	chart.BackgroundColor = nil
	size := c.Size()
	styleAxis(&chart.X, p.X.Label, size.X)
	styleAxis(&chart.Y, p.Y.Label, size.Y)
	chart.X.Label.Padding, chart.Y.Label.Padding = 2, 4
	x, y, markers := p.extents()
	spare := 0.0
	if markers {
		spare = 0.04
	}
	x.apply(&chart.X, spare, max(3, int(size.X/75)))
	y.apply(&chart.Y, 0.05, max(3, int(size.Y/34)))
	if len(p.Categories) > 0 {
		labelCategories(&chart.X, p.Categories, size.X-leftPadding-rightPadding)
	}
	chart.Add(&painter{Panel: p, pens: pens})
	data := chart.DataCanvas(c)
	left, right := leftPadding-(data.Min.X-c.Min.X), rightPadding-(c.Max.X-data.Max.X)
	chart.Draw(draw.Crop(c, max(0, left), -max(0, right), 0, 0))
}

func styleAxis(a *plot.Axis, label string, length vg.Length) {
	style := textStyle(9.5, ink)
	a.Label.Text = truncate(label, style, length-20)
	a.Label.TextStyle.Font, a.Label.TextStyle.Color = style.Font, ink
	a.Tick.Label.Font, a.Tick.Label.Color = textStyle(8.5, ink).Font, ink
	a.Color, a.Tick.Color, a.Tick.Length, a.Padding = grey, grey, 3, 0
}

// labelCategories labels every place that has room, on a slant if the names are long.
func labelCategories(a *plot.Axis, names []string, length vg.Length) {
	a.Min, a.Max, a.Scale = -0.5, float64(len(names))-0.5, plot.LinearScale{}
	each := length / vg.Length(len(names))
	every, room := 1, each-3
	if slices.ContainsFunc(names, func(name string) bool { return a.Tick.Label.Width(truncate(name, a.Tick.Label, length)) > room }) {
		every, room = int(math.Ceil(float64(16/each))), 80
		a.Tick.Label.Rotation, a.Tick.Label.XAlign, a.Tick.Label.YAlign = math.Pi/6, draw.XRight, draw.YTop
	}
	var ticks plot.ConstantTicks
	for i := 0; i < len(names); i += every {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: truncate(names[i], a.Tick.Label, room)})
	}
	a.Tick.Marker = ticks
}
