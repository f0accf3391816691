package tracefile

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	numeric    = regexp.MustCompile(`^[+-]?[.,]?\d[\d.,:/_TZ+eE -]*$|^\d[\d./ -]*:[\d:.]+ [A-Z]{2,4}$`)
	date       = regexp.MustCompile(`^\d+[-/.]\d+[-/.]\d+$`)
	afterClock = regexp.MustCompile(`^([AP]M|UTC|GMT)$`)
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
		return fields(strings.ReplaceAll(line, `"`, ""))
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

// fields splits at spaces, but keeps a unit with its number, and a date with its time.
func fields(line string) (cells []string) {
	for word := range strings.FieldsSeq(line) {
		last := len(cells) - 1
		if last >= 0 && numeric.MatchString(cells[last]) && (isUnit(word) || afterClock.MatchString(word) || date.MatchString(cells[last]) && isClock(word)) {
			cells[last] += " " + word
		} else {
			cells = append(cells, word)
		}
	}
	return cells
}

func isUnit(word string) bool {
	return word != "" && (word[0] > '9' || word == "%") && (word == "%" || timeUnit(word) > 0 || unitOfRate(word) > 0)
}

// cutUnit divides a cell such as "2.5 Mbit/s". A cell without a known unit is left whole.
func cutUnit(cell string) (number, unit string) {
	at := strings.LastIndexAny(cell, "0123456789") + 1
	if unit = strings.TrimSpace(cell[at:]); at > 0 && isUnit(unit) {
		return cell[:at], unit
	}
	return cell, ""
}

// isNumber reports whether a cell looks like a quantity or a time.
func isNumber(cell string) bool {
	number, _ := cutUnit(cell)
	return numeric.MatchString(number)
}

func isClock(cell string) bool { return strings.ContainsAny(cell, ":_") && numeric.MatchString(cell) }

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
		return 0, fmt.Errorf("%.40q is not a number; write one such as 2.5", cell)
	}
	return value, nil
}

// eitherWay is the error for a number whose one mark may be decimal or group thousands.
// A fourth decimal keeps the spelling that it advises from the same doubt.
func eitherWay(cell, mark, name string) error {
	return fmt.Errorf("%.40q has a decimal %s or a thousands separator; write %.40s0 or %.40s, whichever you mean",
		cell, name, strings.ReplaceAll(cell, mark, "."), strings.ReplaceAll(cell, mark, ""))
}

// A clock reads times of day, with their date or without, by its layouts.
type clock []string

// newClock takes a date such as 01/02/2024 in the order given, "2/1" or "1/2".
func newClock(order string) clock {
	c := clock{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04:05Z0700", "2006.01.02_15.04.05", "2006-01-02_15:04:05"}
	for _, day := range []string{"2006-01-02 ", "", "2006/1/2 ", "2.1.2006 ", order + "/2006 ", order + "/06 "} {
		for _, hour := range []string{"15:04:05", "15:04:05Z07:00", "15:04:05 MST", "15:04:05 Z0700", "3:04:05 PM"} {
			c = append(c, day+hour)
		}
	}
	return c
}

// read returns seconds. It tries first the layout that fitted last.
func (c clock) read(cell string) (float64, error) {
	for i, layout := range c {
		if t, err := time.ParseInLocation(layout, cell, time.UTC); err == nil {
			c[0], c[i] = c[i], c[0]
			return float64(t.Unix()) + float64(t.Nanosecond())/1e9, nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a time; write seconds, 14:30:05 or 2024-01-31 14:30:05", cell)
}
