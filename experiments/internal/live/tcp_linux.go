package live

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"testbed/agents"
	"testbed/agents/kernel"
	"testbed/agents/tcp"
	"testbed/agents/user"
	"testbed/emulate/wire"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/source"
	"testbed/internal/eventlog"
	"testbed/internal/timetable"
	"testbed/measure"
	"testbed/topology"
)

// A stack is the sending ends of an entry's connections.
type stack interface {
	Open(c kernel.Connection) error
	// Feed gives more to send to a connection that was opened as Fed.
	Feed(c kernel.Connection, payload measure.Bytes)
	Stop(flow int)
	Poll(now measure.Time)
	Sample(into []measure.Sample)
	// RTTs returns the RTT samples since it was last called.
	RTTs(now measure.Time) measure.Spread
	Limits() kernel.Limits
}

// A tcpAgent runs bulk flows or web clients, on either stack, into a Linux sink. It is their source.Host.
type tcpAgent struct {
	run   *run
	index int
	entry *agents.Entry
	stack stack
	sink  *kernel.Sink
	// warmLimits is what had held the senders back before the measured time.
	warmLimits kernel.Limits
	sampled    int
	rtts       []measure.Spread
	timers     timetable.Table[func(measure.Time)]
	arrivals   chan func() // for drive to call

	mu        sync.Mutex
	lastPort  uint16
	transfers []measure.Transfer
	finished  []measure.Time
	opening   wire.Histogram // how late web clients opened their connections
}

// The sender's ports.
const firstPort, portCount = 10000, 55000

func newTCPAgent(r *run, index int) (agent, error) {
	e := &r.Entries[index]
	a := &tcpAgent{run: r, index: index, entry: e, arrivals: make(chan func()), finished: make([]measure.Time, len(e.Flows))}
	sink := kernel.SinkConfig{Host: r.network.Pairs[index].Sink, Ports: len(e.Flows), Flows: len(e.Flows),
		Buffer: r.network.SocketBuffer, DelayedAck: e.TCP.DelayedAck}
	if e.Web != nil {
		sink.Ports = e.Web.Clients
	}
	var err error
	if e.TCP.Stack == agents.UserStack {
		a.stack, err = newUserStack(r, index)
		sink.Verify = true
	} else {
		a.stack, err = newKernelStack(r, index)
		sink.DCTCP = slices.Contains(algorithm.Of(e.TCP).KernelNames(), "dctcp")
		sink.Window = measure.Bytes(e.TCP.MaxWindow) * (r.Network.MTU - tcp.Headers)
	}
	if err != nil {
		return nil, err
	}
	// Linux holds back SACKs for up to a millisecond, which shows as a false peak
	// in the RTT. Only a fast link needs the CPU that this saves.
	if r.Network.PeakRate() <= wire.Fast {
		if err := sink.Host.Sysctl(map[string]string{"net.ipv4.tcp_comp_sack_nr": "0"}); err != nil {
			return nil, err
		}
	}
	a.sink, err = kernel.Listen(sink)
	return a, err
}

func newKernelStack(r *run, index int) (stack, error) {
	e, pair := &r.Entries[index], r.network.Pairs[index]
	names := algorithm.Of(e.TCP).KernelNames()
	known := slices.IndexFunc(names, kernel.Accepts)
	if known < 0 {
		return nil, fmt.Errorf("the kernel no longer has the algorithm %q", e.TCP.Algorithm)
	}
	r.senderLog.Note(fmt.Sprintf("the kernel's stack is polled every %v, so its loss and timeout events have the time of the next poll, "+
		"two between polls count as one, and undo is not seen", r.pollPeriod()))
	// Enough for a tenth of a second at the whole rate, shared when flows are many.
	backlog := r.Network.PeakRate().Over(100*time.Millisecond) * 8 / measure.Bytes(max(8, len(e.Flows)))
	return kernel.NewSenders(kernel.SenderConfig{Host: pair.Sender, Sink: pair.Sink.Address, Flows: len(e.Flows),
		Algorithm: names[known], Options: e.TCP.Options, Buffer: r.network.SocketBuffer,
		Backlog: min(max(backlog, 64<<10), 32<<20), Fail: r.failer(index), Log: &eventlog.Flow{Name: e.Name, Events: r.senderLog}})
}

