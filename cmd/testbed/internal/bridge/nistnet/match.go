package nistnet

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
)

// readMatch reads "SRC[:PORT[.PROTOCOL]] DST[:PORT[.PROTOCOL]]". Zero stands
// for any address or port.
func readMatch(s *script.Session, w *script.Words) (m rules.Match, err error) {
	for _, end := range []*rules.Endpoint{&m.Src, &m.Dst} {
		if w.Done() || strings.HasPrefix(w.Peek(), "-") {
			return m, errors.New("it needs a source and a destination; write 0.0.0.0 for any")
		}
		protocol, err := readEndpoint(s, w.Next(), end)
		if err != nil {
			return m, err
		}
		if protocol != 0 && m.Protocol != 0 && protocol != m.Protocol {
			return m, errors.New("the source and the destination name different protocols; add an entry for each")
		}
		m.Protocol = max(m.Protocol, protocol)
	}
	if len(m.Src.Ports)+len(m.Dst.Ports) > 0 && !script.HasPorts(m.Protocol) {
		return m, fmt.Errorf("selecting %s by port or type is not supported; write :0.%[1]s", script.ProtocolName(m.Protocol))
	}
	if w.AtNumber() && !w.Accept("0") {
		return m, fmt.Errorf("a class of service (cos), %q, is not supported; leave it out", w.Next())
	}
	return m, nil
}

func readEndpoint(s *script.Session, word string, end *rules.Endpoint) (protocol uint8, err error) {
	if strings.Count(word, ":") > 1 {
		return 0, fmt.Errorf("%q is not ADDRESS[:PORT[.PROTOCOL]]; for IPv6 addresses use ipfw rules", word)
	}
	host, service, hasService := strings.Cut(word, ":")
	if host != "0" && !strings.EqualFold(host, "default") {
		network, err := s.Network(host)
		if err != nil {
			return 0, err
		}
		if !network.IsSingleIP() || !network.Addr().IsUnspecified() {
			end.Nets = []netip.Prefix{network}
		}
	}
	if !hasService {
		return 0, nil
	}
	portName, protocolName, hasProtocol := strings.Cut(service, ".")
	port, err := script.Port(portName)
	if number, ok := script.Protocol(service); err != nil && ok {
		return number, nil
	}
	if port != 0 {
		end.Ports = []rules.PortRange{{Low: port, High: port}}
	}
	if err != nil || !hasProtocol {
		return 0, err
	}
	protocol, ok := script.Protocol(protocolName)
	if !ok {
		return 0, fmt.Errorf("no protocol %q; write tcp, udp, icmp or a number", protocolName)
	}
	return protocol, nil
}

func formatMatch(m *rules.Match) string {
	return formatEndpoint(&m.Src, m.Protocol) + " " + formatEndpoint(&m.Dst, m.Protocol)
}

func formatEndpoint(e *rules.Endpoint, protocol uint8) string {
	host, port := "0.0.0.0", uint16(0)
	if len(e.Nets) > 0 {
		host = script.FormatNetwork(e.Nets[0])
	}
	if len(e.Ports) > 0 {
		port = e.Ports[0].Low
	}
	switch {
	case protocol != 0:
		return fmt.Sprintf("%s:%d.%s", host, port, script.ProtocolName(protocol))
	case port != 0:
		return fmt.Sprintf("%s:%d", host, port)
	}
	return host
}

// specificity ranks a match by the bits of address that it gives, then by its
// ports, and then by its protocol.
func specificity(m *rules.Match) int {
	rank := 2*(len(m.Src.Ports)+len(m.Dst.Ports)) + int(min(m.Protocol, 1))
	for _, nets := range [][]netip.Prefix{m.Src.Nets, m.Dst.Nets} {
		if len(nets) > 0 {
			rank += 8 * nets[0].Bits()
		}
	}
	return rank
}
