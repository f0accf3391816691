package tracefile

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"testbed/internal/fault"
	"testbed/internal/prose"
	"testbed/measure"
)

var (
	endName   = regexp.MustCompile(`(?i)(^|\PL)end`)
	bracketed = regexp.MustCompile(`[(\[]([^)\]]+)[)\]]`)
	percent   = regexp.MustCompile(`(?i)%|pct|perc`)
	fraction  = regexp.MustCompile(`(?i)frac|ratio|prob`)
	absent    = regexp.MustCompile(`(?i)^(|-+|#?n/?a|nan|null|none|undefined|timeout|lost|\*|-1(\.0*)?)$`)
)

// parse reads the table, given one line that is a row.
func (t *table) parse(lines []string, first int) (*Trace, error) {
	if err := t.cut(lines, first); err != nil {
		return nil, err
	}
	if err := t.findLayout(); err != nil {
		return nil, t.errorf(max(1, t.rows[0].line-1), "%w", err)
	}
	for _, r := range t.rows {
		if len(r.cells) <= max(t.time, t.rate) || len(t.columns) <= 2 && len(r.cells) > len(t.columns) {
			return nil, t.errorf(r.line, "%.40q has an empty cell, or not the columns of the other rows; correct or remove the line", strings.Join(r.cells, " "))
		}
	}
	steps := make([]step, len(t.rows))
	for _, read := range []func([]step) error{t.times, t.rates, t.rtts, t.losses} {
		if err := read(steps); err != nil {
			return nil, err
		}
	}
	t.noteUnused()
	return t.trace(steps)
}

func (t *table) errorf(line int, format string, args ...any) error {
	return fault.Inputf("%s:%d: %w", t.name, line, fmt.Errorf(format, args...))
}

func (t *table) trace(steps []step) (trace *Trace, err error) {
	from, until := readings(steps)
	switch a, b := meanRate(from), meanRate(until); {
	case t.time == none:
		from[len(steps)].time = float64(len(steps)) * t.Interval.Seconds()
	case endName.MatchString(t.columns[t.time].text):
		from = until
	case t.columns[t.time].timeUnit == 0 && math.Abs(a-b) > 0.02*a && !even(steps):
		t.notef("took each rate to hold from its time on, which averages %.3g Mbit/s. If it was measured up to its time, "+
			`as in Pensieve's traces, that is %.3g: add the header "end_time_s rate_mbps"`, a/1e6, b/1e6)
	}
	if end := from[len(from)-1].time; !(end >= 1e-6 && end <= longest.Seconds()) {
		return nil, fault.Inputf("%s: a trace must last from a microsecond to 30 days; check its times, and their unit", t.name)
	}
	trace = &Trace{}
	if t.rate == none {
		t.notef("no column holds rates, so the link has its own rate")
	} else if trace.Chances, err = spread(from); err != nil {
		return nil, fault.Inputf("%s: %w", t.name, err)
	}
	var last time.Duration
	for i, next := range from[1:] {
		if end := duration(next.time); end > last && max(t.rtt, t.loss) != none {
			trace.Ends, last = append(trace.Ends, end), end
			if t.rtt != none {
				trace.RTTs = append(trace.RTTs, duration(from[i].rtt))
			}
			if t.loss != none {
				trace.Losses = append(trace.Losses, measure.Fraction(from[i].loss))
			}
		}
	}
	return trace, nil
}

// notation learns how numbers are written, from a column and those that are in use.
func (t *table) notation(column int) notation {
	n := notation{semicolons: t.separator == ';' && len(t.columns) > 1}
	for _, i := range []int{column, t.time, t.rate, t.rtt, t.loss} {
		if i == none || isClock(t.rows[0].cell(i)) {
			continue
		}
		for _, r := range t.rows {
			n.learn(strings.TrimRightFunc(r.cell(i), func(c rune) bool { return c < '0' || c > '9' }))
		}
	}
	return n
}

// readTimes returns a column's times in order, and their unit if the cells show it.
func (t *table) readTimes(column int) (times []float64, unit float64, err error) {
	if !isClock(t.rows[0].cell(column)) {
		n := t.notation(column)
		_, word := cutUnit(t.rows[0].cell(column))
		unit = timeUnit(word)
		times, err = t.readOrdered(column, func(cell string) (float64, error) {
			number, own := cutUnit(cell)
			if own == word {
				return n.number(number)
			} else if value, err := n.number(number); err != nil || unit > 0 && timeUnit(own) > 0 {
				return value * timeUnit(own) / unit, err
			}
			return 0, fmt.Errorf("%.40q does not have the unit of the first row; write all times alike", cell)
		})
		return times, unit, err
	}
	// A trace is shorter than a month, so of the two ways to read 01/02, the shorter holds.
	times, err = t.readOrdered(column, newClock("2/1").read)
	if strings.Contains(t.rows[0].cell(column), "/") {
		other, failed := t.readOrdered(column, newClock("1/2").read)
		if last := len(t.rows) - 1; failed == nil && (err != nil || other[last]-other[0] < times[last]-times[0]) {
			return other, 1, nil
		}
	}
	return times, 1, err
}

