package live

import (
	"encoding/binary"
	"fmt"
	"time"

	"testbed/emulate/wire"
	"testbed/experiments/internal/pcap"
	"testbed/measure"
	"testbed/topology"
	"testbed/topology/netns"
)

// A tap listens where the hosts are joined to the network, off the packets' path.
type tap struct {
	ports []*wire.Port      // on the left, and perhaps the right
	edges [2]map[int]bool   // the interfaces that lead to hosts, by port
	see   func(*wire.Frame) // is given the frames on those
	// end is told how many frames the tap missed.
	end func(c *check, missed int64) error

	pump *wire.Pump
	busy bool
}

func (r *run) openTaps(o request) error {
	if o.Shaper != Builtin {
		packetMatcher := &packetMatcher{watcher: r.watcher, verify: r.Network.Corrupts()}
		err := r.openTap(packetMatcher.see, func(c *check, missed int64) error {
			c.strays(map[string]int64{"tap": missed})
			return nil
		}, false)
		if err != nil {
			return err
		}
	}
	if o.Pcap == "" {
		return nil
	}
	file, err := pcap.Create(o.Pcap, pcap.Ethernet)
	if err != nil {
		return err
	}
	return r.openTap(func(f *wire.Frame) {
		if file.Write(r.clock.Wall(f.At), f.Data); file.Err() != nil {
			r.fail(file.Err())
		}
	}, func(c *check, missed int64) error {
		if missed > 0 {
			c.warn("the capture lacks %d packets, which came faster than they could be written; try a lower rate, or a faster disk", missed)
		}
		return file.Close()
	}, true)
}

func (r *run) openTap(see func(*wire.Frame), end func(*check, int64) error, sendersOnly bool) error {
	sides := []*netns.Namespace{r.network.Left, r.network.Right}
	if sendersOnly && !r.Network.Sends(topology.Reverse) {
		sides = sides[:1]
	}
	c := wire.PortConfig{MTU: r.Network.MTU, Slots: max(int(24<<20/max(r.Network.MTU, 1500)), ringSlots(&r.Network)), Tap: true}
	ports, err := openPorts([]wire.PortConfig{c, c}, sides...)
	t := &tap{ports: ports, edges: [2]map[int]bool{{}, {}}, see: see, end: end}
	for _, pair := range r.network.Pairs {
		for side, host := range pair.Sides {
			t.edges[side][host.Edge] = host == pair.Sender || !sendersOnly
		}
	}
	r.taps = append(r.taps, t)
	return err
}

func (t *tap) start(clock wire.Clock, fail func(error)) (err error) {
	if t.pump, err = wire.NewPump(clock, nil, t.ports...); err != nil {
		return err
	}
	go func() {
		if err := t.pump.Run(t); err != nil {
			fail(fmt.Errorf("a tap has stopped: %w", err))
		}
	}()
	return nil
}

func (t *tap) Receive(f *wire.Frame) {
	if t.busy = true; t.edges[f.Port][f.Interface] {
		t.see(f)
	}
}

// Step lets frames gather while they keep coming: each has the kernel's timestamp.
func (t *tap) Step(_, now measure.Time) wire.Wake {
	const gather = time.Millisecond
	wake := wire.Wake{Due: measure.Never, Work: measure.Never, Patience: gather}
	if t.busy {
		t.busy, wake.Work = false, now.Add(gather)
	}
	return wake
}

func (t *tap) finish(c *check) error {
	t.pump.Stop()
	return t.end(c, t.pump.Health().Drops["ring"])
}

// A packetMatcher tells the watcher what a tap on both sides sees. It knows a packet
// again by its connection and its IP identification.
type packetMatcher struct {
	watcher *watcher
	verify  bool // the link corrupts packets
	header  wire.Header
	entered [1 << 17]struct {
		key uint64
		at  measure.Time
	}
}

func (w *packetMatcher) see(f *wire.Frame) {
	h := &w.header
	if !h.Parse(f.Data) {
		return
	}
	flow, id := h.Flow(), binary.BigEndian.Uint16(f.Data[wire.EthernetHeader+4:])
	key, slot := uint64(flow)<<16|uint64(id), &w.entered[(flow+uint32(id))%uint32(len(w.entered))]
	switch left := f.Port == 0; {
	case !f.Outgoing:
		w.watcher.entered(left, h, f.Data)
		if e := w.watcher.entry(h); e != nil && left != e.reverse {
			slot.key, slot.at = key, f.At
		}
	case w.verify && !h.Intact(f.Data):
	case slot.key == key:
		w.watcher.delivered(!left, h, f.Data, f.At.Sub(slot.at))
	default:
		w.watcher.delivered(!left, h, f.Data, -1)
	}
}
