// Package queue holds the queue disciplines, one to a file. Like the rest of
// the link model they do no I/O and read no clock.
package queue

import (
	"cmp"
	"math"
	"math/rand/v2"

	"testbed/measure"
)

// Packet stands for a packet inside the link model. The contents stay with
// whoever sent it, under Ref.
type Packet struct {
	Arrived measure.Time // when it reached the queue; the link sets it
	Ref     uint32       // the owner's handle
	Flow    uint32       // equal for the packets of one connection
	Path    uint32       // which of the direction's paths it takes
	Size    uint16       // IP bytes
	Flags   Flags
}

// Assign is *p = *from. Go copies a whole struct in wide moves, which stall the
// processor when its fields have just been stored one by one.
func (p *Packet) Assign(from *Packet) {
	p.Arrived, p.Ref, p.Flow, p.Path, p.Size, p.Flags = from.Arrived, from.Ref, from.Flow, from.Path, from.Size, from.Flags
}

// Flags say what a packet allows, and what was done to it.
type Flags uint8

// The flags. The owner acts on Marked and Corrupted when the packet comes out.
const (
	ECNCapable Flags = 1 << iota
	Marked
	Corrupted
	L4S // it came with ECT(1) or CE (RFC 9331), and so is ECNCapable too
	// Damaged is Corrupted, except that a UDP datagram reaches its program with a bit of its payload wrong.
	Damaged
)

// ECNFlags returns the flags of a packet by what its IP header allows.
func ECNFlags(capable, l4s bool) Flags {
	switch {
	case l4s:
		return ECNCapable | L4S
	case capable:
		return ECNCapable
	}
	return 0
}

// Limit is the size of a buffer. Zero in either field means no limit of that kind.
// An empty buffer takes one packet of any size.
type Limit struct {
	Packets int
	Bytes   measure.Bytes
}

// Admits reports whether p fits beside so many packets and bytes.
func (l Limit) Admits(packets int, bytes measure.Bytes, p Packet) bool {
	return l.admits(packets, bytes+measure.Bytes(p.Size))
}

func (l Limit) admits(packetsBefore int, bytesAfter measure.Bytes) bool {
	return (packetsBefore < l.Packets || l.Packets == 0) && (l.Bytes == 0 || bytesAfter <= l.Bytes || packetsBefore == 0)
}

// Spec names a discipline and its parameters. The zero Spec is drop-tail.
type Spec struct {
	Type   string
	Params map[string]string
	// Own, if set, is used in place of a registered discipline. It serves one link.
	Own Discipline `json:"-"`
}

// New makes the discipline that s names.
func (s Spec) New() (Discipline, error) {
	if s.Own != nil {
		return s.Own, nil
	}
	return registry.New(cmp.Or(s.Type, "droptail"), s.Params)
}

// A Discipline decides which packets wait, in what order, and which are dropped.
// Every packet that it is given leaves by Dequeue, Drain or Port.Drop.
type Discipline interface {
	// Attach is called before the first packet, and whenever the port changes.
	// Packets that wait stay, even if they are now over the limit.
	Attach(port *Port)
	// Enqueue is offered every packet, even one that finds the link idle.
	Enqueue(now measure.Time, p Packet)
	// Dequeue is called whenever the transmitter is free. Once it has reported
	// that nothing waits, the link is idle until the next Enqueue.
	Dequeue(now measure.Time) (Packet, bool)
	// Len counts the packets that wait.
	Len() int
	// Drain gives up the packets that wait, oldest first.
	Drain() []Packet
}

// An Ordered discipline decides only at Enqueue. While its Backlog holds packets,
// the link may take the first in place of calling Dequeue, which is quicker.
type Ordered interface {
	Backlog() *FIFO
}

// Port is what a discipline knows of its link.
type Port struct {
	Limit   Limit
	Rate    measure.Rate  // a trace's mean; zero is unlimited
	MTU     measure.Bytes // a full packet
	Rand    *rand.Rand
	Release func(ref uint32) // tells a packet's owner that it was dropped
	OnMark  func(ref uint32) // if set, tells the owner that Signal marked it

	Dropped, Marked int64
}

// negligible is where a decaying value is cut to zero, before it reaches the
// subnormal numbers, which are slow and never get there.
const negligible = 1e-12

// packetRate is how many full packets the link sends in a second. A queue never
// forms on an unlimited link, so any figure serves there.
func (port *Port) packetRate() float64 {
	return float64(cmp.Or(port.Rate, measure.Gbit)) / 8 / float64(port.MTU)
}

// room is how many full packets the buffer holds.
func (port *Port) room() float64 {
	room := math.Inf(1)
	if port.Limit.Packets > 0 {
		room = float64(port.Limit.Packets)
	}
	if port.Limit.Bytes > 0 {
		room = min(room, float64(port.Limit.Bytes)/float64(port.MTU))
	}
	return room
}

// Drop discards p.
func (port *Port) Drop(p Packet) {
	port.Dropped++
	port.Release(p.Ref)
}

// Signal tells p's sender of congestion: by a mark, if ecn is set and p can
// carry one, else by dropping it. It reports whether p lives on.
func (port *Port) Signal(p *Packet, ecn bool) bool {
	if !ecn || p.Flags&ECNCapable == 0 {
		port.Drop(*p)
		return false
	}
	p.Flags |= Marked
	if port.Marked++; port.OnMark != nil {
		port.OnMark(p.Ref)
	}
	return true
}
