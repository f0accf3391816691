package emulate

import (
	"sort"
	"time"

	"testbed/measure"
)

// A scheduleCursor goes through the changes of a Config, and round again if it has a Period.
type scheduleCursor struct {
	changes []Change
	period  time.Duration
	index   int
	shift   time.Duration // of this round
}

func newScheduleCursor(c *Config) scheduleCursor {
	return scheduleCursor{changes: c.Schedule, period: c.Period}
}

// next returns the time of the next change, or Never.
func (t *scheduleCursor) next() measure.Time {
	if t.index == len(t.changes) {
		return measure.Never
	}
	return t.changes[t.index].At.Add(t.shift)
}

func (t *scheduleCursor) pop() Config {
	c := t.changes[t.index].Config
	if t.index++; t.index == len(t.changes) && t.period > 0 {
		t.index, t.shift = 0, t.shift+t.period
	}
	return c
}

// InForce returns what the schedule has made of c by now, and when it next changes.
func (c *Config) InForce(now measure.Time) (inForce *Config, until measure.Time) {
	t := newScheduleCursor(c)
	if len(t.changes) == 0 || now < t.next() {
		return c, t.next()
	}
	if t.period > 0 {
		t.shift = now.Sub(t.next()).Truncate(t.period)
	}
	t.index = sort.Search(len(t.changes), func(i int) bool { return t.changes[i].At.Add(t.shift) > now }) - 1
	inForce = &t.changes[t.index].Config
	t.pop()
	return inForce, t.next()
}
