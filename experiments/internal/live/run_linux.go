package live

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"testbed/agents/kernel"
	"testbed/agents/user"
	"testbed/emulate/wire"
	"testbed/experiments/internal/engine"
	"testbed/internal/eventlog"
	"testbed/measure"
	"testbed/topology/netns"
)

// An agent is one entry's senders and sinks.
type agent interface {
	// drive starts and stops the flows on time. It may return before the run ends.
	drive(ctx context.Context) error
	// poll is called between samples, and just before each.
	poll(now measure.Time)
	sample(into []measure.Sample)
	// finish is called after the last sample. It reports the agent's timing to the check.
	finish(c *check) entryOutcome
}

// A run is a scenario being carried out, in a worker.
type run struct {
	*engine.Scenario
	network *netns.Network
	watcher *watcher
	shaper  shaper
	agents  []agent
	user    *user.Stack
	taps    []*tap
	scratch string

	linkLog, senderLog *eventlog.Writer

	clock wire.Clock
	fail  context.CancelCauseFunc // ends the run with an error, from any goroutine
}

func runScenario(ctx context.Context, o request, ticks chan<- *tick) (*outcome, error) {
	r := &run{Scenario: o.Scenario, watcher: newWatcher(o.Scenario), scratch: o.Scratch}
	r.linkLog, r.senderLog = eventlog.NewSharedWriter(r.Duration), eventlog.NewSharedWriter(r.Duration)
	ctx, r.fail = context.WithCancelCause(ctx)
	defer r.fail(nil)
	if err := r.build(o); err != nil {
		return nil, err
	}
	defer r.network.Abandon()
	if err := cmp.Or(context.Cause(ctx), r.start(ctx)); err != nil {
		return nil, err
	}
	var result *outcome
	finished := make(chan struct{})
	go func() {
		c := newCheck(r.Scenario)
		err := r.record(ctx, c, ticks)
		if err == nil {
			result, err = r.finish(c)
		}
		if err != nil {
			r.fail(err)
			return
		}
		close(finished)
	}()
	select { // a failure may leave the other goroutine waiting for ever
	case <-finished:
		return result, context.Cause(ctx)
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (r *run) build(o request) (err error) {
	go kernel.Reserve(256 + 8*connections(r.Entries))
	if r.network, err = netns.Build(&r.Network); err != nil {
		return noNamespaces(err)
	}
	setup := shaperSetup{Scenario: r.Scenario, network: r.network, captured: o.Pcap != "", watcher: r.watcher, log: r.linkLog}
	if r.shaper, err = newShaper(o.Shaper, setup); err != nil {
		return err
	}
	if err := r.openTaps(o); err != nil {
		return err
	}
	for i := range r.Entries {
		made, err := r.newAgent(i)
		if err != nil {
			return r.inEntry(i, err)
		}
		r.agents = append(r.agents, made)
	}
	return nil
}

func (r *run) newAgent(entry int) (agent, error) {
	switch e := &r.Entries[entry]; {
	case e.UDP != nil:
		return newUDPAgent(r, entry)
	case e.Ping > 0:
		return newPingAgent(r, entry)
	case e.Transport != "":
		return newTransportAgent(r, entry)
	case e.Exec != nil:
		return newExecAgent(r, entry)
	}
	return newTCPAgent(r, entry)
}

func (r *run) inEntry(entry int, err error) error {
	return fmt.Errorf("flows.%s: %w", r.Entries[entry].Name, err)
}

// failer returns the function by which an entry's agent ends the run.
func (r *run) failer(entry int) func(error) {
	return func(err error) { r.fail(r.inEntry(entry, err)) }
}

func (r *run) start(ctx context.Context) error {
	const lead = 10 * time.Millisecond // for every goroutine to be waiting
	r.clock = wire.NewClock(time.Now().Add(lead))
	r.clock.Measured = r.Measured()
	if err := r.shaper.Start(r.clock); err != nil {
		return err
	}
	for _, t := range r.taps {
		if err := t.start(r.clock, r.fail); err != nil {
			return err
		}
	}
	if r.user != nil {
		if err := r.user.Start(ctx, r.clock, r.fail); err != nil {
			return err
		}
	}
	for i, a := range r.agents {
		go func() {
			if err := a.drive(ctx); err != nil {
				r.failer(i)(err)
			}
		}()
	}
	return nil
}

func (r *run) finish(c *check) (*outcome, error) {
	health, err := r.shaper.Health()
	if err != nil {
		return nil, err
	}
	drops, err := r.network.Drops()
	if err != nil {
		return nil, err
	}
	c.shaper(health)
	c.strays(drops)
	if r.user != nil {
		c.pump("the user stack", r.user.Health())
	}
	o := &outcome{}
	for i, a := range r.agents {
		o.Entries = append(o.Entries, a.finish(c))
		o.Entries[i].Delays = r.watcher.entries[i].spreads
	}
	for _, t := range r.taps {
		if err := t.finish(c); err != nil {
			return nil, err
		}
	}
	o.Events = r.senderLog.AppendTo(r.linkLog.AppendTo(nil))
	o.Health = c.verdict()
	o.Stalls = c.stalls
	return o, nil
}