func newUserStack(r *run, index int) (stack, error) {
	if d := &r.Network; r.user == nil {
		c := user.Config{MTU: d.MTU, Slots: ringSlots(d), Tolerance: tolerance(d)}
		if d.PeakRate() > wire.Fast {
			c.Gather = min(100*time.Microsecond, d.ShortestRTT()/200)
		}
		r.user = user.New(c)
	}
	pair := r.network.Pairs[index]
	return r.user.Add(user.HostConfig{Entry: &r.Entries[index], Host: pair.Sender, Sink: pair.Sink, Fail: r.fail, Log: r.senderLog,
		Seed: func(flow int) uint64 { return agents.FlowSeed(r.Seed, index, flow) }})
}

func (a *tcpAgent) drive(ctx context.Context) error {
	clock := a.run.clock
	a.sink.Serve(clock, a.run.failer(a.index))
	for flow := range a.entry.Flows {
		source.Start(a, a.run.Scenario, a.index, flow)
	}
	for ctx.Err() == nil {
		select {
		case arrived := <-a.arrivals:
			arrived()
		default:
		}
		switch due, now := a.timers.Next(), clock.Now(); {
		case due <= now:
			if a.entry.Web != nil && now >= a.run.Measured() {
				a.mu.Lock()
				a.opening.Add(now.Sub(due))
				a.mu.Unlock()
			}
			timer := a.timers.First()
			a.timers.Set(timer, measure.Never)
			timer.Value(now)
		case a.entry.Web == nil && due != measure.Never: // no arrival can bring it forward
			clock.Sleep(ctx, due)
		default:
			select {
			case <-ctx.Done():
			case <-time.After(min(due, now.Add(time.Hour)).Sub(now)):
			case arrived := <-a.arrivals:
				arrived()
			}
		}
	}
	return nil
}

func (a *tcpAgent) Timer(ring func(measure.Time)) func(measure.Time) {
	slot := &timetable.Slot[func(measure.Time)]{Value: ring}
	return func(at measure.Time) { a.timers.Set(slot, at) }
}

func (a *tcpAgent) Dial(flow, port int, size measure.Bytes, _ uint64, arrived func(measure.Time)) source.Conn {
	return &conn{a, kernel.Connection{Flow: flow, To: uint16(topology.FirstPort + port), Size: size, Fed: a.entry.App != nil}, arrived}
}

type conn struct {
	*tcpAgent
	kernel.Connection
	arrived func(measure.Time)
}

func (c *conn) Open(start measure.Time) {
	whole := func(at measure.Time) {
		c.mu.Lock()
		defer c.mu.Unlock()
		if at.Sub(0) > c.run.Duration {
			return
		}
		if c.transfers = append(c.transfers, measure.Transfer{Start: start, End: at, Size: c.Size}); c.arrived == nil {
			c.finished[c.Flow] = at
		} else {
			go func() { c.arrivals <- func() { c.arrived(at) } }() // the sink must not wait
		}
	}
	err := errors.New("the sender has run out of ports: connections are opened faster than the link lets them finish")
	for range portCount {
		c.lastPort = (c.lastPort + 1) % portCount
		if c.From = firstPort + c.lastPort; c.sink.Expect(c.Connection, whole) {
			err = c.stack.Open(c.Connection)
			break
		}
	}
	if err != nil {
		c.run.failer(c.index)(err)
	}
}

func (c *conn) Feed(_ measure.Time, payload measure.Bytes) bool {
	c.stack.Feed(c.Connection, payload)
	return true
}

func (c *conn) Close(measure.Time) { c.stack.Stop(c.Flow) }

func (a *tcpAgent) poll(now measure.Time) {
	if a.stack.Poll(now); now <= a.run.Measured() {
		a.warmLimits = a.stack.Limits()
	}
}

func (a *tcpAgent) sample(into []measure.Sample) {
	a.stack.Sample(into)
	a.sink.Sample(into)
	a.run.watcher.sample(a.index, into)
	if t := a.run.Times[a.sampled]; a.run.Cuts(t) {
		a.rtts = append(a.rtts, a.stack.RTTs(t))
	}
	a.sampled++
}

func (a *tcpAgent) finish(c *check) entryOutcome {
	limits := a.stack.Limits()
	c.senders(a.entry.Name, limits.Since(a.warmLimits), limits)
	var variables [][]measure.Variable
	var unknown []string
	if senders, ok := a.stack.(*user.Senders); ok {
		for _, traces := range senders.Traces() {
			var flow []measure.Variable
			for _, t := range traces {
				flow = append(flow, measure.Variable(t))
			}
			variables = append(variables, flow)
		}
	} else {
		unknown = kernel.Unknown()
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	c.clients(a.entry.Name, &a.opening)
	return entryOutcome{Transfers: slices.Clone(a.transfers), Finished: slices.Clone(a.finished), RTTs: a.rtts, Variables: variables, Unknown: unknown}
}
