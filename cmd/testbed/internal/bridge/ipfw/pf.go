package ipfw

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/internal/prose"
)

const pfExample = `"dummynet out proto tcp from any to any port 80 pipe 1"`

var (
	pfOptions = strings.Fields("in out quick on inet inet6 proto all from to probability pipe queue")
	pfSpacing = strings.NewReplacer("{", " { ", "}", " } ", ",", " ", "!=", " != ", "!", " ! ", "><", " >< ", "<>", " <> ",
		">=", " >= ", "<=", " <= ", ">", " > ", "<", " < ", "=", " = ")
)

// readPF reads a line of macOS's pf.conf after its first word.
func readPF(s *script.Session, w *script.Words, first string) error {
	switch first {
	case "dummynet", "no":
	case "pass":
		if rest := strings.ToLower(w.Rest()); strings.Contains(rest, "dnpipe") || strings.Contains(rest, "dnqueue") {
			return errors.New("FreeBSD's dnpipe and dnqueue are not supported; write a rule such as " + pfExample)
		}
		return nil
	case "load":
		if !w.Accept("anchor") || !w.Accept("com.apple") {
			return errors.New(`"load anchor" is supported only for com.apple, which has no dummynet rules; write the anchor's rules here`)
		}
		w.Rest()
		return nil
	case "block":
		return errors.New(`pf's "block" is not supported; write a rule of ipfw, such as "add deny tcp from any to any 80"`)
	default: // all anchors' rules are in one list, and scrubbing changes no packet's fate
		w.Rest()
		return nil
	}
	r := &pfReader{matchReader: matchReader{Words: script.Split(pfSpacing.Replace(w.Rest())), session: s},
		rule: rules.Rule{Probability: 1, Line: s.Line, Anchor: s.Anchor}, protocols: []uint8{0}}
	if first == "no" && !r.Accept("dummynet") {
		return errors.New(`of pf's rules that begin with "no", only "no dummynet" is supported`)
	}
	for !r.Done() {
		option := r.Keyword()
		if err := r.option(option); err != nil {
			return script.Within("dummynet", err)
		}
	}
	if (r.rule.Action == "") != (first == "no") {
		return errors.New(`a dummynet rule ends with its pipe, unless it begins with "no"; write one such as ` + pfExample)
	}
	if first == "no" && r.loopback {
		s.Notef(`"no dummynet on lo0" exempts nothing, since no packet that crosses goes by lo0`)
		return nil
	}
	if first == "no" {
		r.rule.Action = rules.Allow
	}
	return r.add()
}

type pfReader struct {
	matchReader
	rule      rules.Rule
	protocols []uint8
	loopback  bool
}

func (r *pfReader) option(option string) (err error) {
	switch option {
	case "in", "out":
		r.match.NotFrom = r.session.NotFrom(option == "out")
		r.session.Notef(`in pf's rules, the hosts behind %s stand for the Mac: "out" is what they send`, r.session.Interfaces[r.session.Home])
	case "quick":
		r.rule.Quick = true
	case "on":
		not, name := r.Accept("!"), r.Keyword()
		if name == "" || name == "{" || not && name != "lo0" {
			return errors.New(`"on" takes one interface, or "! lo0"; name it, or leave "on" out`)
		}
		r.loopback = name == "lo0" && !not
		r.session.Notef(`in pf's rules, "on" any interface is the link`)
	case "inet":
		r.match.Version = 4
	case "inet6":
		r.match.Version = 6
	case "proto":
		r.protocols = nil
		err = r.each(func() error {
			number, ok := script.Protocol(r.Peek())
			if r.protocols = append(r.protocols, number); !ok {
				return unknown("protocol", r.Peek(), strings.Fields("tcp udp icmp icmp6"), nil)
			}
			r.Next()
			return nil
		})
	case "all":
	case "from":
		err = r.endpoint(&r.match.Src)
	case "to":
		err = r.endpoint(&r.match.Dst)
	case "probability":
		r.rule.Probability, err = readProbability(r.Words)
	case "pipe", "queue":
		r.rule.Action = rules.Action(option)
		r.rule.Target, err = r.Whole(1, lastNumber)
	default:
		return unknown("option", option, pfOptions, strings.Fields("log flags user group tos tag tagged label icmp-type keep"))
	}
	return script.Within(option, err)
}

