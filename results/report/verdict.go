package report

import (
	"fmt"
	"slices"

	"testbed/internal/prose"
	"testbed/results"
	"testbed/results/table"
)

// severity is how a verdict is shown, as a class of the style sheet.
type severity string

const (
	good     severity = "good"
	doubtful severity = "doubtful"
	bad      severity = "bad"
)

// finding is a line of the banner.
type finding struct {
	Severity severity
	Text     string
	Reasons  []string
}

// findings gives the page's verdict, the worst news first.
func (r *Report) findings() []finding {
	s := r.Summary
	var all []finding
	invalid := 0
	for i := range s.Points {
		if !s.Points[i].Valid {
			invalid++
		}
	}
	passed := good
	if invalid > 0 {
		passed = doubtful
		text := "INVALID: this machine could not run the network as described."
		if len(s.Points) > 1 {
			text = fmt.Sprintf("INVALID: at %d of %d points this machine could not run the network as described.", invalid, len(s.Points))
		}
		all = append(all, finding{bad, text, firstFew(s.Warnings(false), 3)})
	}
	if errs := s.Errors(); len(errs) > 0 {
		all = append(all, finding{bad, "ERROR: " + prose.Count(len(errs), "point") + " could not be run.", firstFew(errs, 3)})
	}
	if doubts := s.Doubts(); len(doubts) > 0 {
		passed = doubtful
		all = append(all, finding{doubtful, "UNSETTLED: the runs were too short to reach a steady state.", firstFew(doubts, 3)})
	}
	if short := s.Shortfalls(); len(short) > 0 {
		all = append(all, finding{doubtful, "IMPRECISE: the precision that was asked for was not reached.", firstFew(short, 3)})
	}
	for _, section := range r.sections {
		if section.Verdict != "" && section.Failed {
			all = append(all, finding{Severity: bad, Text: section.Verdict})
		} else if section.Verdict != "" {
			all = append(all, finding{Severity: passed, Text: section.Verdict})
		}
	}
	checks := table.Checks(s)
	failed := slices.DeleteFunc(slices.Clone(checks), func(c *table.Check) bool { return len(c.Failures) == 0 })
	switch {
	case len(failed) > 0:
		all = append(all, finding{Severity: bad, Text: fmt.Sprintf("FAIL: %d of %s failed.", len(failed), prose.Count(len(checks), "expectation"))})
	case len(checks) > 0:
		all = append(all, finding{Severity: passed, Text: fmt.Sprintf("%d of %s held.", len(checks), prose.Count(len(checks), "expectation"))})
	}
	switch {
	case len(s.Points) == 0:
		all = append(all, finding{Severity: doubtful, Text: "No run finished."})
	case s.Partial && len(s.Errors()) == 0:
		all = append(all, finding{Severity: doubtful, Text: "PARTIAL: some runs are missing. The experiment was cut short, or this is one shard of it."})
	case len(all) == 0:
		all = append(all, finding{Severity: good, Text: "Every run is valid. The experiment states no expectations."})
	}
	if text := table.Answer(s, r.Runs); text != "" && invalid == 0 {
		all = append(all, finding{Severity: passed, Text: text})
	}
	for _, text := range table.Remarks(s) {
		all = append(all, finding{Severity: passed, Text: text})
	}
	order := []severity{bad, doubtful, good}
	slices.SortStableFunc(all, func(a, b finding) int { return slices.Index(order, a.Severity) - slices.Index(order, b.Severity) })
	return all
}

func firstFew(texts []string, most int) []string {
	return prose.Few(texts, most, results.SummaryFile)
}
