package emulate

import (
	"math"
	"time"

	"testbed/measure"
)

// pace times transmissions at a steady rate. It carries the fraction of a
// nanosecond from one packet to the next, so that the rate is exact. The zero
// pace takes no time.
type pace struct {
	whole    int64         // nanoseconds per byte
	fraction int64         // and 2^-32 nanoseconds
	carry    int64         // in 2^-32 nanoseconds
	paid     measure.Time  // when all that was sent would have left at the rate
	credit   time.Duration // how far paid may lag: the depth of a token bucket
}

func (p *pace) set(rate measure.Rate, burst measure.Bytes) {
	*p = pace{paid: p.paid}
	if rate > 0 {
		whole, fraction := math.Modf(8e9 / float64(rate))
		p.whole, p.fraction = int64(whole), int64(math.Ceil(fraction*(1<<32)))
		p.credit = time.Duration(min(float64(burst)*8e9/float64(rate), float64(longest)))
	}
}

// take returns when size bytes, started at now, have left.
func (p *pace) take(now measure.Time, size int64) measure.Time {
	p.paid = max(p.paid, now-measure.Time(p.credit)) + p.span(size)
	return max(p.paid, now)
}

// span returns how long the next size bytes take.
func (p *pace) span(size int64) measure.Time {
	part := size*p.fraction + p.carry
	p.carry = part & (1<<32 - 1)
	return measure.Time(size*p.whole + part>>32)
}
