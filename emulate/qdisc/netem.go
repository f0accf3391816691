package qdisc

import (
	"cmp"
	"math"
	"sync"
	"time"

	"testbed/emulate"
	"testbed/measure"
)

const (
	netemCorrelations = 1
	netemTable        = 2
	netemReorder      = 3
	netemCorrupt      = 4
	netemLoss         = 5
	netemRate         = 6
	netemRate64       = 8
	netemLatency64    = 10
	netemJitter64     = 11

	lossFourState      = 1
	lossGilbertElliott = 2
)

type netemOptions struct {
	Latency, Limit, Loss, Gap, Duplicate, Jitter uint32
}

// correlationNote is for the correlations that go to netem as they are.
const correlationNote = "netem correlates by averaging random numbers, which narrows jitter and moves the rate of " +
	"duplication, corruption and reordering away from what was asked; --shaper builtin keeps them"

// Damage is c's loss, duplication and corruption: a netem that holds nothing
// back, so that every drop that it counts is a loss.
func Damage(c emulate.Config) (tree Tree, notes []string, err error) {
	if c.Duplicate.Correlation > 0 || c.Corrupt.Correlation > 0 {
		notes = []string{correlationNote}
	}
	head := netemOptions{Limit: noLimit, Duplicate: share(c.Duplicate.Probability)}
	options := []option{
		{name: "correlation", kind: netemCorrelations, data: words(0, 0, share(c.Duplicate.Correlation))},
		{name: "corruption", kind: netemCorrupt, data: words(share(c.Corrupt.Probability), share(c.Corrupt.Correlation))},
	}
	if model := lossModel(c.Loss); model != nil {
		options = append(options, option{name: "loss model", kind: netemLoss, data: model})
	} else {
		head.Loss = share(c.Loss.Probability)
	}
	return Tree{{Kind: "netem", head: pack(head), options: options}}, notes, nil
}

// lossModel returns nil for independent loss. Correlated loss goes as the
// Gilbert chain that it is, since netem's own correlation changes the loss rate.
func lossModel(l emulate.Loss) []byte {
	g := l.GilbertElliott
	switch f := l.FourState; {
	case g != nil:
	case f != nil:
		p14, p32 := share(f.P14), share(f.P32) // the kernel adds to these in 32 bits
		return attribute(lossFourState, words(min(share(f.P13), ^p14), min(share(f.P31), ^p32), p32, p14, share(f.P23)))
	case l.Correlation > 0:
		g = &emulate.GilbertElliott{P: l.Probability * (1 - l.Correlation), R: (1 - l.Probability) * (1 - l.Correlation), LossBad: 1}
	default:
		return nil
	}
	return attribute(lossGilbertElliott, words(share(g.P), share(g.R), share(1-g.LossBad), share(g.LossGood)))
}

// netem's table holds multiples of the jitter from -4 to 4, in steps of 1/8192.
// Stretching the jitter makes room for 4 itself.
const (
	tableScale   = 8192
	tableSize    = 4096
	tableStretch = 2
	mostJitter   = time.Duration(math.MaxInt32) / tableStretch
)

var tables = map[emulate.Distribution]func() []byte{
	emulate.Uniform: tableOf(emulate.Uniform), emulate.Normal: tableOf(emulate.Normal),
	emulate.Pareto: tableOf(emulate.Pareto), emulate.ParetoNormal: tableOf(emulate.ParetoNormal),
}

func tableOf(d emulate.Distribution) func() []byte {
	return sync.OnceValue(func() []byte {
		table := make([]int16, tableSize)
		for i, quantile := range d.Quantiles(tableSize) {
			table[i] = int16(math.Round(quantile * tableScale / tableStretch))
		}
		return pack(table)
	})
}

// Delay is c's delay, jitter and reordering: a netem that never drops.
func Delay(c emulate.Config) (tree Tree, notes []string, err error) {
	if c.Jitter.Amount > mostJitter {
		return nil, nil, Cannot("add %v of jitter; the maximum is 1s", c.Jitter.Amount)
	}
	if c.Jitter.Correlation > 0 || c.Reorder.Correlation > 0 {
		notes = []string{correlationNote}
	}
	jitter := tableStretch * c.Jitter.Amount
	head := netemOptions{Latency: ticks(c.Delay), Jitter: ticks(jitter), Limit: noLimit}
	if c.Reorder.Probability > 0 {
		head.Gap = uint32(max(1, c.Reorder.Gap))
	}
	options := append(ordering(!c.Jitter.Reorder),
		option{name: "delay", kind: netemLatency64, data: pack(c.Delay)},
		option{name: "jitter", kind: netemJitter64, data: pack(jitter)},
		option{name: "correlation", kind: netemCorrelations, data: words(share(c.Jitter.Correlation), 0, 0)},
		option{name: "reordering", kind: netemReorder, data: words(share(c.Reorder.Probability), share(c.Reorder.Correlation))})
	if jitter > 0 {
		options = append(options, option{name: "distribution", kind: netemTable, data: tables[cmp.Or(c.Jitter.Distribution, emulate.Uniform)](), unread: true})
	}
	return Tree{{Kind: "netem", head: pack(head), options: options}}, notes, nil
}

// ordering uses the fact that netem keeps order when it has a rate, however high.
func ordering(keep bool) []option {
	if !keep {
		return []option{{name: "rate", kind: netemRate, data: words(0, 0, 0, 0)}}
	}
	const instant = 1e6 * measure.Gbit
	return []option{
		{name: "rate", kind: netemRate, data: words(math.MaxUint32, 0, 0, 0)},
		{name: "rate", kind: netemRate64, data: pack(uint64(instant / 8))},
	}
}
