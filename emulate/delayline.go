package emulate

import (
	"testbed/emulate/queue"
	"testbed/measure"
)

// A delayLine holds the packets in flight, and has no limit. Those with the
// same delay stay in order, so they share a ring and only its head competes to
// be next. A packet that may overtake goes in a heap instead.
type delayLine struct {
	next  measure.Time // when the first packet is due, or Never
	lanes []lane
	heads winnerTree

	// The id of a loose packet is its serial number, above its index in 32 bits.
	overtaking eventHeap
	loose      []queue.Packet
	vacant     []uint32
	serial     uint32
}

type lane struct {
	ring       []Flight // its length is a power of two
	head, tail uint     // free-running
	last       measure.Time
	id         uint64
}

// Flight is a packet in the delay line, and when it comes out.
type Flight struct {
	Due    measure.Time
	Packet queue.Packet
}

func newDelayLine(lanes int) delayLine {
	d := delayLine{next: measure.Never, lanes: make([]lane, lanes), heads: newWinnerTree(lanes)}
	for i := range d.lanes {
		d.lanes[i] = lane{ring: make([]Flight, 1), id: uint64(i)}
	}
	return d
}

// add lets p out at due, or after the packet before it in the lane if that is later.
func (d *delayLine) add(l *lane, due measure.Time, p *queue.Packet) {
	due = max(due, l.last)
	if l.tail-l.head == uint(len(l.ring)) {
		l.ring = append(l.ring, l.ring...) // each packet is then at its place in the longer ring
	}
	l.push(due).Assign(p)
	if l.tail-l.head == 1 {
		d.next = min(d.next, due)
		d.heads.set(l.id, due)
	}
}

// follows reports whether push is all that a packet needs: it has room, behind
// another that is due no later.
func (l *lane) follows(due measure.Time) bool {
	return l.tail-l.head-1 < uint(len(l.ring))-1 && due >= l.last
}

// push makes a place at the tail, for the caller to fill in.
func (l *lane) push(due measure.Time) *queue.Packet {
	f := &l.ring[l.tail&uint(len(l.ring)-1)]
	f.Due, l.last = due, due
	l.tail++
	return &f.Packet
}

// addLoose lets p out at due, whatever else is in flight.
func (d *delayLine) addLoose(due measure.Time, p *queue.Packet) {
	slot := uint32(len(d.loose))
	if n := len(d.vacant); n > 0 {
		slot, d.vacant = d.vacant[n-1], d.vacant[:n-1]
		d.loose[slot] = *p
	} else {
		d.loose = append(d.loose, *p)
	}
	d.serial++
	d.overtaking.add(instant{due, uint64(d.serial)<<32 | uint64(slot)})
	d.next = min(d.next, due)
}

// single reports whether all packets are in one lane.
func (d *delayLine) single() bool { return len(d.lanes) == 1 && len(d.overtaking) == 0 }

// pop takes the first packet due, which is valid until the next is added. There
// must be one.
func (d *delayLine) pop() *queue.Packet {
	if !d.single() {
		return d.popAmongMany()
	}
	taken, following := d.lanes[0].pop()
	d.next, d.heads[1].at = following, following
	return taken
}

// pop takes the lane's first packet, and returns when the one after it is due.
func (l *lane) pop() (taken *queue.Packet, following measure.Time) {
	ring := l.ring
	taken = &ring[l.head&uint(len(ring)-1)].Packet
	if l.head++; l.head == l.tail {
		return taken, measure.Never
	}
	return taken, ring[l.head&uint(len(ring)-1)].Due
}

func (d *delayLine) popAmongMany() (taken *queue.Packet) {
	if first := d.heads.first(); first.at == d.next {
		var following measure.Time
		taken, following = d.lanes[first.id].pop()
		d.heads.set(first.id, following)
	} else {
		slot := uint32(d.overtaking[0].id)
		d.overtaking.removeFirst()
		d.vacant = append(d.vacant, slot)
		taken = &d.loose[slot]
	}
	d.next = min(d.heads.first().at, d.overtaking.next())
	return taken
}
