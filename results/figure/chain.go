package figure

import (
	"fmt"
	"io"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Chain is a drawing of a network: a row of links, and under it an arrow for each
// pair of hosts, along the links that its data crosses.
type Chain struct {
	Links []Link
	Paths []Path
}

// Link is one bottleneck of a Chain.
type Link struct {
	Name    string
	Phrases []string // the first stands out
}

// Path is a Pair, and the links between its hosts: From, and up to but without To.
type Path struct {
	Pair
	From, To int
	Reverse  bool
}

const (
	maxPaths             = 20
	roomyLinks           = 5 // with more, what they are is listed under the drawing
	pathPitch  vg.Length = 27
	chainEdge  vg.Length = margin + 8
)

// Write draws the network.
func (d *Chain) Write(w io.Writer, format Format) error {
	paths, width := d.Paths[:min(len(d.Paths), maxPaths)], (dumbbellWidth-2*chainEdge)/vg.Length(max(1, len(d.Links)))
	under, lines := make([][]string, len(d.Links)), 0
	var notes []string
	if more := len(d.Paths) - len(paths); more > 0 {
		notes = append(notes, fmt.Sprintf("and %d more", more))
	}
	for i, l := range d.Links {
		if len(d.Links) > roomyLinks {
			notes = append(notes, flow([]string{l.Name + ": " + strings.Join(l.Phrases, ", ")}, dumbbellWidth-2*chainEdge)...)
		} else if len(l.Phrases) > 1 {
			under[i] = flow(l.Phrases[1:], 0.85*width) // a browser's font may be wider
			lines = max(lines, len(under[i]))
		}
	}
	head := 66 + phraseLine*vg.Length(lines)
	size := vg.Point{X: dumbbellWidth, Y: head + pathPitch*vg.Length(len(paths)) + phraseLine*vg.Length(len(notes)) + margin}
	return render(w, format, size, func(canvas vg.CanvasSizer) {
		c := draw.New(canvas)
		fillBox(&c, white, 0, 0, size.X, size.Y)
		x := func(router int) vg.Length { return chainEdge + width*vg.Length(router) }
		row, foot := size.Y-38, size.Y-head-pathPitch*vg.Length(len(paths))
		c.StrokeLine2(draw.LineStyle{Color: ink, Width: 3}, x(0), row, x(len(d.Links)), row)
		for i := range len(d.Links) + 1 {
			c.StrokeLine2(draw.LineStyle{Color: shade, Width: 2}, x(i), row, x(i), foot)
			fillBox(&c, ink, x(i)-6, row-8, x(i)+6, row+8)
		}
		for i, l := range d.Links {
			label := func(size, y vg.Length, words string) {
				words = truncate(words, textStyle(size, ink), width-2)
				write(&c, size, vg.Point{X: x(i) + (width-textStyle(size, ink).Width(words))/2, Y: y}, words)
			}
			label(min(11, width/5), row+24, l.Name)
			if len(l.Phrases) > 0 {
				label(min(11, width/5), row+11, l.Phrases[0])
			}
			for n, line := range under[i] {
				label(9, row-19-phraseLine*vg.Length(n), line)
			}
		}
		for i, p := range paths {
			p.draw(&c, i, x(p.From), x(p.To), size.Y-head-pathPitch*vg.Length(i+1)+8)
		}
		for i, line := range notes {
			write(&c, 9, vg.Point{X: chainEdge, Y: foot - phraseLine*vg.Length(i+1)}, line)
		}
	})
}

// draw puts the label at the arrow's left end, or as far right as it fits.
func (p Path) draw(c *draw.Canvas, place int, left, right, y vg.Length) {
	tint, style := colorAt(place), textStyle(9, ink)
	words := truncate(p.Name+": "+strings.Join(p.Traffic, ", "), style, dumbbellWidth-2*chainEdge-12)
	write(c, 9, vg.Point{X: min(left+12, dumbbellWidth-chainEdge-style.Width(words)), Y: y + 6}, words)
	tail, tip, back := left, right, vg.Length(-10)
	if p.Reverse {
		tail, tip, back = right, left, 10
	}
	c.StrokeLine2(draw.LineStyle{Color: tint, Width: 2}, tail, y, tip+back, y)
	fillBox(c, tint, tail-3, y-3, tail+3, y+3)
	c.FillPolygon(tint, []vg.Point{{X: tip, Y: y}, {X: tip + back, Y: y + 4.5}, {X: tip + back, Y: y - 4.5}})
}
