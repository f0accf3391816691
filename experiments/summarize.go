package experiments

import (
	"maps"
	"slices"

	"testbed/experiments/internal/spec"
	"testbed/results"
)

// finished holds the runs that have been made.
type finished map[results.RunID]*results.Run

// pair returns a repetition and its baseline, where they have been made at the point's present length.
func (f finished) pair(p *spec.Point, repeat int) (run, baseline *results.Run) {
	get := func(baseline bool) *results.Run {
		if run := f[results.RunID{Point: p.Index, Repeat: repeat, Baseline: baseline}]; run != nil && run.Setup.Duration.Sub(0) == p.Duration() {
			return run
		}
		return nil
	}
	return get(false), get(true)
}

func (f finished) hasAny(p *spec.Point) bool {
	for id := range f {
		if id.Point == p.Index {
			return true
		}
	}
	return false
}

// summarize is a pure function of the runs, so that it cannot matter where, or
// in what order, they were made.
func summarize(exp *spec.Experiment, runs finished, failed map[int]string, within limits) *results.Summary {
	s := &results.Summary{Format: results.Format, Name: exp.Name, Description: exp.Description, Points: []results.Point{}}
	for _, p := range exp.Points {
		if why := failed[p.Index]; why != "" {
			s.Points = append(s.Points, results.Point{Index: p.Index, Params: p.Params, Valid: true, Warnings: []string{}, Metrics: map[string]results.Estimate{}, Error: why})
			s.Partial = true
			continue
		}
		point, complete := summarizePoint(p, runs)
		if p.Precision > 0 && complete {
			point.Precision = within.verdict(p, &point)
		}
		if s.Partial = s.Partial || !complete; complete {
			for _, e := range p.Expect {
				point.Expectations = append(point.Expectations, p.Judge(e, point.Metrics))
			}
		}
		if len(point.Metrics) > 0 {
			s.Points = append(s.Points, point)
		}
	}
	return s
}

func summarizePoint(p *spec.Point, runs finished) (point results.Point, complete bool) {
	point, complete = results.Point{Index: p.Index, Params: p.Params, Valid: true, Metrics: map[string]results.Estimate{}}, true
	values := map[string][]float64{}
	var grave, mild []string
	heed := func(run *results.Run, lead string) {
		point.Valid = point.Valid && !run.Health.Invalid
		point.Discarded += run.Discarded
		point.WhyDiscarded = append(point.WhyDiscarded, run.WhyDiscarded...)
		for _, text := range run.Health.Warnings {
			if run.Health.Invalid && (len(run.Health.Reasons) == 0 || slices.Contains(run.Health.Reasons, text)) {
				grave = append(grave, lead+text)
			} else {
				mild = append(mild, text)
			}
		}
	}
	for repeat := range p.Repeat {
		run, baseline := runs.pair(p, repeat)
		if complete = complete && run != nil && (baseline != nil || p.Victim == ""); run == nil {
			continue
		}
		heed(run, "")
		point.Stacks = run.Provenance.Stacks
		for i, check := range run.Checks { // every run has the same, and the first failure stands
			if i == len(point.Expectations) {
				point.Expectations = append(point.Expectations, check)
			} else if point.Expectations[i].Passed {
				point.Expectations[i] = check
			}
		}
		measured := maps.Clone(run.Metrics)
		if baseline != nil {
			heed(baseline, "in the baseline run, ")
			p.AddStolen(measured, baseline.Metrics)
		}
		for name, value := range measured {
			values[name] = append(values[name], value)
		}
	}
	for name, sample := range values {
		point.Metrics[name] = results.NewEstimate(sample)
	}
	groups, advice := findGroups(p, runs)
	if groups != "" {
		mild = append(mild, groups+advice)
	}
	if doubt, judged := settling(p, runs); judged {
		if point.Settled = new(doubt == nil); doubt != nil && advice != "" {
			point.Unsettled = doubt.Why + ", and the runs fall into groups far apart" + advice
		} else if doubt != nil {
			point.Unsettled = doubt.Why + "; " + cure(p, doubt)
		}
	}
	if point.Warnings = firstFew(append(grave, mild...)); len(grave) > 0 {
		point.WhyInvalid = firstFew(grave)
	}
	return point, complete
}

// firstFew keeps each warning once, and leaves a long tail to the runs' own files.
func firstFew(warnings []string) []string {
	const most = 6
	kept := []string{}
	for _, text := range warnings {
		if slices.Contains(kept, text) {
			continue
		}
		if len(kept) == most {
			return append(kept, "there are more warnings in each run's run.json")
		}
		kept = append(kept, text)
	}
	return kept
}
