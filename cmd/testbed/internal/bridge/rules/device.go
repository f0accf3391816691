package rules

import (
	"slices"

	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/measure"
)

// Header is the Ethernet header, which Linux's qdiscs count and a link does not.
const Header measure.Bytes = 14

// Node is a qdisc, a class or a filter, as tc has made it.
type Node struct {
	ID           ID
	Device       string
	NotFrom      [2]bool // the packets that do not leave by the Device, by Side
	Object, Kind string
	// A filter's Handle is that of the class that it selects.
	Handle, Parent uint32
	Parameters     string // as they were understood

	Pipe     Pipe           // netem's Link, or the Waiting of a queue or of tbf
	Corrupt  emulate.Chance // netem's, as it was written, since a change keeps it
	Buckets  []Bucket       // tbf's rate and any peak, or a class's rate and ceiling
	Default  uint32         // the minor number of the class for packets that no filter selects
	Bands    uint32         // of prio
	Priomap  [16]uint32     // of prio: the band, from 0, for each of Linux's priorities
	Priority int            // of a filter; the lowest is tried first
	Match    Match
	Redirect string // the device to which a filter sends packets
}

// Bucket is a token bucket.
type Bucket struct {
	Rate  measure.Rate
	Burst measure.Bytes
}

// Hook is where a Device is on a packet's way.
type Hook uint8

// The hooks, in the order in which a packet meets them. It meets one Device at each.
const (
	Ingress Hook = iota
	Egress
	Loopback
)

// Device is what the qdiscs of an interface do to packets.
type Device struct {
	Name   string
	Hook   Hook
	Takes  []Match // the packets that any of these selects
	Routes []Route // the first that selects a packet is its way
}

// Route is a way through a Device. Routes to the same class have the same Stages.
type Route struct {
	Match  Match
	Nodes  []ID // the qdiscs and classes on the way, from the root
	Stages []Stage
}

// StageKey tells a Stage from every other.
type StageKey struct {
	Node ID
	Part int
}

// Stage is one link of a Route.
type Stage struct {
	Key  StageKey
	Pipe Pipe
	// Holds limits the packets that are in this Stage and in all after it, as a
	// qdisc holds a packet until the device takes it. It counts Header too.
	Holds   queue.Limit
	Largest measure.Bytes // unless zero, a larger frame is dropped
	Depth   int           // in the Route's Nodes, of the one that its drops belong to
}

// StageStats counts what a Stage has done, in bytes of whole frames.
type StageStats struct {
	Held, Passed Counter
	Dropped      int64
}

// A tally follows the packets in a Stage, whose link it owns.
type tally struct {
	StageStats
	*Stage
	next    *pipeSet
	carrier Carrier
	scratch Arrival
}

func (c *Counter) addFrame(a *Arrival, sign int64) {
	c.Packets += sign
	c.Bytes += measure.Bytes(sign) * (measure.Bytes(a.Size) + Header)
}

func (t *tally) leave(a *Arrival) {
	t.Held.addFrame(a, -1)
	t.Passed.addFrame(a, 1)
}

// Release implements emulate.Owner.
func (t *tally) Release(ref uint32) {
	t.carrier.Describe(ref, &t.scratch)
	t.Held.addFrame(&t.scratch, -1)
	t.Dropped++
	t.carrier.Release(ref)
}

// Clone implements emulate.Owner.
func (t *tally) Clone(ref uint32) uint32 {
	twin := t.carrier.Clone(ref)
	t.carrier.Describe(twin, &t.scratch)
	t.Held.addFrame(&t.scratch, 1)
	return twin
}

func (b *Box) renewStages(now measure.Time) {
	stages := map[StageKey]*pipeSet{}
	for _, d := range b.set.Devices {
		for _, r := range d.Routes {
			var next *pipeSet
			for _, s := range slices.Backward(r.Stages) {
				f := stages[s.Key]
				if f == nil {
					f = b.renew(now, b.stages[s.Key], s.Pipe, deviceStage+stage(d.Hook))
				}
				if f.tally == nil {
					f.tally = &tally{carrier: b.carrier}
					f.owner = f.tally
				}
				f.tally.Stage, f.tally.next = &s, next
				stages[s.Key], next = f, f
			}
		}
	}
	b.stages = stages
}

// byDevice reports whether a Device, from that stage on, took the packet.
func (b *Box) byDevice(now measure.Time, p queue.Packet, a *Arrival, from stage) bool {
	for i := range b.set.Devices {
		d := &b.set.Devices[i]
		if deviceStage+stage(d.Hook) < from || !slices.ContainsFunc(d.Takes, func(m Match) bool { return m.selects(&a.Header, a.From) }) {
			continue
		}
		from = deviceStage + stage(d.Hook) + 1
		for j := range d.Routes {
			if r := &d.Routes[j]; r.Match.selects(&a.Header, a.From) {
				if len(r.Stages) == 0 {
					break
				}
				b.enterStage(now, p, a, b.stages[r.Stages[0].Key])
				return true
			}
		}
	}
	return false
}

func (b *Box) enterStage(now measure.Time, p queue.Packet, a *Arrival, f *pipeSet) {
	t, size := f.tally, measure.Bytes(a.Size)+Header
	packets, bytes := 1, size
	for later := f; later != nil; later = later.tally.next {
		packets, bytes = packets+int(later.tally.Held.Packets), bytes+later.tally.Held.Bytes
	}
	if t.Holds.Packets > 0 && packets > t.Holds.Packets || t.Holds.Bytes > 0 && bytes > t.Holds.Bytes || t.Largest > 0 && size > t.Largest {
		t.Dropped++
		b.carrier.Release(p.Ref)
		return
	}
	t.Held.addFrame(a, 1)
	b.enter(now, p, &a.Header, f, 0)
}
