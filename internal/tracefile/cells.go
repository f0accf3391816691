package tracefile

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var (
	numeric    = regexp.MustCompile(`^[+-]?[.,]?\d[\d.,:/_TZ+eE -]*$|^\d[\d. -]+:[\d:.]+ [A-Z]{3,4}$`)
	plain      = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
	grouped    = regexp.MustCompile(`^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	figure     = regexp.MustCompile(`^\PL*\pN\PL*$`) // in any script's digits
	sheetError = regexp.MustCompile(`^(?:N/A|[A-Z/0]+[!?])`)
	swapMarks  = strings.NewReplacer(",", ".", ".", ",")
)

// uncommented keeps a spreadsheet's errors, which also begin with "#".
func uncommented(line string) string {
	if before, after, found := strings.Cut(line, "#"); found && !sheetError.MatchString(after) {
		return before
	}
	return line
}

// split cuts a line into cells, without their quotes and without empty ones at the end.
func split(line string, separator rune) []string {
	if separator == ' ' {
		return strings.Fields(strings.ReplaceAll(line, `"`, ""))
	}
	cells := strings.Split(line, string(separator))
	if strings.Contains(line, `"`) {
		r := csv.NewReader(strings.NewReader(line))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = separator, true, separator != '\t'
		if quoted, err := r.Read(); err == nil {
			cells = quoted
		}
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// isRow reports whether cells are data: they begin with a number, and hold another.
func isRow(cells []string) bool {
	first := slices.IndexFunc(cells, func(cell string) bool { return cell != "" })
	return first >= 0 && numeric.MatchString(cells[first]) && slices.ContainsFunc(cells[first+1:], numeric.MatchString)
}

// findSeparator goes by the first line that holds two numbers. It finds none if
// a line of one number, as in Mahimahi's form, comes first. A comma separates only
// if nothing else does, since it may be a decimal mark.
func findSeparator(text string) (rune, bool) {
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); plain.MatchString(line) {
			break
		}
		listed := strings.Contains(line, ", ") || strings.Contains(line, " ,") || strings.Contains(line, ":") && strings.Contains(line, ",")
		for _, separator := range ";\t| ," {
			if isRow(split(line, separator)) && (separator != ' ' || !listed) {
				return separator, true
			}
		}
	}
	return 0, false
}

// A notation is how a file writes its numbers.
type notation struct {
	comma, point bool // it has a number whose decimal mark can only be that
	semicolons   bool // they separate its cells, as where a point groups thousands
}

func (n *notation) learn(cell string) {
	comma, point := strings.LastIndex(cell, ","), strings.LastIndex(cell, ".")
	switch {
	case comma > point && !grouped.MatchString(cell):
		n.comma = true
	case point > comma && !grouped.MatchString(swapMarks.Replace(cell)):
		n.point = true
	}
}

func (n notation) number(cell string) (float64, error) {
	text := cell
	switch {
	case n.comma && n.point && strings.Contains(cell, ","):
		return 0, fmt.Errorf("%.40q has a comma, and other numbers have a decimal point; write them all in one way", cell)
	case n.comma && !n.point:
		text = swapMarks.Replace(cell)
	case !n.point && strings.Count(cell, ",") == 1:
		return 0, eitherWay(cell, ",", "comma")
	case !n.point && n.semicolons && strings.Count(cell, ".") == 1:
		return 0, eitherWay(cell, ".", "point")
	}
	if strings.Contains(text, ",") && grouped.MatchString(text) {
		text = strings.ReplaceAll(text, ",", "")
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !plain.MatchString(text) {
		return 0, fmt.Errorf("%.40q is not a number; write one such as 2.5, and put any unit in the header", cell)
	}
	return value, nil
}

// eitherWay is the error for a number whose one mark may be decimal or group thousands.
// A fourth decimal keeps the spelling that it advises from the same doubt.
func eitherWay(cell, mark, name string) error {
	return fmt.Errorf("%.40q has a decimal %s or a thousands separator; write %.40s0 or %.40s, whichever you mean",
		cell, name, strings.ReplaceAll(cell, mark, "."), strings.ReplaceAll(cell, mark, ""))
}

// clock reads a time of day, with its date or without, as seconds.
func clock(cell string) (float64, error) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", time.DateTime, "2006-01-02 15:04:05Z07:00", "2006/01/02 15:04:05",
		"2006.01.02_15.04.05", "2006-01-02 15:04:05 MST", time.TimeOnly} {
		if t, err := time.ParseInLocation(layout, cell, time.UTC); err == nil {
			return float64(t.Unix()) + float64(t.Nanosecond())/1e9, nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a time; write seconds, 14:30:05 or 2024-01-31 14:30:05", cell)
}
