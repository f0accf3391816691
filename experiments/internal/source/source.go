// Package source decides when the connections of bulk, app and web traffic
// open, write and close. Both engines run it, each on a Host of its own.
package source

import (
	"testbed/agents"
	"testbed/agents/tcp"
	"testbed/experiments/internal/engine"
	"testbed/measure"
)

// A Host is an entry's sender. It makes its calls back one at a time.
type Host interface {
	// Timer returns a function that sets when ring is next called, or Never.
	Timer(ring func(now measure.Time)) (set func(measure.Time))
	// Dial makes a connection of a flow to one of the sink's ports. If it has a
	// size, arrived, unless nil, is told when the last byte came.
	Dial(flow, port int, size measure.Bytes, seed uint64, arrived func(measure.Time)) Conn
}

// A Conn is the sender's end of a connection.
type Conn interface {
	Open(now measure.Time)
	// Feed gives an app's connection more to send. It reports false if the connection is over.
	Feed(now measure.Time, payload measure.Bytes) bool
	Close(now measure.Time)
}

// Start sets the timers of one flow of a TCP entry.
func Start(h Host, s *engine.Scenario, entry, flow int) {
	e, seed := &s.Entries[entry], agents.FlowSeed(s.Seed, entry, flow)
	times := e.Flows[flow]
	if e.Web != nil {
		for client, session := range agents.NewSessions(e.Web, times, seed) {
			browse(h, session, client, seed)
		}
		return
	}
	c, start := h.Dial(flow, flow, e.Size, seed, nil), times.Start.Add(times.Offset)
	if start >= times.Stop {
		return
	}
	h.Timer(func(now measure.Time) {
		if c.Open(now); e.App != nil {
			writes, size := e.App.Writes(times, s.Network.MTU-tcp.Headers, seed)
			feed(h, c, writes, size)
		}
	})(start)
	if times.Stop < measure.Time(s.Duration) { // else it is still running at the last sample
		h.Timer(c.Close)(times.Stop)
	}
}

// feed is a flow's application. A write that is late takes with it all that are due.
func feed(h Host, c Conn, writes *agents.Datagrams, size measure.Bytes) {
	var set func(measure.Time)
	set = h.Timer(func(now measure.Time) {
		var payload measure.Bytes
		for ; writes.Due() <= now; writes.Next() {
			payload += size
		}
		if c.Feed(now, payload) {
			set(writes.Due())
		}
	})
	set(writes.Due())
}

// browse is a web client.
func browse(h Host, session *agents.Session, client int, seed uint64) {
	var set func(measure.Time)
	fetched, arrived := 0, func(at measure.Time) {
		session.Arrived(at)
		set(session.Due())
	}
	set = h.Timer(func(now measure.Time) {
		fetched++
		h.Dial(0, client, session.Next(), agents.FlowSeed(seed, client, fetched), arrived).Open(now)
		set(session.Due())
	})
	set(session.Due())
}
