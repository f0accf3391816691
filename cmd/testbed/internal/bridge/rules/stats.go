package rules

import (
	"cmp"

	"testbed/emulate/frame"
	"testbed/measure"
)

// Stats returns the counts of the rules, pipes, queues and entries. Flows are
// in no order.
func (b *Box) Stats(now measure.Time) Stats {
	b.Advance(now)
	s := Stats{Matched: b.countsByRule(), Pipes: map[int][]FlowStats{}, Queues: map[int][]FlowStats{},
		Scheds: map[int][]FlowStats{}, Entries: map[ID]FlowStats{}, Stages: map[StageKey]StageStats{}}
	for number, f := range b.pipes {
		for flow, p := range f.copies {
			p.Advance(now)
			b.schedule(&p.station)
			for key, c := range p.classes {
				switch key.queue {
				case 0:
					s.Pipes[number] = append(s.Pipes[number], c.stats(flow))
				case shared:
					s.Scheds[number] = append(s.Scheds[number], c.stats(cmp.Or(key.flow, flow)))
				default:
					s.Queues[key.queue] = append(s.Queues[key.queue], c.stats(cmp.Or(key.flow, flow)))
				}
			}
		}
	}
	for id, f := range b.entries {
		if p := f.copies[frame.Flow{}]; p != nil {
			duplicated := p.Stats(now).Duplicated
			b.schedule(&p.station)
			counts := p.classes[classKey{}].stats(frame.Flow{})
			counts.Duplicated = duplicated
			s.Entries[id] = counts
		}
	}
	for key, f := range b.stages {
		s.Stages[key] = f.tally.StageStats
	}
	return s
}

// Crowded counts the packets dropped because their mask would have passed MaxFlows.
func (b *Box) Crowded() int64 { return b.crowded }

func (b *Box) countsByRule() map[ID]Counter {
	counts := make(map[ID]Counter, len(b.matched))
	for i, count := range b.matched {
		counts[b.set.Rules[i].ID] = count
	}
	counts[b.set.DefaultID] = b.unmatched
	return counts
}

func (c *class) stats(flow frame.Flow) FlowStats {
	return FlowStats{Flow: flow, Offered: c.offered, Queued: c.waiting.Len(), Dropped: c.port.Dropped, Marked: c.port.Marked, Lost: c.lost}
}
