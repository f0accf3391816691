// Package vary reads the ranges under an experiment's vary key, and draws from them.
// A position in a range is a number from 0 to 1, so that a search can move
// through ranges of every kind alike.
package vary

import (
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/config/document"
	"testbed/measure"
)

// A Range is the values that one setting may take: a list of choices, or the numbers between two ends.
type Range struct {
	Path    string
	Written *document.Node

	low, high float64 // in the unit's base
	unit      unit
}

// A unit reads and writes one kind of quantity.
type unit struct {
	parse  func(string) (float64, error)
	format func(float64) string
	whole  bool
}

func unitOf[T ~int64 | ~float64](parse func(string) (T, error), format func(T) string, whole bool) unit {
	return unit{
		func(text string) (float64, error) { v, err := parse(text); return float64(v), err },
		func(x float64) string { return format(T(x)) }, whole,
	}
}

// suffixed is a number with a fixed ending, such as bdp.
func suffixed(suffix string, whole bool) unit {
	return unit{
		func(text string) (float64, error) {
			number, ok := strings.CutSuffix(strings.ToLower(text), suffix)
			if !ok {
				return 0, errors.New("another unit")
			}
			return measure.ParseNumber(number)
		},
		func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) + suffix }, whole,
	}
}

// units are tried in order, for one that reads both ends.
var units = []unit{
	unitOf(measure.ParseInteger, func(n int64) string { return strconv.FormatInt(n, 10) }, true),
	suffixed("", false), suffixed("bdp", false), suffixed("p", true), suffixed("packets", true),
	unitOf(measure.ParseDuration, measure.FormatDuration, true),
	unitOf(measure.ParseRate, measure.Rate.String, false),
	unitOf(measure.ParseBytes, measure.Bytes.String, true),
	unitOf(measure.ParseFraction, measure.Fraction.String, false),
}

// Parse reads the range of a path: LOW..HIGH, or a list.
func Parse(path string, written *document.Node) (*Range, error) {
	r := &Range{Path: path, Written: written}
	if len(written.Items) > 0 {
		return r, nil
	}
	refuse := func(format string, args ...any) (*Range, error) {
		return nil, written.At.Errorf("vary."+path, format, args...)
	}
	low, high, ok := strings.Cut(written.Text, "..")
	if low, high = strings.TrimSpace(low), strings.TrimSpace(high); !ok || low == "" || high == "" || high[0] == '.' {
		return refuse("expected a range such as 10ms..200ms, or a list of choices such as [droptail, codel]")
	}
	cause := fmt.Errorf("%q and %q are not two quantities of one kind; give each its unit, as in 500Kbit..10Mbit", low, high)
	const number = "+-.0123456789"
	alike := strings.TrimLeft(low, number) == strings.TrimLeft(high, number)
	for i, u := range units {
		var err1, err2 error
		r.low, err1 = u.read(low)
		r.high, err2 = u.read(high)
		switch r.unit = u; {
		case alike && (err1 == nil) != (err2 == nil):
			cause = cmp.Or(err1, err2)
		case err1 != nil || err2 != nil || i == 0 && strings.Contains(low+high, "."):
		case r.low >= r.high:
			return refuse("%s is not less than %s; write the lower end first", low, high)
		default:
			return r, nil
		}
	}
	return refuse("%v", cause)
}

// read takes a zero with no unit.
func (u unit) read(text string) (float64, error) {
	if text == "0" {
		return 0, nil
	}
	return u.parse(text)
}

// Choices is the length of a list, and zero for a range of numbers.
func (r *Range) Choices() int { return len(r.Written.Items) }

// Axis gives the unit in which the upper end is written, and how much of a Number that is.
func (r *Range) Axis() (unit string, size float64, logarithmic bool) {
	text := r.unit.format(r.high)
	unit = strings.TrimLeft(text, "+-.0123456789")
	if count, err := strconv.ParseFloat(strings.TrimSuffix(text, unit), 64); err == nil && count != 0 {
		size = r.high / count
	}
	return unit, cmp.Or(size, 1), r.logarithmic()
}

// Block is how many draws in a row cover a range evenly.
const Block = 8

