package study

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"gonum.org/v1/gonum/stat"

	"testbed/measure"
	"testbed/results"
)

// Quantity is a function of some metrics, together with their repetitions.
type Quantity struct {
	inputs []results.Estimate
	value  func(inputs []float64) float64
}

// totals are the metrics that add up over time, so that a part's is no sample of the whole's.
var totals = regexp.MustCompile(`(^|\.)(packets|retransmits|timeouts|loss_events|completed|convergence_s|fill_time_s)$`)

// partsOf gives a single run's metric over each part of its time. The parts
// stand in for repetitions, by the method of batch means (Schmeiser, Batch Size
// Effects in the Analysis of Simulation Output, 1982). Those of a window NAME are
// the windows NAME_1, NAME_2 and so on; those of the measured time, part_1 and on.
func partsOf(p *results.Point, metric string) (values []float64) {
	window := "part"
	if rest, ok := strings.CutPrefix(metric, "windows."); ok {
		window, metric, _ = strings.Cut(rest, ".")
	}
	for !totals.MatchString(metric) {
		e, ok := p.Metrics[fmt.Sprintf("windows.%s_%d.%s", window, len(values)+1, metric)]
		if !ok {
			break
		}
		values = append(values, e.Mean)
	}
	return values
}

// repeats is how many repetitions or parts every input has, or zero if they differ.
// Repetition i has the same seed at every point, so the inputs pair up.
func (q Quantity) repeats() int {
	n := 0
	for i, in := range q.inputs {
		if i > 0 && len(in.Values) != n {
			return 0
		}
		n = len(in.Values)
	}
	return n
}

func (q Quantity) at(pick func(results.Estimate) float64) float64 {
	values := make([]float64, len(q.inputs))
	for i, in := range q.inputs {
		values[i] = pick(in)
	}
	return q.value(values)
}

// Estimate is the function of the inputs' means, which is how the papers form
// their ratios; a mean of ratios would be biased by a noisy denominator. The
// interval is the jackknife's, which for a single metric is the usual one.
func (q Quantity) Estimate() results.Estimate {
	whole := q.at(func(in results.Estimate) float64 { return in.Mean })
	n := q.repeats()
	if n < 2 {
		return results.Estimate{Mean: whole, N: 1}
	}
	pseudo := make([]float64, n)
	for i := range pseudo {
		without := q.at(func(in results.Estimate) float64 { return (float64(n)*in.Mean - in.Values[i]) / float64(n-1) })
		pseudo[i] = float64(n)*whole - float64(n-1)*without
	}
	_, halfWidth := measure.MeanCI95(pseudo)
	if !finite(halfWidth) {
		return results.Estimate{Mean: whole, N: 1}
	}
	return results.Estimate{Mean: whole, CI95: halfWidth, N: n}
}

// Spread is the standard deviation of the function between repetitions.
func (q Quantity) Spread() (results.Estimate, error) {
	values := make([]float64, q.repeats())
	if len(values) < 2 || q.inputs[0].N < 2 {
		return results.Estimate{}, errors.New("a deviation needs two repetitions or more")
	}
	for i := range values {
		values[i] = q.at(func(in results.Estimate) float64 { return in.Values[i] })
	}
	return results.Estimate{Mean: stat.StdDev(values, nil), N: 1}, nil
}

// Minus is the difference of two quantities.
func (q Quantity) Minus(other Quantity) Quantity {
	split := len(q.inputs)
	return Quantity{
		inputs: append(q.inputs[:split:split], other.inputs...),
		value:  func(in []float64) float64 { return q.value(in[:split]) - other.value(in[split:]) },
	}
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
