package live

import (
	"context"

	"testbed/agents"
	"testbed/agents/kernel"
	"testbed/measure"
)

// A udpAgent sends an entry's datagrams. The watcher counts those that arrive.
type udpAgent struct {
	run   *run
	index int
	pacer *kernel.Pacer
}

func newUDPAgent(r *run, index int) (agent, error) {
	e := &r.Entries[index]
	var schedules []*agents.Datagrams
	for i, flow := range e.Flows {
		schedules = append(schedules, agents.NewDatagrams(e.UDP, flow, agents.FlowSeed(r.Seed, index, i)).Limit(e.Size))
	}
	pacer, err := kernel.NewPacer(r.network.Pairs[index], e.UDP.PacketSize, schedules, tolerance(&r.Network))
	return &udpAgent{run: r, index: index, pacer: pacer}, err
}

func (a *udpAgent) drive(ctx context.Context) error {
	a.pacer.Run(ctx, a.run.clock)
	return nil
}

func (*udpAgent) poll(measure.Time) {}

func (a *udpAgent) sample(into []measure.Sample) {
	a.pacer.Sample(into)
	a.run.watcher.sample(a.index, into)
}

func (a *udpAgent) finish(c *check) entryOutcome {
	c.pump("the sender of flows."+a.run.Entries[a.index].Name, a.pacer.Health())
	return entryOutcome{}
}
