package algorithm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode"

	"testbed/measure"
)

// The bounds of a Log.
const firstLines, lastLines, longestLine = 5000, 500, 500

// A Log keeps the first and the last of what a run's algorithms print, each line
// with its time and entry. The zero Log is empty.
type Log struct {
	mu          sync.Mutex
	first, last []string
	omitted     int
}

func (l *Log) add(now measure.Time, entry, text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for line := range strings.Lines(text) {
		line = fmt.Sprintf("%.6f %s: %.*s", now.Seconds(), entry, longestLine, strings.TrimRight(line, "\r\n"))
		if len(l.first) < firstLines {
			l.first = append(l.first, line)
		} else if l.last = append(l.last, line); len(l.last) > lastLines {
			l.last, l.omitted = l.last[1:], l.omitted+1
		}
	}
}

// Lines returns what was kept, with nothing in it that could control a terminal.
func (l *Log) Lines() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	lines := slices.Clone(l.first)
	if l.omitted > 0 {
		lines = append(lines, fmt.Sprintf("(%d lines are left out here)", l.omitted))
	}
	lines = append(lines, l.last...)
	for i, line := range lines {
		lines[i] = strings.Map(func(r rune) rune {
			if unicode.IsControl(r) && r != '\t' {
				return unicode.ReplacementChar
			}
			return r
		}, line)
	}
	return lines
}

// Explain adds to an error the last lines that were printed before it.
func (l *Log) Explain(err error) error {
	const shown = 5
	lines := l.Lines()
	if err == nil || len(lines) == 0 || errors.Is(err, context.Canceled) {
		return err
	}
	return fmt.Errorf("%w\nIt last printed:\n  %s", err, strings.Join(lines[max(0, len(lines)-shown):], "\n  "))
}
