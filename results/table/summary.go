package table

import (
	"fmt"
	"io"
	"strings"

	"testbed/internal/prose"
	"testbed/internal/terminal"
	"testbed/results"
)

// Summary writes an experiment's results for a terminal: the answer, the tables, why any
// point is invalid, and the expectations.
func Summary(w io.Writer, s *results.Summary, runs []results.Run) error {
	return writeSummary(w, s, Answer(s, runs), Headline(s, runs))
}

// SummaryWith is Summary with other tables, such as one from Chosen, and without the answer.
func SummaryWith(w io.Writer, s *results.Summary, tables ...*Table) error {
	return writeSummary(w, s, "", tables)
}

func writeSummary(w io.Writer, s *results.Summary, answer string, tables []*Table) error {
	out := &terminal.Buffer{For: w}
	terminal.Say(out, "", s.Name+": "+s.Scope())
	if answer != "" {
		fmt.Fprintln(out, terminal.Wrap("", answer, terminal.Narrowest))
	}
	for _, t := range tables {
		if err := t.Text(out); err != nil {
			return err
		}
	}
	writeCaveats(out, s)
	writeExpectations(out, s)
	return out.Flush()
}

// Caveats gives the lines that say how far a summary can be trusted.
func Caveats(s *results.Summary) string {
	var out strings.Builder
	writeCaveats(&out, s)
	return out.String()
}

func writeCaveats(out io.Writer, s *results.Summary) {
	say := func(out io.Writer, lead string, texts []string) {
		for _, text := range prose.Few(prose.Once(texts), 8, results.SummaryFile) {
			terminal.Say(out, lead, text)
		}
	}
	for _, text := range s.Errors() {
		terminal.Say(out, "ERROR  ", text)
	}
	say(out, "INVALID  ", s.Warnings(false))
	say(terminal.Writer{To: out, Columns: terminal.Narrowest}, "UNSETTLED  ", s.Doubts())
	say(out, "IMPRECISE  ", s.Shortfalls())
	for _, text := range Remarks(s) {
		terminal.Say(out, "", text)
	}
}

// Remarks says where settling was not judged, what a precision chose, and what was discarded.
func Remarks(s *results.Summary) (remarks []string) {
	discarded, met, unjudged := 0, 0, 0
	for i := range s.Points {
		p := &s.Points[i]
		if discarded += p.Discarded; p.Precision != nil && p.Precision.Met {
			met++
		}
		if p.Settled == nil && p.Error == "" {
			unjudged++
		}
	}
	if unjudged > 0 {
		where := ""
		if unjudged < len(s.Points) {
			where = " at " + prose.Count(unjudged, "point")
		}
		remarks = append(remarks, "Settling was not judged"+where+", because that needs constant traffic, a constant link and ten samples. The results apply to runs of this length.")
	}
	if met == 1 && len(s.Points) == 1 {
		remarks = append(remarks, "A"+strings.TrimPrefix(s.Points[0].Precision.String(), "a")+".")
	} else if met > 0 {
		remarks = append(remarks, fmt.Sprintf("The precision was reached at %d of %d points; summary.json has the lengths that were chosen.", met, len(s.Points)))
	}
	if discarded > 0 {
		remarks = append(remarks, fmt.Sprintf("Discarded as invalid, and repeated: %s.", prose.Count(discarded, "run")))
	}
	return remarks
}

// Check is one expect line over all points.
type Check struct {
	Expect string
	Points int // at which it was tried
	// Failures has the detail of each failure, led in a sweep by its point.
	Failures []string
	// Detail is what went into a pass, where there is only one point.
	Detail             string
	Invalid, Unsettled bool // some of its points are
}

// Checks gathers the expectations of all points by their text.
func Checks(s *results.Summary) []*Check {
	var checks []*Check
	byText := map[string]*Check{}
	for i := range s.Points {
		p := &s.Points[i]
		for _, e := range p.Expectations {
			c := byText[e.Expect]
			if c == nil {
				c = &Check{Expect: e.Expect}
				checks, byText[e.Expect] = append(checks, c), c
			}
			c.Points++
			c.Invalid, c.Unsettled = c.Invalid || !p.Valid, c.Unsettled || unsettled(p)
			switch {
			case e.Passed && len(s.Points) == 1:
				c.Detail = e.Detail
			case e.Passed:
				c.Detail = "at " + prose.Count(c.Points, "point")
			case len(s.Points) == 1:
				c.Failures = append(c.Failures, e.Detail)
			default:
				c.Failures = append(c.Failures, p.Title()+": "+e.Detail)
			}
		}
	}
	return checks
}

// Verdict is "pass" or "FAIL", and says so if a pass rests on doubtful numbers.
func (c *Check) Verdict() string {
	switch {
	case len(c.Failures) > 0:
		return "FAIL"
	case c.Invalid:
		return "pass (INVALID)"
	case c.Unsettled:
		return "pass (UNSETTLED)"
	}
	return "pass"
}

func writeExpectations(out io.Writer, s *results.Summary) {
	for _, c := range Checks(s) {
		lead := c.Verdict() + "  "
		switch {
		case len(c.Failures) == 0:
			terminal.Say(out, lead, c.Expect+bracketed(c.Detail))
			for _, r := range readings(s, c.Expect) {
				if len(s.Points) > 1 {
					terminal.Say(out, "        ", r.String())
				}
			}
		case len(s.Points) == 1:
			terminal.Say(out, lead, c.Expect+bracketed(c.Failures[0]))
		default:
			terminal.Say(out, lead, fmt.Sprintf("%s (at %d of %s)", c.Expect, len(c.Failures), prose.Count(c.Points, "point")))
			for _, failure := range prose.Few(c.Failures, 10, results.SummaryFile) {
				terminal.Say(out, "        ", failure)
			}
		}
	}
}

func bracketed(detail string) string {
	if detail == "" {
		return ""
	}
	return " (" + detail + ")"
}
