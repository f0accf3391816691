package papers

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"testbed/internal/prose"
	"testbed/results/table"
)

const notAnalysed = "not analysed"

// standings are in the order of their columns.
var standings = []string{robust, depends, outOfReach, undecided, notAnalysed}

const standingNote = "A claim is robust if it holds in every set-up, and out of reach if it holds in none and all miss by a clear gap on one side. " +
	"It depends on the settings that are named. Otherwise it is undecided: chance may decide it, or there may be too few set-ups."

func (f *Finding) standing() string {
	if f.Sensitivity == nil {
		return notAnalysed
	}
	return f.Sensitivity.Standing
}

func (r *Result) analysed() bool { return len(r.SetUps) > 0 }

// drawnCells gives the set-ups in which a claim holds, our values in them, and the conclusion.
func (f *Finding) drawnCells() []string {
	s := f.Sensitivity
	if s == nil {
		return []string{"", "", notAnalysed}
	}
	span := "none"
	if s.Low != nil {
		places := max(0, table.Decimals("", max(math.Abs(*s.Low), math.Abs(*s.High)))-1)
		span = table.Fixed(*s.Low, places) + " to " + table.Fixed(*s.High, places)
	}
	held := tally{int(math.Round(s.Share * float64(s.Trials))), s.Trials}
	standing := s.Standing
	if len(s.DependsOn) > 0 {
		standing += " on " + strings.Join(table.ShortPaths(s.DependsOn), ", ")
	}
	return []string{held.String(), span, standing}
}

var drawnColumns = []table.Column{{Name: "holds in", Right: true}, {Name: "our values", Right: true}, {Name: "standing"}}

// found says what the set-ups show of a claim that differs.
func (f *Finding) found() string {
	switch f.standing() {
	case depends:
		return "It depends on " + strings.Join(slices.Sorted(slices.Values(f.Sensitivity.DependsOn)), " and ") + "."
	case outOfReach:
		return "It is out of reach over the ranges."
	case undecided:
		return "The set-ups leave it undecided."
	}
	return "It was not analysed, and no cause is known."
}

// standingSentence counts the findings by their standing.
func standingSentence(findings []Finding) string {
	var parts prose.Phrases
	for _, standing := range standings {
		n := countStanding(findings, standing)
		if standing == depends {
			standing = "dependent on a setting"
		}
		parts.Add(n > 0, "%d %s", n, standing)
	}
	return strings.Join(parts, ", ")
}

func countStanding(findings []Finding, standing string) (n int) {
	for i := range findings {
		if findings[i].standing() == standing {
			n++
		}
	}
	return n
}

// drawnNotes tell what was drawn for one experiment, and what came of it.
func (r *Result) drawnNotes() []string {
	if !r.analysed() {
		return nil
	}
	return []string{fmt.Sprintf("Over %s: %s. Drawn from %s.", prose.Count(len(r.SetUps), "set-up"), standingSentence(r.Claims), strings.Join(r.ranges, "; "))}
}

// jointly says of each test-bed whether one set-up satisfies all its claims. Experiments
// share a test-bed if they have the same source and ranges, and so the same set-ups.
func jointly(all []*Result) (notes []string) {
	all = slices.DeleteFunc(slices.Clone(all), func(r *Result) bool { return !r.analysed() })
	for len(all) > 0 {
		var ids []string
		first := all[0]
		sums := make([]SetUp, len(first.SetUps))
		all = slices.DeleteFunc(all, func(r *Result) bool {
			if r.source != first.source || !slices.Equal(r.ranges, first.ranges) {
				return false
			}
			ids, sums = append(ids, r.ID), sums[:min(len(sums), len(r.SetUps))]
			for n, s := range r.SetUps[:len(sums)] {
				sums[n] = SetUp{s.Settings, sums[n].Judged + s.Judged, sums[n].Held + s.Held}
			}
			return true
		})
		judged := slices.MaxFunc(sums, func(a, b SetUp) int { return a.Judged - b.Judged }).Judged
		if sums = slices.DeleteFunc(sums, func(s SetUp) bool { return s.Judged < judged }); judged == 0 {
			continue
		}
		best, trials := slices.MaxFunc(sums, func(a, b SetUp) int { return a.Held - b.Held }), len(sums)
		claims := fmt.Sprintf("the %s analysed in %s", prose.Count(judged, "claim"), strings.Join(ids, ", "))
		text := fmt.Sprintf("None of %s satisfies %s together. The best meets %d, with", prose.Count(trials, "set-up"), claims, best.Held)
		if sums = slices.DeleteFunc(sums, func(s SetUp) bool { return s.Held < judged }); len(sums) > 0 {
			text = fmt.Sprintf("In %d of %s, all of %s hold together, as with", len(sums), prose.Count(trials, "set-up"), claims)
		}
		notes = append(notes, text+" "+strings.Join(best.Settings, " ")+".")
	}
	return notes
}
