package tracefile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"testbed/internal/fault"
	"testbed/internal/prose"
)

// A table is a trace in rows and columns, and what is known of them so far.
type table struct {
	Options
	layout
	name      string
	separator rune
	headed    bool
	columns   []heading
	rows      []row
	notes     []string
}

type row struct {
	line  int
	cells []string
}

func (r row) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

func (t *table) notef(format string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

// findRows finds the first row of data, and with it the separator. It finds none if a line
// of one number, as in Mahimahi's form, comes first. A comma separates only if
// nothing else does, since it may be a decimal mark.
func (t *table) findRows(text string) (first int, found bool) {
	const mostAbove = 10_000
	above, header := "", "" // the last line, and the last that could be a header
	for line := range strings.Lines(text) {
		bare := strings.TrimSpace(line)
		if plain.MatchString(bare) && t.Interval == 0 || first > mostAbove {
			break
		}
		listed := strings.Contains(bare, ", ") || strings.Contains(bare, " ,") || strings.Contains(bare, ":") && strings.Contains(bare, ",")
		for _, t.separator = range ";\t| ," {
			cells := split(uncommented(line), t.separator)
			if (t.separator != ' ' || !listed) && t.isRow(cells, above, header) {
				return first, true
			}
		}
		for _, t.separator = range ",;\t" {
			if cells := split(uncommented(line), t.separator); t.Interval > 0 && len(cells) == 1 && isNumber(cells[0]) {
				if !strings.HasSuffix(bare, ",") && t.separator == ',' { // later rows may have decimal commas
					t.separator = ';'
				}
				return first, true
			}
		}
		if h := readHeading(bare); h.known() {
			header = bare
		}
		first, above = first+1, cmp.Or(bare, above)
	}
	return 0, false
}

// isRow reports whether cells are the first of the data: two numbers, or one if the
// rows are an interval apart. Since a title may have as many, text may come before
// them only under a header, or if a column is named by its number.
func (t *table) isRow(cells []string, above, header string) bool {
	numbers := len(slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return !isNumber(cell) }))
	switch {
	case len(cells) < 2 || numbers == 0 || numbers == 1 && t.Interval == 0:
		return false
	case t.Interval > 0 && t.separator == ',' && len(cells) == 2 && t.header(above, 1, false) != nil && t.header(above, 2, false) == nil:
		return false // one number, with a decimal comma
	}
	return isNumber(cmp.Or(cells...)) || t.header(above, len(cells), true) != nil || t.header(header, len(cells), true) != nil ||
		plain.MatchString(t.Rate) && t.separator != ' '
}

// cut divides the lines into a header and rows, given one line that is a row.
func (t *table) cut(lines []string, first int) error {
	cells := func(i int) []string { return split(uncommented(lines[i]), t.separator) }
	for i := first - 1; i >= 0; i-- { // a row with a bad rate is still a row
		if c := cells(i); len(c) > 0 && len(c) <= 2 && isNumber(c[0]) {
			first = i
		}
	}
	for i := first; i < len(lines); i++ {
		if c := cells(i); len(c) > 0 {
			t.rows = append(t.rows, row{i + 1, c})
		}
	}
	if last := t.rows[len(t.rows)-1].line; t.Interval > 0 && last-first > len(t.rows) {
		t.notef("skipped %s among the rows; write 0 for an outage", prose.Count(last-first-len(t.rows), "empty line"))
	}
	if len(t.rows) < 2 && t.Interval == 0 {
		return fault.Inputf("%s: one row makes no trace; write at least two of seconds and Mbit/s, or for Mahimahi's times write one on each line", t.name)
	}
	count := len(t.rows[0].cells)
	if t.Interval == 0 {
		count = max(2, count)
	}
	t.columns = make([]heading, count)
	return t.readHeader(lines[:first], count)
}

