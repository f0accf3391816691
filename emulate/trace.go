package emulate

import (
	"slices"
	"time"

	"testbed/measure"
)

// opportunityBytes is what one line of a trace can send.
const opportunityBytes = 1500

// MeanRate returns the trace's rate over one period.
func (t *Trace) MeanRate() measure.Rate {
	return measure.Rate(float64(len(t.Chances)) * opportunityBytes * 8 / t.period().Seconds())
}

func (t *Trace) period() time.Duration { return t.Chances[len(t.Chances)-1] }

// at returns the instant of a chance, numbered from the start of the run.
func (t *Trace) at(index int64) measure.Time {
	n := int64(len(t.Chances))
	return measure.Time(index / n * int64(t.period())).Add(t.Chances[index%n])
}

// count returns how many chances there are up to and including now.
func (t *Trace) count(now measure.Time) int64 {
	if now < 0 {
		return 0
	}
	within, _ := slices.BinarySearch(t.Chances, time.Duration(now)%t.period()+1)
	return int64(now)/int64(t.period())*int64(len(t.Chances)) + int64(within)
}

// A traceCursor spends a trace's chances by the byte: a chance may serve
// several packets, and a packet may need several chances.
type traceCursor struct {
	*Trace
	index int64 // the chance last used or sought
	left  int64 // its unspent bytes
}

// seek lets the chances before now go, and returns when the next byte can be sent.
func (c *traceCursor) seek(now measure.Time) measure.Time {
	if c.left == 0 || c.at(c.index) < now {
		c.index, c.left = max(c.index+1, c.count(now-1)), opportunityBytes
	}
	return c.at(c.index)
}

// take spends size bytes. It returns when the last of them is sent, and when
// the next can be.
func (c *traceCursor) take(size int64) (done, free measure.Time) {
	for c.left -= size; c.left < 0; c.left += opportunityBytes {
		c.index++
	}
	done = c.at(c.index)
	if c.left == 0 {
		return done, c.at(c.index + 1)
	}
	return done, done
}

// unsent returns how many bytes have been spent of the chances after now.
func (c *traceCursor) unsent(now measure.Time) int64 {
	return max(0, (c.index+1-c.count(now))*opportunityBytes-c.left)
}
