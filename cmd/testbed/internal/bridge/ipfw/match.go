package ipfw

import (
	"fmt"
	"math/bits"
	"net/netip"
	"slices"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
)

var (
	options        = strings.Fields("in out recv xmit via proto src-ip dst-ip src-port dst-port tcpflags setup established iplen")
	refusedOptions = strings.Fields(`log logamount tag untag altq not or { ( bridged layer2 defer-action defer-immediate-action diverted
		diverted-loopback diverted-output ext6hdr fib flow flow-id frag gid jail icmptypes icmp6types ipid
		ipoptions ipprecedence ipsec iptos dscp ipttl ipversion keep-state limit lookup mac mac-type mark record-state set-limit
		sockarg tagged tcpack tcpdatalen tcpmss tcpseq tcpwin tcpoptions uid verrevpath versrcreach antispoof`)
)

func isOption(word string) bool {
	return slices.Contains(options, word) || slices.Contains(refusedOptions, word) || word == "src-ip6" || word == "dst-ip6"
}

// matchReader reads "[PROTO from ADDR [PORTS] to ADDR [PORTS]] [OPTIONS]".
type matchReader struct {
	*script.Words
	session *script.Session
	match   rules.Match
	way     string // "in" or "out"
	via     string
	sided   bool // an interface has been named
	skips   bool
	foreign string // an interface that the box lacks
}

func readMatch(s *script.Session, w *script.Words, action rules.Action) (rules.Match, error) {
	r := &matchReader{Words: w, session: s, skips: action == rules.SkipTo}
	if _, named := script.Protocol(r.Peek()); named || !r.Done() && !isOption(r.Peek()) && !strings.Contains(r.Peek(), "-") {
		if err := r.classic(); err != nil {
			return r.match, err
		}
	}
	for !r.Done() {
		if err := r.option(); err != nil {
			return r.match, err
		}
	}
	if m := &r.match; len(m.Src.Ports)+len(m.Dst.Ports) > 0 && !script.HasPorts(m.Protocol) {
		return r.match, fmt.Errorf("%s has no ports; leave them out, or write tcp or udp", script.ProtocolName(m.Protocol))
	}
	if r.foreign != "" && r.addressed() { // a router's rule, perhaps, for either of its sides
		return r.match, r.noInterface(r.foreign)
	}
	err := r.settleSides()
	return r.match, err
}

func (r *matchReader) addressed() bool {
	return r.match.Src.Addressed() || r.match.Dst.Addressed()
}

func (r *matchReader) classic() error {
	if r.Peek() != "from" {
		if err := r.protocol(); err != nil {
			return err
		}
	}
	for i, end := range []*rules.Endpoint{&r.match.Src, &r.match.Dst} {
		keyword := [...]string{"from", "to"}[i]
		if !r.Accept(keyword) {
			return fmt.Errorf(`%q is missing before %q; write a rule as "PROTOCOL from ADDRESS to ADDRESS"`, keyword, r.PeekExact())
		}
		if err := r.addresses(end); err != nil {
			return script.Within(keyword, err)
		}
		if next := r.Peek(); next == "not" || r.AtNumber() || isService(next) {
			if err := r.ports(end); err != nil {
				return script.Within(keyword, err)
			}
		}
	}
	return nil
}

func isService(word string) bool {
	if word == "" || word == "to" || isOption(word) {
		return false
	}
	first, _, _ := strings.Cut(word, ",")
	_, err := readPortRange(first)
	return err == nil
}

func (r *matchReader) protocol() error {
	switch word := r.Keyword(); word {
	case "ip", "all":
	case "ip4", "ipv4":
		r.match.Version = 4
	case "ip6", "ipv6":
		r.match.Version = 6
	default:
		number, ok := script.Protocol(word)
		if !ok {
			return unknown("protocol", word, strings.Fields("ip ip4 ip6 tcp udp icmp ipv6-icmp sctp"), refusedOptions)
		}
		r.match.Protocol = number
	}
	return nil
}

