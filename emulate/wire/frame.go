package wire

import (
	"encoding/binary"
	"net/netip"

	"testbed/emulate/frame"
	"testbed/internal/checksum"
	"testbed/measure"
)

// EthernetHeader is the length of an untagged frame's header.
const EthernetHeader = 14

// The IP protocols that have ports.
const (
	TCP = 6
	UDP = 17
)

// A Frame is one that a port has received. It is valid only during the call
// that it is passed to, which may write to it.
type Frame struct {
	At        measure.Time // when the kernel saw it
	Data      []byte       // from the Ethernet header on
	Length    int          // of the whole frame; more than len(Data) if the port cuts frames short
	Port      int          // which of the pump's ports
	Interface int          // the interface's index
	Outgoing  bool         // the interface sent it; only a tap sees those
	Offload   Offload
}

// Offload is the work that the kernel has left undone on a frame: struct
// virtio_net_hdr. It is zero unless the port takes offloads.
type Offload struct {
	Flags, GSOType uint8
	HeaderLength   uint16
	GSOSize        uint16
	// ChecksumStart counts from the start of the frame's Data.
	ChecksumStart, ChecksumOffset uint16
}

// The values of virtio_net_hdr: VIRTIO_NET_HDR_F_NEEDS_CSUM and _GSO_TCPV4.
const needsChecksum, gsoTCPv4 = 1, 1

// work is the offload as [frame.Finish] takes it.
func (o Offload) work() frame.Offload {
	work := frame.Offload{Unfinished: o.Flags&needsChecksum != 0, ChecksumStart: int(o.ChecksumStart), ChecksumOffset: int(o.ChecksumOffset)}
	if o.GSOType != 0 {
		work.SegmentSize = int(o.GSOSize)
	}
	return work
}

// Header is what a frame's IPv4 and transport headers say. It is the short path
// for frames from test hosts; package frame reads those of any network.
type Header struct {
	Source, Destination         netip.Addr
	SourcePort, DestinationPort uint16 // zero but for TCP and UDP
	Protocol                    uint8
	ECNCapable, L4S             bool
	Size                        int // IP bytes
	Payload                     int // bytes after the TCP, UDP or else IP header
	Transport                   int // where in the frame the IP header ends
}

// Parse reads the headers of an untagged IPv4 frame, which may be cut short
// after them. It reports false for any other frame.
func (h *Header) Parse(data []byte) bool {
	if len(data) < EthernetHeader+20 || binary.BigEndian.Uint16(data[12:]) != 0x0800 {
		return false
	}
	ip := data[EthernetHeader:]
	length, size := int(ip[0]&0x0f)*4, int(binary.BigEndian.Uint16(ip[2:]))
	if ip[0]>>4 != 4 || length < 20 || length > len(ip) || length > size {
		return false
	}
	*h = Header{Source: netip.AddrFrom4([4]byte(ip[12:])), Destination: netip.AddrFrom4([4]byte(ip[16:])),
		Protocol: ip[9], ECNCapable: ip[1]&3 != 0, L4S: ip[1]&1 != 0, Size: size, Payload: size - length, Transport: EthernetHeader + length}
	transport := ip[length:]
	switch firstFragment := binary.BigEndian.Uint16(ip[6:])&0x1fff == 0; {
	case firstFragment && h.Protocol == TCP && len(transport) >= 20:
		h.Payload = max(0, h.Payload-int(transport[12]>>4)*4)
	case firstFragment && h.Protocol == UDP && len(transport) >= 8:
		h.Payload = max(0, h.Payload-8)
	default:
		return true
	}
	h.SourcePort, h.DestinationPort = binary.BigEndian.Uint16(transport), binary.BigEndian.Uint16(transport[2:])
	return true
}

// Intact reports whether the checksums of the whole frame that h describes are right.
func (h *Header) Intact(data []byte) bool {
	if len(data) < EthernetHeader+h.Size || checksum.Sum(data[EthernetHeader:h.Transport], 0) != 0xffff {
		return false
	}
	segment := data[h.Transport : EthernetHeader+h.Size]
	if h.DestinationPort == 0 || data[EthernetHeader+6]&0x20 != 0 { // no checksum, or one that spans fragments
		return true
	}
	pseudo := checksum.Sum(data[EthernetHeader+12:][:8], uint64(h.Protocol)+uint64(len(segment)))
	return checksum.Sum(segment, uint64(pseudo)) == 0xffff
}

// Flow is equal for the packets of one connection in one direction.
func (h *Header) Flow() uint32 {
	const odd = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio
	from, to := h.Source.As4(), h.Destination.As4()
	x := (uint64(binary.BigEndian.Uint32(from[:]))<<32 | uint64(binary.BigEndian.Uint32(to[:]))) * odd
	x = (x ^ x>>32 ^ uint64(h.Protocol)<<32 ^ uint64(h.SourcePort)<<16 ^ uint64(h.DestinationPort)) * odd
	return uint32(x >> 32)
}
