package routers

import (
	"time"

	"testbed/emulate"
	"testbed/emulate/qdisc"
	"testbed/measure"
)

// A meter turns frequent readings of the bottleneck's qdisc into the link
// model's statistics. The kernel does not time its queue, so the time waited is
// the integral of the queue's length (Little's law).
type meter struct {
	ideal *emulate.Direction // carries nothing; it knows the capacity at any time
	mtu   measure.Bytes

	schedule []emulate.Change
	at       measure.Time
	last     qdisc.Counts
	stats    measure.LinkStats
	overhead measure.Bytes // per packet, at present
	// behind is for how long the link sent nothing though packets waited: its timer
	// was later than the bucket makes up for.
	behind time.Duration
	from   measure.Time // when the measured time begins
	// carried and offered are the bytes that the link has sent since, and could have.
	carried, offered measure.Bytes
	dropped          int64 // likewise
}

func newMeter(c emulate.Config, mtu measure.Bytes) (*meter, error) {
	ideal, err := emulate.NewDirection(emulate.Route{Links: []emulate.Config{c}}, 0, nil)
	return &meter{ideal: ideal, mtu: mtu, schedule: c.Schedule, overhead: c.Overhead}, err
}

func (m *meter) read(now measure.Time, c qdisc.Counts) {
	now = max(now, m.at)
	s, span := &m.stats, now.Sub(m.at)
	sent := c.SentBytes - m.last.SentBytes + measure.Bytes(c.Sent-m.last.Sent)*m.overhead
	capacity := m.ideal.Stats(now).Capacity
	if could := capacity - s.Capacity; could > 0 && now > m.from {
		// This much was sure to be there to send, even if every drop was from the head.
		waited := m.last.QueuedBytes - measure.Bytes(c.Dropped-m.last.Dropped)*m.mtu
		short := could - sent // may be negative: the bucket catches up
		if waited < could {
			short = max(0, waited-sent)
		}
		m.carried, m.offered = m.carried+sent, m.offered+could
		m.dropped += c.Dropped - m.last.Dropped
		m.behind += time.Duration(float64(span) * float64(short) / float64(could))
	}
	s.Sent, s.Dropped, s.Queued = c.Sent, c.Dropped, c.Queued
	s.Arrived = c.Sent + c.Dropped + int64(c.Queued)
	s.SentBytes, s.Capacity = s.SentBytes+sent, capacity
	s.Waited += span * time.Duration(m.last.Queued+c.Queued) / 2
	s.PeakQueued = max(s.PeakQueued, c.Queued)
	m.at, m.last = now, c
	for ; len(m.schedule) > 0 && m.schedule[0].At <= now; m.schedule = m.schedule[1:] {
		m.overhead = m.schedule[0].Config.Overhead
	}
}

// idleDrops counts the drops of a queue that was empty, and yet let nothing through
// in all the measured time. No queue that was described does that.
func (m *meter) idleDrops() int64 {
	if m.carried > 0 || m.last.Queued > 0 {
		return 0
	}
	return m.dropped
}

// take returns the statistics, and starts a new peak.
func (m *meter) take() measure.LinkStats {
	s := m.stats
	m.stats.PeakQueued = s.Queued
	return s
}
