package tracefile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"testbed/internal/fault"
	"testbed/internal/textfile"
)

const (
	chanceBits  = 1500 * 8
	mostChances = 32e6 // 48 GB: an hour at 100 Mbit/s
)

// A step is a row: a rate, and the time from which it holds.
type step struct {
	line       int
	cells      []string
	time, rate float64 // as written; in the end, seconds from the start, and bit/s
}

func parseColumns(name, text string, separator rune) ([]time.Duration, error) {
	var above []string
	var steps []step
	for i, line := range strings.Split(text, "\n") {
		cells := split(uncommented(line), separator)
		switch {
		case len(steps) == 0 && !isRow(cells) && (len(cells) == 0 || !numeric.MatchString(cells[0]) || len(cells) > 2):
			above = append(above, line)
		case len(cells) > 0:
			steps = append(steps, step{line: i + 1, cells: cells})
		}
	}
	if len(steps) < 2 {
		return nil, fault.Inputf("%s: one row makes no trace; write at least two of seconds and Mbit/s, or for Mahimahi's times write one on each line", name)
	}
	columns := max(2, len(steps[0].cells))
	if line, cells := lastOf(above, separator); len(cells) == columns && slices.ContainsFunc(cells, figure.MatchString) {
		return nil, fault.Inputf("%s:%d: %.40q is neither a header nor a time and a rate; mend it, or if it is a title put # before it",
			name, line, strings.TrimSpace(above[line-1]))
	}
	l, err := readHeader(above, separator, columns)
	if err != nil {
		return nil, fault.Inputf("%s:%d: %w", name, max(1, steps[0].line-1), err)
	}
	if line, err := l.read(steps, separator, columns); err != nil {
		return nil, fault.Inputf("%s:%d: %w", name, line, err)
	}
	assumed, err := l.scale(steps)
	if err != nil {
		return nil, fault.Inputf("%s: %w", name, err)
	}
	from, until := readings(steps)
	if l.ends {
		from = until
	}
	chances, err := spread(from)
	if err != nil {
		return nil, fault.Inputf("%s: %w", name, err)
	}
	if assumed != "" && !l.ends && l.rateUnit == 0 {
		assumed += ", each from its time on"
	}
	if assumed != "" {
		fmt.Fprintf(textfile.Warnings, "note: %s: took %s; a header such as \"time_ms rate_kbps\" gives other units\n", name, assumed)
	}
	if a, b := meanRate(from), meanRate(until); l.timeUnit == 0 && math.Abs(a-b) > 0.02*a && !even(steps) {
		fmt.Fprintf(textfile.Warnings, "note: %s: took each rate to hold from its time on, which averages %.3g Mbit/s. If it was measured up to its time, "+
			"as in Pensieve's traces, that is %.3g: add the header \"end_time_s rate_mbps\"\n", name, a/1e6, b/1e6)
	}
	return chances, nil
}

// lastOf finds the last line that has cells. Above a table, it may be a first row that is damaged.
func lastOf(lines []string, separator rune) (number int, cells []string) {
	for number = len(lines); number > 0; number-- {
		if cells = split(uncommented(lines[number-1]), separator); len(cells) > 0 {
			break
		}
	}
	return number, cells
}

// readings gives the steps if each rate holds from its time, with the last as long as the
// one before; and if it holds until its time. In both, a further step marks the end.
func readings(steps []step) (from, until []step) {
	last, before := steps[len(steps)-1].time, 0.0
	until = slices.Clone(steps)
	for i, s := range steps {
		if s.time < last {
			before = s.time
		}
		until[max(0, i-1)].rate = s.rate
	}
	return append(steps, step{time: 2*last - before}), until
}

func even(steps []step) bool {
	gap := steps[len(steps)-1].time / float64(len(steps)-1)
	for i, s := range steps[1:] {
		if math.Abs(s.time-steps[i].time-gap) > 0.01*gap {
			return false
		}
	}
	return true
}

// carriedBy is in bits.
func carriedBy(steps []step) (total float64) {
	for i, next := range steps[1:] {
		total += steps[i].rate * (next.time - steps[i].time)
	}
	return total
}

func meanRate(steps []step) float64 { return carriedBy(steps) / steps[len(steps)-1].time }

