package emulate

import (
	"cmp"
	"maps"
	"math"
	"time"

	"testbed/emulate/queue"
	"testbed/internal/eventlog"
	"testbed/measure"
	"testbed/measure/event"
)

// slowPacket is the time on the wire above which a link holds every packet to
// its end, so that Set can change the rate under it.
const slowPacket = time.Millisecond

// start readies a link with a valid Config.
func (l *link) start(c Config, random streams, owner Owner, index int, exits []exit) {
	l.owner, l.exits, l.schedule = owner, exits, newScheduleCursor(&c)
	l.observer, _ = owner.(eventlog.LinkObserver)
	l.index, l.port = index, queue.Port{Rand: random.next(),
		Release: func(ref uint32) { l.drop(ref, "queue") }, OnMark: func(ref uint32) { l.observe(ref, event.Mark, "queue") }}
	l.impairer = newImpairer(random)
	l.pace.paid = -measure.Time(longest) // the bucket starts full
	l.apply(0, c)
}

// apply takes up a valid Config, but for its Schedule.
func (l *link) apply(now measure.Time, c Config) {
	old, unsent := l.config, l.unsent(now)
	l.capacity, l.changedAt, l.config = l.capacityAt(now), now, c
	extra, delayEnds := c.ExtraDelay.at(now, 0)
	loss, lossEnds := c.Loss.Steps.at(now, c.Loss.Probability)
	c.Delay, c.Loss.Probability = c.Delay+extra, loss
	l.changeAt = max(now, min(l.schedule.next(), delayEnds, lossEnds))
	for i := range l.exits {
		if e := &l.exits[i]; !e.own {
			e.delay = c.Delay + e.lag
		}
	}
	if c.Seed != old.Seed && c.Seed != 0 {
		l.impairer, l.spare = newImpairer(newStreams(c.Seed, 0)), 0
	}
	l.spare = l.impairer.set(now, c, l.spare)
	l.policer.set(now, c.Policer)
	l.wrap = int64(c.Overhead)
	if c.Rate != old.Rate || c.Trace != old.Trace || c.Burst != old.Burst || c.Down != old.Down {
		l.setTransmitter(now, unsent)
	}
	l.setQueue(now, old.Queue)

	l.holdAfter = l.changeAt
	if c.Trace != nil || c.Rate > 0 && c.Rate.Transmit(l.port.MTU) > slowPacket {
		l.holdAfter = 0
	}
	l.busy = false
	if l.plain == nil || l.plain.Len() > 0 {
		l.wake(now)
	}
	l.plan()
}

// setTransmitter changes the rate. The rest of a held packet goes at the new one.
func (l *link) setTransmitter(now measure.Time, unsent int64) {
	c := &l.config
	if l.holding || l.trace != nil || l.free == measure.Never {
		l.free, l.pace.paid = now, now
	}
	l.pace.set(c.Rate, c.Burst)
	l.trace, l.stalled = nil, 0
	if c.Down {
		if l.free, l.done = measure.Never, measure.Never; l.holding {
			l.stalled = unsent
		}
		return
	}
	if c.Trace != nil {
		l.trace = &traceCursor{Trace: c.Trace, index: -1}
		l.trace.seek(max(now, l.free))
	}
	switch {
	case !l.holding:
	case l.trace != nil:
		l.done, l.free = l.trace.take(unsent)
	default:
		l.done = l.pace.take(now, unsent)
		l.free = l.done
	}
}

// setQueue keeps the discipline, and its state, unless the Spec has changed.
// A new one is offered the packets that waited in the old.
func (l *link) setQueue(now measure.Time, old queue.Spec) {
	c := &l.config
	l.port.Limit, l.port.Rate, l.port.MTU = c.Buffer, c.MeanRate(), cmp.Or(c.MTU, 1500)
	l.now = now
	var moved []queue.Packet
	if l.waiting == nil || c.Queue.Type != old.Type || c.Queue.Own != old.Own || !maps.Equal(c.Queue.Params, old.Params) {
		if l.waiting != nil {
			moved = l.waiting.Drain()
		}
		l.waiting, _ = c.Queue.New() // Validate has made one already
	}
	l.waiting.Attach(&l.port)
	for _, p := range moved {
		l.waiting.Enqueue(now, p)
	}
	l.plain, l.backlog, l.screens = nil, nil, c.Policer.Rate > 0 || c.Loss.Packets != nil
	if ordered, ok := l.waiting.(queue.Ordered); ok {
		l.backlog = ordered.Backlog()
	}
	if tail, ok := l.waiting.(*queue.DropTail); ok && c.Trace == nil && !l.screens {
		l.plain = &tail.FIFO
	}
}

// unsent is how many bytes of the packet being sent are still to go.
func (l *link) unsent(now measure.Time) int64 {
	switch {
	case l.config.Down:
		return l.stalled
	case l.trace != nil && l.holding:
		return l.trace.unsent(now)
	case l.trace == nil && l.free > now:
		return int64(l.config.Rate.Over(l.free.Sub(now)))
	}
	return 0
}

func (l *link) capacityAt(now measure.Time) float64 {
	if l.config.Down {
		return l.capacity
	}
	if t := l.config.Trace; t != nil {
		before := t.count(l.changedAt)
		if l.changedAt == 0 {
			before = 0 // a chance at time zero counts
		}
		if now == 0 {
			return 0
		}
		return l.capacity + float64((t.count(now)-before)*opportunityBytes)
	}
	return l.capacity + float64(l.config.Rate)*now.Sub(l.changedAt).Seconds()/8
}

func (l *link) stats(now measure.Time) measure.LinkStats {
	s := l.counts
	s.Dropped, s.Marked, s.Queued = l.port.Dropped, l.port.Marked, l.waiting.Len()
	s.SentBytes -= min(s.SentBytes, measure.Bytes(l.unsent(now)))
	s.Capacity = measure.Bytes(math.Round(l.capacityAt(now)))
	l.counts.PeakQueued = s.Queued
	return s
}
