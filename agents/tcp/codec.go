package tcp

import (
	"math/bits"
	"net/netip"
	"time"

	"testbed/agents"
	"testbed/measure"
)

// tick is the period of the timestamp clock.
const tick = measure.Time(time.Millisecond)

// A Codec stands at the sender's end of one connection, and translates between
// its packets and IPv4. It must see every Segment, in the order sent.
type Codec struct {
	local, remote netip.AddrPort
	mss           int64
	first         uint32 // the sequence number of the stream's first byte
	id            uint16

	sent   int64 // the offset after the highest byte sent, the FIN counting as one
	last   int64 // the segment with the FIN
	latest measure.Time

	synced    bool   // the peer's SYN has come
	peerNext  uint32 // the sequence number after the peer's SYN, or its FIN
	peerFirst uint32
	peerStamp uint32
	peerScale uint8
}

// NewCodec makes the Codec of a connection with that initial sequence number.
func NewCodec(local, remote netip.AddrPort, mss measure.Bytes, initial uint32) *Codec {
	return &Codec{local: local, remote: remote, mss: int64(mss), first: initial + 1, last: endless}
}

// offset returns where a segment begins in the stream.
func (c *Codec) offset(seq int64) int64 {
	if seq > c.last {
		return c.sent
	}
	return seq * c.mss
}

// unwrap returns the offset, nearest to what was last sent, with that sequence number.
func (c *Codec) unwrap(number uint32) int64 {
	return c.sent + int64(int32(number-c.first-uint32(c.sent)))
}

// whole counts the segments that end at or before an offset.
func (c *Codec) whole(offset int64) int64 {
	if c.last != endless && offset >= c.sent {
		return c.last + 1
	}
	return min(offset/c.mss, c.last)
}

// stamp is never zero, which as an echo means none.
func stamp(t measure.Time) uint32 { return uint32(t/tick) + 1 }

// announcedMSS leaves out the options, which count against it (RFC 6691).
func (c *Codec) announcedMSS() uint16 { return uint16(c.mss + int64(Headers) - ipHeader - tcpHeader) }

// AppendSegment appends the segment's IPv4 packet to b. The payload is that of
// agents.FillPayload.
func (c *Codec) AppendSegment(b []byte, seg *Segment) []byte {
	offset := c.offset(seg.Seq)
	c.id++
	c.latest = seg.SentAt
	h := header{
		from: c.local, to: c.remote, id: c.id, seq: c.first + uint32(offset), ack: c.peerNext,
		bits: bitACK | controlBits(seg.Flags), window: 0xffff, stamp: stamp(seg.SentAt), echo: c.peerStamp,
	}
	switch {
	case seg.Flags&SYN != 0:
		h.seq, h.ack, h.echo, h.bits = c.first-1, 0, 0, h.bits&^bitACK
		h.mss, h.sackPermitted = c.announcedMSS(), seg.Flags&SACKPermitted != 0
	case seg.Flags&Probe != 0:
		h.seq--
	case seg.Flags&FIN != 0:
		h.bits |= bitPSH
		c.last, c.sent = seg.Seq, offset+int64(seg.Length)+1
	default:
		c.sent = max(c.sent, offset+int64(seg.Length))
	}
	if seg.Flags&L4S != 0 {
		h.ecn = ect1
	} else if seg.Flags&ECT != 0 {
		h.ecn = ect0
	}
	all, payload := h.begin(b, int(seg.Length))
	agents.FillPayload(payload, measure.Bytes(offset))
	seal(all[len(b):])
	return all
}

// controlFlags pairs the flags that are control bits with those.
var controlFlags = [...]struct {
	flag Flags
	bit  uint8
}{{SYN, bitSYN}, {FIN, bitFIN}, {RST, bitRST}, {ECE, bitECE}, {CWR, bitCWR}}

func controlBits(flags Flags) (set uint8) {
	for _, c := range controlFlags {
		if flags&c.flag != 0 {
			set |= c.bit
		}
	}
	return set
}

