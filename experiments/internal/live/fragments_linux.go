package live

import (
	"encoding/binary"
	"slices"

	"testbed/emulate/wire"
	"testbed/measure"
)

// maxDistance is how many fragments may come between two of one datagram before
// Linux gives that datagram up: the default of net.ipv4.ipfrag_max_dist.
const maxDistance = 64

// A reassembler follows the IP fragments that reach a host (RFC 791, section
// 3.2), so that a UDP datagram counts only once all of it has arrived.
type reassembler struct {
	pending     []partialDatagram
	fragments   int64
	reassembled int64         // datagrams
	unused      measure.Bytes // payload in fragments that have made no whole datagram
}

type partialDatagram struct {
	id      uint16
	length  uint32 // zero until the last fragment has arrived
	latest  int64  // the number of its latest fragment
	payload measure.Bytes
	arrivals
}

// add takes a UDP packet, and returns the payload of the datagram that it completes.
func (r *reassembler) add(h *wire.Header, frame []byte) measure.Bytes {
	const moreFragments, offsetMask = 0x2000, 0x1fff
	ip := frame[wire.EthernetHeader:]
	id, field := binary.BigEndian.Uint16(ip[4:]), binary.BigEndian.Uint16(ip[6:])
	if field&(moreFragments|offsetMask) == 0 {
		return measure.Bytes(h.Payload)
	}
	r.fragments++
	r.pending = slices.DeleteFunc(r.pending, func(d partialDatagram) bool { return r.fragments-d.latest > maxDistance })
	i := slices.IndexFunc(r.pending, func(d partialDatagram) bool { return d.id == id })
	if i < 0 {
		i, r.pending = len(r.pending), append(r.pending, partialDatagram{id: id})
	}
	d, offset, length := &r.pending[i], 8*uint32(field&offsetMask), uint32(wire.EthernetHeader+h.Size-h.Transport)
	if d.latest = r.fragments; d.add(offset, length) > 0 {
		d.payload += measure.Bytes(h.Payload)
		r.unused += measure.Bytes(h.Payload)
	}
	if field&moreFragments == 0 {
		d.length = offset + length
	}
	if d.length == 0 || d.next < d.length {
		return 0
	}
	payload := d.payload
	r.pending, r.reassembled, r.unused = slices.Delete(r.pending, i, i+1), r.reassembled+1, r.unused-payload
	return payload
}
