package bridge

import (
	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/emulate/frame"
	"testbed/emulate/queue"
	"testbed/emulate/wire"
	"testbed/measure"
	"testbed/topology"
)

// Steer finds where a frame from a side is to leave, if anywhere, and its path
// across the link.
type Steer func(from rules.Side, flow frame.Flow, routes *topology.Routes) (hop wire.Hop, path uint32, ok bool)

// A lane is what a relay keeps for the frames from one side. Once the shaper
// runs, it is touched only within that side's [wire.Shaper.Do].
type lane struct {
	link
	from   rules.Side
	choose Steer
	routes *topology.Routes
	// unfiltered counts the IP packets that passed while there was no rule to meet.
	unfiltered rules.Counter
	filtered   bool
}

func (l *lane) steer(data []byte, p *queue.Packet) (hop wire.Hop, ok bool) {
	h := frame.Parse(data)
	hop, p.Path, ok = l.choose(l.from, h.Flow, l.routes)
	// ARP would spoil the first round trip, and its loss would stall a host for a second.
	hop.Direct = hop.Direct || h.ARP
	p.Flow, p.Size = h.Hash(), uint16(min(h.Size, 65535))
	p.Flags |= queue.ECNFlags(h.ECNCapable, h.L4S)
	if ok && !l.filtered && h.IsIP() {
		l.unfiltered.Packets++
		l.unfiltered.Bytes += measure.Bytes(h.Size)
	}
	return hop, ok
}

// A filter puts a box of rules before a shaper's links.
type filter struct {
	*rules.Box
	*wire.Buffers
	shaper    *wire.Shaper
	arrival   rules.Arrival
	discarded int64
}

// Send implements wire.Filter.
func (f *filter) Send(now measure.Time, ref uint32) {
	f.Describe(ref, &f.arrival)
	f.Box.Send(now, ref, &f.arrival)
}

// Release implements rules.Carrier.
func (f *filter) Release(ref uint32) {
	f.discarded++
	f.Buffers.Release(ref)
}

// Describe implements rules.Carrier.
func (f *filter) Describe(ref uint32, a *rules.Arrival) {
	data, side := f.shaper.Frame(ref)
	*a = rules.Arrival{Header: frame.Parse(data), From: rules.Side(side)}
}

// Deliver implements rules.Carrier.
func (f *filter) Deliver(p queue.Packet, due measure.Time) { f.shaper.Resume(p, due) }
