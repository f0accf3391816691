package live

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"testbed/agents"
	"testbed/emulate"
	"testbed/emulate/frame"
	"testbed/emulate/queue"
	"testbed/emulate/wire"
	"testbed/experiments/internal/engine"
	"testbed/internal/traffic"
	"testbed/measure"
	"testbed/measure/event"
	"testbed/topology"
	"testbed/topology/netns"
)

// pinAbove is the count of connections above which a single pump is pinned to CPUs
// of its own. With fewer, it keeps better time if the scheduler may move it. Nor is
// it pinned beside outside programs, which would inherit the remaining CPUs.
const pinAbove = 16

// builtinShaper runs the link model between the two sides of a
// network. It lasts as long as the process.
type builtinShaper struct {
	plan    wire.Plan
	shaper  *wire.Shaper
	sampled []chan []engine.Reading // for each direction that is measured
}

func newBuiltinShaper(s shaperSetup) (*builtinShaper, error) {
	d, offloads := &s.Network, planOffloads(s)
	leftPort, rightPort, err := offloads.apply(s)
	if err != nil {
		return nil, err
	}
	ports, err := openPorts([]wire.PortConfig{leftPort, rightPort}, s.network.Left, s.network.Right)
	if err != nil {
		return nil, err
	}
	buffers := wire.NewBuffers(d.MTU, d.Capacity()*5/4)
	var ways [2]wire.Way
	p := &builtinShaper{
		plan: wire.Plan{Rate: d.PeakRate(), Tolerance: tolerance(d),
			Seclude: connections(s.Entries) > pinAbove && !slices.ContainsFunc(s.Entries, func(e agents.Entry) bool { return traffic.Of(e.Kind()).Program })}}
	routes := d.Routes()
	for side, route := range routes.Ways {
		// The simulator's seeds, so that the n-th packet is lost or delayed alike under both engines.
		seed := agents.FlowSeed(s.Seed, -1-side, 0)
		link, err := emulate.NewDirection(route, seed, &linkOwner{buffers, s, topology.Direction(side)})
		if err != nil {
			return nil, err
		}
		g := &classifier{side: side, network: s.network, routes: routes, watcher: s.watcher}
		way := wire.Way{Port: ports[side], Link: link, Seed: seed, Steer: g.steer, Delivered: g.delivered}
		if side == 0 {
			g.join = offloads.join
		}
		if side < len(s.Directions()) {
			sampled := make(chan []engine.Reading, len(s.Times))
			way.Times, way.Sample = s.Times, func(t measure.Time) { sampled <- s.Read(link, topology.Direction(side), routes, t) }
			p.sampled = append(p.sampled, sampled)
		}
		ways[side] = way
	}
	p.shaper = wire.NewShaper(buffers, ways)
	return p, nil
}

// A linkOwner keeps the frames of one direction, and logs their drops and marks.
type linkOwner struct {
	*wire.Buffers
	setup     shaperSetup
	direction topology.Direction
}

// Observe implements eventlog.LinkObserver.
func (o *linkOwner) Observe(now measure.Time, ref uint32, link int, kind event.Kind, cause string) {
	s := &o.setup
	var h wire.Header
	admitted := s.log.Admit(now)
	if !admitted && !s.watcher.transports || !h.Parse(o.Bytes(ref)) {
		return
	}
	i, _ := topology.Locate(h.Destination) // steer has found it good
	port, toSink := h.DestinationPort, s.Network.Pairs[i].Direction == o.direction
	if !toSink {
		port = h.SourcePort
	}
	flow := max(0, int(port)-topology.FirstPort) % len(s.Entries[i].Flows)
	if toSink && kind == event.Drop {
		s.watcher.dropped(i, flow)
	}
	if admitted {
		s.log.Add(&event.Event{Time: now, Flow: s.Entries[i].Name, Index: flow + 1, Kind: kind, Cause: cause,
			Link: s.LinkName(o.direction, link), Reverse: o.direction == topology.Reverse, Length: measure.Bytes(h.Payload)})
	}
}

// A classifier picks the path of each frame from one side, and shows them to the watcher.
type classifier struct {
	side    int
	network *netns.Network
	routes  *topology.Routes
	watcher *watcher
	join    []int // see offloads; nil if this way has no groups
	header  wire.Header
}

func (g *classifier) steer(data []byte, p *queue.Packet) (wire.Hop, bool) {
	h := &g.header
	if !h.Parse(data) {
		return wire.Hop{}, false
	}
	route, ok := g.network.Route(&frame.Flow{Src: h.Source, Dst: h.Destination, SrcPort: h.SourcePort, DstPort: h.DestinationPort}, g.routes)
	hop := wire.Hop{Side: route.Side, Interface: route.Edge, Direct: route.Side == g.side}
	if !ok || hop.Direct {
		return hop, ok
	}
	if g.join != nil {
		hop.Join = g.join[route.Pair]
	}
	p.Flow, p.Path, p.Size = h.Flow(), route.Path, uint16(h.Size)
	p.Flags = queue.ECNFlags(h.ECNCapable, h.L4S)
	g.watcher.entered(g.side == 0, h, data)
	return hop, true
}

func (g *classifier) delivered(data []byte, delay time.Duration) {
	if g.header.Parse(data) {
		g.watcher.delivered(g.side == 0, &g.header, data, delay)
	}
}

// ringSlots is room for a sender's largest burst, which is its whole window,
// within 64 MB.
func ringSlots(d *topology.Chain) int {
	return int(min(max(2*d.Capacity()/d.MTU, 4096), 48<<20/max(d.MTU, 1500)))
}

// openPorts opens a port in each namespace, all at once, since for each the
// kernel waits out a grace period.
func openPorts(configs []wire.PortConfig, in ...*netns.Namespace) ([]*wire.Port, error) {
	ports, done := make([]*wire.Port, len(in)), make(chan error)
	for i, namespace := range in {
		go func() {
			done <- namespace.Do(func() (err error) {
				ports[i], err = wire.Open(configs[i])
				return err
			})
		}()
	}
	var err error
	for range in {
		err = errors.Join(err, <-done)
	}
	return ports, err
}

// Start sets the pumps going.
func (p *builtinShaper) Start(clock wire.Clock) error { return p.shaper.Start(clock, p.plan) }

// Stats returns the counts at the next of the scenario's Times, exactly.
func (p *builtinShaper) Stats(measure.Time) (all []engine.Reading, err error) {
	for _, sampled := range p.sampled {
		select {
		case readings := <-sampled:
			all = append(all, readings...)
		case <-p.shaper.Done():
			return nil, fmt.Errorf("the shaper has stopped: %w", p.shaper.Stop())
		}
	}
	return all, nil
}

// Health is the pumps' check on themselves so far.
func (p *builtinShaper) Health() (*wire.Health, error) { return p.shaper.Health(), nil }
