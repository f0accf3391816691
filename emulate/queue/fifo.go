package queue

import "testbed/measure"

// FIFO holds packets in order of arrival. The zero FIFO is empty.
type FIFO struct {
	ring       []Packet // its length is a power of two
	head, tail uint     // free-running
	bytes      measure.Bytes
}

// Len counts the packets held.
func (f *FIFO) Len() int { return int(f.tail - f.head) }

// Fits reports whether p can join without passing the limit.
func (f *FIFO) Fits(p Packet, limit Limit) bool { return f.HasRoom(p.Size, limit) }

// HasRoom is Fits for a packet of that size.
func (f *FIFO) HasRoom(size uint16, limit Limit) bool {
	return limit.admits(f.Len(), f.bytes+measure.Bytes(size))
}

// Push adds p at the tail.
func (f *FIFO) Push(p Packet) { f.Put(&p) }

// Put is Push without a copy on the way.
func (f *FIFO) Put(p *Packet) {
	if f.ring == nil {
		f.ring = make([]Packet, 4)
	} else if int(f.tail-f.head) == len(f.ring) {
		f.ring = append(f.ring, f.ring...) // each packet is then at its place in the longer ring
	}
	f.ring[f.tail&uint(len(f.ring)-1)] = *p
	f.tail++
	f.bytes += measure.Bytes(p.Size)
}

// Pop takes the packet at the head. There must be one.
func (f *FIFO) Pop() Packet { return *f.Take() }

// Take is Pop without a copy: the packet is valid until the next is added.
func (f *FIFO) Take() *Packet {
	p := &f.ring[f.head&uint(len(f.ring)-1)]
	f.head++
	f.bytes -= measure.Bytes(p.Size)
	return p
}

// Drain takes every packet.
func (f *FIFO) Drain() []Packet {
	packets := make([]Packet, f.Len())
	for i := range packets {
		packets[i] = f.Pop()
	}
	return packets
}
