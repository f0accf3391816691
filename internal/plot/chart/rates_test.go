package chart

import (
	"math"
	"testing"
)

// A sender of 10 Mbit/s that delivers each window at an instant has samples of 0 and of more than 10.
func TestBurstsDrawNoZigzag(t *testing.T) {
	const interval, start = 0.1, 5.0
	for _, rtt := range []float64{0.03, 0.07, 0.095, 0.13, 0.25, 0.6} {
		times, rates := make([]float64, 600), make([]float64, 600)
		for i := range times {
			times[i] = float64(i+1) * interval
		}
		for at := start + 0.001; at < 60; at += rtt {
			rates[int(at/interval)] += 10 * rtt / interval
		}
		s := smooth("", times, rates, max(4*rtt, 1))
		for i, y := range s.Y {
			if x := s.X[i]; x < start && y != 0 || x > 10 && x < 55 && math.Abs(y-10) > 0.5 {
				t.Errorf("with an RTT of %g s, the rate at %.2f s is %.2f", rtt, x, y)
				break
			}
		}
	}
}
