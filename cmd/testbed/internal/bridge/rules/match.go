package rules

import (
	"net/netip"
	"slices"

	"testbed/emulate/frame"
)

// Side is where a packet entered the box.
type Side uint8

// The sides. In a lab the senders are on the first.
const (
	First Side = iota
	Second
)

// Other is the side by which such a packet leaves.
func (s Side) Other() Side { return s ^ 1 }

// Match selects IP packets. The zero Match selects them all.
type Match struct {
	Version  int   // 4 or 6; zero is either
	Protocol uint8 // zero is any
	Src, Dst Endpoint
	NotFrom  [2]bool // by Side
	// Services, unless it is zero, has a bit for each value that RFC 1349's TOS field may have.
	Services uint16

	Lengths []PortRange // of the IP packet; an empty list selects all
	// If any of these is not zero, the packet must be TCP, with all the flags of
	// the first, none of the second and one of the third.
	FlagsSet, FlagsClear, FlagsAny uint8
}

// Endpoint selects by address and port. An empty list selects all, unless it is a table's.
type Endpoint struct {
	Table             string // that the Nets are a copy of, if any
	Nets              []netip.Prefix
	Ports             []PortRange
	NotNets, NotPorts bool
}

// Addressed reports whether it selects by address.
func (e *Endpoint) Addressed() bool { return len(e.Nets) > 0 || e.Table != "" }

// PortRange includes both its ends.
type PortRange struct{ Low, High uint16 }

func (m *Match) selects(h *frame.Header, from Side) bool {
	return !m.NotFrom[from] &&
		(m.Version == 0 || (m.Version == 4) == h.Src.Is4()) &&
		(m.Protocol == 0 || m.Protocol == h.Protocol) &&
		(m.Services == 0 || m.Services>>(h.TOS>>1&0xf)&1 != 0) &&
		m.Src.selects(h.Src, h.SrcPort, h.HasPorts) && m.Dst.selects(h.Dst, h.DstPort, h.HasPorts) &&
		(len(m.Lengths) == 0 || within(m.Lengths, uint16(min(h.Size, 65535)))) && m.selectsFlags(h)
}

func (m *Match) selectsFlags(h *frame.Header) bool {
	return m.FlagsSet|m.FlagsClear|m.FlagsAny == 0 || h.Protocol == frame.TCP && h.HasPorts &&
		h.TCPFlags&m.FlagsSet == m.FlagsSet && h.TCPFlags&m.FlagsClear == 0 && (m.FlagsAny == 0 || h.TCPFlags&m.FlagsAny != 0)
}

func within(ranges []PortRange, n uint16) bool {
	return slices.ContainsFunc(ranges, func(r PortRange) bool { return r.Low <= n && n <= r.High })
}

func (e *Endpoint) selects(addr netip.Addr, port uint16, hasPort bool) bool {
	inNets := !e.Addressed() || slices.ContainsFunc(e.Nets, func(p netip.Prefix) bool { return p.Contains(addr) })
	inPorts := len(e.Ports) == 0 || hasPort && within(e.Ports, port)
	return inNets != e.NotNets && inPorts != e.NotPorts
}

// Mask says which bits of the five-tuple tell flows apart. With the zero Mask,
// all packets are one flow.
type Mask struct {
	Src4, Dst4       [4]byte
	Src6, Dst6       int // prefix lengths
	SrcPort, DstPort uint16
	Protocol         uint8
}

func (m *Mask) apply(f *frame.Flow) frame.Flow {
	if *m == (Mask{}) {
		return frame.Flow{}
	}
	return frame.Flow{
		Src: maskAddress(f.Src, m.Src4, m.Src6), Dst: maskAddress(f.Dst, m.Dst4, m.Dst6),
		SrcPort: f.SrcPort & m.SrcPort, DstPort: f.DstPort & m.DstPort, Protocol: f.Protocol & m.Protocol,
	}
}

func maskAddress(addr netip.Addr, mask4 [4]byte, bits6 int) netip.Addr {
	if !addr.Is4() {
		return netip.PrefixFrom(addr, bits6).Masked().Addr()
	}
	a := addr.As4()
	for i := range a {
		a[i] &= mask4[i]
	}
	return netip.AddrFrom4(a)
}