// read fills in each step's numbers, or returns the line that it cannot.
func (l *layout) read(steps []step, separator rune, columns int) (line int, err error) {
	n := notation{semicolons: separator == ';'}
	for _, s := range steps {
		if len(s.cells) <= max(l.time, l.rate) || columns == 2 && len(s.cells) > 2 {
			return s.line, fmt.Errorf("%.40q is not a time and a rate; write both, as the other rows do, or remove the line", strings.Join(s.cells, " "))
		}
		n.learn(s.cells[l.time])
		n.learn(s.cells[l.rate])
	}
	readTime := n.number
	if strings.ContainsAny(steps[0].cells[l.time], ":_") {
		readTime, l.timeUnit = clock, 1
	}
	for i := range steps {
		s := &steps[i]
		if s.time, err = readTime(s.cells[l.time]); err == nil {
			s.rate, err = n.number(s.cells[l.rate])
		}
		switch {
		case err != nil:
			return s.line, err
		case s.rate < 0:
			return s.line, fmt.Errorf("the rate %.40s is negative; write 0 for an outage", s.cells[l.rate])
		case i > 0 && s.time < steps[i-1].time:
			return s.line, fmt.Errorf("the time %.40s is before that on line %d; sort the rows, with the time in the first column", s.cells[l.time], steps[i-1].line)
		}
	}
	return 0, nil
}

// scale applies the units. Where the header gives none it says what it took, or
// asks if seconds and Mbit/s are not to be believed.
func (l *layout) scale(steps []step) (assumed string, err error) {
	start, mean := steps[0].time, 0.0
	gap := (steps[len(steps)-1].time - start) / float64(len(steps)-1)
	for i, s := range steps {
		mean += s.rate / float64(len(steps))
		steps[i].time, steps[i].rate = (s.time-start)*cmp.Or(l.timeUnit, 1), s.rate*cmp.Or(l.rateUnit, 1e6)
	}
	var taken []string
	if l.timeUnit == 0 {
		if taken = append(taken, "its times as seconds"); gap >= 100 || start > 1e11 {
			return "", fmt.Errorf(`times from %.15g and %.4g apart may not be seconds; give the units in a header, such as "time_ms rate_mbps" or "time_s rate_mbps"`, start, gap)
		}
	}
	if l.rateUnit == 0 {
		if taken = append(taken, "its rates as Mbit/s"); mean > 2500 {
			return "", fmt.Errorf(`rates of about %.0f may not be Mbit/s; give the units in a header, such as "time_s rate_kbps" or "time_s rate_mbps"`, mean)
		}
	}
	return strings.Join(taken, " and "), nil
}

// spread gives a chance whenever the rates have carried 1,500 bytes more.
func spread(steps []step) ([]time.Duration, error) {
	end, total := steps[len(steps)-1].time, carriedBy(steps)
	switch {
	case !(end >= 1e-6 && end <= longest.Seconds()):
		return nil, errors.New("a trace must last from a microsecond to 30 days; check its times, and their unit")
	case total < chanceBits/2:
		return nil, errors.New("the trace carries less than a packet in all; check its rates, and their unit")
	case !(total <= mostChances*chanceBits):
		return nil, fmt.Errorf("the trace carries %.0f GB before it loops, and the limit is 48; keep only the part that a run needs", total/8e9)
	}
	// A short trace is laid out several times, so that rounding to whole chances costs under 0.05%.
	rounds := max(1, min(math.Ceil(1000*chanceBits/total), math.Floor(longest.Seconds()/end)))
	count := int(math.Round(rounds * total / chanceBits))
	chances, carried := make([]time.Duration, 0, count), 0.0
	for round := range int(rounds) {
		for i, next := range steps[1:] {
			s := steps[i]
			after := carried + s.rate*(next.time-s.time)
			for due := float64(len(chances)+1) * chanceBits; due <= after && len(chances) < count-1; due += chanceBits {
				at := float64(round)*end + min(s.time+(due-carried)/s.rate, next.time)
				chances = append(chances, time.Duration(math.Round(at*1e9)))
			}
			carried = after
		}
	}
	return append(chances, time.Duration(math.Round(rounds*end*1e9))), nil
}
