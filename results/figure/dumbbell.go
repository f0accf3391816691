package figure

import (
	"fmt"
	"image/color"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Dumbbell is a drawing of a network: pairs of hosts on either side of a bottleneck.
type Dumbbell struct {
	Link  []string // the bottleneck, in short phrases; the first stands out
	Pairs []Pair
}

// Pair is a sender and its sink. It takes the colour of its place.
type Pair struct {
	Name    string
	Traffic []string // in short phrases
}

const (
	maxPairs                 = 12
	dumbbellWidth  vg.Length = 700
	senderWidth    vg.Length = 200
	sinkWidth      vg.Length = 110
	phraseLine     vg.Length = 11
	queueX, routeX vg.Length = 280, 520
)

// Write draws the network.
func (d *Dumbbell) Write(w io.Writer, format Format) error {
	pairs := d.Pairs
	if more := len(pairs) - maxPairs + 1; more > 1 {
		pairs = append(slices.Clone(pairs[:maxPairs-1]), Pair{Name: fmt.Sprintf("and %d more", more)})
	}
	lines := 1
	for _, p := range pairs {
		lines = max(lines, len(flow(p.Traffic, senderWidth-18)))
	}
	pitch := 30 + phraseLine*vg.Length(lines)
	var below []string
	if len(d.Link) > 1 {
		below = flow(d.Link[1:], routeX-queueX-20)
	}
	size := vg.Point{X: dumbbellWidth, Y: max(pitch*vg.Length(len(pairs)), 2*(18+phraseLine*vg.Length(len(below)))) + margin}
	return render(w, format, size, func(canvas vg.CanvasSizer) {
		c := draw.New(canvas)
		fillBox(&c, white, 0, 0, size.X, size.Y)
		middle := size.Y / 2
		for i, p := range pairs {
			tint := colorAt(i)
			if len(pairs) < len(d.Pairs) && i == len(pairs)-1 {
				tint = grey
			}
			p.draw(&c, tint, middle+pitch*(vg.Length(len(pairs)-1)/2-vg.Length(i)), pitch-8)
		}
		drawBottleneck(&c, middle)
		if len(d.Link) > 0 {
			centre(&c, 11, middle+13, truncate(d.Link[0], textStyle(11, ink), routeX-queueX-90))
		}
		for i, line := range below {
			centre(&c, 9, middle-22-phraseLine*vg.Length(i), line)
		}
	})
}

// flow sets phrases in a few lines of a width.
func flow(phrases []string, width vg.Length) []string {
	const most = 6
	style := textStyle(9, ink)
	var lines []string
	for _, word := range unbroken(phrases, func(text string) bool { return style.Width(text) <= width }) {
		if n := len(lines) - 1; n >= 0 && (n == most-1 || style.Width(lines[n]+" "+word) <= width) {
			lines[n] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	for i := range lines {
		lines[i] = truncate(lines[i], style, width)
	}
	return lines
}

// unbroken lists what no line should end inside: each phrase that fits, and the words of the others.
func unbroken(phrases []string, fits func(string) bool) []string {
	var parts []string
	for i, phrase := range phrases {
		if i < len(phrases)-1 {
			phrase += ","
		}
		if fits(phrase) {
			parts = append(parts, phrase)
		} else {
			parts = append(parts, strings.Fields(phrase)...)
		}
	}
	return parts
}

func centre(c *draw.Canvas, size, y vg.Length, words string) {
	write(c, size, vg.Point{X: (queueX + routeX - textStyle(size, ink).Width(words)) / 2, Y: y}, words)
}

func (p Pair) draw(c *draw.Canvas, tint color.Color, y, height vg.Length) {
	const sinkX = dumbbellWidth - margin - sinkWidth
	middle, top := c.Center().Y, y+height/2
	c.StrokeLines(draw.LineStyle{Color: tint, Width: 1.4},
		[]vg.Point{{X: margin + senderWidth, Y: y}, {X: queueX - 8, Y: middle}},
		[]vg.Point{{X: routeX, Y: middle}, {X: sinkX, Y: y}})
	host := func(x, width vg.Length, lines []string) {
		fillBox(c, shade, x, top-height, x+width, top)
		fillBox(c, tint, x, top-height, x+4, top)
		write(c, 10.5, vg.Point{X: x + 11, Y: top - 14}, truncate(p.Name, textStyle(10.5, ink), width-18))
		for i, line := range lines {
			write(c, 9, vg.Point{X: x + 11, Y: top - 15 - phraseLine*vg.Length(i+1)}, line)
		}
	}
	host(margin, senderWidth, flow(p.Traffic, senderWidth-18))
	host(sinkX, sinkWidth, []string{"sink"})
}

// drawBottleneck draws a queue, a link with an arrow, and the router at its end.
func drawBottleneck(c *draw.Canvas, y vg.Length) {
	const slots, slot = 5, 8
	c.StrokeLine2(draw.LineStyle{Color: ink, Width: 3}, queueX, y, routeX-14, y)
	c.FillPolygon(ink, []vg.Point{{X: routeX - 6, Y: y}, {X: routeX - 18, Y: y + 5.5}, {X: routeX - 18, Y: y - 5.5}})
	fillBox(c, ink, routeX-6, y-8, routeX+6, y+8)
	fillBox(c, ink, queueX-9, y-9, queueX-8+slots*slot, y+9)
	for i := range slots {
		x, fill := queueX-8+vg.Length(i*slot), white
		if i >= 2 {
			fill = grey
		}
		fillBox(c, fill, x, y-8, x+slot-1, y+8)
	}
}
