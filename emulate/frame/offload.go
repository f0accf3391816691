package frame

import (
	"encoding/binary"
	"errors"
	"hash/crc32"

	"testbed/internal/checksum"
)

// Offload is the work that the kernel left for a network card to do on a
// frame, or the merging that a card did before the kernel saw it.
type Offload struct {
	// SegmentSize, if not zero, is the payload of each of the TCP segments or
	// UDP datagrams that the frame stands for.
	SegmentSize int
	// Unfinished says that the checksum at ChecksumStart+ChecksumOffset has yet
	// to cover the bytes from ChecksumStart on.
	Unfinished                    bool
	ChecksumStart, ChecksumOffset int
}

// A Sink takes finished frames.
type Sink interface {
	// Buffer returns room for a frame of that length, or nil to skip it.
	Buffer(length int) []byte
	// Finished says that the last Buffer now holds its frame.
	Finished()
}

// errOffload is returned for a frame whose offloaded work cannot be done, such
// as the super-frame of a tunnel.
var errOffload = errors.New("an offload that is neither plain TCP nor plain UDP")

// Finish gives the sink the frames that would have been on the wire.
func Finish(raw []byte, o Offload, sink Sink) error {
	if len(raw) < macsLength || o.Unfinished && (o.ChecksumStart < macsLength || o.ChecksumStart+o.ChecksumOffset+2 > len(raw)) {
		return errOffload
	}
	if o.SegmentSize > 0 {
		return split(raw, o, sink)
	}
	if out := assemble(sink, raw, nil); out != nil {
		if o.Unfinished {
			finishChecksum(out, o.ChecksumStart, o.ChecksumOffset)
		}
		sink.Finished()
	}
	return nil
}

// assemble joins head and payload in a buffer of the sink's.
func assemble(sink Sink, head, payload []byte) []byte {
	out := sink.Buffer(len(head) + len(payload))
	if out != nil {
		copy(out[copy(out, head):], payload)
	}
	return out
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// finishChecksum relies on the field holding the sum of the pseudo-header.
func finishChecksum(frame []byte, start, offset int) {
	const sctpOffset = 8
	covered := frame[start:]
	if offset == sctpOffset && len(covered) >= sctpOffset+4 && Parse(frame).Protocol == SCTP {
		clear(covered[offset : offset+4]) // RFC 9260, section 6.8
		binary.LittleEndian.PutUint32(covered[offset:], crc32.Checksum(covered, castagnoli))
		return
	}
	be.PutUint16(covered[offset:], transportChecksum(checksum.Sum(covered, 0)))
}

const (
	tcpLength = 20
	udpLength = 8
)

func split(raw []byte, o Offload, sink Sink) error {
	h := Parse(raw)
	if !h.HasPorts || h.Protocol == SCTP || o.Unfinished && o.ChecksumStart != h.transport {
		return errOffload
	}
	end, headers := h.network+h.Size, h.transport+udpLength
	if h.Protocol == TCP {
		if h.transport+tcpLength > end {
			return errOffload
		}
		headers = h.transport + max(tcpLength, int(raw[h.transport+12]>>4)*4)
	}
	if headers >= end {
		return errOffload
	}
	for i, at := 0, headers; at < end; i, at = i+1, at+o.SegmentSize {
		payload := raw[at:min(at+o.SegmentSize, end)]
		out := assemble(sink, raw[:headers], payload)
		if out == nil {
			continue
		}
		packet, segment := out[h.network:], out[h.transport:]
		if h.Protocol == TCP {
			cutTCP(segment, at-headers, at+len(payload) == end)
		} else {
			be.PutUint16(segment[4:], uint16(len(segment)))
		}
		h.seal(packet, segment, i)
		sink.Finished()
	}
	return nil
}

// cutTCP makes a copy of a super-frame's TCP header right for the piece at offset.
func cutTCP(segment []byte, offset int, last bool) {
	const fin, psh, cwr = 0x01, 0x08, 0x80
	be.PutUint32(segment[4:], be.Uint32(segment[4:])+uint32(offset))
	if offset > 0 {
		segment[13] &^= cwr
	}
	if !last {
		segment[13] &^= fin | psh
	}
}

// seal sets the IP length and the checksums of the i-th piece of a super-frame.
func (h *Header) seal(packet, segment []byte, i int) {
	addresses := packet[12:ipv4Length]
	if h.Src.Is4() {
		be.PutUint16(packet[2:], uint16(len(packet)))
		be.PutUint16(packet[4:], be.Uint16(packet[4:])+uint16(i))
		sealIPv4(packet)
	} else {
		addresses = packet[8:ipv6Length]
		be.PutUint16(packet[4:], uint16(len(packet)-ipv6Length))
	}
	field := segment[6:]
	if h.Protocol == TCP {
		field = segment[16:]
	}
	be.PutUint16(field, 0)
	pseudo := checksum.Sum(addresses, uint64(h.Protocol)+uint64(len(segment)))
	be.PutUint16(field, transportChecksum(checksum.Sum(segment, uint64(pseudo))))
}

func sealIPv4(packet []byte) {
	be.PutUint16(packet[10:], 0)
	be.PutUint16(packet[10:], ^checksum.Sum(packet[:int(packet[0]&0xf)*4], 0))
}

// transportChecksum is never zero, which to UDP means none (RFC 768).
func transportChecksum(sum uint16) uint16 {
	if sum == 0xffff {
		return sum
	}
	return ^sum
}
