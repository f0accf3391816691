package fuzz

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"testbed/experiments/internal/vary"
)

// A feature is something that a network has or lacks, such as an outage, with the ranges of its settings.
type feature struct {
	name   string
	chance float64 // that a random network has it
	phrase string  // a format for the settings
	ranges []*vary.Range
	needed bool // it has no plain value to go back to
}

// optional features are those that most networks lack. The rest, such as the rate, are always drawn.
func (f *feature) optional() bool { return f.chance < 1 }

// A space is the networks that can be drawn.
type space []feature

// A candidate is one network of a space, and a seed.
type candidate struct {
	at   [][]float64 // by feature, a position in each range; nil if the feature is left out
	seed int
}

func (c candidate) with(feature int, positions []float64) candidate {
	c.at = slices.Clone(c.at)
	c.at[feature] = positions
	return c
}

func (c candidate) moved(feature, setting int, position float64) candidate {
	positions := slices.Clone(c.at[feature])
	positions[setting] = position
	return c.with(feature, positions)
}

// features lists those that the candidate has.
func (c candidate) features() (present []int) {
	for i, positions := range c.at {
		if positions != nil {
			present = append(present, i)
		}
	}
	return present
}

func newSeed(random *rand.Rand) int { return 1 + random.IntN(999_999) }

func (f *feature) draw(random *rand.Rand) []float64 {
	positions := make([]float64, len(f.ranges))
	for i := range positions {
		positions[i] = random.Float64()
	}
	return positions
}

func (s space) draw(random *rand.Rand) candidate {
	c := candidate{make([][]float64, len(s)), newSeed(random)}
	crowding := 0.5 + random.Float64() // so that both plain and crowded networks are common
	for i := range s {
		if f := &s[i]; !f.optional() || random.Float64() < f.chance*crowding {
			c.at[i] = f.draw(random)
		}
	}
	return c
}

// near returns a candidate that differs by a few small steps.
func (s space) near(c candidate, random *rand.Rand) candidate {
	c.seed = newSeed(random)
	for range 1 + random.IntN(3) {
		present := c.features()
		i := random.IntN(len(s))
		if len(present) > 0 && random.IntN(4) > 0 {
			i = present[random.IntN(len(present))]
		}
		setting := random.IntN(len(s[i].ranges))
		switch step := random.IntN(6); {
		case c.at[i] == nil:
			c = c.with(i, s[i].draw(random))
		case step == 0 && s[i].optional():
			c = c.with(i, nil)
		case step == 1 || s[i].ranges[setting].Choices() > 0:
			c = c.moved(i, setting, random.Float64())
		default:
			c = c.moved(i, setting, min(max(c.at[i][setting]+0.12*random.NormFloat64(), 0), 1))
		}
	}
	return c
}

// afresh gives a candidate a new seed, and moves each of its numbers by up to a share.
func (s space) afresh(c candidate, share float64, random *rand.Rand) candidate {
	c.seed = newSeed(random)
	for _, i := range c.features() {
		for setting, r := range s[i].ranges {
			c = c.moved(i, setting, r.Scaled(c.at[i][setting], 1+share*(2*random.Float64()-1)))
		}
	}
	return c
}

// cause lists the features that tell a shrunk candidate from others: its optional ones, or if it has none, all.
func (s space) cause(c candidate) []int {
	if optional := slices.DeleteFunc(c.features(), func(i int) bool { return !s[i].optional() }); len(optional) > 0 {
		return optional
	}
	return c.features()
}

// words lists a candidate's features, as in "a, b and c".
func (s space) words(c candidate) string {
	var phrases []string
	for _, i := range c.features() {
		var values []any
		for setting, r := range s[i].ranges {
			if value := r.Value(c.at[i][setting]); value.Text != "" {
				values = append(values, value.Text)
			} else {
				values = append(values, value.JSON())
			}
		}
		phrases = append(phrases, fmt.Sprintf(s[i].phrase, values...))
	}
	if last := len(phrases) - 1; last > 0 {
		return strings.Join(phrases[:last], ", ") + " and " + phrases[last]
	}
	return strings.Join(phrases, "")
}
