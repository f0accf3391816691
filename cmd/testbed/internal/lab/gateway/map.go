package gateway

import (
	"fmt"
	"net/netip"
	"strings"
)

// A Map says what the addresses beyond the link stand for.
type Map struct {
	// Host stands for this machine's loopback.
	Host netip.Addr
	// Outside lets every routable address stand for itself.
	Outside bool

	nameServers map[netip.Addr]netip.Addr
}

// testRange is RFC 2544's, which emulated networks use.
var testRange = netip.MustParsePrefix("198.18.0.0/15")

// NameServers holds the addresses that stand for name servers.
var NameServers = netip.MustParsePrefix("198.18.53.0/24")

// Resolver returns a resolv.conf for use across the link, given this machine's.
// Each name server gets an address that stands for it, since its own may be on
// loopback, or IPv6.
func (m *Map) Resolver(conf string) string {
	var out strings.Builder
	m.nameServers = map[netip.Addr]netip.Addr{}
	next := NameServers.Addr().Next()
	add := func(server netip.Addr) {
		fmt.Fprintln(&out, "nameserver", next)
		m.nameServers[next], next = server, next.Next()
	}
	for line := range strings.Lines(conf) {
		if words := strings.Fields(line); len(words) < 2 || words[0] != "nameserver" {
			fmt.Fprintln(&out, strings.TrimSpace(line))
		} else if server, err := netip.ParseAddr(words[1]); err == nil {
			add(server)
		}
	}
	if len(m.nameServers) == 0 {
		add(loopback) // as resolv.conf(5) has it
	}
	return out.String()
}

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// targets lists where a flow may go, in the order to try them.
func (m *Map) targets(to netip.AddrPort) []netip.AddrPort {
	const dns = 53
	switch server, named := m.nameServers[to.Addr()]; {
	case to.Addr() == m.Host: // a server on "localhost" may have either
		return []netip.AddrPort{netip.AddrPortFrom(loopback, to.Port()), netip.AddrPortFrom(netip.IPv6Loopback(), to.Port())}
	case !m.Outside:
		return nil
	case named && to.Port() == dns:
		return []netip.AddrPort{netip.AddrPortFrom(server, dns)}
	case to.Addr().IsGlobalUnicast() && !testRange.Contains(to.Addr()):
		return []netip.AddrPort{to}
	}
	return nil
}
