package sim

import (
	"testbed/agents/tcp"
	"testbed/internal/transports"
)

// mostPackets bounds those of one kind: five times what 100 Gbit/s
// sends in 100 ms.
const mostPackets = 1 << 22

// A slab keeps the contents of the packets of one kind.
// Packets leave in nearly the order in which they came, so it
// hands out its slots as a ring, stepping over any that is still taken.
type slab[T any] struct {
	slots       []slot[T]
	cursor, end int // of a run of free slots
	taken       int
	overflow    func()
}

type slot[T any] struct {
	socket   *socket // nil if the slot is free
	contents T
}

// prepare must come before each add. They are apart so that both are inlined.
func (s *slab[T]) prepare() {
	if s.cursor == s.end {
		s.seek()
	}
}

// add takes a slot. Its contents may move at the next prepare.
func (s *slab[T]) add(owner *socket) (uint32, *T) {
	slot := &s.slots[s.cursor]
	slot.socket = owner
	s.cursor++
	s.taken++
	return uint32(s.cursor - 1), &slot.contents
}

// seek finds the next run of free slots.
func (s *slab[T]) seek() {
	if s.taken >= len(s.slots)*3/4 {
		if s.taken > mostPackets {
			s.overflow()
		}
		s.cursor = len(s.slots)
		s.slots = append(s.slots, make([]slot[T], max(16, len(s.slots)/2))...)
	}
	for s.cursor == len(s.slots) || s.slots[s.cursor].socket != nil {
		if s.cursor++; s.cursor >= len(s.slots) {
			s.cursor = 0
		}
	}
	// A short run is still in the cache when it is filled.
	const longestRun = 64
	run := s.slots[s.cursor:min(s.cursor+longestRun, len(s.slots))]
	for i := range run {
		if run[i].socket != nil {
			run = run[:i]
			break
		}
	}
	s.end = s.cursor + len(run)
}

// take frees a slot. Its contents last until the next add.
func (s *slab[T]) take(ref uint32) (*socket, *T) {
	slot := &s.slots[ref]
	owner := slot.socket
	slot.socket = nil
	s.taken--
	return owner, &slot.contents
}

func (s *slab[T]) clone(ref uint32) uint32 {
	s.prepare()
	twin, contents := s.add(s.slots[ref].socket)
	*contents = s.slots[ref].contents
	return twin
}

// A packetStore holds the contents of all packets. It is their emulate.Owner.
type packetStore struct {
	segments slab[tcp.Segment] // with datagrams and echoes
	acks     slab[tcp.Ack]
}

// isAck is set in the Ref of an ACK.
const isAck = 1 << 31

// Release implements emulate.Owner.
func (c *packetStore) Release(ref uint32) {
	if ref&isAck != 0 {
		c.acks.take(ref &^ isAck)
	} else {
		s, seg := c.segments.take(ref)
		s.transport.tell(transports.Lost, seg.Seq, 0)
	}
}

// Clone implements emulate.Owner.
func (c *packetStore) Clone(ref uint32) uint32 {
	if ref&isAck != 0 {
		return c.acks.clone(ref&^isAck) | isAck
	}
	slot := &c.segments.slots[ref]
	slot.socket.transport.tell(transports.Copied, slot.contents.Seq, 0)
	return c.segments.clone(ref)
}
