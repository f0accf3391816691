package study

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

// ErrAbsent is in the error for a place at which the experiment has no point.
// That is no mistake in a file: a user may well shorten a sweep and keep the claims.
var ErrAbsent = errors.New("there is no point at")

// A StrayWord names no point, and is not a number, an algorithm or a queue that a
// user could have taken out of a sweep. It is most likely a typo.
type StrayWord struct {
	error
	Word string
}

func (s StrayWord) Unwrap() error { return s.error }

// Place fixes some of an experiment's parameters: the case, and swept paths.
type Place map[string]results.Value

// Grid is an experiment's points, as places see them.
type Grid struct {
	points []*spec.Point
	Keys   []string // of their parameters, the case first
	// let holds the file's numbers, so that a formula can still name one that
	// --set has taken out of the sweep.
	let      map[string]float64
	compiled map[string]*expect.Expression
	labels   map[string]string // what to show for a value, in a Study
	// Reach, if set, finds the point that at("TEXT") means from p, in place of Beside.
	Reach func(p *spec.Point, text string) (*spec.Point, error)
}

// NewGrid lays out an experiment's points.
func NewGrid(exp *spec.Experiment) Grid {
	g := Grid{points: exp.Points, let: map[string]float64{}, compiled: map[string]*expect.Expression{}}
	for _, field := range exp.Tree.Get("let").Fields {
		if x, err := strconv.ParseFloat(field.Value.Text, 64); err == nil {
			g.let[field.Key] = x
		}
	}
	for _, key := range slices.Concat([]string{results.CaseParam}, exp.Swept) {
		if len(g.values(key)) > 0 && !slices.Contains(g.Keys, key) {
			g.Keys = append(g.Keys, key)
		}
	}
	return g
}

// values lists what a parameter takes, in the file's order.
func (g Grid) values(key string) []results.Value {
	var values []results.Value
	for _, p := range g.points {
		if v, ok := p.Params[key]; ok && !slices.Contains(values, v) {
			values = append(values, v)
		}
	}
	return values
}

// keysEnding lists the parameters whose path ends in the given steps.
func (g Grid) keysEnding(end string) []string {
	return slices.DeleteFunc(slices.Clone(g.Keys), func(key string) bool {
		key, end := "."+key, "."+end
		return len(key) < len(end) || !document.SameKey(key[len(key)-len(end):], end)
	})
}

// Parse reads the words of a place. A later word overrides an earlier one.
func (g Grid) Parse(text string) (Place, error) {
	at := Place{}
	var absent error
	for word := range strings.FieldsSeq(text) {
		keys, wanted := g.Keys, word
		if end, value, ok := strings.Cut(word, "="); ok {
			keys, wanted = g.keysEnding(end), value
		}
		found := Place{}
		for _, key := range keys {
			values := g.values(key)
			if i := slices.IndexFunc(values, func(v results.Value) bool { return sameValue(v.String(), wanted) }); i >= 0 {
				found[key] = values[i]
			}
		}
		switch keys := slices.Sorted(maps.Keys(found)); {
		case len(keys) == 0:
			err := fmt.Errorf("%w %q; %s", ErrAbsent, word, fault.Suggest(word, g.words()))
			if !g.couldBeSwept(word) {
				return nil, StrayWord{err, word}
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
func (g Grid) couldBeSwept(word string) bool {
	end, value, keyed := strings.Cut(word, "=")
	if !keyed {
		value = word
	} else if !g.isSetting(end) {
		return false
	}
	_, algorithm := cc.Lookup(value)
	_, discipline := queue.Lookup(value)
	return algorithm || discipline || bufferSize.MatchString(value) || sameQuantity(value, value)
}

// isSetting reports whether a path that ends so is swept, or could be.
func (g Grid) isSetting(end string) bool {
	_, isLet := g.let[end]
	settings := Grid{Keys: slices.Concat(g.Keys, slices.Collect(maps.Keys(g.points[0].Settings())))}
	return isLet || len(settings.keysEnding(end)) > 0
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
func (g Grid) find(at Place) ([]*spec.Point, error) {
	points := slices.DeleteFunc(slices.Clone(g.points), func(p *spec.Point) bool { return !at.holds(p) })
	if len(points) == 0 {
		return nil, fmt.Errorf("%w %q", ErrAbsent, g.Label(at, nil))
	}
	return points, nil
}

// Locate is Parse and then find.
func (g Grid) Locate(text string) (Place, []*spec.Point, error) {
	at, err := g.Parse(text)
	if err != nil {
		return nil, nil, err
	}
	points, err := g.find(at)
	return at, points, err
}

// Beside returns the point that differs from p only as the text says.
func (g Grid) Beside(p *spec.Point, text string) (*spec.Point, error) {
	change, err := g.Parse(text)
	if err != nil {
		return nil, err
	}
	at := Place(maps.Clone(p.Params))
	maps.Copy(at, change)
	points, err := g.find(at)
	if err != nil {
		return nil, err
	}
	return points[0], nil
}

func (at Place) holds(p *spec.Point) bool {
	for key, value := range at {
		if p.Params[key] != value {
			return false
		}
	}
	return true
}

// Label words a place, but for the parameters that omit has.
func (g Grid) Label(at, omit Place) string {
	var words []string
	for _, key := range g.Keys {
		_, omitted := omit[key]
		if value, ok := at[key]; ok && !omitted {
			words = append(words, g.shown(key, value, g.word(key, value)))
		}
	}
	if len(g.labels) > 0 { // a label may have several words
		return strings.Join(words, ", ")
	}
	return strings.Join(words, " ")
}

// shown is the file's label for a value, if it has one.
func (g Grid) shown(key string, value results.Value, otherwise string) string {
	for _, word := range slices.Sorted(maps.Keys(g.labels)) {
		if g.names(word, key, value) {
			return g.labels[word]
		}
	}
	return otherwise
}

// names reports whether a key of labels means that value of a parameter.
func (g Grid) names(word, key string, value results.Value) bool {
	end, text, keyed := strings.Cut(word, "=")
	return sameValue(word, value.String()) || keyed && sameValue(text, value.String()) && slices.Contains(g.keysEnding(end), key)
}

// word is a value as a place gives it: a bare number needs its key.
func (g Grid) word(key string, value results.Value) string {
	text := value.String()
	if _, err := strconv.ParseFloat(text, 64); err != nil || key == results.CaseParam {
		return text
	}
	if end := key[strings.LastIndex(key, ".")+1:]; len(g.keysEnding(end)) == 1 {
		key = end
	}
	return key + "=" + text
}

func (g Grid) words() []string {
	var words []string
	for _, key := range g.Keys {
		for _, value := range g.values(key) {
			words = append(words, g.word(key, value))
		}
	}
	return words
}

// Covered returns places that hold just the points that were run, or nil if all were.
func (g Grid) Covered(data Dataset) []string {
	var places []string
	covered := map[*spec.Point]bool{}
	missing := func(p *spec.Point) bool { return data.Of(p) == nil }
	if !slices.ContainsFunc(g.points, missing) {
		return nil
	}
	try := func(at Place) {
		points, _ := g.find(at)
		if slices.ContainsFunc(points, missing) || !slices.ContainsFunc(points, func(p *spec.Point) bool { return !covered[p] }) {
			return
		}
		places = append(places, g.Label(at, nil))
		for _, p := range points {
			covered[p] = true
		}
	}
	for _, key := range g.Keys {
		for _, value := range g.values(key) {
			try(Place{key: value})
		}
	}
	for _, p := range g.points {
		try(p.Params)
	}
	return places
}
