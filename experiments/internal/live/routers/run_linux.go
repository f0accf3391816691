package routers

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"testbed/emulate/wire"
	"testbed/experiments/internal/engine"
	"testbed/measure"
)

// pollEvery is the mean time between readings of the queue. Each gap is drawn at
// random, so that the readings cannot fall into step with the traffic.
const pollEvery = 4 * time.Millisecond

// allowance is how late a change of the link may be without counting as a stall.
const allowance = 5 * time.Millisecond

// Start sets the schedule and the readings going.
func (c *Chain) Start(clock wire.Clock) error {
	c.clock, c.load.from = clock, clock.Measured
	for _, g := range c.gauges {
		g.from = clock.Measured
	}
	go func() {
		for wait := time.Duration(0); wait >= 0; wait = c.service() {
			time.Sleep(wait)
		}
	}()
	return nil
}

// service makes the changes that are due and takes a reading. It returns how long
// to wait until the next, which after an error is negative.
func (c *Chain) service() time.Duration {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for c.err == nil && len(c.changes) > 0 && c.changes[0].at <= c.clock.Now() {
		next := c.changes[0]
		c.changes = c.changes[1:]
		c.err = next.qdiscs.Change(next.index, next.tree)
		c.stalls.Add(next.at.Add(allowance), c.clock.Now())
		c.late = max(c.late, c.clock.Now().Sub(max(next.at, c.clock.Measured)))
	}
	if c.poll(); c.err != nil {
		return -1
	}
	wait := pollEvery/2 + rand.N(pollEvery)
	if len(c.changes) > 0 {
		wait = max(0, min(wait, c.changes[0].at.Sub(c.clock.Now())))
	}
	return wait
}

func (c *Chain) poll() {
	for _, g := range c.gauges {
		if c.err != nil {
			return
		}
		counts, err := g.queue.qdiscs.Counts(g.queue.index)
		if c.err = err; err == nil {
			g.read(c.clock.Now(), counts)
		}
	}
	c.load.read(c.clock.Now(), readCPUTime)
}

// Stats returns the bottleneck's counts at present, which is all that the kernel can tell.
func (c *Chain) Stats(measure.Time) (readings []engine.Reading, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.poll(); c.err != nil {
		return nil, c.err
	}
	for _, g := range c.gauges {
		s, err := g.counts(c.plan.duplicates)
		if err != nil {
			return nil, err
		}
		readings = append(readings, engine.Reading{LinkStats: s})
	}
	return readings, nil
}

func (g *gauge) counts(duplicates bool) (s measure.LinkStats, err error) {
	s = g.take()
	if s.Marked, err = g.queue.qdiscs.Marks(g.queue.index, g.tree); err != nil || g.losing == nil {
		return s, err
	}
	counts, err := g.losing.qdiscs.Counts(g.losing.index)
	s.Lost = counts.Dropped
	if duplicates { // netem does not count them; this includes the few sent since the poll
		s.Duplicated = max(0, counts.Sent+counts.Dropped-s.Sent)
	}
	return s, err
}

// Health reports the drops outside the emulated link, other than those that the
// network counts itself, and for how long the kernel did not keep up.
func (c *Chain) Health() (*wire.Health, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.load.end(c.clock.Now(), readCPUTime())
	h := &wire.Health{Drops: map[string]int64{}, Stalled: c.late, Stalls: slices.Clone(c.stalls), Saturated: c.load.saturated}
	var used float64 // of the busier direction
	for _, g := range c.gauges {
		h.Drops["the empty queue of an idle link"] += g.idleDrops()
		h.Stalled, used = max(h.Stalled, g.behind), max(used, float64(g.carried)/float64(max(1, g.offered)))
	}
	if m := c.gauges[0]; c.Greedy && m.offered > 0 && c.load.cpuBound(used) {
		h.Saturated = m.at.Sub(m.from)
	}
	for _, e := range c.delaying {
		counts, err := e.qdiscs.Counts(e.index)
		if err != nil {
			return nil, err
		}
		h.Drops["netem"] += counts.Dropped
	}
	for _, r := range c.routers[1 : len(c.routers)-1] {
		links, err := r.Handle().LinkList()
		if err != nil {
			return nil, fmt.Errorf("reading a router's counters: %w", err)
		}
		for _, link := range links {
			// A packet that a full backlog refuses counts here too, at its sender.
			if stats := link.Attrs().Statistics; stats != nil {
				h.Drops["router"] += int64(stats.TxDropped)
			}
		}
	}
	return h, c.err
}
