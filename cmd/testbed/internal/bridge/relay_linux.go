package bridge

import (
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/emulate/wire"
	"testbed/internal/fault"
	"testbed/measure"
	"testbed/topology"
)

// Setup is what a relay starts from.
type Setup struct {
	Ports   [2]*wire.Port // they stay the caller's to close
	MTU     measure.Bytes
	Steer   Steer
	Network *Network
	Session script.Session
	// Hosts lists a lab's hosts, and Drops counts what its kernel has lost. A
	// bridge has neither.
	Hosts func(*topology.Chain) []Host
	Drops func() (map[string]int64, error)
}

// A Relay forwards frames between two ports.
type Relay struct {
	shaper *wire.Shaper
	clock  wire.Clock
	lanes  [2]*lane
	filter filter // touched only within the first side's [wire.Shaper.Do]

	mu    sync.Mutex // takes commands one at a time
	setup Setup
	since measure.Time // when the network was last set, and its schedule began
}

// Start starts a relay, in a process that has called [wire.Hasten].
func Start(s Setup) (r *Relay, err error) {
	const mostReadied = 64 << 20 // an unlimited link has no size to go by
	network := s.Network
	buffers := wire.NewBuffers(s.MTU, min(network.Network.Capacity()*5/4, mostReadied))
	ref, ok := buffers.Take(int(s.MTU))
	if !ok {
		return nil, errors.Join(fault.Unablef(`there is no memory for the link's packets; see "ulimit -v" and "ulimit -d"`), buffers.Close())
	}
	buffers.Release(ref)
	r = &Relay{setup: s, filter: filter{Buffers: buffers}}
	r.filter.Box = rules.NewBox(network.Seed, &r.filter)
	r.filter.Set(0, s.Session.Set)
	var ways [2]wire.Way
	for side := range ways {
		l := &lane{link: link{owner: buffers, random: rand.New(rand.NewPCG(network.Seed, uint64(1+side)))},
			from: rules.Side(side), choose: s.Steer, filtered: !s.Session.Set.Idle()}
		if err := l.setNetwork(0, 0, network.Network); err != nil {
			return nil, errors.Join(err, buffers.Close())
		}
		r.lanes[side], ways[side] = l, wire.Way{Port: s.Ports[side], Foreign: s.Hosts == nil, Link: l, Steer: l.steer, Seed: l.random.Uint64()}
	}
	r.clock = wire.NewClock(time.Now())
	r.shaper = wire.NewShaper(buffers, ways)
	r.filter.shaper = r.shaper
	return r, r.shaper.Start(r.clock, r.plan())
}

func (r *Relay) plan() wire.Plan {
	d := &r.setup.Network.Network
	plan := wire.Plan{Rate: d.PeakRate(), Tolerance: wire.Tolerance(shortestRTT(d, &r.setup.Session.Set))}
	if r.lanes[0].filtered {
		plan.Filter = &r.filter
	}
	return plan
}

// setNetwork has the network's schedule begin at since.
func (l *lane) setNetwork(now, since measure.Time, d topology.Chain) error {
	d.Links = slices.Clone(d.Links)
	for i := range d.Links {
		c := d.Links[i].Way(topology.Direction(l.from))
		c.Schedule = slices.Clone(c.Schedule)
		for i := range c.Schedule {
			c.Schedule[i].At += since
		}
	}
	routes := d.Routes()
	if err := l.set(now, routes.Ways[l.from]); err != nil {
		return err
	}
	l.routes = routes
	return nil
}

// setNetwork changes both links, and starts the network's schedule from now.
func (r *Relay) setNetwork(n *Network) (err error) {
	since := r.clock.Now()
	for side, l := range r.lanes {
		if r.shaper.Do(side, func(now measure.Time) { err = l.setNetwork(now, since, n.Network) }); err != nil {
			return err
		}
	}
	r.setup.Network, r.since = n, since
	return r.shaper.Replan(r.plan())
}

// setRules changes the rules. Packets go past the box until there is a rule to
// meet, and again once a change finds it without rules and empty.
func (r *Relay) setRules(set rules.Set) error {
	filtered := !set.Idle()
	r.shaper.Do(0, func(now measure.Time) {
		r.filter.Set(now, set)
		filtered = filtered || r.filter.Next() != measure.Never
	})
	for side, l := range r.lanes {
		r.shaper.Do(side, func(measure.Time) { l.filtered = filtered })
	}
	r.setup.Session.Set = set
	return r.shaper.Replan(r.plan())
}

