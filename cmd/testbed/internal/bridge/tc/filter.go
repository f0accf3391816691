package tc

import (
	"errors"
	"fmt"
	"math/bits"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
)

const matches = "match ip src|dst NETWORK, match ip sport|dport PORT 0xffff, match ip protocol N 0xff, or match u32 0 0"

var versions = map[string]int{"": 0, "all": 0, "ip": 4, "ipv4": 4, "ipv6": 6}

func (c *command) filter(t tree) (err error) {
	n := &c.node
	version, known := versions[c.protocol]
	switch {
	case n.Kind != "u32" && n.Kind != "matchall":
		return errors.New("this kind of filter is not supported; write u32, with " + matches)
	case !known:
		return fmt.Errorf("the protocol %.40q is not supported; write ip, ipv6 or all", c.protocol)
	}
	n.Match.Version = version
	var words []string
	for !c.Done() && err == nil {
		switch word := c.Keyword(); word {
		case "match":
			var understood string
			understood, err = c.match()
			words = append(words, "match "+understood)
		case "flowid", "classid":
			n.Handle, err = readHandle(c.Keyword())
		case "action":
			if !c.Accept("mirred") || !c.Accept("egress") || !c.Accept("redirect") || !c.Accept("dev") || !isIFB(c.PeekExact()) || n.Parent != ingressHandle {
				return errors.New(`the one action that is supported is "mirred egress redirect dev ifb0", on ingress`)
			}
			n.Redirect = c.Next()
		default:
			return fmt.Errorf("%.40q is not supported; write %s, and a flowid. To police, use the link's policer", word, matches)
		}
	}
	switch {
	case err != nil:
		return err
	case n.Redirect != "":
		words = append(words, "action mirred egress redirect dev "+n.Redirect)
	case n.Handle == 0 || n.Parent == ingressHandle:
		return errors.New(`it does nothing with a packet; add a class, as in "flowid 1:10", or on ingress "action mirred egress redirect dev ifb0"`)
	default:
		words = append(words, "flowid "+formatHandle(n.Handle))
	}
	if n.Parameters = strings.Join(words, " "); n.Priority == 0 {
		n.Priority = 0xc000 // as in the kernel, each that has none goes before the last
		for _, o := range t {
			if o.Object == filter && o.Parent == n.Parent && o.Priority >= 0x8000 {
				n.Priority = min(n.Priority, o.Priority-1)
			}
		}
	}
	return nil
}

// match narrows the filter by one selector, and returns that as it was understood.
func (c *command) match() (string, error) {
	m, family := &c.node.Match, c.Keyword()
	if slices.Contains([]string{"u32", "u16", "u8"}, family) {
		if _, mask, err := c.masked(32); err != nil || mask != 0 {
			return "", errors.New("a match by offset is not supported; write " + matches)
		}
		if c.Accept("at") {
			c.Next()
		}
		return "u32 0 0", nil
	}
	field, end := c.Keyword(), &m.Src
	if strings.HasPrefix(field, "d") {
		end = &m.Dst
	}
	switch ip := family == "ip" && m.Version != 6 || family == "ip6" && m.Version != 4; {
	case ip && (field == "src" || field == "dst") && end.Nets == nil:
		return c.matchNetwork(family, field, end)
	case ip && (field == "sport" || field == "dport") && end.Ports == nil:
		port, mask, err := c.masked(16)
		if err == nil && bits.OnesCount16(uint16(mask))+bits.TrailingZeros16(uint16(mask)) != 16 {
			err = fmt.Errorf("a mask with gaps, %#x, is not supported; write a filter for each range", mask)
		}
		end.Ports = []rules.PortRange{{Low: uint16(port & mask), High: uint16(port | ^mask)}}
		return fmt.Sprintf("%s %s %d %#x", family, field, port, mask), err
	case ip && field == "protocol" && m.Protocol == 0:
		protocol, mask, err := c.masked(8)
		if m.Protocol = uint8(protocol); err == nil && (mask != 0xff || protocol == 0) {
			err = errors.New("only one whole protocol can be selected; write one such as 6 0xff")
		}
		return fmt.Sprintf("%s protocol %d 0xff", family, protocol), err
	}
	return "", fmt.Errorf(`"match %.20s %.20s" is not supported, or is given twice, or is of another protocol; write %s`, family, field, matches)
}

func (c *command) matchNetwork(family, field string, end *rules.Endpoint) (string, error) {
	if c.Accept("any", "all", "default", "0/0") {
		return family + " " + field + " any", nil
	}
	network, err := c.Network(c.Next())
	end.Nets = []netip.Prefix{network}
	return family + " " + field + " " + script.FormatNetwork(network), err
}

// masked reads a value, and a mask, which is in hexadecimal with or without 0x.
func (c *command) masked(width int) (value, mask uint64, err error) {
	words := [2]string{c.Keyword(), c.Keyword()}
	if value, err = strconv.ParseUint(words[0], 0, width); err == nil {
		mask, err = strconv.ParseUint(strings.TrimPrefix(words[1], "0x"), 16, width)
	}
	if err != nil {
		return 0, 0, fmt.Errorf("%.20q and %.20q are not a value and a mask; write a pair such as 80 %#x", words[0], words[1], uint64(1)<<width-1)
	}
	return value, mask, nil
}
