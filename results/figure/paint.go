package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"testbed/internal/decimate"
)

// A line is decimated to about a bucket for each point of the panel's width, and
// further where lines are many, which bounds the size of a file.
const (
	bucketsPerPanel = 5000
	minBuckets      = 30
)

// painter draws what lies inside a panel's axes.
type painter struct {
	*Panel
	pens *pens
	c    draw.Canvas
	axes *plot.Plot
}

// Plot implements plot.Plotter.
func (p *painter) Plot(c draw.Canvas, axes *plot.Plot) {
	p.c, p.axes = c, axes
	p.background()
	buckets := max(minBuckets, min(int(c.Size().X), bucketsPerPanel/max(1, len(p.Series))))
	bars, bar := 0, 0
	for i := range p.Series {
		if p.Series[i].Style == Bars {
			bars++
		}
	}
	for i := range p.Series {
		s := &p.Series[i]
		pen := p.pens.of(s)
		switch s.Style {
		case Band:
			p.band(s, pen, buckets)
		case Bars:
			width := 0.8 / float64(bars)
			p.bars(s, pen, -0.4+width*float64(bar), width)
			bar++
		case Line, Reference:
			p.line(s, pen, buckets)
		case Points:
			p.line(s, pen, buckets)
			p.markers(s, pen)
		case Markers:
			p.markers(s, pen)
		}
	}
}

// at places a value, rounded to keep files short, and held near the panel.
func (p *painter) at(x, y float64) vg.Point {
	place := func(a *plot.Axis, log bool, v float64, from, to vg.Length) vg.Length {
		share := 0.0
		if !log || v > 0 {
			share = max(-1e3, min(1e3, a.Norm(v)))
		}
		return vg.Length(math.Round(10*(float64(from)+share*float64(to-from))) / 10)
	}
	return vg.Point{
		X: place(&p.axes.X, p.X.Log && len(p.Categories) == 0, x, p.c.Min.X, p.c.Max.X),
		Y: place(&p.axes.Y, p.Y.Log, y, p.c.Min.Y, p.c.Max.Y),
	}
}

func (p *painter) clampY(y vg.Length) vg.Length { return max(p.c.Min.Y, min(p.c.Max.Y, y)) }

func (p *painter) background() {
	c := &p.c
	if p.Warmup > max(0, p.axes.X.Min) {
		end := min(c.Max.X, p.at(p.Warmup, p.axes.Y.Min).X)
		fillBox(c, shade, c.Min.X+0.3, c.Min.Y+0.3, end, c.Max.Y)
	}
	for _, tick := range p.axes.Y.Tick.Marker.Ticks(0, 0) {
		if y := p.at(p.axes.X.Min, tick.Value).Y; !tick.IsMinor() && y > c.Min.Y+1 {
			style := draw.LineStyle{Color: grid, Width: 0.5}
			if tick.Value == 0 {
				style.Color = grey
			}
			c.StrokeLine2(style, c.Min.X, y, c.Max.X, y)
		}
	}
}

// visible returns the part of a series that lies along the x axis.
func (p *painter) visible(s *Series, values []float64) (x, y []float64) {
	for i, v := range values {
		if p.X.within(s.x(i)) {
			if !p.Y.shows(v) {
				v = math.NaN()
			}
			x, y = append(x, s.x(i)), append(y, v)
		}
	}
	return x, y
}

func (p *painter) line(s *Series, pen pen, buckets int) {
	x, y := p.visible(s, s.Y)
	if len(y) > 2*buckets {
		pen.Width = 0.7
	}
	x, y = decimate.MinMax(x, y, buckets)
	var piece []vg.Point
	flush := func() {
		if len(piece) == 1 && s.Style != Points { // a value between two gaps
			piece = append(piece, piece[0].Add(vg.Point{X: -1}))
		}
		if p.Y.fixed() {
			p.c.StrokeLines(pen.LineStyle, p.c.ClipLinesY(piece)...)
		} else if len(piece) > 1 {
			p.c.StrokeLines(pen.LineStyle, piece)
		}
		piece = piece[:0]
	}
	for i := range y {
		if math.IsNaN(y[i]) {
			flush()
			continue
		}
		next := p.at(x[i], y[i])
		if n := len(piece); n > 1 && piece[n-1].Y == next.Y && piece[n-2].Y == next.Y {
			piece = piece[:n-1]
		}
		piece = append(piece, next)
	}
	flush()
}

// band is decimated to its outline: the highest of the top and the lowest of the bottom.
func (p *painter) band(s *Series, pen pen, buckets int) {
	x, high := p.visible(s, s.Y)
	_, low := p.visible(s, s.Low)
	var top, bottom []vg.Point
	flush := func() {
		slices.Reverse(bottom)
		p.c.FillPolygon(pen.translucent(), append(top, bottom...))
		top, bottom = nil, nil
	}
	x, high, low = decimate.Band(x, high, low, buckets)
	for i := range x {
		e := newExtent(p.Y)
		if e.add(high[i], low[i]); e.low > e.high {
			flush()
			continue
		}
		up, down := p.at(x[i], e.high), p.at(x[i], e.low)
		up.Y, down.Y = p.clampY(up.Y), p.clampY(down.Y)
		top, bottom = append(top, up), append(bottom, down)
	}
	flush()
}

func (p *painter) markers(s *Series, pen pen) {
	for i, y := range s.Y {
		if x := s.x(i); p.X.within(x) && p.Y.within(y) {
			p.errorBar(x, y, s.err(i), draw.LineStyle{Color: pen.color, Width: 0.8})
			pen.mark(&p.c, p.at(x, y))
			if s.invalid(i) {
				crossOut(&p.c, p.at(x, y))
			}
		}
	}
}

func (p *painter) bars(s *Series, pen pen, offset, width float64) {
	for i, y := range s.Y {
		x := s.x(i) + offset
		if !p.X.within(s.x(i)) || !p.Y.shows(y) {
			continue
		}
		foot, head := p.at(x+width*0.05, 0), p.at(x+width*0.95, y)
		fill := pen.color
		if s.invalid(i) {
			fill = pen.translucent()
		}
		fillBox(&p.c, fill, foot.X, p.clampY(foot.Y), head.X, p.clampY(head.Y))
		p.errorBar(x+width/2, y, s.err(i), draw.LineStyle{Color: ink, Width: 0.8})
		if s.invalid(i) {
			crossOut(&p.c, vg.Point{X: (foot.X + head.X) / 2, Y: p.clampY(head.Y)})
		}
	}
}

func (p *painter) errorBar(x, y, half float64, style draw.LineStyle) {
	if half <= 0 {
		return
	}
	const serif = 2.5
	low, high := p.at(x, y-half), p.at(x, y+half)
	low.Y, high.Y = p.clampY(low.Y), p.clampY(high.Y)
	p.c.StrokeLines(style, []vg.Point{
		{X: low.X - serif, Y: low.Y}, {X: low.X + serif, Y: low.Y}, low,
		high, {X: high.X - serif, Y: high.Y}, {X: high.X + serif, Y: high.Y},
	})
}
