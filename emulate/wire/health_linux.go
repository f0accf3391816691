package wire

import (
	"slices"
	"time"

	"testbed/measure"
)

// Health reports on a pump that runs or has stopped, while its ports are open.
// The model must not call it.
func (p *Pump) Health() *Health {
	h := new(Health)
	take := func(measure.Time) {
		*h = p.health
		h.Stalls = slices.Clone(h.Stalls)
		h.Drops = map[string]int64{"send": p.refused}
		if p.buffers != nil {
			h.Drops["memory"] = p.buffers.exhausted.Load()
		}
		for _, port := range p.ports {
			h.Drops["ring"] += port.overflows()
			h.Drops["oversized"] += port.oversized
		}
	}
	if !p.Do(take) {
		take(0)
	}
	return h
}

// load finds the tenths of a second of which the pump spent 95% on frames.
type load struct {
	since measure.Time
	busy  time.Duration
}

// add returns the length of such a tenth, if this work ends one.
func (l *load) add(from, to measure.Time) (saturated time.Duration) {
	l.busy += to.Sub(from)
	if span := to.Sub(l.since); span >= 100*time.Millisecond {
		if l.busy > span/20*19 {
			saturated = span
		}
		l.since, l.busy = to, 0
	}
	return saturated
}
