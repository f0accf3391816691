package vary

import (
	"strings"
	"testing"

	"testbed/internal/config/document"
)

func parse(text string) (*Range, error) { return Parse("x", document.Text(text, document.Place{})) }

func TestEndsAndMiddle(t *testing.T) {
	for text, want := range map[string]string{
		"1Mbit..100Mbit":     "1Mbit 10Mbit 100Mbit",
		"500 kbps .. 50Mbit": "500Kbit 5Mbit 50Mbit",
		"10ms..30ms":         "10ms 20ms 30ms",
		"100us..1s":          "0.1ms 10ms 1s",
		"0..2%":              "0% 1% 2%",
		"0.1bdp..10BDP":      "0.1bdp 1bdp 10bdp",
		"10p..15p":           "10p 13p 15p",
		"10KB..1MB":          "10KB 100KB 1MB",
		"1..5":               "1 3 5",
		"0.0..1.0":           "0 0.5 1",
		"-1.5..0.5":          "-1.5 -0.5 0.5",
		"1000ms..1001ms":     "1s 1.0005s 1.001s",
	} {
		r, err := parse(text)
		if err != nil {
			t.Fatal(err)
		}
		if got := r.Value(0).Text + " " + r.Value(0.5).Text + " " + r.Value(1).Text; got != want {
			t.Errorf("%s: %s, want %s", text, got, want)
		}
	}
}

func TestABadRangeIsRefusedWithItsCause(t *testing.T) {
	for text, want := range map[string]string{"0%..300%": `"300%" is over 100%`, "1..10Mbit": "of one kind", "1Mbit..10ms": "of one kind", "2s..1s": "lower end first"} {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %s", text, err, want)
		}
	}
}

func TestWholeNumbersAreEquallyLikely(t *testing.T) {
	r, _ := parse("1..4")
	counts := map[string]int{}
	for i := range 1000 {
		counts[r.Value((float64(i)+0.5)/1000).Text]++
	}
	for value, n := range counts {
		if n < 245 || n > 255 {
			t.Errorf("%s is drawn %d times in 1000", value, n)
		}
	}
}

func TestSimpler(t *testing.T) {
	r, _ := parse("20ms..1s")
	for x, want := range map[float64]string{347e6: "100ms 1s 200ms 500ms 300ms 400ms 340ms 350ms", 50e6: "100ms", 100e6: ""} {
		var got []string
		for _, position := range r.Simpler(r.position(x)) {
			got = append(got, r.Value(position).Text)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%v: %v, want %s", x, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{"1Mbit..1Gbit", "0..5%", "1..9", "0.5bdp..2bdp", "1ms..2h"} {
		f.Add(text, 0.3)
	}
	f.Fuzz(func(t *testing.T, text string, position float64) {
		r, err := parse(text)
		if err != nil || !(position >= 0 && position <= 1) {
			return
		}
		for _, p := range append(r.Simpler(position), position) {
			if x := r.Number(p); !(x >= r.low && x <= r.high) {
				t.Errorf("%v is outside %s", x, text)
			}
		}
	})
}
