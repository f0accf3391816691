// Package frame reads and edits any Ethernet frame that a real network may
// carry: tagged or not, IPv4, IPv6 or neither, whole or cut short.
package frame

import (
	"encoding/binary"
	"net/netip"

	"testbed/internal/checksum"
)

// The IP protocols that frames are told apart by.
const (
	ICMP   = 1
	TCP    = 6
	UDP    = 17
	ICMPv6 = 58
	SCTP   = 132
)

const (
	macsLength = 12
	ipv4Length = 20
	ipv6Length = 40

	typeIPv4 = 0x0800
	typeARP  = 0x0806
	typeIPv6 = 0x86dd
	typeVLAN = 0x8100 // IEEE 802.1Q
	typeQinQ = 0x88a8 // IEEE 802.1ad
)

var be = binary.BigEndian

// Flow is the five-tuple of a packet. Its addresses are invalid if it is not IP.
type Flow struct {
	Src, Dst         netip.Addr
	SrcPort, DstPort uint16
	Protocol         uint8
}

// Hash is equal for equal flows (FNV-1a).
func (f *Flow) Hash() uint32 {
	h := uint32(2166136261)
	src, dst := f.Src.As16(), f.Dst.As16()
	rest := [...]byte{byte(f.SrcPort >> 8), byte(f.SrcPort), byte(f.DstPort >> 8), byte(f.DstPort), f.Protocol}
	for _, part := range [...][]byte{src[:], dst[:], rest[:]} {
		for _, b := range part {
			h = (h ^ uint32(b)) * 16777619
		}
	}
	return h
}

// Header is what a frame says about itself.
type Header struct {
	Flow
	ARP        bool
	HasPorts   bool
	TCPFlags   uint8
	TOS        uint8 // the type-of-service byte of IPv4; zero for IPv6
	ECNCapable bool
	L4S        bool // it has ECT(1) or CE
	Size       int  // IP bytes; for another protocol, all that follows the Ethernet header

	network   int // where the IP header begins
	transport int // where the next header begins; zero if the frame does not hold it
}

// IsIP reports whether the frame holds an IPv4 or IPv6 packet.
func (h *Header) IsIP() bool { return h.Src.IsValid() }

// Parse reads a frame's headers. What is malformed counts as not IP.
func Parse(frame []byte) Header {
	at := macsLength
	for at+4 <= len(frame) && (be.Uint16(frame[at:]) == typeVLAN || be.Uint16(frame[at:]) == typeQinQ) {
		at += 4
	}
	if at+2 > len(frame) {
		return Header{}
	}
	h := Header{network: at + 2, Size: len(frame) - at - 2}
	switch packet := frame[h.network:]; be.Uint16(frame[at:]) {
	case typeIPv4:
		h.readIPv4(packet)
	case typeIPv6:
		h.readIPv6(packet)
	case typeARP:
		h.ARP = true
	}
	if h.transport > 0 && h.transport+4 <= h.network+h.Size && (h.Protocol == TCP || h.Protocol == UDP || h.Protocol == SCTP) {
		h.HasPorts, h.SrcPort, h.DstPort = true, be.Uint16(frame[h.transport:]), be.Uint16(frame[h.transport+2:])
		if at := h.transport + 13; h.Protocol == TCP && at < h.network+h.Size {
			h.TCPFlags = frame[at]
		}
	}
	return h
}

func (h *Header) readIPv4(packet []byte) {
	if len(packet) < ipv4Length || packet[0]>>4 != 4 {
		return
	}
	length := int(packet[0]&0xf) * 4
	if length < ipv4Length || length > len(packet) {
		return
	}
	h.Src, h.Dst = netip.AddrFrom4([4]byte(packet[12:])), netip.AddrFrom4([4]byte(packet[16:]))
	h.Protocol, h.TOS, h.ECNCapable, h.L4S = packet[9], packet[1], packet[1]&3 != 0, packet[1]&1 != 0
	if total := int(be.Uint16(packet[2:])); total >= length {
		h.Size = min(h.Size, total) // a short frame is padded
	}
	if fragmentOffset := be.Uint16(packet[6:]) & 0x1fff; fragmentOffset == 0 {
		h.transport = h.network + length
	}
}

// readIPv6 follows the extension headers of RFC 8200, section 4.
func (h *Header) readIPv6(packet []byte) {
	const hopByHop, routing, fragment, destination = 0, 43, 44, 60
	if len(packet) < ipv6Length || packet[0]>>4 != 6 {
		return
	}
	h.Src, h.Dst = netip.AddrFrom16([16]byte(packet[8:])), netip.AddrFrom16([16]byte(packet[24:]))
	h.Protocol, h.ECNCapable, h.L4S = packet[6], packet[1]&0x30 != 0, packet[1]&0x10 != 0
	if payload := int(be.Uint16(packet[4:])); payload > 0 {
		h.Size = min(h.Size, ipv6Length+payload)
	}
	at := ipv6Length
	for h.Protocol == hopByHop || h.Protocol == routing || h.Protocol == fragment || h.Protocol == destination {
		if at+8 > h.Size {
			return
		}
		kind, extension := h.Protocol, packet[at:]
		h.Protocol, at = extension[0], at+8
		if kind != fragment {
			at += int(extension[1]) * 8
		} else if be.Uint16(extension[2:])>>3 != 0 {
			return
		}
	}
	if at <= h.Size {
		h.transport = h.network + at
	}
}

// MarkCongestion sets the ECN field to Congestion Experienced (RFC 3168).
func (h *Header) MarkCongestion(frame []byte) {
	switch {
	case h.Src.Is4():
		frame[h.network+1] |= 3
		sealIPv4(frame[h.network:])
	case h.IsIP():
		frame[h.network+1] |= 0x30
	}
}

// Corrupt flips one bit, chosen by a random number, after the Ethernet header.
// Checksums stay as they were, so that the receiver can tell.
func (h *Header) Corrupt(frame []byte, random uint32) {
	if h.Size > 0 {
		bit := int(random % uint32(h.Size*8))
		frame[h.network+bit/8] ^= 1 << (bit % 8)
	}
}

// Damage flips one bit of a UDP datagram's payload, and adjusts its checksum
// (RFC 1624) so that the receiver cannot tell. It reports false, and changes
// nothing, if the frame does not hold a UDP header and some payload.
func (h *Header) Damage(frame []byte, random uint32) bool {
	end := h.network + h.Size
	if h.Protocol != UDP || !h.HasPorts || h.transport+udpLength >= end {
		return false
	}
	field, payload := frame[h.transport+6:], frame[h.transport+udpLength:end]
	before, bit := checksum.Sum(payload, 0), int(random%uint32(len(payload)*8))
	payload[bit/8] ^= 1 << (bit % 8)
	if old := be.Uint16(field); old != 0 {
		be.PutUint16(field, transportChecksum(checksum.Sum(payload, uint64(^old)+uint64(^before))))
	}
	return true
}
