package metric

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"testbed/internal/prose"
)

// A Doubt is the reason why some runs are judged not to have reached a steady state.
type Doubt struct {
	Why string `json:"why"`
	// Longer is about how many times as long they should be.
	Longer float64 `json:"longer"`
}

// The congestion cycles that a run must hold. Shares move towards their long-run
// values by a step at each cycle (Chiu and Jain, 1989), and a lone flow has none to find.
const sharedCycles, loneCycles = 10, 4

// Settle judges the repetitions of a steady experiment, and returns nil if they
// have settled to within a share of each goodput.
//
// The mean of repetitions has an interval, but repeating does not remove a bias
// that they share. So each entry must have had enough cycles, and the two halves
// of the measured time must agree (Geweke, 1992), as far as the scatter of batch
// means (Schmeiser, 1982) can tell. One run has no interval, so that scatter must
// also be small.
func Settle(runs []*Course, tolerance float64) *Doubt {
	runs = slices.DeleteFunc(slices.Clone(runs), func(c *Course) bool { return !c.like(runs[0]) })
	if len(runs) == 0 {
		return nil
	}
	if i := slices.IndexFunc(runs, func(c *Course) bool { return c.Early != nil }); i >= 0 {
		return new(*runs[i].Early)
	}
	mean := average(runs)
	if doubt := fewCycles(runs, mean, tolerance); doubt != nil {
		return doubt
	}
	for _, e := range mean.Entries {
		level := stat.Mean(e.Goodput, nil)
		if first, second, sure := halves(e.Goodput); sure && math.Abs(second-first) > tolerance*level {
			return &Doubt{fmt.Sprintf("%s's goodput drifted from %.3g to %.3g Mbit/s between the halves of the measured time", e.Name, first, second), 4}
		}
		if unsure := 2 * standardError(e.Goodput, 5) / level; len(runs) == 1 && unsure > tolerance {
			return &Doubt{fmt.Sprintf("%s's goodput varies so much that one run of this length measures it only to within %.0f%%", e.Name, 100*unsure),
				min(30, 1.5*unsure*unsure/tolerance/tolerance)}
		}
	}
	for j := range slices.Chunk(mean.Jain, 2) {
		if len(j) == 2 && math.Abs(j[1]-j[0]) > tolerance {
			return &Doubt{fmt.Sprintf("Jain's index drifted from %.2f to %.2f between the halves of the measured time", j[0], j[1]), 4}
		}
	}
	if first, second, sure := halves(mean.QueueDelay); sure && math.Abs(second-first) > 1+tolerance*(first+second) {
		return &Doubt{fmt.Sprintf("the queue's delay drifted from %.3g to %.3g ms between the halves of the measured time", first, second), 4}
	}
	return nil
}

// TooShort reports whether some repetitions hold too few periods or congestion
// cycles for [Settle] to look at their goodputs, or do not match each other.
func TooShort(runs []*Course, tolerance float64) bool {
	return len(runs) == 0 || slices.ContainsFunc(runs, func(c *Course) bool { return c.Early != nil || !c.like(runs[0]) }) ||
		fewCycles(runs, average(runs), tolerance) != nil
}

// Scatter is the greatest standard error, as a share of the mean, with which any
// of the runs gives an entry's goodput.
func Scatter(runs []*Course) (most float64) {
	for _, c := range runs {
		for _, e := range c.Entries {
			if level := stat.Mean(e.Goodput, nil); len(e.Goodput) == Batches && level > 0 {
				most = max(most, standardError(e.Goodput, 5)/level)
			}
		}
	}
	return most
}

// like also refuses a course that was damaged on disk.
func (c *Course) like(other *Course) bool {
	return len(c.QueueDelay) == Batches && len(c.Jain) == len(other.Jain) &&
		slices.EqualFunc(c.Entries, other.Entries, func(a, b EntryCourse) bool { return a.Name == b.Name && len(a.Goodput) == Batches })
}