func (r *Relay) ruleStats() (stats rules.Stats) {
	var bypassed [2]rules.Counter
	for side, l := range r.lanes {
		r.shaper.Do(side, func(measure.Time) { bypassed[side], l.unfiltered = l.unfiltered, rules.Counter{} })
	}
	r.shaper.Do(0, func(now measure.Time) {
		r.filter.Bypassed(bypassed[0])
		r.filter.Bypassed(bypassed[1])
		stats = r.filter.Stats(now)
	})
	return stats
}

// Done is closed when the relay has stopped, by itself or by Stop.
func (r *Relay) Done() <-chan struct{} { return r.shaper.Done() }

// Stop ends the relay, and returns why it had ended if it had. Its counts can
// be read for as long as its ports are open.
func (r *Relay) Stop() error { return r.shaper.Stop() }

// A reading is the relay's counts, each side's at its own instant.
type reading struct {
	at        [2]measure.Time
	links     [2][]measure.LinkStats // in the order that each side's packets meet them
	crowded   int64
	discarded int64
}

func (r *Relay) read() (c reading) {
	for side, l := range r.lanes {
		r.shaper.Do(side, func(now measure.Time) {
			if c.at[side], c.links[side] = now, l.stats(now); side == 0 {
				c.crowded, c.discarded = r.filter.Crowded(), r.filter.discarded
			}
		})
	}
	return c
}

// Status returns the relay's state. It watches for a span to find the rates.
func (r *Relay) Status(span time.Duration) (*Status, error) {
	before := r.read()
	time.Sleep(span)
	r.mu.Lock()
	defer r.mu.Unlock()
	now, s := r.read(), &r.setup
	network := &s.Network.Network
	status := &Status{Format: 1, Seconds: now.at[0].Seconds(), Link: s.Network.Link, Rules: listRules(s.Session),
		RuleDrops: now.discarded - now.crowded}
	for i := range network.Links {
		link := Link{Name: network.Links[i].Name}
		for side, d := range []*Direction{&link.Forward, &link.Reverse} {
			c, _ := network.Links[i].Way(topology.Direction(side)).InForce(now.at[side] - r.since)
			*d = Direction{From: s.Session.Interfaces[side], To: s.Session.Interfaces[1-side], Rate: c.MeanRate().Mbps(), Delay: milliseconds(c.Delay)}
			if d.Down = c.Down; d.Down {
				d.Rate = 0
			}
			met := [2]int{i, len(network.Links) - 1 - i}[side]
			d.count(before.links[side][met], now.links[side][met], now.at[side].Sub(before.at[side]))
		}
		if i == 0 {
			status.Forward, status.Reverse = link.Forward, link.Reverse
		}
		if link.Name != "" {
			status.Links = append(status.Links, link)
		}
	}
	health := r.shaper.Health()
	health.Drops["flows"] = now.crowded
	if s.Hosts != nil {
		status.Hosts = s.Hosts(network)
		drops, err := s.Drops()
		if err != nil {
			return nil, err
		}
		for place, n := range drops {
			health.Drops[place] += n
		}
	}
	status.Health = judge(health, shortestRTT(network, &s.Session.Set), now.at[0].Sub(0), status.Forward.Sent+status.Reverse.Sent)
	return status, nil
}

// shortestRTT takes the quickest pipe or entry to be crossed both ways, and the quickest qdisc that delays to be crossed once.
func shortestRTT(d *topology.Chain, set *rules.Set) time.Duration {
	var pipes []time.Duration
	for _, p := range set.Pipes {
		pipes = append(pipes, 2*p.Link.Delay)
	}
	for _, e := range set.Entries {
		pipes = append(pipes, 2*e.Pipe.Link.Delay)
	}
	for _, device := range set.Devices {
		for _, route := range device.Routes {
			var delay time.Duration
			for _, stage := range route.Stages {
				delay += stage.Pipe.Link.Delay
			}
			if delay > 0 {
				pipes = append(pipes, delay)
			}
		}
	}
	if len(pipes) == 0 {
		return d.ShortestRTT()
	}
	return d.ShortestRTT() + slices.Min(pipes)
}
