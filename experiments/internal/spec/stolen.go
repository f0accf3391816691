package spec

import (
	"reflect"
	"slices"

	"testbed/agents"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/engine"
	"testbed/internal/fault"
	"testbed/internal/traffic"
	"testbed/measure"
	"testbed/measure/metric"
	"testbed/topology"
)

// stolen makes the baseline, in which every other TCP entry keeps its count
// but takes the victim's algorithm. An outside program gives way to one such flow.
func (r *resolver) stolen() error {
	if r.file.Stolen == nil {
		return nil
	}
	p, name := r.point, r.file.Stolen.Victim
	victim := p.entry(name)
	switch {
	case victim == nil:
		return r.errorf("stolen.victim", "no entry %q; %s", name, fault.Suggest(name, p.entryNames()))
	case victim.TCP == nil:
		return r.errorf("stolen.victim", "%s has no algorithm for the baseline to copy; name a TCP entry", name)
	case !slices.ContainsFunc(p.main.Entries, func(e agents.Entry) bool { return e.Name == victim.Name }):
		return nil // its count is 0 at this point
	}
	baseline := *p.main
	baseline.Entries = slices.Clone(baseline.Entries)
	for i := range baseline.Entries {
		e := &baseline.Entries[i]
		if !traffic.Of(e.Kind()).Responsive {
			continue
		}
		tcp := *victim.TCP
		if e.TCP != nil {
			// ECN that an algorithm turned on goes with that algorithm.
			written := r.file.Flows[slices.IndexFunc(r.file.Flows, func(f FlowEntry) bool { return f.Name == e.Name })].TCP
			tcp.Options = e.TCP.Options
			tcp.ECN = written.ECN || algorithm.Of(&tcp).CountsMarks()
			if algorithm.Of(&tcp).OnUserStack() && e.TCP.Stack == agents.UserStack || e.TCP.Algorithm == tcp.Algorithm {
				tcp.Stack = e.TCP.Stack
			}
		}
		*e = agents.Entry{Name: e.Name, Flows: e.Flows, Size: e.Size, TCP: &tcp, Web: e.Web, App: e.App}
	}
	p.Victim, p.baseline = victim.Name, &baseline
	return nil
}

// Peers names the entries of the baseline whose flows are interchangeable with
// the victim's, the victim among them. Each flow of theirs expects the same
// goodput, so their mean is a better P than the luck of the victim's own. The
// scale turns the sum of their goodputs into P.
func (p *Point) Peers() (names []string, scale float64) {
	s := p.baseline
	v := slices.IndexFunc(s.Entries, func(e agents.Entry) bool { return e.Name == p.Victim })
	victim, flows := &s.Entries[v], 0
	for i := range s.Entries {
		if i == v || interchangeable(s, i, v) {
			names, flows = append(names, s.Entries[i].Name), flows+len(s.Entries[i].Flows)
		}
	}
	return names, float64(len(victim.Flows)) / float64(flows)
}

func interchangeable(s *engine.Scenario, i, j int) bool {
	a, b, pairA, pairB := &s.Entries[i], &s.Entries[j], &s.Network.Pairs[i], &s.Network.Pairs[j]
	if !a.Bulk() || !b.Bulk() || a.Size != b.Size || !reflect.DeepEqual(a.TCP, b.TCP) || !reflect.DeepEqual(pairA.Access, pairB.Access) {
		return false
	}
	if pairA.Direction != pairB.Direction || pairA.Via != pairB.Via || !reflect.DeepEqual(a.App, b.App) {
		return false
	}
	// What an entry's flows have between them must be shared among as many.
	if len(a.Flows) != len(b.Flows) && (pairA.Access != nil || !algorithm.Of(a.TCP).Independent()) {
		return false
	}
	// An RTT of an entry's own does not follow the schedule.
	scheduled := slices.ContainsFunc(s.Network.Links, func(l topology.Link) bool { return len(l.Forward.Schedule) > 0 })
	if scheduled && (len(pairA.RTTs) == 0) != (len(pairB.RTTs) == 0) {
		return false
	}
	for n := range max(len(a.Flows), len(b.Flows)) {
		x, y := min(n, len(a.Flows)-1), min(n, len(b.Flows)-1)
		if len(a.Flows) != len(b.Flows) && (a.Flows[x] != b.Flows[0] || s.Network.BaseRTT(i, x) != s.Network.BaseRTT(j, 0)) ||
			a.Flows[x] != b.Flows[y] || s.Network.BaseRTT(i, x) != s.Network.BaseRTT(j, y) {
			return false
		}
	}
	return true
}

// AddStolen adds to the metrics of a run those that need its baseline's.
func (p *Point) AddStolen(measured, baseline map[string]float64) {
	peers, scale := p.Peers()
	for _, w := range append([]metric.Window{{}}, p.Windows...) {
		name := w.Prefix() + "flows." + p.Victim + ".goodput_mbps"
		if _, ok := baseline[name]; !ok {
			continue
		}
		before := 0.0
		for _, peer := range peers {
			before += scale * baseline[w.Prefix()+"flows."+peer+".goodput_mbps"]
		}
		measured[w.Prefix()+"baseline.goodput_mbps"] = before
		after, active := measured[name]
		if share, ok := measure.Stolen(measure.Rate(before), measure.Rate(after)); ok && active {
			measured[w.Prefix()+"stolen"] = share
		}
	}
}
