package table

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"testbed/internal/prose"
	"testbed/internal/terminal"
	"testbed/measure/metric"
	"testbed/results"
)

// Comparison lays out a comparison.
type Comparison struct{ *results.Comparison }

// mostRows keeps the tables to what is read at a glance, and fits in a pull request's comment.
const mostRows = 60

// mostExplained is how many points, from the worst, say how their runs part.
const mostExplained = 5

// shown picks the rows, the worst first: the metrics that have a worse way, and of those the
// unchanged ones only if all fit. A point that is explained has at least one.
func (c Comparison) shown(all bool) map[*results.Change]bool {
	shown := map[*results.Change]bool{}
	byVerdict := map[results.Verdict][]*results.Change{}
	all = all || count(c.Comparison, func(ch *results.Change) bool { return ch.Better != metric.Neutral }) == 0
	for i, p := range c.WorstFirst() {
		for j, name := range p.WorstFirst() {
			if ch := p.Metrics[name]; all || j == 0 && i < mostExplained && p.FirstDifference != nil {
				shown[ch] = true
			} else if ch.Better != metric.Neutral {
				byVerdict[ch.Verdict] = append(byVerdict[ch.Verdict], ch)
			}
		}
	}
	for _, verdict := range []results.Verdict{results.Regression, results.Improvement, results.Missing, results.Invalid, results.Unsure, results.Same} {
		changes, room := byVerdict[verdict], max(0, mostRows-len(shown))
		if len(changes) > room && verdict == results.Same {
			break
		}
		for _, ch := range changes[:min(room, len(changes))] {
			shown[ch] = true
		}
	}
	return shown
}

// Tables gives the settings that differ, and then a table for each point, the
// worst first. Its notes say how the point's runs part.
func (c Comparison) Tables(all bool) []*Table {
	var tables []*Table
	if t := c.settingsTable(all); len(t.Rows) > 0 {
		tables = append(tables, t)
	}
	shown := c.shown(all)
	for i, p := range c.WorstFirst() {
		t := &Table{Title: p.New.Label(), Keys: 2, Columns: []Column{
			{Name: "verdict"}, {Name: "metric"}, {Name: "old", Right: true}, {Name: "new", Right: true},
			{Name: "change", Right: true}, {Name: "95% interval", Right: true},
		}}
		for _, name := range p.WorstFirst() {
			if shown[p.Metrics[name]] {
				t.Rows = append(t.Rows, ChangeRow(p, name))
			}
		}
		if all || i < mostExplained {
			t.Notes = explain(p)
		}
		if len(t.Rows) > 0 {
			tables = append(tables, t)
		}
	}
	return tables
}

// explain names the traced variables that moved, and gives the first difference with each side's state.
func explain(p *results.Pair) (notes []string) {
	var moved []string
	for _, name := range p.Moved[:min(len(p.Moved), 8)] {
		row := ChangeRow(p, name)
		text := fmt.Sprintf("%s from %s to %s", strings.Replace(strings.TrimPrefix(name, "flows."), ".vars.", ".", 1), row[2].Text, row[3].Text)
		if p.Metrics[name].Verdict == results.Unsure {
			text += " (unsure)"
		}
		moved = append(moved, text)
	}
	if len(moved) > 0 {
		notes = append(notes, "Traced variables whose means moved: "+strings.Join(moved, ", ")+".")
	}
	d := p.FirstDifference
	if d == nil {
		return notes
	}
	notes = append(notes, d.String())
	for i, state := range []map[string]float64{d.OldState, d.NewState} {
		var values []string
		for _, name := range slices.Sorted(maps.Keys(state)) {
			if v := state[name]; v == math.Trunc(v) && (v != 0 || name != "ssthresh") { // which is saved as 0 while unbounded
				values = append(values, fmt.Sprintf("%s=%.0f", name, v))
			} else if v != 0 {
				values = append(values, fmt.Sprintf("%s=%.6g", name, v))
			}
		}
		if len(values) > 0 {
			notes = append(notes, []string{"Old", "New"}[i]+" state: "+strings.Join(values, " "))
		}
	}
	return notes
}

// ChangeRow gives the verdict on a metric, its name, its old and new values, the
// change and its interval.
func ChangeRow(p *results.Pair, name string) []Cell {
	ch := p.Metrics[name]
	mean := func(e *results.Estimate, valid bool) string {
		if e == nil {
			return "-"
		}
		return measured(name, results.Estimate{Mean: e.Mean, N: 1}, valid).Text
	}
	change, interval := changeWords(ch, name)
	verdict := string(ch.Verdict)
	if ch.Verdict == results.Regression || ch.Verdict == results.Invalid {
		verdict = strings.ToUpper(verdict)
	}
	return Texts(verdict, name, mean(ch.Old, p.Old.Valid), mean(ch.New, p.New.Valid), change, interval)
}

