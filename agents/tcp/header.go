package tcp

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"

	"testbed/internal/checksum"
)

// The errors of a packet that is to be ignored.
var (
	ErrMalformed = errors.New("not a whole IPv4 packet with a TCP segment")
	ErrChecksum  = errors.New("bad checksum")
	ErrForeign   = errors.New("not of this connection")
)

// The control bits (RFC 9293, section 3.1).
const (
	bitFIN = 1 << iota
	bitSYN
	bitRST
	bitPSH
	bitACK
	_
	bitECE
	bitCWR
)

// The kinds of option.
const (
	optionEnd           = 0
	optionNone          = 1
	optionMSS           = 2
	optionScale         = 3
	optionSACKPermitted = 4
	optionSACK          = 5
	optionTimestamps    = 8
)

const (
	ipHeader, tcpHeader = 20, 20
	protocolTCP         = 6
	ect0, ect1          = 2, 1
)

var network = binary.BigEndian

// A header is the IPv4 and TCP headers, as they are on the wire.
type header struct {
	from, to netip.AddrPort
	id       uint16
	ecn      uint8
	seq, ack uint32
	bits     uint8
	window   uint16

	mss           uint16
	scale         uint8
	sackPermitted bool
	stamped       bool
	stamp, echo   uint32
	blocks        [4][2]uint32
	count         int
}

// begin appends the headers and room for a payload, which it returns too. The
// packet is whole once that is filled in, and it is sealed.
func (h *header) begin(b []byte, length int) (all, payload []byte) {
	start, from, to := len(b), h.from.Addr().As4(), h.to.Addr().As4()
	const version4, dontFragment, timeToLive = 0x45, 0x40, 64
	b = append(b, version4, h.ecn, 0, 0, byte(h.id>>8), byte(h.id), dontFragment, 0, timeToLive, protocolTCP, 0, 0)
	b = append(append(b, from[:]...), to[:]...)
	b = network.AppendUint16(network.AppendUint16(b, h.from.Port()), h.to.Port())
	b = network.AppendUint32(network.AppendUint32(b, h.seq), h.ack)
	b = append(b, 0, h.bits, byte(h.window>>8), byte(h.window), 0, 0, 0, 0)
	b = h.appendOptions(b)
	b[start+ipHeader+12] = byte((len(b) - start - ipHeader) / 4 << 4)
	if h.bits&bitSYN != 0 && h.ecn != 0 {
		b[start+ipHeader+12] |= 1 // AE: without it, Linux refuses ECN to a SYN that has ECT
	}
	network.PutUint16(b[start+2:], uint16(len(b)-start+length))
	all = slices.Grow(b, length)[:len(b)+length]
	return all, all[len(b):]
}

func (h *header) appendOptions(b []byte) []byte {
	if h.bits&bitSYN != 0 {
		b = append(b, optionMSS, 4, byte(h.mss>>8), byte(h.mss), optionNone, optionScale, 3, h.scale)
	}
	if h.sackPermitted {
		b = append(b, optionSACKPermitted, 2)
	} else {
		b = append(b, optionNone, optionNone)
	}
	b = network.AppendUint32(network.AppendUint32(append(b, optionTimestamps, 10), h.stamp), h.echo)
	if h.count > 0 {
		b = append(b, optionNone, optionNone, optionSACK, byte(2+8*h.count))
		for _, block := range h.blocks[:h.count] {
			b = network.AppendUint32(network.AppendUint32(b, block[0]), block[1])
		}
	}
	return b
}

// seal writes the checksums of a packet from begin.
func seal(packet []byte) {
	network.PutUint16(packet[10:], ^checksum.Sum(packet[:ipHeader], 0))
	network.PutUint16(packet[ipHeader+16:], segmentChecksum(packet, ipHeader))
}

// segmentChecksum covers the segment at that offset and its pseudo-header.
func segmentChecksum(packet []byte, offset int) uint16 {
	addresses := uint64(network.Uint32(packet[12:])) + uint64(network.Uint32(packet[16:]))
	return ^checksum.Sum(packet[offset:], addresses+protocolTCP+uint64(len(packet)-offset))
}

// locate trims any link-layer padding from a packet, and finds its segment.
func locate(packet []byte) (trimmed []byte, offset int, ok bool) {
	const fragmentBits = 0x3fff
	if len(packet) < ipHeader || packet[0]>>4 != 4 || packet[9] != protocolTCP || network.Uint16(packet[6:])&fragmentBits != 0 {
		return nil, 0, false
	}
	offset, total := int(packet[0]&15)*4, int(network.Uint16(packet[2:]))
	if offset < ipHeader || total < offset+tcpHeader || total > len(packet) {
		return nil, 0, false
	}
	return packet[:total], offset, true
}

// Endpoints returns where an IPv4 packet with a TCP segment is from and to.
func Endpoints(packet []byte) (from, to netip.AddrPort, ok bool) {
	packet, offset, ok := locate(packet)
	if !ok {
		return from, to, false
	}
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte(packet[12:])), network.Uint16(packet[offset:])),
		netip.AddrPortFrom(netip.AddrFrom4([4]byte(packet[16:])), network.Uint16(packet[offset+2:])), true
}

func (h *header) parse(packet []byte) error {
	packet, offset, ok := locate(packet)
	if !ok {
		return ErrMalformed
	}
	if ^checksum.Sum(packet[:offset], 0) != 0 || segmentChecksum(packet, offset) != 0 {
		return ErrChecksum
	}
	segment := packet[offset:]
	length := int(segment[12]>>4) * 4
	if length < tcpHeader || length > len(segment) {
		return ErrMalformed
	}
	*h = header{seq: network.Uint32(segment[4:]), ack: network.Uint32(segment[8:]), bits: segment[13], window: network.Uint16(segment[14:])}
	h.from, h.to, _ = Endpoints(packet)
	for options := segment[tcpHeader:length]; len(options) > 0 && options[0] != optionEnd; {
		if options[0] == optionNone {
			options = options[1:]
			continue
		}
		if len(options) < 2 || options[1] < 2 || int(options[1]) > len(options) {
			return ErrMalformed
		}
		h.parseOption(options[0], options[2:options[1]])
		options = options[options[1]:]
	}
	return nil
}

func (h *header) parseOption(kind byte, value []byte) {
	switch {
	case kind == optionTimestamps && len(value) == 8:
		h.stamped, h.stamp, h.echo = true, network.Uint32(value), network.Uint32(value[4:])
	case kind == optionSACK:
		for h.count = 0; len(value) >= 8; value = value[8:] {
			h.blocks[h.count] = [2]uint32{network.Uint32(value), network.Uint32(value[4:])}
			h.count++
		}
	case kind == optionMSS && len(value) == 2:
		h.mss = network.Uint16(value)
	case kind == optionScale && len(value) == 1:
		h.scale = min(value[0], maxScale)
	case kind == optionSACKPermitted:
		h.sackPermitted = true
	}
}