// each reads one item, or a list in braces.
func (r *pfReader) each(read func() error) error {
	if !r.Accept("{") {
		return read()
	}
	for {
		if err := read(); err != nil || r.Accept("}") {
			return err
		}
	}
}

func (r *pfReader) endpoint(end *rules.Endpoint) error {
	*end = rules.Endpoint{NotNets: r.Accept("!")}
	if r.Peek() != "port" && !r.Accept("any") {
		if err := r.each(func() error {
			if r.Peek() == "<" || r.Peek() == "!" {
				return errors.New(`tables, and "!" within a list, are not supported; list the addresses, as in { 10.0.0.1 10.0.1.0/24 }`)
			}
			network, err := r.session.Network(r.Next())
			end.Nets = append(end.Nets, network)
			return err
		}); err != nil {
			return err
		}
	}
	if !r.Accept("port") {
		return nil
	}
	return r.each(func() error { return r.ports(end) })
}

// ports reads a port, a comparison with one, or a range.
func (r *pfReader) ports(end *rules.Endpoint) error {
	operator := r.Peek()
	if !r.Accept("=", "!=", "<", "<=", ">", ">=") {
		operator = "="
	}
	given, err := readPortRange(strings.Replace(r.Next(), ":", "-", 1))
	low, high := int(given.Low), int(given.High)
	if between := r.Peek(); err == nil && r.Accept("><", "<>") {
		given, err = readPortRange(r.Next())
		operator, high = between, int(given.High)
	}
	before := len(end.Ports)
	for _, span := range map[string][][2]int{
		"=": {{low, high}}, "<": {{0, low - 1}}, "<=": {{0, high}}, ">": {{high + 1, 65535}}, ">=": {{low, 65535}},
		"><": {{low + 1, high - 1}}, "!=": {{0, low - 1}, {high + 1, 65535}}, "<>": {{0, low - 1}, {high + 1, 65535}},
	}[operator] {
		if span[0] <= span[1] {
			end.Ports = append(end.Ports, rules.PortRange{Low: uint16(span[0]), High: uint16(span[1])})
		}
	}
	if err == nil && len(end.Ports) == before {
		return errors.New("no port is in that range; write one such as 1000:2000")
	}
	return err
}

// add makes a rule for each protocol.
func (r *pfReader) add() error {
	set := &r.session.Set
	slices.Sort(r.protocols)
	for _, protocol := range slices.Compact(r.protocols) {
		if len(r.match.Src.Ports)+len(r.match.Dst.Ports) > 0 && !script.HasPorts(protocol) {
			return fmt.Errorf("%s has no ports; leave them out, or write tcp or udp", script.ProtocolName(protocol))
		}
		if len(set.PF) >= rules.MaxItems {
			return fmt.Errorf("there would be over %d rules; use lists of addresses", rules.MaxItems)
		}
		r.match.Protocol = protocol
		r.rule.ID, r.rule.Number, r.rule.Match = set.NewID(), len(set.PF), r.match
		set.PF = append(set.PF, r.rule)
	}
	return nil
}

func formatPF(s *script.Session, r *rules.Rule) string {
	m := &r.Match
	var p prose.Phrases
	p.Add(r.Action == rules.Allow, "no")
	p = append(p, "dummynet")
	p.Add(m.NotFrom[s.Home], "in")
	p.Add(m.NotFrom[s.Home.Other()], "out")
	p.Add(r.Quick, "quick")
	p.Add(m.Version == 4, "inet")
	p.Add(m.Version == 6, "inet6")
	p.Add(m.Protocol != 0, "proto %s", script.ProtocolName(m.Protocol))
	list := func(items string) string {
		if strings.Contains(items, ",") {
			return "{ " + strings.ReplaceAll(items, ",", " ") + " }"
		}
		return items
	}
	for i, end := range []*rules.Endpoint{&m.Src, &m.Dst} {
		p = append(p, [...]string{"from", "to"}[i])
		p.Add(end.NotNets, "!")
		p = append(p, list(formatNetworks(end.Nets)))
		p.Add(len(end.Ports) > 0, "port %s", list(formatRanges(end.Ports, ":")))
	}
	p.Add(r.Probability < 1, "probability %s", script.Number(float64(r.Probability)))
	p.Add(r.Action != rules.Allow, "%s %d", r.Action, r.Target)
	return strings.Join(p, " ")
}
