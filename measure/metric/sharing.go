package metric

import (
	"time"

	"testbed/internal/traffic"
	"testbed/measure"
)

type flowID struct{ entry, flow int }

// rivals lists the part's single flows that answer to congestion, and are active at
// some time of the span. An outside program counts as one.
func (p *part) rivals(within span) []flowID {
	var ids []flowID
	for i := range p.plan.Entries {
		e := &p.plan.Entries[i]
		for j := range e.Flows {
			if traffic.Of(e.Kind).Rival && p.carries(e) && !p.life(i, j).meet(within).empty() {
				ids = append(ids, flowID{i, j})
			}
		}
	}
	return ids
}

func (m *meter) rates(ids []flowID, over span) []measure.Rate {
	rates := make([]measure.Rate, len(ids))
	for i, id := range ids {
		rates[i] = m.goodput(&m.record.Entries[id.entry].Flows[id.flow], over)
	}
	return rates
}

// together returns the flows' goodputs while all are active, if they ever are.
func (m *meter) together(ids []flowID, within span) ([]measure.Rate, span) {
	for _, id := range ids {
		within = within.meet(m.life(id.entry, id.flow))
	}
	if within.empty() {
		return nil, within
	}
	return m.rates(ids, within), within
}

func (p *part) fairness() {
	ids := p.rivals(p.span())
	rates, over := p.together(ids, p.span())
	index, ok := measure.Jain(rates)
	if !ok {
		return
	}
	p.set("jain", index)

	// Whatever the part, a flow's share is that which the whole chain leaves it.
	shares := p.fairShares(p.reverse, over)
	for i, id := range ids {
		rates[i] /= shares[id]
	}
	if index, ok := measure.Jain(rates); ok {
		p.set("jain_maxmin", index)
	}
}

// firstTime slides a stretch of a second, or of ten RTTs if that is longer,
// along the span. It returns the time to the middle of the first stretch that passes.
func (m *meter) firstTime(within span, passes func(span) bool) (time.Duration, bool) {
	length := m.stretch()
	for _, t := range m.record.Times[m.index(within.from):] {
		if stretch := (span{t, t.Add(length)}); stretch.to > within.to {
			break
		} else if passes(stretch) {
			return t.Sub(within.from) + length/2, true
		}
	}
	return 0, false
}

// convergence is the 45-55% time of Jain (2005), ch. IV, for any number of flows.
func (p *part) convergence() {
	within := span{p.origin(), p.window.To}
	var joined measure.Time
	for _, id := range p.rivals(within) {
		joined = max(joined, p.plan.Entries[id.entry].Flows[0].Start)
	}
	if joined < within.from {
		return
	}
	var old, late []flowID
	within.from = joined
	for _, id := range p.rivals(within) {
		if p.plan.Entries[id.entry].Flows[0].Start == joined {
			late = append(late, id)
		} else {
			old = append(old, id)
		}
		within.to = min(within.to, p.life(id.entry, id.flow).to)
	}
	if len(old) == 0 {
		return
	}
	sum := func(ids []flowID, over span) (total float64) {
		for _, rate := range p.rates(ids, over) {
			total += float64(rate)
		}
		return total
	}
	equal := float64(len(late)) / float64(len(late)+len(old))
	reached := func(over span) bool {
		theirs := sum(late, over)
		return theirs > 0 && theirs >= 0.9*equal*(theirs+sum(old, over))
	}
	// A loss holds a flow back for a moment. The share is real only if it lasts.
	if took, ok := p.firstTime(within, func(over span) bool {
		next := span{over.to, over.to.Add(over.length())}
		return reached(over) && (next.to > within.to || reached(next))
	}); ok {
		p.set("convergence_s", took.Seconds())
	}
}