func (t *table) readOrdered(column int, read func(string) (float64, error)) ([]float64, error) {
	const day = 24 * 3600
	times, days := make([]float64, len(t.rows)), 0.0
	dateless := isClock(t.rows[0].cell(column)) && strings.Index(t.rows[0].cell(column), ":") <= 2 && !strings.Contains(t.rows[0].cell(column), "_")
	for i, r := range t.rows {
		at, err := read(r.cell(column))
		if err != nil {
			return nil, t.errorf(r.line, "%w", err)
		}
		if dateless && i > 0 && at+days*day < times[i-1]-day/2 {
			days++ // midnight has passed
		}
		if times[i] = at + days*day; i > 0 && times[i] < times[i-1] {
			return nil, t.errorf(r.line, "the time %.40s is before that on line %d; sort the rows, with the time in the first column", r.cell(column), t.rows[i-1].line)
		}
	}
	return times, nil
}

// times fills in the seconds from the start. If no unit is given it says what it took,
// or asks if seconds are not to be believed.
func (t *table) times(steps []step) error {
	if t.time == none {
		for i := range steps {
			steps[i].time = float64(i) * t.Interval.Seconds()
		}
		return nil
	}
	times, unit, err := t.readTimes(t.time)
	if err != nil {
		return err
	}
	h, start := &t.columns[t.time], times[0]
	gap := (times[len(times)-1] - start) / float64(len(times)-1)
	// A count from 1970 shows its unit by its size.
	epoch := slices.IndexFunc([]float64{1e12, 1e15, 1e18}, func(least float64) bool { return start >= least && start < 4*least })
	switch unit = cmp.Or(unit, timeUnit(t.TimeUnit), h.timeUnit); {
	case unit > 0:
	case bracketed.MatchString(h.text) && !strings.Contains(h.text, ":"):
		return t.errorf(t.rows[0].line-1, "%.40q has no unit of time that is known; give it, as in %s", h.text, t.advise("time_unit: ms"))
	case epoch >= 0:
		unit = []float64{1e-3, 1e-6, 1e-9}[epoch]
		t.notef("took its times as %sseconds since 1970", []string{"milli", "micro", "nano"}[epoch])
	case gap >= 100 || start > 1e11:
		return fault.Inputf(`%s: times from %.15g and %.4g apart may not be seconds; give the unit in a header such as "time_ms rate_mbps", or as in %s`,
			t.name, start, gap, t.advise("time_unit: ms"))
	default:
		unit = 1
		t.notef(`took its times as seconds; a heading such as "time_ms" gives another unit`)
	}
	for i, at := range times {
		steps[i].time = (at - start) * unit
	}
	if repeated := len(times) - len(slices.Compact(times)); repeated > 0 {
		t.notef("did not use %s with the same time as another; if they are of several interfaces or flows, keep those of one", prose.Count(repeated, "row"))
	}
	return nil
}

// rateCell returns a cell's number, and any unit of rate that follows it, there or in the next cell.
func (t *table) rateCell(r row, column int) (number string, unit float64) {
	number, word := cutUnit(r.cell(column))
	if word == "" && isUnit(r.cell(column+1)) && isNumber(number) {
		word = r.cell(column + 1)
	}
	if word == "" {
		return number, 0
	}
	if unit = unitOfRate(word); unit == 0 {
		number = r.cell(column)
	}
	return number, unit
}

