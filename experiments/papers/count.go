package papers

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"testbed/internal/prose"
	"testbed/results/table"
)

// A tally counts findings.
type tally struct{ Reproduced, All int }

// String gives the count that were reproduced, out of all.
func (t tally) String() string {
	if t.All == 0 {
		return "-"
	}
	return fmt.Sprintf("%d of %d", t.Reproduced, t.All)
}

func (t *tally) add(reproduced bool) {
	if t.All++; reproduced {
		t.Reproduced++
	}
}

func findingsOf(all []*Result) []Finding {
	var findings []Finding
	for _, r := range all {
		findings = append(findings, r.Claims...)
	}
	return findings
}

func count(all []*Result, counts func(Finding) bool) (t tally) {
	for _, f := range findingsOf(all) {
		if counts(f) {
			t.add(f.Verdict == Reproduced)
		}
	}
	return t
}

// A class is claims that are counted together: meeting a measurement says more
// than meeting a number that stands for "about the same".
type class struct{ basis, noun, column string }

var classes = []class{
	{"", "ordering", "orderings"},
	{printed, "printed number", "printed numbers"},
	{"formula", "formula value", "formula values"},
	{"words", "worded number", "worded numbers"},
}

func (c class) has(f Finding) bool { return f.Basis == c.basis }

// sentence gives the count of each class.
func sentence(all ...*Result) string {
	var parts []string
	for _, c := range classes {
		if t := count(all, c.has); t.All > 0 {
			parts = append(parts, fmt.Sprintf("%d of %s", t.Reproduced, prose.Count(t.All, c.noun)))
		}
	}
	if len(parts) == 0 {
		return "No claim was judged."
	}
	return "Reproduced: " + strings.Join(parts, ", ") + "."
}

// Overview has a row of counts for each result.
func Overview(all []*Result) *table.Table {
	t := tallyTable("experiment")
	for _, r := range all {
		t.Rows = append(t.Rows, tallyRow([]*Result{r}, r.ID))
	}
	t.Notes = []string{sentence(all...)}
	if slices.ContainsFunc(all, (*Result).analysed) {
		t.Notes = slices.Concat(t.Notes, []string{"Over the ranges: " + standingSentence(findingsOf(all)) + "."}, jointly(all))
	}
	return t
}

func tallyTable(keys ...string) *table.Table {
	t := &table.Table{Keys: len(keys)}
	for _, key := range keys {
		t.Columns = append(t.Columns, table.Column{Name: key})
	}
	for _, c := range classes {
		t.Columns = append(t.Columns, table.Column{Name: c.column, Right: true})
	}
	return t
}

func tallyRow(all []*Result, keys ...string) []table.Cell {
	for _, c := range classes {
		keys = append(keys, count(all, c.has).String())
	}
	return table.Texts(keys...)
}

// theses lists the theses that the results bear on, in order.
func theses(all []*Result) []string {
	var texts []string
	for _, f := range findingsOf(all) {
		if f.Thesis != "" && !slices.Contains(texts, f.Thesis) {
			texts = append(texts, f.Thesis)
		}
	}
	return texts
}

// standing says how far a thesis holds, given the count of its claims.
func standing(t tally) string {
	switch {
	case t.Reproduced == t.All:
		return "holds: " + t.String()
	case 2*t.Reproduced > t.All:
		return "mostly: " + t.String()
	}
	return "fails: " + t.String()
}

// closeUtilizations counts the printed utilisations that ours is within three
// points of. Most lie so near a full link that the usual 10% tells little.
func closeUtilizations(all []*Result) (t tally) {
	for _, f := range findingsOf(all) {
		if f.Kind == "utilization" && f.Basis == printed {
			most := 0.03
			if f.Unit == "%" {
				most = 3
			}
			t.add(f.Verdict == Reproduced && math.Abs(*f.Measured-f.Published.Value) <= most)
		}
	}
	return t
}
