package results

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"testbed/measure/metric"
)

// badness orders changes: by verdict, and within one by how far the metric went the
// wrong way. That is a share of the larger value, so that a halving and a doubling are equal.
func (ch *Change) badness() float64 {
	var size float64
	if ch.Difference != nil && *ch.Difference != 0 {
		size = math.Abs(*ch.Difference) / max(ch.Scale, math.Abs(ch.New.Mean)) / 3 // under 1
	}
	switch judged := ch.Better != metric.Neutral; {
	case ch.Verdict == Regression:
		return 6 + size
	case judged && (ch.Verdict == Invalid || ch.Verdict == Missing):
		return 5
	case judged && ch.Verdict == Unsure && ch.worse():
		return 4 + size
	case ch.Verdict == Improvement:
		return 3 + size
	case ch.Verdict == Changed, ch.Verdict == Unsure:
		return 2 + size
	}
	return 0
}

// WorstFirst lists the pair's metrics from the worst change down. Those that did
// not change come last, in the order of SortMetrics.
func (p *Pair) WorstFirst() []string {
	names := p.names()
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(p.Metrics[b].badness(), p.Metrics[a].badness()) })
	return names
}

// WorstFirst lists the pairs by the worst change of each. Points keeps the new side's order.
func (c *Comparison) WorstFirst() []*Pair {
	pairs, worst := make([]*Pair, len(c.Points)), map[*Pair]float64{}
	for i := range c.Points {
		p := &c.Points[i]
		if pairs[i] = p; p.FirstDifference != nil {
			worst[p] = 1
		}
		for _, ch := range p.Metrics {
			worst[p] = max(worst[p], ch.badness())
		}
	}
	slices.SortStableFunc(pairs, func(a, b *Pair) int { return cmp.Compare(worst[b], worst[a]) })
	return pairs
}

// movedVariables lists the traced variables whose means changed by the threshold or more.
func (p *Pair) movedVariables() []string {
	return slices.DeleteFunc(p.WorstFirst(), func(name string) bool {
		parsed, _ := metric.Parse(name)
		verdict := p.Metrics[name].Verdict
		return !strings.HasPrefix(parsed.Name, "flows.NAME.vars.") || parsed.Window != "" || verdict != Changed && verdict != Unsure
	})
}
