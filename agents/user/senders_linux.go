package user

import (
	"fmt"
	"time"

	"testbed/agents"
	"testbed/agents/cc"
	"testbed/agents/kernel"
	"testbed/agents/tcp"
	"testbed/emulate/wire"
	"testbed/internal/eventlog"
	"testbed/measure"
	"testbed/topology/netns"
)

// pacingLateness is how much of a late wake-up a paced flow makes up for.
const pacingLateness = time.Millisecond

// HostConfig describes an entry's senders.
type HostConfig struct {
	Entry      *agents.Entry
	Host, Sink *netns.Host
	Seed       func(flow int) uint64
	Fail       func(error)      // the error names the entry
	Log        *eventlog.Writer // if set, takes the congestion events
}

// Senders are an entry's connections on the user stack. Their methods work once
// the Stack has started.
type Senders struct {
	HostConfig
	stack *Stack
	port  *wire.Port

	// The rest belongs to the pump.
	group       cc.Group
	connections map[uint16]*connection // by the sender's port
	opened      uint64
	meters      []agents.Meter
	rtts        measure.Histogram
	limits      kernel.Limits
	sampledAt   measure.Time
	samples     int
	traces      [][]Trace
}

// A Trace is one of an algorithm's inner variables, at each sample.
type Trace struct {
	Name   string
	Values []float64
}

// Add gives a host's address to the stack.
func (s *Stack) Add(c HostConfig) (*Senders, error) {
	flows := len(c.Entry.Flows)
	h := &Senders{HostConfig: c, stack: s, connections: map[uint16]*connection{},
		meters: make([]agents.Meter, flows), traces: make([][]Trace, flows)}
	for i := range h.meters {
		h.meters[i].RTTs, h.meters[i].Log = &h.rtts, &eventlog.Flow{Name: c.Entry.Name, Index: i + 1, Events: c.Log}
	}
	if err := c.Host.Disown(); err != nil {
		return nil, fmt.Errorf("taking over the sender's address: %w", err)
	}
	s.hosts = append(s.hosts, h)
	return h, c.Host.Do(func() (err error) {
		const longestAck = 120
		h.port, err = wire.Open(wire.PortConfig{Interface: c.Host.Interface, MTU: longestAck, Slots: s.config.Slots, Offloads: c.Host.Group > 1})
		return err
	})
}

// Open starts a connection. A failure goes to Fail.
func (h *Senders) Open(spec kernel.Connection) error {
	s, mss := h.stack, h.stack.config.MTU-tcp.Headers
	s.pump.Do(func(measure.Time) {
		now, seed := s.enter(h), h.Seed(spec.Flow)
		if h.Entry.Web != nil {
			seed += h.opened
		}
		h.opened++
		sender, err := tcp.NewSender(tcp.Config{Entry: h.Entry, MSS: mss, Size: spec.Size, Fed: spec.Fed, Seed: seed,
			Group: &h.group, Meter: &h.meters[spec.Flow], Lateness: pacingLateness})
		if err != nil {
			h.Fail(err)
			return
		}
		c := &connection{Sender: sender, host: h, flow: spec.Flow, port: spec.From, endless: spec.Size == 0 && !spec.Fed, window: -1, endedAt: measure.Never,
			codec: tcp.NewCodec(endpoint(h.Host, spec.From), endpoint(h.Sink, spec.To), mss, uint32(seed))}
		if h.Entry.Bulk() {
			c.variables = agents.Variables(sender.Algorithm())
		}
		c.timer.Value, h.connections[spec.From] = c, c
		c.Open(now)
		s.transmit(c, now, now)
	})
	return nil
}

// Feed gives a connection that is Fed so much more to send.
func (h *Senders) Feed(spec kernel.Connection, payload measure.Bytes) {
	h.stack.pump.Do(func(measure.Time) {
		if c := h.connections[spec.From]; c != nil {
			now := h.stack.enter(h)
			c.Feed(now, payload)
			h.stack.transmit(c, now, now)
		}
	})
}

// RTTs returns the RTT samples since it was last called.
func (h *Senders) RTTs(now measure.Time) (spread measure.Spread) {
	h.stack.pump.Do(func(measure.Time) { spread = h.rtts.Take(now) })
	return spread
}

func (h *Senders) forget(c *connection) {
	if h.connections[c.port] == c {
		delete(h.connections, c.port)
	}
}

// Stop closes a flow's connections. What they have sent is still delivered.
func (h *Senders) Stop(flow int) {
	h.stack.pump.Do(func(measure.Time) {
		for _, c := range h.connections {
			if c.flow == flow {
				now := h.stack.enter(h)
				c.endless = false
				c.Close(now)
				h.stack.transmit(c, now, now)
			}
		}
	})
}

// Poll has nothing to do: the stack sees every ACK.
func (*Senders) Poll(measure.Time) {}

// Sample fills in the sender's side of each flow.
func (h *Senders) Sample(into []measure.Sample) {
	running := make([]int, len(into))
	h.stack.pump.Do(func(now measure.Time) {
		for i := range into {
			into[i] = h.meters[i].Take()
		}
		for _, c := range h.connections {
			var present measure.Sample
			if c.Observe(&present); present.Window == 0 {
				continue
			}
			running[c.flow]++
			kernel.Blend(&into[c.flow], &present, running[c.flow])
			h.trace(c)
			h.updateLimits(c, present.Window, now.Sub(h.sampledAt))
		}
		h.sampledAt = now
		h.samples++
	})
}

func (h *Senders) trace(c *connection) {
	if h.traces[c.flow] == nil {
		for _, v := range c.variables {
			h.traces[c.flow] = append(h.traces[c.flow], Trace{Name: v.Name})
		}
	}
	for i, v := range c.variables {
		t := &h.traces[c.flow][i]
		t.Values = append(pad(t.Values, h.samples), v.Value())
	}
}

func pad(values []float64, length int) []float64 {
	return append(values, make([]float64, length-len(values))...)
}

func (h *Senders) updateLimits(c *connection, window float64, span time.Duration) {
	if limit := h.Entry.TCP.MaxWindow; limit > 0 {
		window = min(window, float64(limit))
	}
	if c.endless && c.window >= 0 {
		h.limits.Running += span
		if float64(c.window)+1 < window {
			h.limits.ReceiveWindow += span
		}
	}
}

// Limits returns what has held the flows back so far.
func (h *Senders) Limits() (limits kernel.Limits) {
	h.stack.pump.Do(func(measure.Time) { limits = h.limits })
	return limits
}

// Traces returns each flow's variables, which are zero while it is not running.
// Call it after the last Sample.
func (h *Senders) Traces() [][]Trace {
	for _, flow := range h.traces {
		for i := range flow {
			flow[i].Values = pad(flow[i].Values, h.samples)
		}
	}
	return h.traces
}
