package tracefile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/fault"
)

// none is the column of something that a table does not give.
const none = -1

// A layout says which of a table's columns hold what.
type layout struct{ time, rate, rtt, loss int }

var (
	speedName = regexp.MustCompile(`(?i)^speed(\PL+(km.?h|mph|m/s)\PL*)?$`)
	startName = regexp.MustCompile(`(?i)^(interval.)?(start|end)(\PL|$)`) // as in Wireshark's I/O graphs
)

// findLayout takes the columns that the options name, and works out the others.
func (t *table) findLayout() (err error) {
	var errs [4]error
	t.time, errs[0] = t.named("time", t.Time)
	t.rate, errs[1] = t.named("rate", t.Rate)
	t.rtt, errs[2] = t.named("rtt", t.RTT)
	t.loss, errs[3] = t.named("loss", t.Loss)
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	if t.time != none && t.Interval > 0 {
		return errors.New("time and interval each say when a row begins; remove one of them")
	}
	if t.time == none && t.Interval == 0 {
		t.time = t.findTime()
	}
	if t.rate == none {
		if t.rate, err = t.findRate(); err != nil {
			return err
		}
	}
	// If only the columns that are needed are left, they need no names.
	left := t.free(func(i int, h *heading) bool { return !h.known() && t.holdsNumbers(i) })
	needTime, needRate := t.time == none && t.Interval == 0, t.rate == none && (t.rtt == none && t.loss == none || t.Unit != "" || !t.headed)
	switch {
	case needTime && needRate && len(left) == 2:
		t.time, t.rate = left[0], left[1]
	case needTime && !needRate && len(left) == 1:
		t.time = left[0]
	case needRate && !needTime && len(left) == 1:
		t.rate = left[0]
	case needRate && len(left) == 0 && (t.rtt != none || t.loss != none) && t.Unit == "" && !needTime:
	case needRate && !t.headed:
		return fmt.Errorf(`there are %d columns; name them in a header such as "time_s" and "rate_mbps", or by number, as in %s`, len(t.columns), t.advise("rate: 2"))
	case needRate:
		return fmt.Errorf("the header names no column of rates; choose one, as in %s", t.advise("rate: COLUMN, unit: Mbit"))
	case needTime:
		return fmt.Errorf("the header names no column of times; choose one, or give the time between rows, as in %s", t.advise("interval: 1s"))
	}
	return nil
}

// named finds the column with a heading, or with a number from 1.
func (t *table) named(key, name string) (int, error) {
	if name == "" {
		return none, nil
	}
	var names []string
	for _, h := range t.columns {
		names = append(names, h.text)
	}
	i := slices.Index(names, name)
	if i < 0 {
		i = slices.IndexFunc(names, func(text string) bool { return sameName(text, name) })
	}
	switch number, err := strconv.Atoi(name); {
	case i >= 0 && slices.Contains(names[i+1:], names[i]):
		return none, fmt.Errorf("%s: two columns are named %.40q; give the number of one, such as %d", key, name, i+1)
	case i >= 0:
		return i, nil
	case err == nil && number >= 1 && number <= len(names):
		return number - 1, nil
	case err == nil || !t.headed:
		return none, fmt.Errorf("%s: no column %.40q; give a number from 1 to %d, or a name that is in a header", key, name, len(names))
	}
	return none, fmt.Errorf("%s: no column %.40q; %s", key, name, fault.Suggest(name, names))
}

// sameName overlooks the "_" that joins a unit to its name in a header of spaces.
func sameName(a, b string) bool {
	return strings.EqualFold(strings.ReplaceAll(a, "_", " "), strings.ReplaceAll(b, "_", " "))
}

// free lists the columns that have no use yet and pass a test.
func (t *table) free(test func(i int, h *heading) bool) (found []int) {
	for i := range t.columns {
		if !slices.Contains([]int{t.time, t.rate, t.rtt, t.loss}, i) && test(i, &t.columns[i]) {
			found = append(found, i)
		}
	}
	return found
}

// holdsNumbers takes one of two columns for numbers, so that a bad cell in it is named.
func (t *table) holdsNumbers(i int) bool {
	return isNumber(t.rows[0].cell(i)) || len(t.columns) == 2 && t.Interval == 0
}

// findTime prefers a column that is named as a time, then one that holds times of
// day, then one that has only a unit of time. Of several, it takes the first that rises.
func (t *table) findTime() int {
	found := slices.Concat(
		t.free(func(_ int, h *heading) bool { return h.time || startName.MatchString(h.text) && !h.rate }),
		t.free(func(i int, h *heading) bool { return !h.rate && !h.other && isClock(t.rows[0].cell(i)) }),
		t.free(func(_ int, h *heading) bool { return h.timeUnit > 0 && !h.rate && !h.other }))
	for _, i := range found {
		if times, _, err := t.readTimes(i); err == nil && times[len(times)-1] > times[0] {
			return i
		}
	}
	return append(found, none)[0]
}

func (t *table) findRate() (int, error) {
	rates := t.free(func(i int, h *heading) bool { _, unit := t.rateCell(t.rows[0], i); return h.rate || unit > 0 })
	// In the log of a drive, a speed beside a throughput is the vehicle's.
	if others := slices.DeleteFunc(slices.Clone(rates), func(i int) bool {
		h := &t.columns[i]
		return h.rateUnit == 0 && (speedName.MatchString(h.text) || h.other)
	}); len(others) > 0 {
		rates = others
	}
	if len(rates) > 1 {
		return none, fmt.Errorf("there are %d columns of rates, among them %s and %s; choose one, as in %s",
			len(rates), t.label(rates[0]), t.label(rates[1]), t.advise("rate: "+t.key(rates[0])))
	}
	return append(rates, none)[0], nil
}

// label names a column in a message.
func (t *table) label(i int) string {
	if text := t.columns[i].text; text != "" {
		return fmt.Sprintf("%.40q", text)
	}
	return fmt.Sprint("column ", i+1)
}

// key is a column as an option names it.
func (t *table) key(i int) string {
	return yamlWord(cmp.Or(t.columns[i].text, strconv.Itoa(i+1)))
}

// noteUnused names the columns that play no part, and says how to follow an RTT or a loss.
func (t *table) noteUnused() {
	unused := t.free(func(i int, h *heading) bool {
		cell := t.rows[0].cell(i)
		return h.text+cell != "" && (i != t.rate+1 || unitOfRate(cell) == 0)
	})
	var labels, keys []string
	rtt, loss := t.rtt != none, t.loss != none
	for _, i := range unused {
		labels = append(labels, t.label(i))
		if h := &t.columns[i]; h.rtt && !rtt {
			keys, rtt = append(keys, "rtt: "+t.key(i)), true
		} else if h.loss && !loss {
			keys, loss = append(keys, "loss: "+t.key(i)), true
		}
	}
	if len(keys) > 0 {
		t.notef("did not use %s; for RTT or loss to follow the trace, write %s", strings.Join(labels, ", "), t.advise(strings.Join(keys, ", ")))
	} else if len(labels) > 0 {
		t.notef("did not use %s", strings.Join(labels, ", "))
	}
}