func (c Comparison) settingsTable(all bool) *Table {
	const most = 25
	t := &Table{Title: "Settings that differ", Keys: 1, Columns: []Column{{Name: "setting"}, {Name: "old"}, {Name: "new"}}}
	for i, s := range c.Settings {
		if i == most && !all {
			t.Notes = []string{fmt.Sprintf("And %d more; --all shows them.", len(c.Settings)-most)}
			break
		}
		row := Texts(s.Path, s.Old, s.New)
		if s.Points < len(c.Points) {
			row[0].Text += " (at " + prose.Count(s.Points, "point") + ")"
		}
		for i := range row {
			if row[i].Text == "" {
				row[i].Text = "(not set)"
			}
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func (c Comparison) notes(all bool) []string {
	var notes []string
	if count(c.Comparison, func(ch *results.Change) bool { return ch.Interval != nil }) > 0 && c.Comparisons > 1 {
		notes = append(notes, fmt.Sprintf("The intervals are widened so that those of all %d comparisons hold together.", c.Comparisons))
	}
	shown := c.shown(all)
	if count(c.Comparison, func(ch *results.Change) bool { return shown[ch] && ch.Ratio != nil }) > 0 {
		notes = append(notes, "A change marked * is in the geometric mean, which is less sensitive to one unusual run.")
	}
	if hidden := count(c.Comparison, func(*results.Change) bool { return true }) - len(shown); hidden > 0 {
		notes = append(notes, fmt.Sprintf("--all shows %d more rows.", hidden))
	}
	alike, parted := 0, 0
	for i := range c.Points {
		if c.Points[i].Alike {
			alike++
		} else if c.Points[i].FirstDifference != nil {
			parted++
		}
	}
	if len(c.Settings) == 0 && len(c.Old.Summary.Runs) > 0 && len(c.New.Summary.Runs) > 0 {
		notes = append(notes, "No setting differs.")
	}
	if alike > 0 {
		notes = append(notes, fmt.Sprintf("At %d of %s, every TCP flow has the same state in every round trip that was saved.", alike, prose.Count(len(c.Points), "point")))
	}
	if parted > mostExplained && !all {
		notes = append(notes, fmt.Sprintf("The runs diverge at %d points; --all says where for each.", parted))
	}
	return notes
}

// Text writes the comparison for a terminal, the conclusion last. With all, no metric is left out.
func (c Comparison) Text(w io.Writer, all bool) error {
	out := &terminal.Buffer{For: w}
	terminal.Say(out, "old: ", c.Old.String())
	terminal.Say(out, "new: ", c.New.String())
	for _, t := range c.Tables(all) {
		if err := t.Text(out); err != nil {
			return err
		}
	}
	if notes := c.notes(all); len(notes) > 0 {
		terminal.Say(out, "", strings.Join(notes, " "))
	}
	for _, warning := range c.Warnings {
		terminal.Say(out, "note: ", warning)
	}
	terminal.Say(out, "", c.Conclusion())
	return out.Flush()
}

// Markdown writes the comparison for a pull request, the conclusion first.
func (c Comparison) Markdown(w io.Writer, all bool) error {
	var out bytes.Buffer
	fmt.Fprintf(&out, "### %s\n\n- Old: %s\n- New: %s\n", MarkdownText(c.Conclusion()),
		MarkdownText(c.Old.String()), MarkdownText(c.New.String()))
	for _, warning := range c.Warnings {
		fmt.Fprintf(&out, "- Note: %s\n", MarkdownText(warning))
	}
	for _, t := range c.Tables(all) {
		out.WriteString("\n")
		if err := t.Markdown(&out); err != nil {
			return err
		}
	}
	if notes := c.notes(all); len(notes) > 0 {
		fmt.Fprintf(&out, "\n%s\n", MarkdownText(strings.Join(notes, " ")))
	}
	_, err := w.Write(out.Bytes())
	return err
}

func signed(v float64, places int) string {
	text := Fixed(v, places)
	if v > 0 && strings.Trim(text, "0.") != "" {
		return "+" + text
	}
	return text
}

// changeWords gives the change and its interval: in per cent, unless the old value is
// too near zero for that to mean anything.
func changeWords(ch *results.Change, name string) (change, interval string) {
	if ch.Difference == nil {
		return "-", "-"
	}
	show := func(v float64) string {
		return signed(v, Decimals(name, max(ch.Old.Mean, -ch.Old.Mean, ch.New.Mean, -ch.New.Mean)))
	}
	if ch.Relative != nil && ch.Scale == max(ch.Old.Mean, -ch.Old.Mean) {
		show = func(v float64) string { return signed(100*v/ch.Scale, 1) + "%" }
	}
	switch d := *ch.Difference; {
	case ch.Method == results.Exact:
		return show(d), "exact"
	case ch.Ratio != nil:
		percent := func(ratio float64) string { return signed(100*(ratio-1), 1) + "%" }
		return percent(math.Sqrt(ch.Ratio.Low*ch.Ratio.High)) + "*", percent(ch.Ratio.Low) + " to " + percent(ch.Ratio.High)
	case ch.Interval == nil:
		return show(d), "-"
	default:
		return show(d), "± " + strings.TrimPrefix(show(ch.Interval.High-d), "+")
	}
}

func count(c *results.Comparison, counts func(*results.Change) bool) (n int) {
	for _, p := range c.Points {
		for _, ch := range p.Metrics {
			if counts(ch) {
				n++
			}
		}
	}
	return n
}