// list takes words that commas join; ipfw allows a space after each.
func (r *matchReader) list() []string {
	text := r.Next()
	for strings.HasSuffix(text, ",") && !r.Done() {
		text += r.Next()
	}
	return strings.Split(text, ",")
}

func (r *matchReader) addresses(end *rules.Endpoint) error {
	if end.Addressed() || end.NotNets {
		return fmt.Errorf("the address is given twice; join the two with a comma")
	}
	end.NotNets = r.Accept("not")
	if r.Accept("any") {
		return nil
	}
	if word := r.Peek(); r.Accept("me", "me6") {
		r.me(end, word == "me6")
		return nil
	}
	if use := tableUse.FindStringSubmatch(r.Peek()); use != nil {
		r.Next()
		end.Table, end.Nets = use[1], r.session.Set.Tables[use[1]]
		return nil
	}
	for _, word := range r.list() {
		switch lower := strings.ToLower(word); {
		case word == "":
			return fmt.Errorf("an address is missing; write any, or one such as 10.0.0.0/24")
		case lower == "me" || lower == "me6":
			return fmt.Errorf("%q is not supported in a list; give it a rule of its own", word)
		case strings.ContainsAny(word, "{("):
			return fmt.Errorf("%q is not supported: no address sets, or-blocks or values of tables; list the addresses with commas", word)
		}
		network, err := r.network(word)
		if err != nil {
			return err
		}
		end.Nets = append(end.Nets, network)
	}
	return nil
}

// me takes the hosts at home for the machine that the rules were written for.
func (r *matchReader) me(end *rules.Endpoint, six bool) {
	from := r.session.Home
	if (end == &r.match.Dst) != end.NotNets {
		from = from.Other()
	}
	if r.match.NotFrom[from.Other()], end.NotNets, r.sided = true, false, true; six {
		r.match.Version = 6
	}
	r.session.Notef(`"me" is assumed to mean the hosts behind %s`, r.session.Interfaces[r.session.Home])
	if r.match.NotFrom[from] {
		r.session.Notef(`no packet that crosses is from "me" to "me"; to select an experiment's own, write any`)
	}
}

// network also reads ADDRESS:MASK.
func (r *matchReader) network(word string) (netip.Prefix, error) {
	before, after, _ := strings.Cut(strings.Replace(word, "/", ":", 1), ":")
	addr, errAddr := netip.ParseAddr(before)
	mask, errMask := netip.ParseAddr(after)
	if errAddr != nil || errMask != nil || !mask.Is4() {
		return r.session.Network(word)
	}
	m := mask4(mask.As4())
	if bits.OnesCount32(m)+bits.TrailingZeros32(m) != 32 {
		return netip.Prefix{}, fmt.Errorf("a mask with gaps, %s, is not supported; list the networks with commas", after)
	}
	return addr.Prefix(bits.OnesCount32(m))
}

func (r *matchReader) ports(end *rules.Endpoint) error {
	not := r.Accept("not")
	if not && isOption(r.Peek()) {
		return r.negated()
	}
	if len(end.Ports) > 0 {
		return fmt.Errorf("the ports are given twice; join them with a comma")
	}
	end.NotPorts = not
	for _, word := range r.list() {
		ports, err := readPortRange(word)
		if err != nil {
			return err
		}
		end.Ports = append(end.Ports, ports)
	}
	return nil
}

func readPortRange(word string) (rules.PortRange, error) {
	port, err := script.Port(strings.ReplaceAll(word, `\`, ""))
	first, last, isRange := strings.Cut(word, "-")
	if err == nil || !isRange {
		return rules.PortRange{Low: port, High: port}, err
	}
	var ports rules.PortRange
	if ports.Low, err = script.Port(first); err == nil {
		ports.High, err = script.Port(last)
	}
	if err == nil && ports.Low > ports.High {
		err = fmt.Errorf("the ports %s run backwards; write %s-%s", word, last, first)
	}
	return ports, err
}
