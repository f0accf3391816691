package figure

import (
	"image/color"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// palette is Okabe and Ito's ("Color Universal Design", 2008), which all common
// kinds of colour blindness can tell apart, less its yellow: too faint on white.
var palette = []color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff},
}

var (
	ink   = color.NRGBA{0x22, 0x27, 0x2e, 0xff}
	grey  = color.NRGBA{0x6b, 0x72, 0x7c, 0xff}
	grid  = color.NRGBA{0xe3, 0xe6, 0xea, 0xff}
	shade = color.NRGBA{0xf2, 0xf3, 0xf5, 0xff}
	white = color.NRGBA{0xff, 0xff, 0xff, 0xff}
)

// colorAt is the colour of the series whose name has the given place, from zero.
func colorAt(place int) color.NRGBA { return palette[place%len(palette)] }

// When the colours run out, dashes tell lines apart.
var dashes = [][]vg.Length{nil, {6, 2}, {1.5, 1.5}, {6, 2, 1.5, 2}}

// shapes are the corners of each marker, around the origin.
var shapes = [][]vg.Point{
	{{X: 1}, {X: .87, Y: .5}, {X: .5, Y: .87}, {Y: 1}, {X: -.5, Y: .87}, {X: -.87, Y: .5},
		{X: -1}, {X: -.87, Y: -.5}, {X: -.5, Y: -.87}, {Y: -1}, {X: .5, Y: -.87}, {X: .87, Y: -.5}},
	{{X: .9, Y: .9}, {X: -.9, Y: .9}, {X: -.9, Y: -.9}, {X: .9, Y: -.9}},
	{{Y: 1.3}, {X: -1.15, Y: -.8}, {X: 1.15, Y: -.8}},
	{{Y: 1.3}, {X: -1.2}, {Y: -1.3}, {X: 1.2}},
	{{Y: -1.3}, {X: -1.15, Y: .8}, {X: 1.15, Y: .8}},
}

// pen draws one series.
type pen struct {
	draw.LineStyle
	color color.NRGBA
	shape []vg.Point
}

// pens hands out colours by name.
type pens struct{ names []string }

func (p *pens) of(s *Series) pen {
	out := pen{color: grey, shape: shapes[0]}
	if s.Name != "" && !s.Grey {
		if !slices.Contains(p.names, s.Name) {
			p.names = append(p.names, s.Name)
		}
		place := slices.Index(p.names, s.Name)
		out.color, out.shape = colorAt(place), shapes[place%len(shapes)]
		out.Dashes = dashes[place/len(palette)%len(dashes)]
	}
	out.Color, out.Width = out.color, 1.1
	if s.Style == Reference {
		out.Dashes = []vg.Length{4, 3}
	}
	return out
}

func (p pen) translucent() color.NRGBA {
	p.color.A = 0x40
	return p.color
}

func (p pen) mark(c *draw.Canvas, at vg.Point) {
	corners := make([]vg.Point, len(p.shape))
	for i, corner := range p.shape {
		corners[i] = at.Add(corner.Scale(2.7))
	}
	c.FillPolygon(p.color, corners)
}

func crossOut(c *draw.Canvas, at vg.Point) {
	const r = 4.5
	c.StrokeLines(draw.LineStyle{Color: ink, Width: 1.2},
		[]vg.Point{{X: at.X - r, Y: at.Y - r}, {X: at.X + r, Y: at.Y + r}},
		[]vg.Point{{X: at.X - r, Y: at.Y + r}, {X: at.X + r, Y: at.Y - r}})
}

func fillBox(c *draw.Canvas, fill color.Color, x0, y0, x1, y1 vg.Length) {
	c.FillPolygon(fill, []vg.Point{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}})
}

func textStyle(size vg.Length, c color.Color) text.Style {
	return text.Style{Color: c, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

// truncate makes a user's text one line, with nothing that XML forbids, and cuts it to a width.
func truncate(words string, style text.Style, width vg.Length) string {
	const longest = 200
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, words))
	if len(runes) <= longest && style.Width(string(runes)) <= width {
		return string(runes)
	}
	runes = runes[:min(longest, len(runes))]
	for len(runes) > 1 && style.Width(string(runes)+"…") > width {
		runes = runes[:len(runes)-1]
	}
	return string(runes) + "…"
}
