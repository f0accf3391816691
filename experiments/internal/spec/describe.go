package spec

import (
	"fmt"
	"slices"
	"strings"

	"testbed/agents"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/engine"
	"testbed/internal/config/linkfile"
	"testbed/internal/prose"
	"testbed/measure"
	"testbed/results"
	"testbed/topology"
)

// Settings gives by path every setting that bears on the point's runs.
func (p *Point) Settings() map[string]string { return p.tree.With("expect", nil).Flatten() }

// Setup describes one of the point's scenarios, as the program understood it.
func (p *Point) Setup(s *engine.Scenario) results.Setup {
	network := &s.Network
	setup := results.Setup{
		Duration: measure.Time(s.Duration), Warmup: measure.Time(s.Warmup), MTU: network.MTU,
		Link: linkfile.Describe(network), Settings: p.Settings(),
	}
	for i := range network.Links {
		if l := &network.Links[i]; l.Name != "" {
			setup.Chain = append(setup.Chain, results.LinkSetup{Name: l.Name, Link: linkfile.DescribeLink(l, network.MTU)})
		}
	}
	for i := range s.Entries {
		e := &s.Entries[i]
		entry := results.EntrySetup{Name: e.Name, Kind: e.Kind(), Algorithm: e.Transport, Count: len(e.Flows), Start: e.Flows[0].Start, Stop: e.Flows[0].Stop}
		if e.TCP != nil {
			entry.Algorithm = algorithm.Of(e.TCP).Label()
		}
		entry.Reverse = network.Pairs[i].Direction == topology.Reverse
		if from, to := network.Crossed(i); to-from < len(network.Links) {
			entry.Via = linkNames(network)[from:to]
		}
		var way prose.Phrases
		way.Add(entry.Reverse, "in reverse")
		way.Add(len(entry.Via) > 0, "via %s", strings.Join(entry.Via, " + "))
		entry.Traffic = slices.Concat(describeTraffic(e), way, describeTiming(e, s), describePair(&network.Pairs[i], network.MTU))
		setup.Entries = append(setup.Entries, entry)
	}
	return setup
}

func describeTraffic(e *agents.Entry) []string {
	var p prose.Phrases
	switch {
	case e.Exec != nil:
		return []string{"exec: " + e.Exec.Sender}
	case e.Transport != "":
		return []string{fmt.Sprintf("%d x transport %s", len(e.Flows), e.Transport)}
	case e.Ping > 0:
		return []string{"ping every " + measure.FormatDuration(e.Ping)}
	case e.UDP != nil:
		u := e.UDP
		p.Add(true, "%d x UDP at %v", len(e.Flows), u.Rate)
		p.Add(true, "%v packets", u.PacketSize)
		p.Add(u.OnFor.Mean > 0, "on %gs and off %gs", u.OnFor.Mean, u.OffFor.Mean)
		p.Add(u.Spacing != agents.EvenSpacing, "%s spacing", u.Spacing)
		return p
	}
	t, usual := e.TCP, agents.DefaultOptions()
	if e.Web != nil {
		p.Add(true, "%d web clients on %s%s", e.Web.Clients, algorithm.Of(t).Label(), prose.Params(t.Params))
	} else {
		p.Add(true, "%d x %s%s", len(e.Flows), algorithm.Of(t).Label(), prose.Params(t.Params))
	}
	if a := e.App; a != nil {
		p.Add(true, "given %v", a.Rate)
		p.Add(a.OnFor.Mean > 0, "on %gs and off %gs", a.OnFor.Mean, a.OffFor.Mean)
	}
	p.Add(t.Stack != agents.AutoStack, "%s stack", t.Stack)
	p.Add(t.Recovery != usual.Recovery, "%s recovery", t.Recovery)
	p.Add(t.Profile != "", "%s profile", t.Profile)
	p.Add(!t.DelayedAck, "no delayed ACKs")
	p.Add(!t.ByteCounting, "no byte counting")
	p.Add(t.RateHalving, "rate-halving")
	p.Add(t.ECN, "ECN")
	p.Add(t.Pacing, "paced")
	p.Add(t.InitialWindow != usual.InitialWindow, "initial window %d", t.InitialWindow)
	p.Add(t.InitialThreshold > 0, "initial threshold %d", t.InitialThreshold)
	p.Add(t.MaxWindow > 0, "window at most %d", t.MaxWindow)
	return p
}

func describeTiming(e *agents.Entry, s *engine.Scenario) []string {
	var p prose.Phrases
	first := e.Flows[0]
	p.Add(e.Size > 0, "%v each", e.Size)
	p.Add(first.Start > 0, "from %s", measure.FormatDuration(first.Start.Sub(0)))
	if len(e.Flows) > 1 {
		p.Add(e.Flows[1].Start > first.Start, "%s apart", measure.FormatDuration(e.Flows[1].Start.Sub(first.Start)))
	}
	p.Add(first.Stop < measure.Time(s.Duration), "until %s", measure.FormatDuration(first.Stop.Sub(0)))
	return p
}

func describePair(pair *topology.Pair, mtu measure.Bytes) []string {
	var p prose.Phrases
	if n := len(pair.RTTs); n > 0 {
		p.Add(n == 1, "RTT %s", measure.FormatDuration(pair.RTTs[0]))
		p.Add(n > 1, "RTT %s to %s", measure.FormatDuration(pair.RTTs[0]), measure.FormatDuration(pair.RTTs[n-1]))
	}
	if pair.Access != nil {
		p.Add(true, "access %v with buffer %s", pair.Access.Rate, linkfile.DescribeBuffer(pair.Access, mtu))
	}
	return p
}
