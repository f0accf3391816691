package script

import (
	"fmt"
	"net"
	"strconv"
	"strings"

	"testbed/emulate/frame"
)

// protocols are from the IANA registry.
var protocols = []struct {
	name   string
	number uint8
}{
	{"icmp", frame.ICMP}, {"igmp", 2}, {"tcp", frame.TCP}, {"udp", frame.UDP}, {"dccp", 33}, {"gre", 47}, {"esp", 50},
	{"ah", 51}, {"ipv6-icmp", frame.ICMPv6}, {"icmp6", frame.ICMPv6}, {"ospf", 89}, {"sctp", frame.SCTP},
}

// Protocol reads an IP protocol's name or number.
func Protocol(word string) (number uint8, ok bool) {
	for _, p := range protocols {
		if strings.EqualFold(p.name, word) {
			return p.number, true
		}
	}
	n, err := strconv.ParseUint(word, 10, 8)
	return uint8(n), err == nil
}

// ProtocolName is the reverse of Protocol.
func ProtocolName(number uint8) string {
	for _, p := range protocols {
		if p.number == number {
			return p.name
		}
	}
	return strconv.Itoa(int(number))
}

// HasPorts reports whether a protocol's packets can be selected by port. Zero
// stands for any protocol.
func HasPorts(protocol uint8) bool {
	return protocol == 0 || protocol == frame.TCP || protocol == frame.UDP || protocol == frame.SCTP
}

// Port reads a port's number, or its name in the system's list of services.
func Port(word string) (uint16, error) {
	if n, err := strconv.ParseUint(word, 10, 16); err == nil {
		return uint16(n), nil
	}
	if lower := strings.ToLower(word); lower != "" && lower[0] >= 'a' && lower[0] <= 'z' {
		for _, network := range []string{"tcp", "udp"} {
			if n, err := net.LookupPort(network, lower); err == nil {
				return uint16(n), nil
			}
		}
	}
	return 0, fmt.Errorf("%q is not a port; write a number up to 65535, or a name from /etc/services", word)
}