// average is the mean of courses, batch by batch (Welch, 1983).
func average(runs []*Course) *Course {
	mean := &Course{QueueDelay: make([]float64, Batches), Jain: make([]float64, len(runs[0].Jain))}
	for _, e := range runs[0].Entries {
		mean.Entries = append(mean.Entries, EntryCourse{Name: e.Name, Goodput: make([]float64, Batches)})
	}
	weight := 1 / float64(len(runs))
	for _, c := range runs {
		floats.AddScaled(mean.QueueDelay, weight, c.QueueDelay)
		floats.AddScaled(mean.Jain, weight, c.Jain)
		for i, e := range c.Entries {
			floats.AddScaled(mean.Entries[i].Goodput, weight, e.Goodput)
		}
	}
	return mean
}

// fewCycles finds the entry that is furthest from having had enough.
func fewCycles(runs []*Course, mean *Course, tolerance float64) (doubt *Doubt) {
	needed := float64(sharedCycles)
	if len(mean.Jain) == 0 {
		needed = loneCycles
		if !slices.ContainsFunc(runs, func(c *Course) bool { return !c.flat(tolerance) }) {
			needed = 1 // it comes and goes without a trace, as BBR's does
		}
	}
	for i, e := range mean.Entries {
		var counts []float64
		for _, c := range runs {
			if !c.Entries[i].Still {
				counts = append(counts, float64(c.Entries[i].Cycles))
			}
		}
		if 2*len(counts) < len(runs) {
			continue
		}
		had := stat.Mean(counts, nil)
		if longer := 1.5 * max(needed, loneCycles) / max(had, 0.5); had < needed && (doubt == nil || longer > doubt.Longer) {
			doubt = &Doubt{fmt.Sprintf("%s had %s after the warm-up, and needs %.0f", e.Name, prose.Count(int(had), "congestion cycle"), max(needed, loneCycles)), longer}
		}
	}
	return doubt
}

// flat reports whether every fifth of the measured time gave much the same.
func (c *Course) flat(tolerance float64) bool {
	level := func(batches []float64, floor float64) bool {
		means := merge(batches, 5)
		return slices.Max(means)-slices.Min(means) <= floor+tolerance*slices.Max(means)
	}
	return level(c.QueueDelay, 1) && !slices.ContainsFunc(c.Entries, func(e EntryCourse) bool { return !level(e.Goodput, 0) })
}

// Sum returns the course of some entries taken as one. It is for a baseline, of
// which only that sum matters: if it is level, it needs no cycles.
func (c *Course) Sum(name string, of []string) *Course {
	sum := EntryCourse{Name: name, Goodput: make([]float64, Batches), Cycles: math.MaxInt32, Still: true}
	for _, e := range c.Entries {
		if slices.Contains(of, e.Name) && len(e.Goodput) == Batches {
			floats.Add(sum.Goodput, e.Goodput)
			sum.Cycles, sum.Still = min(sum.Cycles, e.Cycles), sum.Still && e.Still
		}
	}
	one := &Course{Entries: []EntryCourse{sum}, QueueDelay: make([]float64, Batches)}
	if len(of) < len(c.Entries) {
		one.Jain = []float64{1, 1} // it has a share to find
	} else if one.flat(0.01) {
		one.Entries[0].Still = true
	}
	return one
}

// halves returns the means of the two halves of some batches, and whether they
// differ by more than chance would have them, at 95%.
func halves(batches []float64) (first, second float64, sure bool) {
	const t = 2.306 // Student's, with the 8 degrees of freedom of five batches in each half
	a, b := batches[:Batches/2], batches[Batches/2:]
	first, second = stat.Mean(a, nil), stat.Mean(b, nil)
	return first, second, math.Abs(second-first) > t*math.Hypot(standardError(a, 5), standardError(b, 5))
}

// standardError is that of the mean of some batches. It merges them into a few,
// which are then long enough to be nearly independent.
func standardError(batches []float64, few int) float64 {
	return stat.StdDev(merge(batches, few), nil) / math.Sqrt(float64(few))
}

func merge(batches []float64, few int) (means []float64) {
	for part := range slices.Chunk(batches, len(batches)/few) {
		means = append(means, stat.Mean(part, nil))
	}
	return means
}
