// Package table lays out results as tables, and writes a table for a terminal or
// as CSV, Markdown or LaTeX. A user's text stays text in each.
package table

import (
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/terminal"
	"testbed/results"
)

// Table is a table, apart from how it is written. A run directory may hold
// tables as JSON, so the keys must stay as they are.
type Table struct {
	Name    string   `json:"name"` // for a file
	Title   string   `json:"title,omitempty"`
	Columns []Column `json:"columns"`
	// Keys is how many columns, from the left, tell the rows apart. They are
	// repeated when a table is too wide and is split.
	Keys  int      `json:"keys,omitempty"`
	Rows  [][]Cell `json:"rows"`
	Notes []string `json:"notes,omitempty"`
}

// Column is the head of a column.
type Column struct {
	Name string `json:"name"` // in full
	// Short, if set, stands for Name where room is scarce. It may have several lines.
	Short string `json:"short,omitempty"`
	Right bool   `json:"right,omitempty"` // aligned to the right, as numbers are
}

// Heading is the shorter of the column's names.
func (c Column) Heading() string {
	if c.Short != "" {
		return c.Short
	}
	return c.Name
}

// Cell is text, or an estimate and the text that shows it.
type Cell struct {
	Text      string            `json:"text"`
	Estimate  *results.Estimate `json:"estimate,omitempty"`
	Invalid   bool              `json:"invalid,omitempty"` // the estimate comes from an invalid point
	Unsettled bool              `json:"unsettled,omitempty"`
}

// Texts makes cells of plain text.
func Texts(texts ...string) []Cell {
	cells := make([]Cell, len(texts))
	for i, text := range texts {
		cells[i].Text = text
	}
	return cells
}

// InvalidNote explains how the numbers of an invalid point are marked.
const InvalidNote = "Numbers in (brackets) are INVALID: this machine could not run the network as described."

// measured shows an estimate of the named metric.
func measured(metric string, e results.Estimate, valid bool) Cell {
	cell := Cell{Estimate: &e, Invalid: !valid}
	cell.SetText(Decimals(metric, max(math.Abs(e.Mean), e.CI95)))
	return cell
}

// SetText sets the text of a cell that has an estimate, with so many decimals.
func (c *Cell) SetText(places int) {
	if c.Text = Fixed(c.Estimate.Mean, places); c.Estimate.N > 1 {
		c.Text += " ± " + Fixed(c.Estimate.CI95, places)
	}
	if c.Invalid {
		c.Text = "(" + c.Text + ")"
	}
}

// Metric shows a point's metric, or a dash if it has none of that name.
func Metric(p *results.Point, name string) Cell {
	e, ok := p.Metrics[name]
	if !ok {
		return Cell{Text: none}
	}
	cell := measured(name, e, p.Valid)
	cell.Unsettled = unsettled(p)
	return cell
}

const none = "-"

var counts = []string{".retransmits", ".timeouts", ".loss_events", ".packets", ".completed"}

// Decimals is how many places show a value of a metric to three or four figures.
func Decimals(metric string, v float64) int {
	v = math.Abs(v)
	if slices.Contains(counts, path.Ext("."+metric)) {
		if v >= 100 || v == math.Trunc(v) {
			return 0
		}
		return 1
	}
	switch {
	case strings.HasSuffix(metric, "stolen") && v < 2:
		return 3 // a difference of two large numbers
	case v >= 1000, v == 0:
		return 0
	case v >= 100:
		return 1
	case v >= 2:
		return 2
	case v >= 0.1:
		return 3
	}
	return min(9, 2-int(math.Floor(math.Log10(v))))
}

// Fixed writes v with so many decimals, and never as a negative zero.
func Fixed(v float64, places int) string {
	if math.Abs(v) >= 1e15 {
		return strconv.FormatFloat(v, 'g', 4, 64)
	}
	text := strconv.FormatFloat(v, 'f', places, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// Plain replaces the characters that would move a cursor, start a line or reorder text.
func Plain(text string) string { return terminal.Plain(text) }

// Clip shortens text to at most so many characters.
func Clip(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return text
}
