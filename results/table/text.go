package table

import (
	"io"
	"slices"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/pkg/twwidth"
	"github.com/olekukonko/tablewriter/tw"

	"testbed/internal/terminal"
)

// Width is the room that a table has in a pipe or a file. On a terminal it has the terminal's.
const Width = terminal.PipeWidth

// margin is the border and padding of one column.
const margin = 3

// Text writes the table for a terminal. One that is too wide comes in parts.
func (t *Table) Text(w io.Writer) error {
	out := &terminal.Buffer{For: w}
	if t.Title != "" {
		terminal.Say(out, "", t.Title)
	}
	room, folding := terminal.Width(w)
	widths := t.widths(room, folding)
	for _, part := range t.split(widths, room) {
		if err := t.draw(out, part, widths, folding); err != nil {
			return err
		}
	}
	for _, note := range t.Notes {
		terminal.Say(out, "", note)
	}
	return out.Flush()
}

// widths gives each column its room. If folding the widest texts makes the table
// fit, that is done; else the widest keys shrink until any other column fits beside them.
func (t *Table) widths(room int, folding bool) []int {
	const widest, narrowest, narrowestProse = 60, 8, 16
	widths, least := make([]int, len(t.Columns)), make([]int, len(t.Columns))
	for i, c := range t.Columns {
		texts := strings.Split(c.Heading(), "\n")
		for _, row := range t.Rows {
			texts = append(texts, row[i].Text)
		}
		for j, text := range texts {
			widths[i] = max(widths[i], twwidth.Width(Plain(text)))
			words := strings.Fields(text)
			if c.Right && j >= len(texts)-len(t.Rows) && len(words) <= 3 { // a number keeps its interval
				words = []string{text}
			}
			for _, word := range words {
				least[i] = max(least[i], twwidth.Width(word))
			}
		}
		widths[i] = min(widths[i], widest)
		if !c.Right {
			least[i] = max(least[i], narrowestProse)
		}
		least[i] = min(least[i], widths[i])
	}
	if folding && span(least) <= room {
		for span(widths) > room {
			slack := make([]int, len(widths))
			for i := range slack {
				slack[i] = widths[i] - least[i]
			}
			widths[slices.Index(slack, slices.Max(slack))]--
		}
	} else if folding { // the parts keep room for more than one column
		for i := range t.Keys {
			widths[i] = min(widths[i], max(least[i], room/3))
		}
	}
	if t.Keys == 0 || t.Keys == len(widths) && !folding {
		return widths
	}
	keys, others := widths[:t.Keys], widths[t.Keys:]
	for span(keys)+margin+slices.Max(append([]int{-margin}, others...)) > room {
		switch {
		case slices.Max(keys) > narrowest:
			keys[slices.Index(keys, slices.Max(keys))]--
		case folding && len(others) > 0 && slices.Max(others) > narrowestProse:
			others[slices.Index(others, slices.Max(others))]--
		default:
			return widths
		}
	}
	return widths
}

func span(widths []int) int {
	total := 1
	for _, width := range widths {
		total += width + margin
	}
	return total
}

// split lists the columns of each part.
func (t *Table) split(widths []int, room int) [][]int {
	var keys []int
	for i := range t.Keys {
		keys = append(keys, i)
	}
	parts, used := [][]int{slices.Clone(keys)}, span(widths[:t.Keys])
	for i := t.Keys; i < len(widths); i++ {
		if used+widths[i]+margin > room && len(parts[len(parts)-1]) > t.Keys {
			parts, used = append(parts, slices.Clone(keys)), span(widths[:t.Keys])
		}
		parts[len(parts)-1] = append(parts[len(parts)-1], i)
		used += widths[i] + margin
	}
	return parts
}

func (t *Table) draw(w io.Writer, columns, widths []int, folding bool) error {
	fit := func(text string, column int) string {
		if text = Plain(text); twwidth.Width(text) <= widths[column] {
			return text
		}
		lines := []string{text}
		if folding {
			lines = strings.Split(strings.TrimSuffix(terminal.Wrap("", text, widths[column]), "\n"), "\n")
		}
		for i, line := range lines {
			if twwidth.Width(line) > widths[column] {
				lines[i] = twwidth.Truncate(line, widths[column], "…")
			}
		}
		return strings.Join(lines, "\n")
	}
	var header []string
	var align tw.Alignment
	for _, i := range columns {
		lines := strings.Split(t.Columns[i].Heading(), "\n")
		for j := range lines {
			lines[j] = fit(lines[j], i)
		}
		header = append(header, strings.Join(lines, "\n"))
		align = append(align, tw.AlignLeft)
		if t.Columns[i].Right {
			align[len(align)-1] = tw.AlignRight
		}
	}
	out := tablewriter.NewTable(w, tablewriter.WithHeaderAutoFormat(tw.Off), tablewriter.WithTrimSpace(tw.Off),
		tablewriter.WithHeaderAutoWrap(tw.WrapNone), tablewriter.WithRowAutoWrap(tw.WrapNone), tablewriter.WithAlignment(align))
	out.Header(header)
	for _, row := range t.Rows {
		var cells []string
		for _, i := range columns {
			cells = append(cells, fit(row[i].Text, i))
		}
		if err := out.Append(cells); err != nil {
			return err
		}
	}
	return out.Render()
}

// Wrap breaks text into lines of at most Width. The first begins with lead,
// and the others line up under it.
func Wrap(lead, text string) string { return terminal.Wrap(lead, text, Width) }
