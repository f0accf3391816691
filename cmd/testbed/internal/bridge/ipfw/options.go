package ipfw

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"reflect"
	"slices"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
)

// tcpFlags are in the order of their bits.
var tcpFlags = []string{"fin", "syn", "rst", "psh", "ack", "urg"}

// What "established" asks for one of.
const rstOrACK = 0x14

func (r *matchReader) flags(names []string) error {
	for _, word := range names {
		name, absent := strings.CutPrefix(strings.ToLower(word), "!")
		switch bit := slices.Index(tcpFlags, name); {
		case bit < 0:
			return unknown("flag", name, tcpFlags, nil)
		case absent:
			r.match.FlagsClear |= 1 << bit
		default:
			r.match.FlagsSet |= 1 << bit
		}
	}
	return nil
}

func (r *matchReader) lengths() error {
	if len(r.match.Lengths) > 0 || !r.AtNumber() {
		return errors.New("it needs one list of lengths, such as 0-80,1500")
	}
	var list rules.Endpoint
	err := r.ports(&list)
	r.match.Lengths = list.Ports
	return err
}

func (r *matchReader) option() (err error) {
	option := r.Keyword()
	switch option {
	case "in", "out":
		if r.way != "" && r.way != option {
			return fmt.Errorf(`"in" and "out" exclude each other; leave one out`)
		}
		r.way = option
	case "recv", "xmit":
		err = r.keepSides(r.Next(), option == "xmit")
	case "via":
		if r.via != "" {
			return fmt.Errorf(`"via" is given twice; write "recv" and "xmit"`)
		}
		r.via = r.Next()
		var named [2]bool
		if named, err = r.sides(r.via); named == [2]bool{} {
			r.match.NotFrom = [2]bool{true, true}
		}
	case "proto":
		if r.match.Protocol != 0 || r.match.Version != 0 && strings.HasPrefix(r.Peek(), "ip") && r.Peek() != "ipv6-icmp" {
			return fmt.Errorf("the protocol is given twice; leave one out")
		}
		err = r.protocol()
	case "src-ip", "src-ip6":
		err = r.addresses(&r.match.Src)
	case "dst-ip", "dst-ip6":
		err = r.addresses(&r.match.Dst)
	case "src-port":
		err = r.ports(&r.match.Src)
	case "dst-port":
		err = r.ports(&r.match.Dst)
	case "not":
		return r.negated()
	case "tcpflags":
		err = r.flags(r.list())
	case "setup":
		err = r.flags([]string{"syn", "!ack"})
	case "established":
		r.match.FlagsAny = rstOrACK
	case "iplen":
		err = r.lengths()
	default:
		return unknown("rule option", option, options, refusedOptions)
	}
	return script.Within(option, err)
}

// negated reads the option that follows "not".
func (r *matchReader) negated() error {
	option := r.Keyword()
	if !slices.Contains([]string{"src-ip", "dst-ip", "src-port", "dst-port"}, option) || r.Peek() == "not" {
		return fmt.Errorf(`"not %s" is not supported; "not" may stand before addresses and ports`, option)
	}
	r.Prepend(option, "not")
	return r.option()
}

// sides finds the interfaces of a name, which may be a pattern.
func (r *matchReader) sides(name string) (named [2]bool, err error) {
	for side, known := range r.session.Interfaces {
		named[side], _ = path.Match(name, known)
		named[side] = named[side] || strings.EqualFold(name, known) || strings.EqualFold(name, "any")
	}
	if named == [2]bool{} && (name == "lo0" || name == "lo") {
		r.session.Notef("no forwarded packet uses %s; to select an experiment's packets, leave the interface out", name)
		return named, nil
	}
	if side, ok := r.alias(name); named == [2]bool{} && ok {
		named[side], r.foreign, r.session.Set.Aliases[side] = true, name, name
		r.session.Notef("%s is assumed to mean %s; to choose, write %s for the interface that faces your own hosts, or %s for the one that faces the network",
			name, r.session.Interfaces[side], r.session.Interfaces[r.session.Home], r.session.Interfaces[r.session.Home.Other()])
	}
	if named == [2]bool{} || name == "" {
		return named, r.noInterface(name)
	}
	return named, nil
}

// alias finds the side for a name that the box lacks. The first faces the network, as a host's one interface
// does, and a second faces home. A name that differs from the box's own only in its number may be mistyped.
func (r *matchReader) alias(name string) (side rules.Side, ok bool) {
	const digits = "0123456789"
	s, stem := r.session, strings.TrimRight(name, digits)
	if stem == name || slices.ContainsFunc(s.Interfaces[:], func(own string) bool { return strings.EqualFold(strings.TrimRight(own, digits), stem) }) {
		return 0, false
	}
	for _, side := range []rules.Side{s.Home.Other(), s.Home} {
		if cmp.Or(s.Set.Aliases[side], name) == name {
			return side, true
		}
	}
	return 0, false
}

func (r *matchReader) noInterface(name string) error {
	return fmt.Errorf("no interface %q; write %s for the one that faces your own hosts, or %s for the one that faces the network",
		name, r.session.Interfaces[r.session.Home], r.session.Interfaces[r.session.Home.Other()])
}

// keepSides narrows the match to packets that enter, or that leave, by an interface.
func (r *matchReader) keepSides(name string, leaving bool) error {
	named, err := r.sides(name)
	if leaving {
		named[0], named[1] = named[1], named[0]
	}
	for side := range named {
		r.match.NotFrom[side] = r.match.NotFrom[side] || !named[side]
	}
	r.sided = r.sided || named[0] != named[1]
	return err
}

// settleSides gives "in" and "out" their meaning. Every packet both comes in
// and goes out of a box in the middle, so in a rule that has a direction of its
// own they narrow nothing: a router's rules have them so as to match only once.
// In the manual's pair "from any to any out" and "... in" they are all that
// tells the directions apart, and are taken as the hosts at home see them.
func (r *matchReader) settleSides() error {
	if r.way == "" {
		return nil
	}
	if r.via != "" {
		if err := r.keepSides(r.via, r.way == "out"); err != nil {
			return err
		}
	}
	// A packet that is let skip both ways would go past the pipes that were meant for it.
	alike := reflect.DeepEqual(r.match.Src, r.match.Dst) || r.skips && !r.addressed()
	if !r.sided && alike && r.match.NotFrom == [2]bool{} {
		r.match.NotFrom = r.session.NotFrom(r.way == "out")
	}
	return nil
}
