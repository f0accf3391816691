package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"testbed/internal/decimate"
	"testbed/internal/testkit"
)

// sawTooth climbs from 50 by one, and falls back every period.
func sawTooth(n, period int) (x, y []float64) {
	for i := range n {
		x, y = append(x, float64(i)), append(y, float64(50+i%period))
	}
	return x, y
}

func everyStyle(name string) *Figure {
	x, y := sawTooth(5000, 700)
	return &Figure{Title: name, Columns: 2, Panels: []Panel{
		{Title: name, X: Axis{Label: name}, Y: Axis{Label: "window ± µ"}, Warmup: 1000, Series: []Series{
			{Name: name, Style: Band, X: x, Y: y, Low: make([]float64, len(y))},
			{Name: name, X: x, Y: y},
			{Style: Reference, X: []float64{0, 5000}, Y: []float64{600, 600}},
		}},
		{X: Axis{Label: "loss", Log: true}, Y: Axis{Log: true}, Series: []Series{
			{Name: "a", Style: Points, X: []float64{1e-5, 1e-4, 1e-3}, Y: []float64{90, 30, 9}, Err: []float64{9, 3, 2}, Invalid: []bool{true}},
			{Name: "b", Style: Markers, X: []float64{1e-5, 1e-4, 1e-3}, Y: []float64{80, 50, 19}},
		}},
		{Categories: []string{name, "reno"}, Series: []Series{
			{Name: "a", Style: Bars, Y: []float64{0.4, -0.2}, Err: []float64{0.1, 0.05}},
			{Name: "b", Style: Bars, Y: []float64{0.7, 0.3}, Invalid: []bool{false, true}},
		}},
		{Categories: slices.Repeat([]string{"a rather long name"}, 7), Series: []Series{{Style: Bars, Y: []float64{1, 2, 3, 4, 5, 6, 7}}}},
	}}
}

func drawn(t rapid.TB, f *Figure, format Format) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := f.Write(&out, format); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// svgTexts parses an SVG strictly, and returns its words.
func svgTexts(t rapid.TB, svg []byte) []string {
	t.Helper()
	var texts []string
	for d := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			if text := strings.TrimSpace(string(token)); text != "" {
				texts = append(texts, text)
			}
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "g", "path", "text"}, token.Name.Local) {
				t.Fatalf("the SVG has an element %s", token.Name.Local)
			}
		}
	}
}

func TestNamesStayText(t *testing.T) {
	for _, name := range []string{"<script>", `"><g onload="x`, "=1+1", "a&amp;b", "$x^2$", "<svg x"} {
		if texts := svgTexts(t, drawn(t, everyStyle(name), SVG)); len(slices.DeleteFunc(texts, func(s string) bool { return s != name })) != 5 {
			t.Errorf("%q is not the title, the panel's title, the label, the legend and the category", name)
		}
	}
	svgTexts(t, drawn(t, everyStyle("a\x00\x1b\xff\ufffe\nb"), SVG))
}

func TestPNGAndPDF(t *testing.T) {
	f := everyStyle("naïve 流")
	image, err := png.Decode(bytes.NewReader(drawn(t, f, PNG)))
	if err != nil {
		t.Fatal(err)
	}
	seen := map[[3]uint32]bool{}
	for y := range image.Bounds().Dy() {
		for x := range image.Bounds().Dx() {
			r, g, b, _ := image.At(x, y).RGBA()
			seen[[3]uint32{r, g, b}] = true
		}
	}
	for place := range 3 {
		if r, g, b, _ := colorAt(place).RGBA(); !seen[[3]uint32{r, g, b}] {
			t.Errorf("the PNG has nothing in colour %d", place)
		}
	}
	if pdf := drawn(t, f, PDF); !bytes.HasPrefix(pdf, []byte("%PDF-")) || !bytes.Contains(pdf, []byte("/FontFile2")) {
		t.Error("the PDF is not one, or does not carry its font")
	}
}

func TestThinKeepsEveryPeakAndTrough(t *testing.T) {
	x, y := sawTooth(100_000, 1003)
	keptX, keptY := decimate.MinMax(x, y, 400)
	if len(keptY) > 802 || !slices.IsSorted(keptX) {
		t.Fatalf("%d points, in order: %v", len(keptY), slices.IsSorted(keptX))
	}
	for peak := 1002; peak < len(x)-1; peak += 1003 {
		at, found := slices.BinarySearch(keptX, float64(peak))
		if !found || keptY[at] != 1052 || keptY[at+1] != 50 {
			t.Fatalf("the tooth at %d is lost", peak)
		}
	}
}

func TestWithExtremes(t *testing.T) {
	x, y := WithExtremes([]float64{1, 2, 3}, []float64{90, 55, 60}, []float64{90, 50, 55}, []float64{90, 100, 60})
	if !slices.Equal(x, []float64{1, 1.5, 1.5, 2, 3}) || !slices.Equal(y, []float64{90, 100, 50, 55, 60}) {
		t.Errorf("got %v at %v", y, x)
	}
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		axis      Axis
		low, high float64
		want      string
	}{
		{Axis{}, 0, 96.5, "0 20 40 60 80 100"},
		{Axis{}, -0.12, 0.31, "-0.1 0 0.1 0.2 0.3"},
		{Axis{Log: true}, 1e-6, 1e-2, "1e-6 1e-5 0.0001 0.001 0.01"},
		{Axis{Log: true}, 1, 16, "1 2 5 10"},
	} {
		panel := Panel{Y: c.axis, X: Axis{Min: 0.1, Max: 0.1 + 1e-3}, Series: []Series{{X: []float64{0.1, 0.1}, Y: []float64{c.low, c.high}}}}
		texts := svgTexts(t, drawn(t, &Figure{Panels: []Panel{panel}}, SVG))
		if got := strings.Join(texts, " "); !strings.HasSuffix(got, "0.101 "+c.want) {
			t.Errorf("%g to %g: labels %s, want %s on y", c.low, c.high, got, c.want)
		}
	}
}

func TestAnyValuesDraw(t *testing.T) {
	value := rapid.OneOf(rapid.Float64(), rapid.Float64Range(-2, 2), rapid.SampledFrom([]float64{0, 1, math.NaN(), math.Inf(1)}))
	testkit.Property(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 5).Draw(t, "n")
		column := func() []float64 { return rapid.SliceOfN(value, n, n).Draw(t, "column") }
		panel := Panel{
			X: Axis{Log: rapid.Bool().Draw(t, "log x")}, Y: Axis{Log: rapid.Bool().Draw(t, "log y")}, Warmup: value.Draw(t, "warm-up"),
			Series: []Series{{Style: Style(rapid.IntRange(0, int(Band)).Draw(t, "style")), X: column(), Y: column(), Err: column(), Low: column()}},
		}
		if svg := drawn(t, &Figure{Panels: []Panel{panel}}, SVG); bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
			t.Fatalf("a coordinate is not a number:\n%s", svg)
		}
	})
}
