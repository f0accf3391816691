package qlogfile

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"testbed/agents"
	"testbed/measure"
	"testbed/measure/event"
)

// Series is a trace on a run's clock.
type Series struct {
	// Samples have the window in packets, the RTT, and the counts of loss. A packet
	// declared lost counts as a retransmission, and a probe time-out as a time-out.
	Samples []measure.Sample
	RTTs    []measure.Spread
	Events  []event.Event
}

// Clock places a trace in a run.
type Clock struct {
	// First is when the sender's first packet left, and Stop when its flow stopped.
	First, Stop measure.Time
	Times       []measure.Time
	Cuts        func(measure.Time) bool // a span of RTT samples ends at that instant
}

// packetSize is the size that carried the most bytes, or else QUIC's least.
func (t *Trace) packetSize() float64 {
	if t.Sent == 0 {
		return 1200
	}
	return float64(slices.MaxFunc(slices.Sorted(maps.Keys(t.sizes)), func(a, b measure.Bytes) int {
		return cmp.Compare(int(a)*t.sizes[a], int(b)*t.sizes[b])
	}))
}

func milliseconds(ms float64) time.Duration { return time.Duration(min(max(ms, -1e11), 1e11) * 1e6) }

// since returns the time from the first packet sent to an event.
func (t *Trace) since(at stamp) time.Duration {
	const sinceEpoch = 1e9 // milliseconds that no relative time reaches
	origin := cmp.Or(t.first, &stamp{})
	if t.first == nil && t.updates[0].plain > sinceEpoch {
		origin = &t.updates[0].stamp
	}
	if t.deltas {
		return milliseconds(at.summed - origin.summed)
	}
	return milliseconds(at.plain - origin.plain)
}

// Series samples the trace.
func (t *Trace) Series(c Clock) Series {
	s := sampler{size: t.packetSize()}
	s.RTTs = new(measure.Histogram)
	var series Series
	rest := t.updates
	for _, until := range c.Times {
		for ; len(rest) > 0 && c.First.Add(t.since(rest[0].stamp)) < until; rest = rest[1:] {
			s.see(&rest[0], max(0, c.First.Add(t.since(rest[0].stamp))))
		}
		sample := s.Take()
		if until > c.Stop || len(t.updates) > 0 && len(rest) == 0 && until.Sub(s.last) > time.Second {
			sample.Window, sample.Threshold, sample.SRTT = 0, 0, 0 // the connection is over
		}
		if series.Samples = append(series.Samples, sample); c.Cuts(until) {
			series.RTTs = append(series.RTTs, s.RTTs.Take(until))
		}
	}
	series.Events = s.events
	return series
}

type sampler struct {
	agents.Meter
	size     float64 // of a packet
	last     measure.Time
	latest   float64 // the RTT and the smoothed RTT, as they were last told
	srtt     float64
	probes   int
	inFlight int
	lost     bool // a packet was, and the window has not been told since
	events   []event.Event
}

func (s *sampler) see(u *update, now measure.Time) {
	const unbounded = 1 << 40 // bytes
	s.last = max(s.last, now)
	if u.lost {
		s.Retransmits++
		s.lost = true
		return
	}
	// Some stacks write only what has changed, and others everything. Either way,
	// a new RTT sample moves the latest RTT or the smoothed one.
	rtt, srtt := cmp.Or(u.rtt, s.latest), cmp.Or(u.srtt, s.srtt)
	if rtt > 0 && (rtt != s.latest || srtt != s.srtt) {
		s.SeeRTT(milliseconds(rtt))
	}
	s.latest, s.srtt, s.SRTT = rtt, srtt, max(0, milliseconds(srtt))
	prior := s.Window
	if u.inFlight > 0 {
		s.inFlight = int(math.Round(min(u.inFlight, unbounded) / s.size))
	}
	if u.window > 0 {
		s.Window = min(u.window, unbounded) / s.size
		s.SeeWindow(s.Window)
	}
	if u.threshold > 0 && u.threshold < unbounded {
		s.Threshold = u.threshold / s.size
	}
	note := func(kind event.Kind) {
		s.events = append(s.events, event.Event{Time: s.last, Kind: kind, Window: s.Window, PriorWindow: prior, Threshold: s.Threshold, InFlight: s.inFlight, SRTT: s.SRTT})
	}
	if s.lost && s.Window < prior {
		s.LossEvents++
		note(event.Loss)
	}
	if s.lost = s.lost && u.window == 0; u.probes > s.probes {
		s.Timeouts++
		s.LossEvents++
		note(event.Timeout)
	}
	if u.probes >= 0 {
		s.probes = u.probes
	}
}
