package engine

import (
	"cmp"
	"math"
	"slices"

	"testbed/agents"
	"testbed/emulate"
	"testbed/measure"
	"testbed/topology"
)

// Directions lists those whose links are measured. The reverse one is if it
// carries more than ACKs, or has a rate of its own.
func (s *Scenario) Directions() []topology.Direction {
	if s.Network.Sends(topology.Reverse) || slices.ContainsFunc(s.Entries, func(e agents.Entry) bool { return e.Ping > 0 }) ||
		slices.ContainsFunc(s.Network.Links, func(l topology.Link) bool { return l.Reverse.Rate != l.Forward.Rate || l.Reverse.Trace != nil }) {
		return []topology.Direction{topology.Forward, topology.Reverse}
	}
	return []topology.Direction{topology.Forward}
}

// Crossed returns the indexes, among a series' Links, of those that an entry's packets cross in one direction.
func (s *Scenario) Crossed(entry int, d topology.Direction) (links []int) {
	for i, to := s.Network.Crossed(entry); i < to; i++ {
		links = append(links, int(d)*len(s.Network.Links)+i)
	}
	return links
}

// LinkName names a link as events do. The index counts the links in the order that a
// direction meets them, and is negative for an access link.
func (s *Scenario) LinkName(d topology.Direction, index int) string {
	if index < 0 {
		return "access"
	}
	if d == topology.Reverse {
		index = len(s.Network.Links) - 1 - index
	}
	return cmp.Or(s.Network.Links[index].Name, "bottleneck")
}

// policed returns the most that one of a series' Links can send between two times, under
// its policer. That is without limit if it never has one.
func (s *Scenario) policed(index int, from, to measure.Time) (most measure.Bytes) {
	n := len(s.Network.Links)
	link, polices := s.Network.Links[index%n].Way(topology.Direction(index/n)), false
	for from < to {
		c, until := link.InForce(from)
		until = min(until, to)
		rate := c.MeanRate()
		if c.Policer.Rate > 0 {
			rate, polices = min(cmp.Or(rate, c.Policer.Rate), c.Policer.Rate), true
		}
		if !c.Down {
			most += rate.Over(until.Sub(from))
		}
		from = until
	}
	if !polices {
		return math.MaxInt64
	}
	return most
}

// scheduled returns the most that one of a series' Links can send between two times, by
// its schedule. That is without limit if it has none, or follows a trace.
func (s *Scenario) scheduled(index int, from, to measure.Time) measure.Bytes {
	n := len(s.Network.Links)
	link, bits := s.Network.Links[index%n].Way(topology.Direction(index/n)), 0.0
	for from < to {
		c, until := link.InForce(from)
		if until = min(until, to); len(link.Schedule) == 0 || c.Trace != nil || c.Rate == 0 && !c.Down {
			return math.MaxInt64
		}
		if !c.Down {
			bits += float64(c.Rate) * until.Sub(from).Seconds()
		}
		from = until
	}
	return measure.Bytes(math.Ceil(bits / 8))
}

// NewLinks returns the Links of the scenario's series, with no samples yet.
func (s *Scenario) NewLinks() (links []measure.LinkRecord) {
	for _, d := range s.Directions() {
		for _, l := range s.Network.Links {
			links = append(links, measure.LinkRecord{Name: l.Name, Reverse: d == topology.Reverse, Samples: make([]measure.LinkStats, 0, len(s.Times))})
		}
	}
	return links
}

// A Reading is the state of one direction of a link at an instant.
type Reading struct {
	measure.LinkStats
	Waits []measure.Wait // by entry, if the shaper can tell them apart
}

// Read takes a Reading of each link, from left to right, of the model of one direction.
func (s *Scenario) Read(model *emulate.Direction, d topology.Direction, routes *topology.Routes, now measure.Time) []Reading {
	readings := make([]Reading, len(s.Network.Links))
	for i := range readings {
		r := Reading{model.StatsOf(i, now), make([]measure.Wait, len(s.Entries))}
		for entry := range r.Waits {
			from, to := routes.Paths(entry)
			for _, w := range model.Waits(i)[from:to] {
				r.Waits[entry].Packets += w.Packets
				r.Waits[entry].Total += w.Total
			}
		}
		readings[i] = r
	}
	if d == topology.Reverse {
		slices.Reverse(readings)
	}
	return readings
}

// Note adds a Reading to each of the links.
func Note(links []measure.LinkRecord, readings []Reading) {
	for i, r := range readings {
		if links[i].Samples = append(links[i].Samples, r.LinkStats); r.Waits != nil {
			links[i].Waits = append(links[i].Waits, r.Waits)
		}
	}
}
