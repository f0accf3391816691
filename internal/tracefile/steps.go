package tracefile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	chanceBits  = 1500 * 8
	mostChances = 32e6 // 48 GB: an hour at 100 Mbit/s
)

// A step is a row's values, and the time from which they hold.
type step struct {
	time, rtt  float64 // seconds
	rate, loss float64 // bit/s, and a fraction
}

// readings gives the steps if each value holds from its time, with the last as long as the
// one before; and if it holds until its time. In both, a further step marks the end.
func readings(steps []step) (from, until []step) {
	last, before := steps[len(steps)-1].time, 0.0
	until = slices.Clone(steps)
	for i, s := range steps {
		if s.time < last {
			before = s.time
		}
		if i > 0 {
			until[i-1] = step{steps[i-1].time, s.rtt, s.rate, s.loss}
		}
	}
	return append(steps, step{time: 2*last - before}), until
}

func even(steps []step) bool {
	gap := steps[len(steps)-1].time / float64(len(steps)-1)
	for i, s := range steps[1:] {
		if math.Abs(s.time-steps[i].time-gap) > 0.01*gap {
			return false
		}
	}
	return true
}

// carriedBy is in bits.
func carriedBy(steps []step) (total float64) {
	for i, next := range steps[1:] {
		total += steps[i].rate * (next.time - steps[i].time)
	}
	return total
}

func meanRate(steps []step) float64 { return carriedBy(steps) / steps[len(steps)-1].time }

func duration(seconds float64) time.Duration { return time.Duration(math.Round(seconds * 1e9)) }

// spread gives a chance whenever the rates have carried 1,500 bytes more.
func spread(steps []step) ([]time.Duration, error) {
	end, total := steps[len(steps)-1].time, carriedBy(steps)
	switch {
	case total < chanceBits/2:
		return nil, errors.New("the trace carries less than a packet in all; check its rates, and their unit")
	case !(total <= mostChances*chanceBits):
		return nil, fmt.Errorf("the trace carries %.0f GB before it loops, and the limit is 48; keep only the part that a run needs", total/8e9)
	}
	// A short trace is laid out several times, so that rounding to whole chances costs under 0.05%.
	rounds := max(1, min(math.Ceil(1000*chanceBits/total), math.Floor(longest.Seconds()/end)))
	count := int(math.Round(rounds * total / chanceBits))
	chances, carried := make([]time.Duration, 0, count), 0.0
	for round := range int(rounds) {
		for i, next := range steps[1:] {
			s := steps[i]
			after := carried + s.rate*(next.time-s.time)
			for due := float64(len(chances)+1) * chanceBits; due <= after && len(chances) < count-1; due += chanceBits {
				at := float64(round)*end + min(s.time+(due-carried)/s.rate, next.time)
				chances = append(chances, duration(at))
			}
			carried = after
		}
	}
	return append(chances, duration(rounds*end)), nil
}
