package metric

import (
	"fmt"
	"slices"
	"time"

	"testbed/internal/traffic"
	"testbed/measure"
)

// A flow is starved if it gets under this part of its max-min fair share, and of what
// its best rival makes of its own. On a path that is bad for all flows, none is starved.
const starvedShare = 0.01

// stretch is the shortest time over which a flow's share means something.
func (m *meter) stretch() time.Duration { return max(time.Second, 10*m.plan.LongestRTT) }

// starvation names the first flow of each entry that had data to send and
// got next to nothing after the warm-up. A mean over flows or runs would hide it.
func (p *part) starvation() {
	ids := p.rivals(p.span())
	relative, over := p.together(ids, p.span())
	if over.length() < p.stretch() {
		relative = nil
	} else if len(ids) > 0 {
		shares := p.fairShares(p.reverse, over)
		for i, id := range ids {
			relative[i] /= shares[id]
		}
	}
	best, named := slices.Max(append(relative, 0)), -1
	for i, id := range ids {
		e, f := &p.plan.Entries[id.entry], &p.record.Entries[id.entry].Flows[id.flow]
		life := p.life(id.entry, id.flow).meet(p.span())
		// An application may have had nothing to write, and a flow that never connected has its own warning.
		mayIdle := e.Demand > 0 && f.Samples[p.index(life.to)].Sent <= f.Samples[p.index(life.to)].Arrived()+p.plan.MTU
		if id.entry == named || !traffic.Of(e.Kind).Window || mayIdle || life.length() < p.stretch() || f.Samples[len(f.Samples)-1].Arrived() == 0 {
			continue
		}
		var how string
		switch {
		case p.goodput(f, life) == 0:
			how = "it delivered nothing after the warm-up"
		case relative != nil && relative[i] < starvedShare*min(best, 1):
			how = fmt.Sprintf("it got under %v of its fair share", measure.Fraction(starvedShare))
		default:
			continue
		}
		name := "flows." + e.Name
		if named = id.entry; len(e.Flows) > 1 {
			name = fmt.Sprintf("flow %d of %s", id.flow+1, name)
		}
		p.warnings = append(p.warnings, name+" was starved: "+how)
	}
}