// ParseAck reads a packet from the receiver into a. After an error, which is
// ErrMalformed, ErrChecksum or ErrForeign, ignore the packet.
func (c *Codec) ParseAck(packet []byte, a *Ack) error {
	var h header
	if err := h.parse(packet); err != nil {
		return err
	}
	acked := c.unwrap(h.ack)
	if !c.belongs(&h, acked) {
		return ErrForeign
	}
	*a = Ack{Echo: -1, Stamp: h.stamp}
	for _, control := range controlFlags {
		if h.bits&control.bit != 0 {
			a.Flags |= control.flag
		}
	}
	if a.Flags&RST != 0 {
		return nil
	}
	if h.sackPermitted {
		a.Flags |= SACKPermitted
	}
	window := c.follow(&h)
	a.Next = c.whole(acked)
	a.Window = int32(max(0, (acked+window)/c.mss-a.Next))
	if age := int32(stamp(c.latest) - h.echo); h.stamped && age >= 0 {
		a.Echo = (c.latest/tick - measure.Time(age)) * tick
	}
	for i, block := range h.blocks[:h.count] {
		start, end := c.unwrap(block[0]), c.unwrap(block[1])
		// A first block below the ACK, or within the second, is a duplicate (RFC 2883).
		duplicate := i == 0 && (end <= acked || h.count > 1 && start >= c.unwrap(h.blocks[1][0]) && end <= c.unwrap(h.blocks[1][1]))
		if start < 0 || start < acked && !duplicate || end > c.sent || a.Count == maxBlocks {
			continue
		}
		if from, to := (start+c.mss-1)/c.mss, c.whole(end); from < to {
			if duplicate {
				a.Flags |= DSACK
			}
			a.Blocks[a.Count] = Block{int32(from - a.Next), int32(to - a.Next)}
			a.Count++
		}
	}
	return nil
}

// belongs makes the checks of RFC 9293, 3.10.7, for a peer that sends no data.
func (c *Codec) belongs(h *header, acked int64) bool {
	switch {
	case h.from != c.remote || h.to != c.local:
		return false
	case !c.synced:
		return h.bits&(bitSYN|bitRST) != 0 && h.bits&bitACK != 0 && acked == 0
	case h.bits&bitRST != 0:
		return h.seq == c.peerNext
	case h.bits&bitSYN != 0:
		return h.seq+1 == c.peerFirst && acked == 0
	}
	return h.bits&bitACK != 0 && h.seq-c.peerFirst <= 1 && acked >= 0 && acked <= c.sent
}

// follow notes the peer's state, and returns its window in bytes.
func (c *Codec) follow(h *header) int64 {
	if !c.synced {
		c.synced, c.peerFirst, c.peerNext = true, h.seq+1, h.seq+1
		c.peerScale, c.peerStamp = h.scale, h.stamp
	}
	if h.stamped && int32(h.stamp-c.peerStamp) > 0 {
		c.peerStamp = h.stamp
	}
	if h.bits&bitFIN != 0 {
		c.peerNext = c.peerFirst + 1
	}
	if h.bits&bitSYN != 0 {
		return int64(h.window) // never scaled (RFC 7323, section 2.2)
	}
	return int64(h.window) << c.peerScale
}

// AppendAck appends to b the IPv4 packet of an Ack from a Receiver, which
// reaches the sender now.
func (c *Codec) AppendAck(b []byte, now measure.Time, a *Ack) []byte {
	window := int64(a.Window) * c.mss
	h := header{
		from: c.remote, to: c.local, seq: ^c.first + 1, ack: c.first + uint32(c.offset(a.Next)),
		bits: bitACK | controlBits(a.Flags), stamp: stamp(now), echo: stamp(a.Echo), count: int(a.Count),
		scale: uint8(bits.Len64(uint64(window) >> 16)),
	}
	h.window = uint16(min((window+1<<h.scale-1)>>h.scale, 0xffff))
	if a.Flags&SYN != 0 {
		h.seq--
		h.window, h.mss, h.sackPermitted = uint16(min(window, 0xffff)), c.announcedMSS(), a.Flags&SACKPermitted != 0
	}
	for i, block := range a.Blocks[:a.Count] {
		h.blocks[i] = [2]uint32{
			c.first + uint32(c.offset(a.Next+int64(block.Start))),
			c.first + uint32(c.offset(a.Next+int64(block.End))),
		}
	}
	c.follow(&h)
	all, _ := h.begin(b, 0)
	seal(all[len(b):])
	return all
}
