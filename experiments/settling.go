package experiments

import (
	"cmp"
	"math"
	"slices"
	"time"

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
		return "remove duration so that precision can choose it, or try --time " + longer
	}
	return "more repetitions may not help, so run for longer: try --time " + longer + ", or --precision 5% instead of a duration"
}

// lengthen multiplies a duration, and rounds it up to one that reads well.
func lengthen(d time.Duration, by float64) time.Duration {
	want := d.Seconds() * by
	scale := math.Pow(10, math.Floor(math.Log10(want)))
	steps := []float64{1, 1.5, 2, 3, 4, 6, 8, 10, 15}
	step := steps[slices.IndexFunc(steps, func(step float64) bool { return step*scale >= want*0.999 })]
	return time.Duration(math.Round(step*scale*1e3)) * time.Millisecond
}
