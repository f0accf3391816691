package measure

import (
	"math"
	"slices"
	"time"
)

// A bin is the exponent and the first seven bits of the mantissa of a float32, so
// it is under 0.8% wide. They reach from 2^10 to 2^42 nanoseconds.
const (
	binShift = 23 - 7
	firstBin = (127 + 10) << 7
	bins     = 32 << 7
)

// Histogram counts spans of time, for their percentiles. The zero Histogram is ready.
type Histogram struct {
	counts [bins]int64
	taken  Time
}

// Add counts a span so many times.
func (h *Histogram) Add(d time.Duration, times int64) {
	h.counts[min(max(int(math.Float32bits(float32(d))>>binShift)-firstBin, 0), bins-1)] += times
}

// Take returns what has been counted since it was last called, and begins anew.
func (h *Histogram) Take(now Time) Spread {
	edge := func(bin int) time.Duration {
		return time.Duration(math.Float32frombits(uint32(bin+firstBin) << binShift))
	}
	s := Spread{From: h.taken, To: now}
	for i, count := range &h.counts {
		if count > 0 {
			s.Bins, h.counts[i] = append(s.Bins, Bin{edge(i), edge(i + 1), count}), 0
		}
	}
	h.taken = now
	return s
}

// Spread is a distribution: the bins that a Histogram filled between two instants.
type Spread struct {
	From, To Time
	Bins     []Bin
}

// Bin counts the spans from Low up to High.
type Bin struct {
	Low, High time.Duration
	Count     int64
}

// Quantile returns the span that this share of those in some spreads do not
// exceed, taking each bin to be filled evenly. It reports false if there are none.
func Quantile(share float64, spreads []Spread) (time.Duration, bool) {
	var total int64
	var lows []time.Duration
	merged := map[time.Duration]Bin{}
	for _, s := range spreads {
		for _, b := range s.Bins {
			total += b.Count
			if b.Count += merged[b.Low].Count; merged[b.Low].Count == 0 {
				lows = append(lows, b.Low)
			}
			merged[b.Low] = b
		}
	}
	slices.Sort(lows)
	left := share * float64(total)
	for _, low := range lows {
		b := merged[low]
		if left <= float64(b.Count) {
			return b.Low + time.Duration(float64(b.High-b.Low)*left/float64(b.Count)), true
		}
		left -= float64(b.Count)
	}
	return 0, false
}
