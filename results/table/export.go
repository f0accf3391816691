package table

import (
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var number = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?%?$`)

// CSVField writes text as a CSV field. Text that a spreadsheet would run as a
// formula gets an apostrophe in front, and so does text that begins with one.
func CSVField(text string) string {
	text = Plain(text)
	if start := strings.TrimSpace(text); start != "" && strings.ContainsRune("=+-@'", rune(start[0])) && !number.MatchString(text) {
		text = "'" + text
	}
	if strings.ContainsAny(text, `",;`) {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

// FromCSV removes the apostrophe that CSVField added to a field.
func FromCSV(field string) string { return strings.TrimPrefix(field, "'") }

// CSV writes the table with its numbers in full. A column of estimates becomes
// two, NAME and NAME.ci95. A table with invalid numbers has a column "valid", and
// one with unsettled numbers a column "unsettled".
func (t *Table) CSV(w io.Writer) error {
	estimates, invalid := make([]bool, len(t.Columns)), false
	for _, row := range t.Rows {
		for i, cell := range row {
			estimates[i] = estimates[i] || cell.Estimate != nil
			invalid = invalid || cell.Invalid
		}
	}
	lacks := func(name string) bool {
		return !slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Name == name })
	}
	addValid, addUnsettled := invalid && lacks("valid"), slices.ContainsFunc(t.Rows, unsettledRow) && lacks("settled")
	var out strings.Builder
	var fields []string
	endLine := func(valid, unsettled string) {
		if addValid {
			fields = append(fields, valid)
		}
		if addUnsettled {
			fields = append(fields, unsettled)
		}
		out.WriteString(strings.Join(fields, ",") + "\n")
		fields = fields[:0]
	}
	for i, c := range t.Columns {
		if fields = append(fields, CSVField(c.Name)); estimates[i] {
			fields = append(fields, CSVField(c.Name+".ci95"))
		}
	}
	endLine("valid", "unsettled")
	for _, row := range t.Rows {
		for i, cell := range row {
			value, interval := cell.fields()
			if fields = append(fields, value); estimates[i] {
				fields = append(fields, interval)
			}
		}
		endLine(strconv.FormatBool(!slices.ContainsFunc(row, func(c Cell) bool { return c.Invalid })), strconv.FormatBool(unsettledRow(row)))
	}
	_, err := io.WriteString(w, out.String())
	return err
}

func unsettledRow(row []Cell) bool {
	return slices.ContainsFunc(row, func(c Cell) bool { return c.Unsettled })
}

// fileNotes are those of a table that stands alone, without the summary's caveats.
func (t *Table) fileNotes() []string {
	if slices.ContainsFunc(t.Rows, unsettledRow) {
		return append(slices.Clone(t.Notes), "UNSETTLED: some of these runs were too short to reach a steady state.")
	}
	return t.Notes
}

func (c Cell) fields() (value, interval string) {
	full := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	switch {
	case c.Estimate == nil && c.Text == none:
		return "", ""
	case c.Estimate == nil:
		return CSVField(c.Text), ""
	case c.Estimate.N < 2:
		return full(c.Estimate.Mean), ""
	}
	return full(c.Estimate.Mean), full(c.Estimate.CI95)
}

var (
	markdown = strings.NewReplacer(`\`, `\\`, "|", `\|`, "*", `\*`, "`", "\\`", "[", `\[`, "]", `\]`,
		"<", "&lt;", ">", "&gt;", "&", "&amp;", "~", `\~`, "$", `\$`, "#", `\#`, "_", `\_`)
	// An underscore inside a word is never emphasis, and metric names are full of them.
	inWord = regexp.MustCompile(`([\pL\pN])\\_([\pL\pN])`)
)

// MarkdownText escapes text for Markdown.
func MarkdownText(text string) string {
	return inWord.ReplaceAllString(markdown.Replace(Plain(text)), "${1}_$2")
}

// line joins the escaped cells of a row.
func line(row []Cell, escape func(string) string, between string) string {
	texts := make([]string, len(row))
	for i, cell := range row {
		texts[i] = escape(cell.Text)
	}
	return strings.Join(texts, between)
}

func (t *Table) header() []Cell {
	cells := make([]Cell, len(t.Columns))
	for i, c := range t.Columns {
		cells[i].Text = c.Heading()
	}
	return cells
}

// alignment spells out how each column is aligned.
func (t *Table) alignment(left, right string) string {
	var out strings.Builder
	for _, c := range t.Columns {
		if c.Right {
			out.WriteString(right)
		} else {
			out.WriteString(left)
		}
	}
	return out.String()
}

// Markdown writes the table as GitHub and GitLab show it.
func (t *Table) Markdown(w io.Writer) error {
	var out strings.Builder
	if t.Title != "" {
		out.WriteString("**" + MarkdownText(strings.TrimSpace(t.Title)) + "**\n\n")
	}
	out.WriteString("| " + line(t.header(), MarkdownText, " | ") + " |\n|" + t.alignment(" --- |", " ---: |") + "\n")
	for _, row := range t.Rows {
		out.WriteString("| " + line(row, MarkdownText, " | ") + " |\n")
	}
	for _, note := range t.fileNotes() {
		out.WriteString("\n" + MarkdownText(note) + "\n")
	}
	_, err := io.WriteString(w, out.String())
	return err
}
