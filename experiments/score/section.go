package score

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"testbed/measure"
	"testbed/results"
	"testbed/results/report"
	"testbed/results/table"
)

// Section is the Card with all that a reader needs beside it, for the report.
func (r *Request) Section(summary *results.Summary) report.Section {
	section := report.Section{Title: "Score card", Tables: []*table.Table{r.Card(summary)}, Points: r.worstPoints(summary)}
	if !r.RFC9743 {
		return section
	}
	section.Title, section.Tables = "Evaluation after RFC 9743", append(section.Tables, unanswered())
	section.Text = append(r.findings(summary), r.method(summary))
	return section
}

// findings says in words what the card marks.
func (r *Request) findings(summary *results.Summary) []string {
	if r.Alone {
		return []string{"Without Reno's and CUBIC's columns, no figure is judged."}
	}
	var worse []string
	unjudged, unrun := 0, 0
	for _, line := range r.Lines(summary) {
		if own := line.Values[subject]; own.N == 0 {
			unrun++
		} else if !own.Valid || slices.ContainsFunc(references, func(column string) bool { return !line.Values[column].Valid }) {
			unjudged++
		}
		if line.FarWorse {
			worse = append(worse, fmt.Sprintf("Far worse in section %s, %s.", line.Section, line.Measure))
		}
	}
	verdict := fmt.Sprintf("%s is far worse than both Reno and CUBIC in %d of %d rows.", r.Title(), len(worse), len(r.rows())-unjudged-unrun)
	if unjudged > 0 {
		verdict += fmt.Sprintf(" Another %d are not judged, for lack of valid runs.", unjudged)
	}
	if unrun > 0 {
		verdict += fmt.Sprintf(" It has no figure in %d more.", unrun)
	}
	return append([]string{verdict}, worse...)
}

// method says what made the runs.
func (r *Request) method(summary *results.Summary) string {
	if len(summary.Runs) == 0 {
		return "Made by testbed score --rfc9743."
	}
	stacks := map[string]bool{}
	for _, p := range summary.Points {
		for _, stack := range p.Stacks {
			stacks[string(stack)] = true
		}
	}
	made := summary.Runs[0].Provenance
	text := fmt.Sprintf("Made by testbed %s, score --rfc9743: engine %s", made.Version, made.Engine)
	if made.Kernel != "" {
		text += " on Linux " + made.Kernel
	}
	if !r.OpenLength {
		text += ", runs of " + measure.FormatDuration(cmp.Or(r.Time, rfcTime))
	}
	text += fmt.Sprintf(", TCP stack %s, seeds from %d. The run directory's experiment.yaml has every setting, and repeats it.",
		strings.Join(slices.Sorted(maps.Keys(stacks)), " and "), made.Seed)
	if r.Entry != nil && r.Entry.flow.Exec != nil {
		text += " A program's goodput is counted on the wire: over UDP, it includes the program's own headers and retransmissions."
	}
	return text
}

// Markdown writes the Section for a pull request or a draft.
func (r *Request) Markdown(w io.Writer, summary *results.Summary) error {
	section := r.Section(summary)
	var page strings.Builder
	page.WriteString("# " + table.MarkdownText(section.Title+": "+r.Title()) + "\n")
	for _, paragraph := range section.Text {
		page.WriteString("\n" + table.MarkdownText(paragraph) + "\n")
	}
	for _, t := range section.Tables {
		page.WriteString("\n")
		if err := t.Markdown(&page); err != nil {
			return err
		}
	}
	_, err := io.WriteString(w, page.String())
	return err
}
