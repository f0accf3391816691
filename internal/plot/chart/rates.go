package chart

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"testbed/results"
	"testbed/results/figure"
)

// smoothing is the width, in seconds, of the moving mean of a rate. A sender
// that does not pace delivers each window in a burst. Unless a mean spans several
// round trips, those bursts beat against the samples and draw a zigzag.
func (h *History) smoothing() float64 {
	end := h.Times[len(h.Times)-1]
	return min(max(4*h.RTT(), end/200), end/10)
}

// smooth gives a rate's weighted moving mean, at the middle of each interval. Three
// passes of a plain mean come close to a Gaussian, which lets no beat through. The
// mean stays within the time in which the rate is not zero, so a flow never seems to start early.
func smooth(name string, times, rates []float64, width float64) figure.Series {
	s := figure.Series{Name: name, Y: slices.Clone(rates)}
	edges := append([]float64{0}, times...)
	first, last := len(rates), 0
	for i, rate := range rates {
		if s.X = append(s.X, (edges[i]+edges[i+1])/2); rate > 0 {
			first, last = min(first, i), i+1
		}
	}
	sums := make([]float64, len(edges))
	sumTo := func(at float64) float64 {
		i := max(1, search(edges, at))
		return sums[i-1] + (sums[i]-sums[i-1])*(at-edges[i-1])/(edges[i]-edges[i-1])
	}
	for range 3 {
		for i := first; i < last; i++ {
			if sums[i+1] = sums[i]; !math.IsNaN(s.Y[i]) {
				sums[i+1] += s.Y[i] * (edges[i+1] - edges[i])
			}
		}
		for i := first; i < last; i++ {
			half := min(width/2, s.X[i]-edges[first]) // narrower at the start, which keeps slow start's shape
			from, to := max(edges[first], s.X[i]-half), min(edges[last], s.X[i]+half)
			if to > from && !math.IsNaN(rates[i]) {
				s.Y[i] = (sumTo(to) - sumTo(from)) / (to - from)
			}
		}
	}
	return s
}

// goodput has a panel for each direction.
func (h *History) goodput() (panels []figure.Panel, caption string) {
	width := h.smoothing()
	for _, prefix := range []string{"", "reverse."} {
		var lines []figure.Series
		for _, g := range h.only(func(e results.EntrySetup) bool { return e.Reverse == (prefix != "") }).groups {
			if sum := Sum(g.columns("goodput_mbps")); sum != nil {
				lines = append(lines, smooth(g.name, h.Times, sum, width))
			}
		}
		// A capacity far above the traffic would flatten it, and a chain has no one capacity.
		if len(lines) > 0 && len(h.Run.Setup.Chain) < 2 &&
			slices.ContainsFunc(smooth("", h.Times, h.Link[prefix+"utilization"], width).Y, func(used float64) bool { return used > 0.25 }) {
			capacity := smooth("capacity", h.Times, h.Link[prefix+"capacity_mbps"], width)
			capacity.Style, capacity.Grey = figure.Reference, true
			lines = append(lines, capacity)
		}
		panels = append(panels, h.panel(strings.ReplaceAll(prefix, ".", " ")+"goodput (Mbit/s)", lines))
	}
	caption = fmt.Sprintf("Payload delivered in order, as a centred mean over about %.2g s", max(width, h.Times[0]))
	if h.merged() {
		caption += ", summed over the flows of each colour"
	}
	return panels, caption + ". It can exceed the capacity after a loss is repaired. The warm-up is shaded."
}
