package topology

import (
	"cmp"
	"slices"
	"time"

	"testbed/emulate"
	"testbed/measure"
)

// unlimitedRate stands for a link with no rate where memory is to be sized.
const unlimitedRate = 10 * measure.Gbit

// phases lists what a direction is over a run.
func phases(c emulate.Config) []emulate.Config {
	all := []emulate.Config{c}
	for _, change := range c.Schedule {
		all = append(all, change.Config)
	}
	return all
}

// Loaded lists the directions of links in which data is sent: every forward one, and
// each reverse one that a pair's data crosses.
func (c *Chain) Loaded() []*emulate.Config {
	var loaded []*emulate.Config
	for i := range c.Links {
		loaded = append(loaded, &c.Links[i].Forward)
		for pair := range c.Pairs {
			if from, to := c.Crossed(pair); c.Pairs[pair].Direction == Reverse && from <= i && i < to {
				loaded = append(loaded, &c.Links[i].Reverse)
				break
			}
		}
	}
	return loaded
}

// peakRate is the most that a link carries at any time of its schedule; for a trace, its mean.
func peakRate(link *emulate.Config) (peak measure.Rate) {
	for _, c := range phases(*link) {
		peak = max(peak, cmp.Or(c.MeanRate(), unlimitedRate))
	}
	return peak
}

// PeakRate is the most that any one of the [Chain.Loaded] carries, at any time.
func (c *Chain) PeakRate() (peak measure.Rate) {
	for _, link := range c.Loaded() {
		peak = max(peak, peakRate(link))
	}
	return peak
}

// TotalRate is the most that all of them carry together, which the work of a run goes by.
func (c *Chain) TotalRate() (total measure.Rate) {
	for _, link := range c.Loaded() {
		total += peakRate(link)
	}
	return total
}

// roundTrips returns the RTT of each pair's links, given each link's delay in one direction.
func (c *Chain) roundTrips(delay func(phases []emulate.Config) time.Duration) (rtts []time.Duration) {
	upTo := make([]time.Duration, len(c.Links)+1)
	for i, link := range c.Links {
		upTo[i+1] = upTo[i] + delay(phases(link.Forward)) + delay(phases(link.Reverse))
	}
	for i := range c.Pairs {
		from, to := c.Crossed(i)
		rtts = append(rtts, upTo[to]-upTo[from])
	}
	return rtts
}

// LongestRTT is the greatest base RTT of any flow at any time.
func (c *Chain) LongestRTT() (longest time.Duration) {
	for i, rtt := range c.roundTrips(func(phases []emulate.Config) (delay time.Duration) {
		for _, c := range phases {
			if c.ExtraDelay != nil {
				c.Delay += slices.Max(c.ExtraDelay.Values)
			}
			delay = max(delay, c.Delay+c.Jitter.Amount+c.Slot.Max)
		}
		return delay
	}) {
		if longest = max(longest, rtt); len(c.Pairs[i].RTTs) > 0 {
			longest = max(longest, slices.Max(c.Pairs[i].RTTs))
		}
	}
	return longest
}

// leastRTTs returns the least base RTT of each pair at any time.
func (c *Chain) leastRTTs() []time.Duration {
	rtts := c.roundTrips(func(phases []emulate.Config) time.Duration {
		return slices.MinFunc(phases, func(a, b emulate.Config) int { return cmp.Compare(a.Delay, b.Delay) }).Delay
	})
	for i, pair := range c.Pairs {
		if len(pair.RTTs) > 0 {
			rtts[i] = slices.Min(pair.RTTs)
		}
	}
	return rtts
}

// ShortestRTT is the least base RTT of any flow at any time.
func (c *Chain) ShortestRTT() time.Duration { return slices.Min(append(c.leastRTTs(), c.LongestRTT())) }

// buffer is the most that a link's queue holds, at any time.
func (c *Chain) buffer(link *emulate.Config) (size measure.Bytes) {
	for _, phase := range phases(*link) {
		size = max(size, phase.Buffer.Bytes, measure.Bytes(phase.Buffer.Packets)*c.MTU)
	}
	return size
}

// Capacity is about the most data that the network holds: in flight, and in the
// bottlenecks' buffers.
func (c *Chain) Capacity() measure.Bytes {
	capacity := c.PeakRate().Over(c.LongestRTT())
	for _, link := range c.Loaded() {
		capacity += c.buffer(link)
	}
	return capacity
}

// Corrupts reports whether a link ever damages data so that any receiver discards it.
func (c *Chain) Corrupts() bool {
	return slices.ContainsFunc(c.Loaded(), func(link *emulate.Config) bool {
		return slices.ContainsFunc(phases(*link), func(c emulate.Config) bool { return c.Corrupt.Probability > 0 && !c.DeliverCorrupt })
	})
}
