// Package trial runs a variant of an experiment under sim, in memory: no files,
// no logs and no plots. Its metrics are those that the controller would give.
package trial

import (
	"context"

	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/sim"
	"testbed/experiments/internal/spec"
	"testbed/results"
)

// Prepare refuses an experiment that sim cannot run. It must come before Run.
func Prepare(ctx context.Context, exp *spec.Experiment) error {
	_, err := sim.New().Prepare(ctx, exp.Templates())
	return err
}

// Run makes a point's repetitions one after another, and returns its metrics.
// It takes no notice of a precision.
func Run(ctx context.Context, p *spec.Point) (map[string]results.Estimate, error) {
	samples := map[string][]float64{}
	for repeat := range p.Repeat {
		measured, err := Measure(ctx, p, p.Scenario(repeat))
		if err != nil {
			return nil, err
		}
		if p.Victim != "" {
			baseline, err := Measure(ctx, p, p.Baseline(repeat))
			if err != nil {
				return nil, err
			}
			p.AddStolen(measured, baseline)
		}
		for name, value := range measured {
			samples[name] = append(samples[name], value)
		}
	}
	metrics := make(map[string]results.Estimate, len(samples))
	for name, sample := range samples {
		metrics[name] = results.NewEstimate(sample)
	}
	return metrics, nil
}

// Measure makes one run of a point, and returns its metrics.
func Measure(ctx context.Context, p *spec.Point, s *engine.Scenario) (map[string]float64, error) {
	rec, err := sim.New().Run(ctx, s, engine.Options{})
	if err != nil {
		return nil, err
	}
	measured, _ := s.Split(rec)
	values, _ := s.Metrics(measured, p.Windows)
	return values, nil
}
