package tracefile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"testbed/internal/fault"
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
	above := ""
	for line := range strings.Lines(text) {
		bare := strings.TrimSpace(line)
		if plain.MatchString(bare) && t.Interval == 0 {
			break
		}
		listed := strings.Contains(bare, ", ") || strings.Contains(bare, " ,") || strings.Contains(bare, ":") && strings.Contains(bare, ",")
		for _, t.separator = range ";\t| ," {
			if (t.separator != ' ' || !listed) && t.isRow(split(uncommented(line), t.separator), above) {
				return first, true
			}
		}
		if t.separator = ';'; t.Interval > 0 && isNumber(strings.Trim(uncommented(bare), `" `)) {
			return first, true
		}
		first, above = first+1, cmp.Or(bare, above)
	}
	return 0, false
}

// isRow reports whether cells are the first of the data: two numbers, or one if the
// rows are an interval apart. Since a title may have as many, text may come before
// them only under a header, or if a column is named by its number.
func (t *table) isRow(cells []string, above string) bool {
	numbers := len(slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return !isNumber(cell) }))
	switch {
	case len(cells) < 2 || numbers == 0 || numbers == 1 && t.Interval == 0:
		return false
	case t.Interval > 0 && t.separator == ',' && len(cells) == 2 && t.header(above, 1, false) != nil && t.header(above, 2, false) == nil:
		return false // one number, with a decimal comma
	}
	return isNumber(cmp.Or(cells...)) || t.header(above, len(cells), true) != nil || plain.MatchString(t.Rate) && t.separator != ' '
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
	if len(t.rows) < 2 && t.Interval == 0 {
		return fault.Inputf("%s: one row makes no trace; write at least two of seconds and Mbit/s, or for Mahimahi's times write one on each line", t.name)
	}
	count := len(t.rows[0].cells)
	if t.Interval == 0 {
		count = max(2, count)
	}
	t.columns = make([]heading, count)
	nearest := true
	for i, line := range slices.Backward(lines[:first]) {
		all, own := t.header(line, count, true), cells(i)
		if nearest && len(own) == count && slices.ContainsFunc(own, figure.MatchString) && (all == nil || count == 2) {
			return fault.Inputf("%s:%d: %.40q is neither a header nor a time and a rate; mend it, or if it is a title put # before it", t.name, i+1, strings.TrimSpace(line))
		}
		if all != nil {
			t.columns, t.headed = all, true
			return nil
		}
		if whole := readHeading(line); count == 2 && whole.rateUnit > 0 && !strings.ContainsAny(line, "0123456789") { // as in "# in ms and kbit/s"
			t.columns = []heading{{time: true, timeUnit: whole.timeUnit}, {rate: true, rateUnit: whole.rateUnit, reading: whole.reading, instead: whole.instead}}
			return nil
		}
		nearest = nearest && len(own) == 0
	}
	return nil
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
