package metric

import (
	"math"
	"slices"

	"testbed/internal/traffic"
	"testbed/measure"
)

// fairShares returns the max-min rates of one direction's rivals, on the wire. The
// link that allows its flows least fixes their rates, and so on with the others
// (Bertsekas and Gallager, Data Networks, section 6.5.2).
func (m *meter) fairShares(reverse bool, over span) map[flowID]measure.Rate {
	all := m.directions()
	whole := all[slices.IndexFunc(all, func(p *part) bool { return p.reverse == reverse })]
	ids, sharing := whole.rivals(over), map[int]int{}
	for _, id := range ids {
		sharing[id.entry]++
	}
	most := map[flowID]measure.Rate{}
	for _, id := range ids {
		e := &m.plan.Entries[id.entry]
		if most[id] = measure.Rate(math.Inf(1)); e.Access > 0 {
			most[id] = e.Access / measure.Rate(sharing[id.entry])
		}
		if e.Demand > 0 {
			most[id] = min(most[id], e.Demand*measure.Rate(m.onWire(e, e.Links[0])))
		}
	}
	var open []allocation
	for _, link := range whole.crossed {
		open = append(open, allocation{capacity: m.leftOver(link, over),
			flows: slices.DeleteFunc(slices.Clone(ids), func(id flowID) bool { return !slices.Contains(m.plan.Entries[id.entry].Links, link) })})
	}
	for len(open) > 0 {
		tightest := 0
		for i := range open {
			if open[i].divide(most); open[i].level < open[tightest].level {
				tightest = i
			}
		}
		for i, id := range open[tightest].flows {
			most[id] = open[tightest].shares[i]
		}
		open = slices.Delete(open, tightest, tightest+1)
	}
	return most
}

// An allocation is what one link would give its flows, if there were no other.
type allocation struct {
	capacity measure.Rate
	flows    []flowID
	shares   []measure.Rate
	level    measure.Rate // the share of those that it holds back; infinite if there are none
}

func (o *allocation) divide(most map[flowID]measure.Rate) {
	limits := make([]measure.Rate, len(o.flows))
	for i, id := range o.flows {
		limits[i] = most[id]
	}
	o.shares, o.level = measure.MaxMin(o.capacity, limits), measure.Rate(math.Inf(1))
	for i, share := range o.shares {
		if share < limits[i] {
			o.level = share
		}
	}
}

// leftOver is what a link had for the rivals: its rate, or its policer's, less all else
// that it sent. That is UDP, web traffic, ACKs, and whatever was lost further on.
func (m *meter) leftOver(link int, over span) measure.Rate {
	theirs, _ := m.load(link, over, func(e *Entry) bool { return traffic.Of(e.Kind).Rival })
	room := m.counted(link, over, capacity)
	if policed := m.plan.Policed; policed != nil {
		room = min(room, float64(policed(link, over.from, over.to)))
	}
	idle := max(0, room-m.counted(link, over, sentBytes))
	return max(1, measure.Rate((theirs+idle)*8/over.length().Seconds()))
}