// rates fills in bit/s. A row's own unit comes first, then the option's, then the heading's.
func (t *table) rates(steps []step) error {
	if t.rate == none {
		return nil
	}
	h, n := &t.columns[t.rate], t.notation(t.rate)
	given := cmp.Or(unitOfRate(t.Unit), unitOfRate(t.Unit+"/s"))
	if t.Unit != "" && given == 0 {
		return fault.Inputf("unit: %.40q is not a unit of rate; write one such as bit, kbit, Mbit, kB/s or KiB/s", t.Unit)
	}
	var bare, mean float64 // of the rows that have no unit of their own
	for i, r := range t.rows {
		number, unit := t.rateCell(r, t.rate)
		value, err := n.number(number)
		if err != nil {
			return t.errorf(r.line, "%w", err)
		} else if value < 0 {
			return t.errorf(r.line, "the rate %.40s is negative; write 0 for an outage", number)
		}
		if steps[i].rate = value * cmp.Or(unit, given, h.rateUnit, 1e6); unit == 0 && value > 0 {
			bare++
			mean += value / float64(len(steps))
		}
	}
	switch advice := t.advise("unit: kbit"); {
	case bare == 0 || given > 0:
	case h.reading != "":
		t.notef("took %s as %s; if that is wrong, write %s", t.label(t.rate), h.reading, t.advise("unit: "+h.instead))
	case h.rateUnit > 0:
	case h.other || bracketed.MatchString(h.text):
		return t.errorf(t.rows[0].line-1, "%.40q has no unit of rate that is known; give it, as in %s", h.text, advice)
	case mean > 2500:
		return fault.Inputf(`%s: rates of about %.0f may not be Mbit/s; give the unit in a header such as "time_s rate_kbps", or as in %s`, t.name, mean, advice)
	default:
		t.notef("took its rates as Mbit/s; for another unit, write it as in %s", advice)
	}
	return nil
}

// readSparse reads a column in which a row may have no value, as when a ping was lost.
// Such a row keeps the value before it, or at the start takes the first.
func (t *table) readSparse(column int, read func(value float64, unit string) (float64, error)) ([]float64, error) {
	values, n, gaps := make([]float64, len(t.rows)), t.notation(column), 0
	for i, r := range t.rows {
		number, unit := cutUnit(r.cell(column))
		value, err := n.number(number)
		if absent.MatchString(number) || column == t.rtt && err == nil && value == 0 {
			values[i] = values[max(0, i-1)]
			gaps++
			continue
		}
		if err == nil {
			value, err = read(value, unit)
		}
		if err != nil {
			return nil, t.errorf(r.line, "%s: %w", t.label(column), err)
		}
		if values[i] = value; gaps == i {
			copy(values, slices.Repeat(values[i:i+1], i))
		}
	}
	if gaps == len(values) {
		return nil, t.errorf(t.rows[0].line, "%s has no value in any row; choose another column", t.label(column))
	} else if gaps > 0 {
		t.notef("%s has no value in %s, where the one before it holds", t.label(column), prose.Count(gaps, "row"))
	}
	return values, nil
}

func (t *table) rtts(steps []step) error {
	if t.rtt == none {
		return nil
	}
	unit, assumed := t.columns[t.rtt].timeUnit, false
	if unit > 1 { // "min_rtt" is not in minutes
		unit = 0
	}
	values, err := t.readSparse(t.rtt, func(value float64, own string) (float64, error) {
		assumed = assumed || own == "" && unit == 0
		if seconds := value * cmp.Or(timeUnit(own), unit, 1e-3); seconds > 0 && seconds <= 3600 && (own == "" || timeUnit(own) > 0) {
			return seconds, nil
		}
		return 0, fmt.Errorf("%v%s is not an RTT of up to an hour", value, own)
	})
	if assumed {
		t.notef(`took %s as milliseconds; a heading such as "rtt_s" gives another unit`, t.label(t.rtt))
	}
	for i, value := range values {
		steps[i].rtt = value
	}
	return err
}

func (t *table) losses(steps []step) error {
	if t.loss == none {
		return nil
	}
	text := t.columns[t.loss].text
	inPercent, inFractions := t.columns[t.loss].percent, fraction.MatchString(text)
	values, err := t.readSparse(t.loss, func(value float64, own string) (float64, error) {
		inPercent = inPercent || own == "%"
		if value < 0 || value > 100 || value > 1 && inFractions && !inPercent || own != "" && own != "%" {
			return 0, fmt.Errorf("%v%s is not a share of the packets; write a percentage, or a fraction from 0 to 1", value, own)
		}
		return value, nil
	})
	if err != nil {
		return err
	}
	if most := slices.Max(values); !inPercent && !inFractions && most > 0 {
		inPercent = most > 1
		t.notef(`took %s as %s; a heading such as "loss_pct" or "loss_fraction" says which`, t.label(t.loss),
			map[bool]string{true: "percentages", false: "fractions of 1, not percentages"}[inPercent])
	}
	for i, value := range values {
		if steps[i].loss = value; inPercent {
			steps[i].loss /= 100
		}
	}
	return nil
}
