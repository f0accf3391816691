// Package tracefile reads the two forms of a link's trace: Mahimahi's, and a
// table of times and rates, with RTT and loss if they are asked for.
package tracefile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"testbed/internal/fault"
	"testbed/internal/prose"
	"testbed/internal/textfile"
	"testbed/measure"
)

// MaxFile holds some ten million of Mahimahi's lines: two minutes at 1 Gbit/s.
const MaxFile measure.Bytes = 64e6

// longest is the most that a link takes.
const longest = 30 * 24 * time.Hour

// Options say how to read a table. What they leave empty is worked out from the file.
type Options struct {
	File                  string // as the user wrote it
	Time, Rate, RTT, Loss string // columns, by heading or by number from 1
	TimeUnit, Unit        string // of the times, and of the rates
	Interval              time.Duration
}

// A Trace is what a file says of a link.
type Trace struct {
	// Chances are the instants at which 1,500 bytes may be sent; the last is the
	// period. There are none if the file gives only RTT or loss.
	Chances []time.Duration
	// RTTs and Losses are nil, or have a value that holds until each of the Ends.
	Ends, RTTs []time.Duration
	Losses     []measure.Fraction
}

// Parse reads a trace, and writes what it assumed to [textfile.Warnings]. Every
// error is bad input, and gives the name and the line.
func Parse(name, text string, o Options) (trace *Trace, err error) {
	t := &table{Options: o, name: name}
	text = fromIperf(text)
	if first, found := t.findRows(text); found {
		trace, err = t.parse(strings.Split(text, "\n"), first)
	} else if o != (Options{File: o.File}) {
		err = fault.Inputf("%s: no row has a time and a value; if the rows have no times, give the interval; for Mahimahi's format, give only the file", name)
	} else {
		trace, err = t.parseMahimahi(text)
	}
	if err != nil {
		return nil, err
	}
	for _, note := range t.notes {
		fmt.Fprintf(textfile.Warnings, "note: %s: %s\n", name, note)
	}
	if n := len(trace.Chances); n > 0 && trace.Chances[n-1] > time.Duration(n)*time.Second {
		fmt.Fprintf(textfile.Warnings, "warning: %s: the trace carries %.0f bit/s, less than a packet a second; %s\n", name, float64(n)*chanceBits/trace.Chances[n-1].Seconds(),
			map[bool]string{true: "check the unit of its rates", false: "each line is a millisecond at which 1,500 bytes may be sent, not a rate; for a list of rates, write trace: {file, interval}"}[t.rows != nil])
	}
	return trace, nil
}

var bareWord = regexp.MustCompile(`^[\pL\d_./][\pL\d_./-]*$`)

func yamlWord(text string) string {
	if bareWord.MatchString(text) {
		return text
	}
	return strconv.Quote(text)
}

// advise shows the explicit form of a trace: the options so far, with some keys more.
func (t *table) advise(keys string) string {
	all := prose.Phrases{"file: " + yamlWord(cmp.Or(t.File, t.name))}
	for _, o := range [][2]string{{"time", t.Time}, {"time_unit", t.TimeUnit}, {"rate", t.Rate}, {"unit", t.Unit}, {"rtt", t.RTT}, {"loss", t.Loss}} {
		all.Add(o[1] != "" && !strings.Contains(" "+keys, " "+o[0]+":"), "%s: %s", o[0], yamlWord(o[1]))
	}
	all.Add(t.Interval > 0, "interval: %s", measure.FormatDuration(t.Interval))
	return "trace: {" + strings.Join(append(all, keys), ", ") + "}"
}

func (t *table) parseMahimahi(text string) (*Trace, error) {
	name := t.name
	var chances []time.Duration
	var last time.Duration
	number, lastLine := 0, 0
	for line := range strings.Lines(text) {
		number++
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		at, err := parseChance(line)
		if err != nil && len(chances) == 0 && strings.ContainsAny(line, ",;\t") {
			err = errors.New("no row has both a time and a rate; write them in each, under a header")
		}
		if err == nil && at < last {
			err = fmt.Errorf("%d is less than the %d on line %d; each line is a time since the start, so sort them", at.Milliseconds(), last.Milliseconds(), lastLine)
		}
		if err != nil {
			return nil, fault.Inputf("%s:%d: %w. For a list of rates, write %s", name, number, err, t.advise("interval: 1s"))
		}
		chances, last, lastLine = append(chances, at), at, number
	}
	switch {
	case len(chances) == 0:
		return nil, fault.Inputf("%s: the trace is empty; write on each line a millisecond at which 1,500 bytes may be sent, or seconds and Mbit/s", name)
	case last == 0:
		return nil, fault.Inputf("%s:%d: the trace loops at its last value, which must be above 0", name, lastLine)
	case chances[0] > max(10*time.Second, last/2) && len(chances) > 1:
		t.notef("nothing passes for the first %s; the times count from the start of the run", measure.FormatDuration(chances[0]))
	}
	return &Trace{Chances: chances}, nil
}

func parseChance(line string) (time.Duration, error) {
	ms, err := strconv.ParseUint(line, 10, 64)
	if err != nil && strings.Trim(line, "0123456789") != "" {
		return 0, fmt.Errorf("%.40q is not a whole number of milliseconds; write one on each line, such as 12, or two columns: seconds and Mbit/s", line)
	}
	if ms > uint64(longest.Milliseconds()) {
		return 0, fmt.Errorf("%.40s ms is over 30 days; count from the start of the trace", line)
	}
	return time.Duration(ms) * time.Millisecond, nil
}