// readHeader looks up from the rows for a header of so many columns, and for a row of
// units below it. Any other line there that has as many cells is a damaged row.
func (t *table) readHeader(above []string, count int) error {
	var units []string
	damaged, nearest := none, true
	for i, line := range slices.Backward(above) {
		all, cells := t.header(line, count, true), split(uncommented(line), t.separator)
		alike := len(cells) == count && strings.Trim(strings.Join(cells, ""), "-=:") != ""
		switch whole := readHeading(line); {
		case i > 0 && units == nil && isRowOfUnits(cells) && len(split(above[i-1], t.separator)) >= len(cells):
			units = cells
		case nearest && alike && slices.ContainsFunc(cells, figure.MatchString) && (all == nil || count == 2):
			return t.damaged(i, line)
		case all != nil && damaged != none:
			return t.damaged(damaged, above[damaged])
		case all != nil || units != nil && alike:
			t.columns, t.headed = slices.Concat(all, make([]heading, max(0, count-len(all)))), true
			for n, unit := range units[:min(len(units), len(t.columns))] {
				if name := cmp.Or(t.columns[n].text, row{cells: cells}.cell(n)); strings.Trim(unit, "-") != "" {
					t.columns[n] = readHeading(name + " (" + unit + ")")
					t.columns[n].text = name
				}
			}
			return nil
		case count == 2 && whole.rateUnit > 0 && !strings.ContainsAny(line, "0123456789"): // as in "# in ms and kbit/s"
			t.columns = []heading{{time: true, timeUnit: whole.timeUnit}, {rate: true, rateUnit: whole.rateUnit, reading: whole.reading, instead: whole.instead}}
			return nil
		case alike:
			damaged = i
		}
		nearest = nearest && len(cells) == 0
	}
	if units != nil {
		t.columns, t.headed = make([]heading, max(count, len(units))), true
		for n, unit := range units {
			t.columns[n] = readHeading(unit)
		}
	}
	return nil
}

func (t *table) damaged(index int, line string) error {
	return t.errorf(index+1, "%.40q is neither a header nor a row of numbers; correct it, or if it is a title put # before it", strings.TrimSpace(line))
}

func isRowOfUnits(cells []string) bool {
	units := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return strings.Trim(cell, "-") == "" })
	return len(units) > 0 && !slices.ContainsFunc(units, func(cell string) bool { return !isUnit(strings.Trim(cell, "()[]")) })
}

var unitApart = regexp.MustCompile(`\s+(?:in\s+)?([(\[]|(?i:s|ms|sec|seconds|[kmg]?(?:bps|bits?/s|b/s))\b)`)

// header cuts a line into so many headings, if it can and one of them is known or is
// named by an option. It may be wider if the row could end in empty cells. Between
// spaces, a unit belongs to the name before it.
func (t *table) header(line string, count int, wider bool) []heading {
	line = strings.TrimLeft(line, "#%")
	for _, separator := range []rune{t.separator, ',', ';', '\t', ' '} {
		cells := split(line, separator)
		if separator == ' ' && len(cells) > count {
			cells = strings.Fields(unitApart.ReplaceAllString(line, "_$1"))
		}
		if len(cells) != count && (len(cells) < count || !wider || separator != t.separator || separator == ' ') {
			continue
		}
		all, known := make([]heading, len(cells)), false
		for i, cell := range cells {
			all[i] = readHeading(cell)
			known = known || all[i].known() || startName.MatchString(cell) ||
				cell != "" && !isNumber(cell) && slices.ContainsFunc([]string{t.Time, t.Rate, t.RTT, t.Loss}, func(name string) bool { return sameName(name, cell) })
		}
		if known {
			return all
		}
		break
	}
	return nil
}

var iperfLine = regexp.MustCompile(`^\[ *(\d+|SUM)\] +([\d.]+)- *[\d.]+ +sec +[\d.]+ \w?Bytes +([\d.]+ \w?(?:bits|Bytes)/sec)(.*)`)

// fromIperf rewrites what iperf3 prints as a table, line for line, without its totals.
// Of parallel streams it takes the sum. Other text is returned as it is.
func fromIperf(text string) string {
	if !strings.Contains(text, "[ ID] Interval") {
		return text
	}
	lines, summed := strings.Split(text, "\n"), strings.Contains(text, "\n[SUM]")
	for i, line := range lines {
		m := iperfLine.FindStringSubmatch(line)
		if lines[i] = ""; m != nil && summed == (m[1] == "SUM") && !strings.HasSuffix(line, "er") && !strings.Contains(m[4], "omitted") {
			lines[i] = m[2] + " s\t" + m[3]
		}
	}
	return strings.Join(lines, "\n")
}
