package experiments

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"testbed/experiments/internal/spec"
	"testbed/measure"
	"testbed/measure/metric"
)

// usualTolerance is how near the long run a settled point's goodputs are meant to be.
const usualTolerance = 0.1

// courses lists those of a point's runs, and of its baselines the part that stolen rests on.
func courses(p *spec.Point, runs finished) (own, baselines []*metric.Course) {
	for repeat := range p.Repeat {
		run, baseline := runs.pair(p, repeat)
		if run != nil && run.Course != nil {
			own = append(own, run.Course)
		}
		if baseline != nil && baseline.Course != nil {
			peers, _ := p.Peers()
			baselines = append(baselines, baseline.Course.Sum(p.Victim, peers))
		}
	}
	return own, baselines
}

func settling(p *spec.Point, runs finished) (doubt *metric.Doubt, judged bool) {
	own, baselines := courses(p, runs)
	if len(own) == 0 {
		return nil, false
	}
	tolerance := min(usualTolerance, cmp.Or(p.Precision, usualTolerance))
	if doubt = metric.Settle(own, tolerance); doubt == nil && len(baselines) > 0 {
		if doubt = metric.Settle(baselines, tolerance); doubt != nil {
			doubt.Why = "in the baseline, " + doubt.Why
		}
	}
	return doubt, true
}

func cure(p *spec.Point, doubt *metric.Doubt) string {
	longer := measure.FormatDuration(lengthen(p.Duration(), doubt.Longer))
	switch {
	case p.Open.Duration:
		return "try --time " + longer
	case p.Precision > 0:
		return "add --set duration= so that precision can choose the time, or try --time " + longer
	}
	return "more repetitions may not help, so run for longer: try --time " + longer + ", or --precision 5% instead of a duration"
}

// findGroups describes the first entry whose runs fall into groups far apart that do not
// approach each other. If more repetitions are needed for its mean, it also advises how many.
func findGroups(p *spec.Point, runs finished) (groups, advice string) {
	const leastRuns, farApart = 3, 0.25
	own, _ := courses(p, runs)
	if len(own) < leastRuns || metric.TooShort(own, usualTolerance) {
		return "", ""
	}
	for i, e := range own[0].Entries {
		means := func(from, to int) (each []float64) {
			for _, c := range own {
				each = append(each, stat.Mean(c.Entries[i].Goodput[from:to], nil))
			}
			return each
		}
		slices.SortFunc(own, func(a, b *metric.Course) int {
			return cmp.Compare(floats.Sum(a.Entries[i].Goodput), floats.Sum(b.Entries[i].Goodput))
		})
		whole, split := means(0, metric.Batches), 1
		for n := 2; n < len(whole); n++ {
			if whole[n]-whole[n-1] > whole[split]-whole[split-1] {
				split = n
			}
		}
		gap := whole[split] - whole[split-1]
		apart, moving := gap > farApart*slices.Max(whole), false
		for from := 0; from < metric.Batches; from += metric.Batches / 4 {
			quarter := means(from, from+metric.Batches/4)
			low, high := quarter[:split], quarter[split:]
			apart = apart && stat.Mean(high, nil)-stat.Mean(low, nil) > gap/3
			moving = moving || slices.Min(high)-slices.Max(low) < gap/3
		}
		if !apart {
			continue
		}
		mean, deviation := stat.MeanStdDev(whole, nil)
		tooWide := 2 * deviation / mean / usualTolerance // one run's interval; that of a mean narrows with the root of the runs
		if wanted := min(1000, 10*int(math.Ceil(tooWide*tooWide/10))); wanted > p.Repeat && !p.Open.Repeat {
			advice = fmt.Sprintf("; add repetitions: try --repeat %d", wanted)
			if moving {
				advice += ". Some runs also change group, so a much longer run may give another mean"
			}
		}
		return fmt.Sprintf("the runs fall into groups far apart: %s had at most %.3g Mbit/s in %d of them, and at least %.3g in the other %d",
			e.Name, whole[split-1], split, whole[split], len(whole)-split), advice
	}
	return "", ""
}

// lengthen multiplies a duration, and rounds it up to one that reads well.
func lengthen(d time.Duration, by float64) time.Duration {
	want := d.Seconds() * by
	scale := math.Pow(10, math.Floor(math.Log10(want)))
	steps := []float64{1, 1.5, 2, 3, 4, 6, 8, 10, 15}
	step := steps[slices.IndexFunc(steps, func(step float64) bool { return step*scale >= want*0.999 })]
	return time.Duration(math.Round(step*scale*1e3)) * time.Millisecond
}
