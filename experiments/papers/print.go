package papers

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/prose"
	"testbed/internal/terminal"
	"testbed/results/table"
)

const (
	orderingNote = "For an ordering, > and < give our value of what the paper compares it with."
	closeNote    = "? marks a verdict that other seeds might change: the 95% interval reaches across its boundary."
)

// published is the paper's side of a finding. An ordering shows the value that
// ours must pass.
func (f *Finding) published() string {
	sign := map[string]string{"above": ">", "below": "<"}[f.Published.Side]
	switch {
	case f.Kind != ordering:
		return strconv.FormatFloat(f.Published.Value, 'f', -1, 64)
	case f.Limit == nil:
		return sign + " ?"
	}
	return sign + " " + table.Fixed(*f.Limit, f.decimals())
}

// decimals is enough places to show our value, and to tell the sides of an ordering apart.
func (f *Finding) decimals() int {
	const most = 9
	places := table.Decimals("", *f.Measured)
	if f.Limit == nil || *f.Limit == *f.Measured {
		return places
	}
	places = max(places, table.Decimals("", *f.Limit))
	for places < most && table.Fixed(*f.Limit, places) == table.Fixed(*f.Measured, places) {
		places++
	}
	return places
}

func (f *Finding) ours() string {
	if f.Measured == nil {
		return "none"
	}
	text := table.Fixed(*f.Measured, f.decimals())
	if f.CI95 != nil {
		text += " ± " + table.Fixed(*f.CI95, f.decimals())
	}
	if f.Verdict == Invalid {
		return "(" + text + ")"
	}
	return text
}

func (f *Finding) verdict() string {
	if f.Close {
		return string(f.Verdict) + "?"
	}
	return string(f.Verdict)
}

// heading is what a finding shares with the others of its claim.
func (f *Finding) heading() string {
	if f.Unit == "" {
		return f.claim
	}
	return f.claim + " (" + f.Unit + ")"
}

// claimRows lays out the findings for a terminal: a claim's name, and under it a row for each place.
func (r *Result) claimRows(room int, columns []table.Column, cells func(*Finding) []string) *table.Table {
	t := &table.Table{Keys: 1, Columns: append([]table.Column{{Name: "claim"}}, columns...)}
	row := func(name string, cells []string) []table.Cell {
		return table.Texts(append([]string{name}, cells...)...)
	}
	for i := range r.Claims {
		f := &r.Claims[i]
		if i == 0 || f.heading() != r.Claims[i-1].heading() {
			for _, line := range fold(f.heading(), room) {
				t.Rows = append(t.Rows, row(line, make([]string, len(columns))))
			}
		}
		if last := len(t.Rows) - 1; f.place != "" || t.Rows[last][len(columns)].Text != "" {
			t.Rows = append(t.Rows, table.Texts("  "+f.place))
		}
		last := len(t.Rows) - 1
		t.Rows[last] = row(t.Rows[last][0].Text, cells(f))
	}
	return t
}

var verdictColumns = []table.Column{{Name: "published", Right: true}, {Name: "ours", Right: true}, {Name: "verdict"}}

func (f *Finding) verdictCells() []string { return []string{f.published(), f.ours(), f.verdict()} }

// omissions comes before a result.
func (r *Result) omissions() []string {
	if len(r.Omits) == 0 {
		return nil
	}
	return []string{"Stated in the paper, but left out of the file: " + strings.Join(r.Omits, " ")}
}

