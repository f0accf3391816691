package user

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"testbed/agents"
	"testbed/agents/tcp"
	"testbed/emulate/wire"
	"testbed/internal/timetable"
	"testbed/measure"
	"testbed/topology/netns"
)

// linger is how long a connection that is over still answers the sink's FIN.
const linger = 5 * time.Second

// ethernet begins every frame.
var ethernet = slices.Concat([]byte(netns.MAC), []byte(netns.MAC), []byte{0x08, 0x00})

// Config is what the hosts of a Stack share.
type Config struct {
	MTU       measure.Bytes
	Slots     int           // ACKs that can wait at a host
	Tolerance time.Duration // see [wire.Pump]
	// Gather is how long a busy stack lets ACKs collect, to be woken less often.
	Gather time.Duration
}

// A Stack runs the connections of any number of hosts, on one pump.
type Stack struct {
	config   Config
	hosts    []*Senders // in the order of the pump's ports
	clock    wire.Clock
	buffers  *wire.Buffers
	pump     *wire.Pump
	watchdog agents.Watchdog
	timers   timetable.Table[*connection]
	busy     bool // an ACK has come since the last step

	ack     tcp.Ack
	segment tcp.Segment
}

type connection struct {
	*tcp.Sender
	codec *tcp.Codec
	host  *Senders
	flow  int
	port  uint16
	timer timetable.Slot[*connection] // may be early: a deadline that recedes is left alone

	endless   bool
	window    int32 // the sink's; negative until it has acknowledged data
	variables []agents.Variable
	endedAt   measure.Time // Never while it runs
}

// New makes a Stack with no hosts.
func New(c Config) *Stack { return &Stack{config: c, buffers: wire.NewBuffers(c.MTU, 0)} }

// Start sets the stack going, after the last Add. It tells fail if it stops, or
// if an algorithm hangs.
func (s *Stack) Start(ctx context.Context, clock wire.Clock, fail func(error)) (err error) {
	var ports []*wire.Port
	for _, host := range s.hosts {
		ports = append(ports, host.port)
	}
	if s.pump, err = wire.NewPump(clock, s.buffers, ports...); err != nil {
		return err
	}
	s.clock, s.pump.Tolerance = clock, s.config.Tolerance
	go func() { fail(s.watchdog.Run(ctx, agents.Patience, func() error { return s.pump.Run(s) })) }()
	return nil
}

// Health is the stack's check on itself. A segment is late by however long after
// its ACK, or its pacing time, it left.
func (s *Stack) Health() *wire.Health { return s.pump.Health() }

// Receive is for the pump.
func (s *Stack) Receive(f *wire.Frame) {
	host, packet := s.hosts[f.Port], f.Data[wire.EthernetHeader:]
	_, to, ok := tcp.Endpoints(packet)
	c := host.connections[to.Port()]
	if !ok || c == nil || c.codec.ParseAck(packet, &s.ack) != nil {
		return
	}
	if s.ack.Next > 0 {
		c.window = s.ack.Window
	}
	s.busy = true
	now := s.enter(host)
	c.Receive(now, &s.ack)
	s.transmit(c, f.At, now)
}

// Step is for the pump. Timers use heard, the time up to which ACKs are read, so that none
// expires while the ACK that would have stopped it waits in the ring.
func (s *Stack) Step(heard, now measure.Time) wire.Wake {
	for s.timers.Next() <= heard {
		due, c := s.timers.Next(), s.timers.First().Value
		s.timers.Set(&c.timer, measure.Never)
		if c.Done() {
			c.host.forget(c)
			continue
		}
		now = s.enter(c.host)
		if c.Deadline() <= heard {
			c.Expire(now)
		}
		s.transmit(c, due, now)
	}
	s.watchdog.Suspect(nil)
	s.watchdog.Beat()
	wake := wire.Wake{Due: measure.Never, Work: s.timers.Next()}
	if s.busy && s.config.Gather > 0 {
		wake.Work, wake.Patience = min(wake.Work, now.Add(s.config.Gather)), s.config.Gather
	}
	s.busy = false
	return wake
}

// enter comes before anything that may call a host's algorithm, and returns the time.
func (s *Stack) enter(host *Senders) measure.Time {
	s.watchdog.Suspect(host.Entry)
	return s.clock.Now()
}

// transmit sends what a connection has ready, which should have left at due.
func (s *Stack) transmit(c *connection, due, now measure.Time) {
	for c.Ready(now) {
		c.Send(now, &s.segment)
		s.watchdog.Beat()
		if ref, ok := s.buffers.Take(wire.EthernetHeader + int(s.segment.Size())); ok {
			c.codec.AppendSegment(append(s.buffers.Bytes(ref)[:0], ethernet...), &s.segment)
			s.pump.SendJoined(c.host.port, c.host.Host.Interface, ref, due, c.host.Host.Group)
		}
	}
	switch {
	case c.Err() != nil:
		c.host.Fail(fmt.Errorf("at %.6gs: %w", now.Seconds(), c.Err()))
	case c.Done() && c.endedAt == measure.Never:
		c.endedAt = now
		s.timers.Set(&c.timer, now.Add(linger))
	case c.Deadline() < c.timer.At():
		s.timers.Set(&c.timer, c.Deadline())
	}
}

func endpoint(host *netns.Host, port uint16) netip.AddrPort {
	return netip.AddrPortFrom(host.Address, port)
}
