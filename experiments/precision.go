package experiments

import (
	"math"
	"slices"
	"sort"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"testbed/experiments/internal/spec"
	"testbed/measure"
	"testbed/measure/metric"
	"testbed/results"
)

// A precision is reached in rounds, by the sequential method of Law and Kelton
// (Simulation Modeling and Analysis, ch. 9): runs are made longer until they have
// settled, and then repeated until the intervals are narrow enough. What a round
// holds is a pure function of the runs that are finished, so it cannot matter
// where they were made, how many at once, or how often the program was stopped.
const (
	trialRepeats = 3 // judge a length
	leastRepeats = 5 // fewer may agree by luck
	mostRepeats  = 40
)

// limits bound what a point's precision may cost.
type limits struct{ live bool }

// of returns the longest run, and the most time in all of a point's runs, baselines aside.
func (l limits) of(p *spec.Point) (longest, total time.Duration) {
	if l.live {
		return 20 * time.Minute, 4 * time.Hour
	}
	const longestPackets, totalPackets = 60e6, 600e6
	sending := func(packets float64) time.Duration {
		return time.Duration(min(1e6, math.Ceil(packets/p.Packets()*p.Duration().Seconds()))) * time.Second
	}
	return min(sending(longestPackets), 10*time.Hour), sending(totalPackets)
}

// shortest is where the search begins. No test can see a drift that is much slower
// than the run, so runs are made long wherever that costs little.
func (l limits) shortest(p *spec.Point) time.Duration {
	if !p.Open.Duration {
		return p.Duration()
	}
	const cheapPackets = 2e6
	rounds := 5000.0
	if l.live {
		rounds = 1000
	}
	longest, _ := l.of(p)
	by := min(rounds*p.Template(false).Network.LongestRTT().Seconds()/p.Duration().Seconds(), cheapPackets/p.Packets())
	if by <= 1 {
		return p.Duration()
	}
	return max(p.Duration(), min(longest, lengthen(p.Duration(), by)))
}

func (l limits) repeats(p *spec.Point) int {
	_, total := l.of(p)
	return min(mostRepeats, max(leastRepeats, int(total/p.Duration())))
}

// advance returns the experiment as its next round has it, or as it ends.
func (l limits) advance(exp *spec.Experiment, runs finished) *spec.Experiment {
	now := *exp
	now.Points = slices.Clone(exp.Points)
	lengths := map[int]time.Duration{}
	for id, run := range runs {
		lengths[id.Point] = max(lengths[id.Point], run.Setup.Duration.Sub(0))
	}
	for i, p := range now.Points {
		if p.Precision > 0 {
			now.Points[i] = l.advancePoint(p, max(l.shortest(p), lengths[p.Index]), runs)
		}
	}
	return &now
}

func (l limits) advancePoint(first *spec.Point, length time.Duration, runs finished) *spec.Point {
	lasting := func(d time.Duration) *spec.Point {
		p := first.Lasting(d, !first.Open.Warmup)
		if p.Open.Repeat {
			p.Repeat = trialRepeats
		}
		return p
	}
	p := lasting(length)
	for {
		point, complete := summarizePoint(p, runs)
		if !complete {
			return p
		}
		wanted := repeatsWanted(p, &point)
		if longest, _ := l.of(first); p.Open.Duration && length < longest {
			if by := longerBy(p, runs, &point, wanted); by > 1 {
				return lasting(min(longest, lengthen(length, min(max(2, by), 16))))
			}
		}
		next := min(max(wanted, leastRepeats), 2*p.Repeat, l.repeats(p))
		if !p.Open.Repeat || next <= p.Repeat {
			return p
		}
		p.Repeat = next
	}
}

// longerBy is the factor by which runs should be longer, if it is over one. The
// variance of a settled run's mean falls as its length grows; but not if each run
// keeps to a state of its own, so that they differ by more than any one varies.
func longerBy(p *spec.Point, runs finished, point *results.Point, wanted int) (by float64) {
	if own, _ := courses(p, runs); p.Repeat > 1 && 3*metric.Scatter(own) > deviation(p, point) {
		if by = float64(wanted) / float64(p.Repeat); p.Open.Repeat {
			by = float64(wanted) / (mostRepeats / 2)
		}
	}
	if doubt, _ := settling(p, runs); doubt != nil {
		by = max(by, doubt.Longer, 2)
	}
	return by
}

// reached is the widest of the intervals that a precision is about.
func reached(point *results.Point) (widest float64) {
	for full, e := range point.Metrics {
		switch name, _ := metric.Parse(full); {
		case name.Window != "":
		case name.Name == "flows.NAME.goodput_mbps" && e.Mean > 0:
			widest = max(widest, e.CI95/e.Mean)
		case name.Name == "stolen", name.Name == "jain":
			widest = max(widest, e.CI95)
		}
	}
	return widest
}

// width is the half-width of the interval of n runs, in standard deviations.
func width(n int) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile(0.975) / math.Sqrt(float64(n))
}

// deviation is that between runs, of the figure whose interval is widest.
func deviation(p *spec.Point, point *results.Point) float64 { return reached(point) / width(p.Repeat) }

// repeatsWanted is the least count of runs, spread as these are, that would reach the precision.
func repeatsWanted(p *spec.Point, point *results.Point) int {
	if p.Repeat < 2 {
		return p.Repeat
	}
	spread := deviation(p, point)
	return p.Repeat + sort.Search(1000, func(more int) bool { return spread*width(p.Repeat+more) <= p.Precision })
}

// verdict says what a point that has ended reached.
func (l limits) verdict(p *spec.Point, point *results.Point) *results.Precision {
	v := &results.Precision{Asked: p.Precision, Duration: measure.FormatDuration(p.Duration()), Warmup: measure.FormatDuration(p.Warmup()), Repeat: p.Repeat}
	if p.Repeat > 1 {
		v.Reached = new(reached(point))
	}
	switch unsettled := point.Unsettled != ""; {
	case unsettled && !p.Open.Duration:
		v.Limit = "they have not settled, and the experiment fixes their length"
	case unsettled:
		v.Limit = "they have not settled, and that length is the limit"
	case v.Reached != nil && *v.Reached <= p.Precision:
		v.Met = true
	case p.Open.Repeat:
		v.Limit = "that number of runs is the limit; set a larger repeat"
	default:
		v.Limit = "the experiment fixes their number; remove repeat"
	}
	return v
}

func (o *Options) limits() limits { return limits{live: o.Engine == Live} }

func hasPrecision(exp *spec.Experiment) bool {
	return slices.ContainsFunc(exp.Points, func(p *spec.Point) bool { return p.Precision > 0 })
}
