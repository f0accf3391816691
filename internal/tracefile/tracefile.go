// Package tracefile reads the two forms of a link's trace: Mahimahi's, and a
// table of times and rates.
package tracefile

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"testbed/internal/fault"
	"testbed/measure"
)

// MaxFile holds some ten million of Mahimahi's lines: two minutes at 1 Gbit/s.
const MaxFile measure.Bytes = 64e6

// longest is the most that a link takes.
const longest = 30 * 24 * time.Hour

// Parse returns the instants at which 1,500 bytes may be sent; the last is the
// period. Every error is bad input, and gives the name and the line.
func Parse(name, text string) ([]time.Duration, error) {
	if separator, ok := findSeparator(text); ok {
		return parseColumns(name, text, separator)
	}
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
			err = errors.New("no row has two plain numbers; write a time and a rate in each, with any units in the header")
		}
		if err != nil {
			return nil, fault.Inputf("%s:%d: %w", name, number, err)
		}
		if at < last {
			return nil, fault.Inputf("%s:%d: %d is less than the %d on line %d; each line is a time since the start, so sort them",
				name, number, at.Milliseconds(), last.Milliseconds(), lastLine)
		}
		chances, last, lastLine = append(chances, at), at, number
	}
	switch {
	case len(chances) == 0:
		return nil, fault.Inputf("%s: the trace is empty; write on each line a millisecond at which 1,500 bytes may be sent, or seconds and Mbit/s", name)
	case last == 0:
		return nil, fault.Inputf("%s:%d: the trace loops at its last value, which must be above 0", name, lastLine)
	}
	return chances, nil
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