// Draw is the position of the nth draw, from zero. Each Block of draws is a Latin
// hypercube (McKay, Beckman and Conover, 1979). A position depends on the path
// and n alone, so files that share a range get the same values from it.
func (r *Range) Draw(n int) float64 {
	path := fnv.New64a()
	path.Write([]byte(r.Path))
	stratum := rand.New(rand.NewPCG(path.Sum64(), uint64(n/Block))).Perm(Block)[n%Block]
	return (float64(stratum) + rand.New(rand.NewPCG(uint64(n), path.Sum64())).Float64()) / Block
}

// logarithmic ranges give each factor of ten the same chance.
func (r *Range) logarithmic() bool { return r.low > 0 && r.high >= 10*r.low }

// Number is the quantity at a position, in nanoseconds, bit/s or bytes. It keeps
// three significant digits, or more in a narrow range.
func (r *Range) Number(position float64) float64 {
	x := r.low + position*(r.high-r.low)
	if r.logarithmic() {
		x = r.low * math.Pow(r.high/r.low, position)
	} else if r.unit.whole {
		x += position - 0.5 // so that the ends are as likely as the rest
	}
	x = Round(x, 3+int(max(0, math.Log10(math.Abs(r.high)/(r.high-r.low)))))
	if r.unit.whole {
		x = math.Round(x)
	}
	return min(max(x, r.low), r.high)
}

func (r *Range) position(x float64) float64 {
	switch {
	case r.logarithmic():
		return math.Log(x/r.low) / math.Log(r.high/r.low)
	case r.unit.whole:
		return (x - r.low + 0.5) / (r.high - r.low + 1)
	}
	return (x - r.low) / (r.high - r.low)
}

// Value is the setting at a position. A uniform position gives a fair draw.
func (r *Range) Value(position float64) *document.Node {
	if n := r.Choices(); n > 0 {
		return r.Written.Items[min(int(position*float64(n)), n-1)]
	}
	return document.Text(r.unit.format(r.Number(position)), r.Written.At)
}

// Extremes lists the choices, or the two ends.
func (r *Range) Extremes() []*document.Node {
	if r.Choices() > 0 {
		return r.Written.Items
	}
	return []*document.Node{r.Value(0), r.Value(1)}
}

// Contains reports whether a value is in the range. One that is left out counts as zero.
func (r *Range) Contains(value *document.Node) bool {
	if r.Choices() > 0 {
		return slices.ContainsFunc(r.Written.Items, func(choice *document.Node) bool { return strings.EqualFold(choice.JSON(), value.JSON()) })
	}
	x, err := r.unit.read(value.Text)
	return value.Kind == document.Null && r.low == 0 || err == nil && r.low <= x && x <= r.high
}

// Scaled is the position of a quantity so many times as large. A choice stays as it is.
func (r *Range) Scaled(position, factor float64) float64 {
	if r.Choices() > 0 {
		return position
	}
	return r.position(min(max(r.Number(position)*factor, r.low), r.high))
}

// Simpler lists the positions of nearby rounder numbers, the roundest first; or of the earlier choices.
func (r *Range) Simpler(position float64) (positions []float64) {
	if n := float64(r.Choices()); n > 0 {
		for i := range min(int(position*n), r.Choices()-1) {
			positions = append(positions, (float64(i)+0.5)/n)
		}
		return positions
	}
	x := r.Number(position)
	if x <= 0 {
		return nil
	}
	decade := math.Pow(10, math.Floor(math.Log10(x)+1e-9))
	lead := Round(x/decade, 9)
	steps := []float64{1, 2, 5, 10}
	above := max(1, slices.IndexFunc(steps, func(s float64) bool { return s > lead }))
	for _, pair := range [][]float64{{1, 10}, steps[above-1 : above+1], {math.Floor(lead), math.Ceil(lead)}, {math.Floor(lead*10) / 10, math.Ceil(lead*10) / 10}} {
		if slices.Contains(pair, lead) {
			break
		}
		for _, near := range pair {
			if y := Round(near*decade, 9); r.low <= y && y <= r.high && !slices.Contains(positions, r.position(y)) {
				positions = append(positions, r.position(y))
			}
		}
	}
	return positions
}

// Round keeps so many significant digits.
func Round(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.*g", digits, x), 64) // it was just printed
	return rounded
}
