package figure

import (
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	legendLine vg.Length = 13
	swatch     vg.Length = 18
	maxKeys              = 28 // colours times dashes
)

// legend is the first series of each name, in rows.
type legend struct {
	keys   []key
	height vg.Length
}

type key struct {
	series *Series // nil for the count of those left out
	text   string
	at     vg.Point // from the top left corner
}

// named returns the first series of each name, or a later line in place of a band.
func named(panels ...Panel) []*Series {
	var firsts []*Series
	for _, p := range panels {
		for i := range p.Series {
			s := &p.Series[i]
			at := slices.IndexFunc(firsts, func(f *Series) bool { return f.Name == s.Name })
			switch {
			case s.Name == "":
			case at < 0:
				firsts = append(firsts, s)
			case firsts[at].Style == Band, firsts[at].Style == Reference && s.Style != Reference:
				firsts[at] = s
			}
		}
	}
	return firsts
}

func newLegend(series []*Series, width vg.Length) legend {
	var l legend
	style := textStyle(9, ink)
	var at vg.Point
	for i, s := range series[:min(len(series), maxKeys+1)] {
		k := key{series: s, text: truncate(s.Name, style, width-swatch-4)}
		if i == maxKeys {
			k = key{text: fmt.Sprintf("and %d more", len(series)-maxKeys)}
		}
		need := swatch + 4 + style.Width(k.text)
		if at.X > 0 && at.X+need > width {
			at = vg.Point{Y: at.Y - legendLine}
		}
		k.at = at
		at.X += need + 12
		l.keys, l.height = append(l.keys, k), legendLine-at.Y
	}
	return l
}

func (l legend) draw(c *draw.Canvas, corner vg.Point, pens *pens) {
	for _, k := range l.keys {
		at := corner.Add(k.at).Add(vg.Point{Y: -legendLine / 2})
		write(c, 9, at.Add(vg.Point{X: swatch + 4, Y: -3}), k.text)
		if k.series == nil {
			continue
		}
		pen, style := pens.of(k.series), k.series.Style
		pen.Width = 1.8
		switch style {
		case Bars:
			fillBox(c, pen.color, at.X+4, at.Y-4, at.X+swatch, at.Y+4)
		case Band:
			fillBox(c, pen.translucent(), at.X+4, at.Y-4, at.X+swatch, at.Y+4)
		case Line, Points, Reference:
			c.StrokeLine2(pen.LineStyle, at.X, at.Y, at.X+swatch, at.Y)
		}
		if style == Points || style == Markers {
			pen.mark(c, at.Add(vg.Point{X: swatch / 2}))
		}
	}
}

// write puts text with the left end of its baseline at a point.
func write(c *draw.Canvas, size vg.Length, at vg.Point, words string) {
	style := textStyle(size, ink)
	c.SetColor(ink)
	c.FillString(style.Handler.Cache().Lookup(style.Font, size), at, words)
}
