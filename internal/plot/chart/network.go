package chart

import (
	"slices"

	"testbed/results"
	"testbed/results/figure"
)

// Network draws the hosts and links of a run.
func Network(run *results.Run) Plot {
	if len(run.Setup.Chain) > 0 || sendsInReverse(&run.Setup) {
		return Plot{Name: "network", Title: "Network", Drawing: chain(&run.Setup)}
	}
	d := &figure.Dumbbell{Link: run.Setup.Link}
	for _, e := range run.Setup.Entries {
		d.Pairs = append(d.Pairs, figure.Pair{Name: e.Name, Traffic: e.Traffic})
	}
	return Plot{Name: "network", Title: "Network", Drawing: d}
}

func sendsInReverse(s *results.Setup) bool {
	return slices.ContainsFunc(s.Entries, func(e results.EntrySetup) bool { return e.Reverse })
}

func chain(s *results.Setup) *figure.Chain {
	d := &figure.Chain{Links: []figure.Link{{Phrases: s.Link}}}
	for i, l := range s.Chain {
		d.Links = append(d.Links[:i], figure.Link{Name: l.Name, Phrases: l.Link})
	}
	for _, e := range s.Entries {
		p := figure.Path{Pair: figure.Pair{Name: e.Name, Traffic: e.Traffic}, To: len(d.Links), Reverse: e.Reverse}
		if first := slices.IndexFunc(d.Links, func(l figure.Link) bool { return slices.Contains(e.Via, l.Name) }); first >= 0 {
			p.From, p.To = first, min(p.To, first+len(e.Via))
		}
		d.Paths = append(d.Paths, p)
	}
	return d
}
