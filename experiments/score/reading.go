package score

import (
	"cmp"
	"math"
	"strings"

	"testbed/measure"
	"testbed/results"
)

// A reading is how a row's figure comes from its point, and how it is judged. The
// zero reading takes the metric as it is, and does not judge it.
type reading struct {
	scale    scale
	derive   derivation
	baseline baseline
}

// A baseline is the case whose runs are paired, by their seeds, with a row's own.
type baseline struct{ test, column string }

// A derivation makes one run's figure. Each lookup gives NaN for what is absent.
type derivation func(metric string, own, base run) float64

// A run is one repetition of a point.
type run struct {
	point *results.Point
	index int
}

func (r run) get(metric string) float64 {
	if e := r.point.Metrics[metric]; e.N == r.point.Repeats() && r.index < len(e.Values) {
		return e.Values[r.index]
	}
	return math.NaN()
}

func added(metric string, own, base run) float64 { return own.get(metric) - base.get(metric) }

// lost is the metric stolen. Where the baseline has two like flows, P is their mean.
func lost(metric string, own, base run) float64 {
	p := base.get(metric)
	if twin := base.get(goodput); !math.IsNaN(twin) {
		p = (p + twin) / 2
	}
	if share, ok := measure.Stolen(measure.Rate(p), measure.Rate(own.get(metric))); ok {
		return share
	}
	return math.NaN()
}

// evenness is the slowest flow's goodput over the fastest's.
func evenness(_ string, own, _ run) float64 {
	least, most := math.Inf(1), 0.0
	for name := range own.point.Metrics {
		if entry, ok := strings.CutSuffix(name, ".goodput_mbps"); ok && strings.HasPrefix(name, "flows.") {
			slowest, fastest := own.get(entry+".min_goodput_mbps"), own.get(entry+".max_goodput_mbps")
			if math.IsNaN(slowest) { // the entry counts as one flow
				slowest, fastest = own.get(name), own.get(name)
			}
			least, most = min(least, slowest), max(most, fastest)
		}
	}
	return least / most
}

// point returns a row's point in a column, or nil. A derived figure takes the place
// of the metric, and is only as valid and as settled as both of its points.
func (r row) point(points map[string]*results.Point, column string) *results.Point {
	own := points[caseName(r.test, column)]
	if own == nil || r.derive == nil {
		return own
	}
	base := own
	if r.baseline.test != "" {
		if base = points[caseName(r.baseline.test, r.baseline.column)]; base == nil {
			return nil
		}
	}
	derived := *own
	derived.Valid, derived.Unsettled, derived.Metrics = own.Valid && base.Valid, cmp.Or(own.Unsettled, base.Unsettled), nil
	if own.Unsettled == "" && base.Unsettled != "" {
		derived.Settled = base.Settled
	}
	var values []float64
	for i := range own.Repeats() {
		if v := r.derive(r.metric, run{own, i}, run{base, i}); !math.IsNaN(v) && !math.IsInf(v, 0) {
			values = append(values, v)
		}
	}
	if len(values) > 0 {
		derived.Metrics = map[string]results.Estimate{r.metric: results.NewEstimate(values)}
	}
	return &derived
}

// A scale says what far worse means for a figure.
type scale struct {
	kind  kind
	worst float64 // of a bounded figure
	floor float64 // a smaller difference is a trifle
}

type kind int

const (
	unjudged kind = iota
	open          // less is better, and twice as much is far worse
	bounded       // half as far from the worst is far worse
)

func (s scale) farWorse(subject, reference results.Estimate) bool {
	a, b := subject.Mean, reference.Mean
	if math.Abs(a-b) <= max(s.floor, math.Hypot(subject.CI95, reference.CI95)) {
		return false
	}
	switch {
	case s.kind == open:
		return a > 2*max(b, 0)
	case s.kind == bounded && s.worst == 0:
		return a < b/2
	}
	return s.kind == bounded && a > b && s.worst-a < (s.worst-b)/2
}

// farWorse reports whether valid runs show the subject far worse than every reference.
func (r row) farWorse(points map[string]*results.Point) bool {
	known := func(p *results.Point) bool { return p != nil && p.Valid && p.Metrics[r.metric].N > 0 }
	own := r.point(points, subject)
	for _, column := range references {
		if p := r.point(points, column); !known(own) || !known(p) || !r.scale.farWorse(own.Metrics[r.metric], p.Metrics[r.metric]) {
			return false
		}
	}
	return true
}