// fold breaks text between words into lines of about the given width.
func fold(text string, width int) []string {
	lines := []string{""}
	for word := range strings.FieldsSeq(text) {
		if last := &lines[len(lines)-1]; *last == "" || len(*last)+1+len(word) <= width {
			*last = strings.TrimSpace(*last + " " + word)
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// remarks lists what a reader must know besides the table, but for causes.
func (r *Result) remarks() []string {
	var remarks []string
	if len(r.Changed) > 0 {
		remarks = append(remarks, "Run with other settings than the file's: "+strings.Join(r.Changed, ", ")+".")
	}
	if r.Partial {
		remarks = append(remarks, "Some runs are missing, so some claims may rest on fewer repetitions.")
	}
	if r.unsettled > 0 {
		remarks = append(remarks, fmt.Sprintf("UNSETTLED at %d of %s: longer runs may give other values. \"testbed report\" on the run directory says why.",
			r.unsettled, prose.Count(r.judged, "steady point")))
	}
	for _, f := range r.Claims {
		if f.Note != "" {
			remarks = append(remarks, f.Name+": "+f.Note+".")
		}
	}
	if len(r.Lacks) > 0 {
		remarks = append(remarks, "Some claims compare it with "+strings.Join(r.Lacks, " and ")+"; run that too, with the same --out and settings.")
	}
	if n := len(r.LeftOut); n > 0 {
		remarks = append(remarks, fmt.Sprintf("Left out for lack of their points or repetitions: %s, such as %q.", prose.Count(n, "claim"), r.LeftOut[0]))
	}
	if slices.ContainsFunc(r.Claims, func(f Finding) bool { return f.Verdict == Invalid }) {
		remarks = append(remarks, table.InvalidNote)
	}
	return append(remarks, prose.Once(r.Warnings)...)
}

// notes is all that stands under the table of a lone result.
func (r *Result) notes() []string {
	var notes []string
	if slices.ContainsFunc(r.Claims, func(f Finding) bool { return f.Kind == ordering }) {
		notes = append(notes, orderingNote)
	}
	if slices.ContainsFunc(r.Claims, func(f Finding) bool { return f.Close }) {
		notes = append(notes, closeNote)
	}
	for _, c := range causesOf(r) {
		notes = append(notes, c.text)
	}
	return append(notes, r.remarks()...)
}

// about says what was run.
func (r *Result) about() string {
	return strings.TrimSpace(r.description + " (" + strings.TrimPrefix(r.shows+"; "+r.scope, "; ") + ")")
}

// Text writes the result for a terminal.
func (r *Result) Text(w io.Writer) error {
	for _, text := range r.omissions() {
		terminal.Say(w, "", text)
	}
	t := r.claimRows(52, verdictColumns, (*Finding).verdictCells)
	t.Title = r.ID + ": " + r.about()
	if r.description == "" {
		t.Title = r.ID + " " + r.about()
	}
	t.Notes = append([]string{sentence(r)}, r.notes()...)
	if r.analysed() {
		if err := t.Text(w); err != nil {
			return err
		}
		fmt.Fprintln(w)
		t = r.claimRows(30, drawnColumns, (*Finding).drawnCells)
		t.Title, t.Notes = r.ID+", over the ranges", slices.Concat(r.drawnNotes(), jointly([]*Result{r}), []string{standingNote})
	}
	saved := "Saved in " + r.Directory
	for i, path := range r.Figures {
		if i == 0 {
			saved += ", with"
		}
		saved += " " + filepath.Join(figuresFolder, filepath.Base(path))
	}
	if t.Notes = append(t.Notes, saved); len(t.Rows) > 0 {
		return t.Text(w)
	}
	out := &terminal.Buffer{For: w}
	terminal.Say(out, "", t.Title)
	terminal.Say(out, "", strings.Join(t.Notes, " "))
	return out.Flush()
}

// explanation is the cause of a difference, with how well it is known.
func (f *Finding) explanation() string {
	if f.ShownBy == "" {
		return "A guess: " + f.Cause
	}
	return "Confirmed: " + f.Cause + " Shown by: " + f.ShownBy
}

// cause is one kind of difference.
type cause struct {
	text   string
	ids    []string
	claims int
}

// add counts a claim of an experiment.
func (c *cause) add(id string) {
	if c.claims++; !slices.Contains(c.ids, id) {
		c.ids = append(c.ids, id)
	}
}

func causesOf(all ...*Result) []cause {
	var causes []cause
	for _, r := range all {
		for _, f := range r.Claims {
			if f.Cause == "" {
				continue
			}
			i := slices.IndexFunc(causes, func(c cause) bool { return c.text == f.explanation() })
			if i < 0 {
				i, causes = len(causes), append(causes, cause{text: f.explanation()})
			}
			causes[i].add(r.ID)
		}
	}
	return causes
}
