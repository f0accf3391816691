package papers

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testbed/agents/cc"
	"testbed/emulate/queue"
	"testbed/experiments/internal/expect"
	"testbed/experiments/internal/spec"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/measure"
	"testbed/results"
)

// errAbsent is in the error for a place at which the experiment has no point.
// That is no mistake in a file: a user may well shorten a sweep and keep the claims.
var errAbsent = errors.New("there is no point at")

// A strayWord names no point, and is not a number, an algorithm or a queue that a
// user could have taken out of a sweep. It is most likely a typo.
type strayWord struct {
	error
	word string
}

func (s strayWord) Unwrap() error { return s.error }

// place fixes some of an experiment's parameters: the case, and swept paths.
type place map[string]results.Value

// grid is an experiment's points, as places see them.
type grid struct {
	points []*spec.Point
	keys   []string // of their parameters, the case first
	// let holds the file's numbers, so that a formula can still name one that
	// --set has taken out of the sweep.
	let      map[string]float64
	compiled map[string]*expect.Expression
	others   map[string]*other // the experiments that its formulas reach, by ID
}

func newGrid(exp *spec.Experiment) grid {
	g := grid{points: exp.Points, let: map[string]float64{}, compiled: map[string]*expect.Expression{}, others: map[string]*other{}}
	for _, field := range exp.Tree.Get("let").Fields {
		if x, err := strconv.ParseFloat(field.Value.Text, 64); err == nil {
			g.let[field.Key] = x
		}
	}
	for _, key := range slices.Concat([]string{results.CaseParam}, exp.Swept) {
		if len(g.values(key)) > 0 && !slices.Contains(g.keys, key) {
			g.keys = append(g.keys, key)
		}
	}
	return g
}

// values lists what a parameter takes, in the file's order.
func (g grid) values(key string) []results.Value {
	var values []results.Value
	for _, p := range g.points {
		if v, ok := p.Params[key]; ok && !slices.Contains(values, v) {
			values = append(values, v)
		}
	}
	return values
}

// keysEnding lists the parameters whose path ends in the given steps.
func (g grid) keysEnding(end string) []string {
	return slices.DeleteFunc(slices.Clone(g.keys), func(key string) bool {
		key, end := "."+key, "."+end
		return len(key) < len(end) || !document.SameKey(key[len(key)-len(end):], end)
	})
}

// parse reads the words of a place. A later word overrides an earlier one.
func (g grid) parse(text string) (place, error) {
	at := place{}
	var absent error
	for word := range strings.FieldsSeq(text) {
		keys, wanted := g.keys, word
		if end, value, ok := strings.Cut(word, "="); ok {
			keys, wanted = g.keysEnding(end), value
		}
		found := place{}
		for _, key := range keys {
			values := g.values(key)
			if i := slices.IndexFunc(values, func(v results.Value) bool { return sameValue(v.String(), wanted) }); i >= 0 {
				found[key] = values[i]
			}
		}
		switch keys := slices.Sorted(maps.Keys(found)); {
		case len(keys) == 0:
			err := fmt.Errorf("%w %q; %s", errAbsent, word, fault.Suggest(word, g.words()))
			if !g.couldBeSwept(word) {
				return nil, strayWord{err, word}
			}
			absent = cmp.Or(absent, err)
		case len(keys) > 1:
			return nil, fmt.Errorf("%q could be a value of %s; write %s=%s", word, strings.Join(keys, " or "), keys[0], wanted)
		}
		maps.Copy(at, found)
	}
	return at, absent
}

var bufferSize = regexp.MustCompile(`(?i)^[\d.]+(p|bdp|[kmg]?i?b)$`)

// couldBeSwept reports whether a word would name a point of a longer sweep.
func (g grid) couldBeSwept(word string) bool {
	end, value, keyed := strings.Cut(word, "=")
	settings := grid{keys: slices.Concat(g.keys, slices.Collect(maps.Keys(g.points[0].Settings())))}
	if !keyed {
		value = word
	} else if _, isLet := g.let[end]; !isLet && len(settings.keysEnding(end)) == 0 {
		return false
	}
	_, algorithm := cc.Lookup(value)
	_, discipline := queue.Lookup(value)
	return algorithm || discipline || bufferSize.MatchString(value) || sameQuantity(value, value)
}

func sameValue(a, b string) bool {
	return strings.EqualFold(a, b) || sameQuantity(a, b)
}

func sameQuantity(a, b string) bool {
	return sameAs(measure.ParseNumber, a, b) || sameAs(measure.ParseFraction, a, b) ||
		sameAs(measure.ParseRate, a, b) || sameAs(measure.ParseDuration, a, b)
}

// sameAs reports whether two texts spell one quantity.
func sameAs[T comparable](parse func(string) (T, error), a, b string) bool {
	x, errX := parse(a)
	y, errY := parse(b)
	return errX == nil && errY == nil && x == y
}

// find returns the points at a place: at least one.
func (g grid) find(at place) ([]*spec.Point, error) {
	points := slices.DeleteFunc(slices.Clone(g.points), func(p *spec.Point) bool { return !at.holds(p) })
	if len(points) == 0 {
		return nil, fmt.Errorf("%w %q", errAbsent, g.label(at, nil))
	}
	return points, nil
}

// locate is parse and then find.
func (g grid) locate(text string) (place, []*spec.Point, error) {
	at, err := g.parse(text)
	if err != nil {
		return nil, nil, err
	}
	points, err := g.find(at)
	return at, points, err
}

// beside returns the point that differs from p only as the text says.
func (g grid) beside(p *spec.Point, text string) (*spec.Point, error) {
	change, err := g.parse(text)
	if err != nil {
		return nil, err
	}
	at := place(maps.Clone(p.Params))
	maps.Copy(at, change)
	points, err := g.find(at)
	if err != nil {
		return nil, err
	}
	return points[0], nil
}

func (at place) holds(p *spec.Point) bool {
	for key, value := range at {
		if p.Params[key] != value {
			return false
		}
	}
	return true
}

// label words a place, but for the parameters that omit has.
func (g grid) label(at, omit place) string {
	var words []string
	for _, key := range g.keys {
		_, omitted := omit[key]
		if value, ok := at[key]; ok && !omitted {
			words = append(words, g.word(key, value))
		}
	}
	return strings.Join(words, " ")
}

// word is a value as a place gives it: a bare number needs its key.
func (g grid) word(key string, value results.Value) string {
	text := value.String()
	if _, err := strconv.ParseFloat(text, 64); err != nil || key == results.CaseParam {
		return text
	}
	if end := key[strings.LastIndex(key, ".")+1:]; len(g.keysEnding(end)) == 1 {
		key = end
	}
	return key + "=" + text
}

func (g grid) words() []string {
	var words []string
	for _, key := range g.keys {
		for _, value := range g.values(key) {
			words = append(words, g.word(key, value))
		}
	}
	return words
}

// only keeps the points that are at any of the places.
func only(exp *spec.Experiment, places []string) error {
	g := newGrid(exp)
	var kept []*spec.Point
	for _, text := range places {
		_, points, err := g.locate(text)
		if err != nil {
			return fault.Inputf("--only: in %s, %w", exp.Name, err)
		}
		kept = append(kept, points...)
	}
	if len(places) > 0 {
		exp.Keep(func(p *spec.Point) bool { return slices.Contains(kept, p) })
	}
	return nil
}
