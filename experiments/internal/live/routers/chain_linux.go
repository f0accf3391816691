package routers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"testbed/emulate/qdisc"
	"testbed/emulate/wire"
	"testbed/internal/timespan"
	"testbed/measure"
	"testbed/topology"
	"testbed/topology/netns"
)

// Chain is the routers between the two sides of a network. It lasts as long as
// the process.
type Chain struct {
	// Greedy says that some sender takes whatever rate it can get.
	Greedy bool

	plan    *plan
	mtu     measure.Bytes
	routers []*router // from Left to Right
	hops    []hop     // between them

	gauges   []gauge // for each direction that is measured
	delaying []exit  // none of which may drop
	changes  []change

	mutex  sync.Mutex // over the rest
	clock  wire.Clock
	load   load
	late   time.Duration // the most by which a change missed its time
	stalls timespan.Set  // when changes were overdue
	err    error         // what stopped the polling
}

// A gauge reads one direction of the bottleneck.
type gauge struct {
	*meter // under the chain's mutex
	queue  exit
	tree   qdisc.Tree // of the queue
	losing *exit      // the damage, if there is any
}

// A change is a step of the schedule that is still to come.
type change struct {
	step
	exit
}

// Build joins the sides of n as d describes, to be measured in those directions.
func Build(n *netns.Network, d *topology.Chain, measured []topology.Direction) (*Chain, error) {
	p, err := newPlan(d)
	if err != nil {
		return nil, err
	}
	c := &Chain{plan: p, mtu: d.MTU}
	if err := c.build(n); err != nil {
		return nil, err
	}
	c.gauges = c.gauges[:len(measured)]
	for i, direction := range measured {
		if c.gauges[i].meter, err = newMeter(*d.Links[0].Way(direction), d.MTU); err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(c.changes, func(a, b change) int { return cmp.Compare(a.at, b.at) })
	return c, nil
}

func (c *Chain) build(n *netns.Network) error {
	p := c.plan
	first, inner := 0, 0 // the hop of the forward bottleneck, and the routers from there to Right
	if slices.ContainsFunc(p.access, func(line timeline) bool { return len(line) > 0 }) {
		first = 1
	}
	// Loss needs a router after the queue. A frame whose type is corrupted counts
	// as a drop where it is received, which Left and Right would report as stray.
	switch {
	case p.corrupts:
		inner = 3
	case len(p.forward.damage)+len(p.reverse.damage) > 0:
		inner = 1
	}
	if err := c.connect(n, first+inner); err != nil {
		return err
	}
	last, middle := len(c.hops)-1, first+(inner+1)/2
	c.gauges = []gauge{{queue: c.hops[first].forward, tree: p.forward.shaping[0].tree}, {queue: c.hops[last].reverse, tree: p.reverse.shaping[0].tree}}
	err := errors.Join(c.shape(c.hops[first].forward, p.forward.shaping), c.shape(c.hops[last].reverse, p.reverse.shaping))
	if inner > 0 {
		err = errors.Join(err, c.shape(c.hops[middle].forward, p.forward.damage), c.shape(c.hops[middle-1].reverse, p.reverse.damage))
	}
	if len(p.forward.damage) > 0 {
		c.gauges[0].losing = &c.hops[middle].forward
	}
	if len(p.reverse.damage) > 0 {
		c.gauges[1].losing = &c.hops[middle-1].reverse
	}
	for i := 0; i < len(n.Pairs) && err == nil; i++ {
		err = c.attach(i, n.Pairs[i])
	}
	return err
}

// connect makes a row of routers: Left, so many new ones, and Right.
func (c *Chain) connect(n *netns.Network, between int) error {
	for i := range between + 2 {
		var in *netns.Namespace
		var err error
		switch i {
		case 0:
			in = n.Left
		case between + 1:
			in = n.Right
		default:
			if in, err = netns.New(); err != nil {
				return err
			}
		}
		r, err := newRouter(in)
		if err != nil {
			return err
		}
		if c.routers = append(c.routers, r); i == 0 {
			continue
		}
		h, err := join(c.routers[i-1], r, fmt.Sprint("hop", i), c.mtu, senders, sinks)
		if err != nil {
			return err
		}
		c.hops = append(c.hops, h)
	}
	return nil
}

// attach routes to a pair's hosts, through their delays and their access link.
func (c *Chain) attach(i int, pair netns.Pair) error {
	left, right := c.routers[0], c.routers[len(c.routers)-1]
	if access := c.plan.access[i]; len(access) > 0 {
		h, err := join(left, c.routers[1], fmt.Sprint("access", i), c.mtu, only(pair.Sides[0]), only(pair.Sides[1]))
		if err == nil {
			err = c.shape(h.forward, access)
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(
		c.deliver(exit{right, pair.Sides[1].Edge}, pair.Sides[1], c.plan.forward.delays[i]),
		c.deliver(exit{left, pair.Sides[0].Edge}, pair.Sides[0], c.plan.reverse.delays[i]))
}

func (c *Chain) deliver(e exit, to *netns.Host, delay timeline) error {
	if len(delay) > 0 {
		c.delaying = append(c.delaying, e)
	}
	return errors.Join(e.carry(only(to)), c.shape(e, delay))
}

// shape sets up the first step of a timeline, and books the others.
func (c *Chain) shape(e exit, line timeline) error {
	if len(line) == 0 {
		return nil
	}
	for _, next := range line[1:] {
		c.changes = append(c.changes, change{next, e})
	}
	return e.qdiscs.Add(e.index, line[0].tree)
}
