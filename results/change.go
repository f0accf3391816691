package results

import (
	"math"
	"path"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"testbed/measure/metric"
)

// Change is one metric at one point.
type Change struct {
	Old *Estimate `json:"old"`
	New *Estimate `json:"new"`
	// Difference is new minus old, and Relative is that over the old value's size.
	Difference *float64 `json:"difference"`
	Relative   *float64 `json:"relative"`
	// Interval is the confidence interval of the difference, if it has one.
	Interval *Range `json:"interval"`
	// Ratio is set where that interval could not tell a change, and one of the
	// ratio of the geometric means, new over old, could.
	Ratio   *Range  `json:"ratio,omitempty"`
	Method  Method  `json:"method,omitempty"`
	Verdict Verdict `json:"verdict"`

	// Better is the way in which the metric improves, as far as it is judged.
	Better metric.Direction `json:"-"`
	// Scale is what the threshold is a share of.
	Scale float64 `json:"-"`
	// paired says that the values go seed for seed; repeatable, that a seed
	// always gives the same value.
	paired, repeatable bool
	// event is what one more event adds to the metric, if it counts them or is a rate of them.
	event float64
	// rarer says that something which happened in every old run did not in some new one.
	rarer bool
}

// Range is a confidence interval.
type Range struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// A pointFacts is a point, with what its changes share and would take a pass over its metrics to find.
type pointFacts struct {
	*Point
	repeats  int
	leastRTT float64 // in milliseconds, or zero
}

func factsOf(p *Point) pointFacts {
	facts := pointFacts{Point: p, repeats: p.Repeats()}
	for name, e := range p.Metrics {
		if strings.HasSuffix(name, ".min_rtt_ms") && (facts.leastRTT == 0 || e.Mean < facts.leastRTT) {
			facts.leastRTT = e.Mean
		}
	}
	return facts
}

func newChange(name string, before, after pointFacts, named bool) *Change {
	parsed, _ := metric.Parse(name) // one from a later release is Neutral
	ch := &Change{Better: parsed.Better}
	if e, has := before.Metrics[name]; has {
		ch.Old, ch.Scale = &e, max(math.Abs(e.Mean), floor(name, before.leastRTT))
	}
	if e, has := after.Metrics[name]; has {
		ch.New = &e
	}
	ch.event = max(eventSize(name, before.Point), eventSize(name, after.Point))
	// A flow that sends more also resends more. Its loss rate is the fair test.
	if stem, ok := strings.CutSuffix(name, ".retransmits"); ok && !named && before.Metrics[stem+".loss_rate"].N > 0 {
		ch.Better = metric.Neutral
	}
	// A time until something happens is a fair mean only if it happened in every run.
	if parsed.Unit == "s" || strings.Contains(parsed.Name, ".completion_") {
		switch {
		case ch.Old != nil && ch.Old.N < before.repeats && !named:
			ch.Better = metric.Neutral
		case ch.Old != nil && ch.New != nil:
			ch.rarer = ch.Old.N == before.repeats && ch.New.N < after.repeats
		}
	}
	return ch
}

// eventSize is 1 for a count of losses, one over the packets sent for a rate of
// them, and otherwise 0.
func eventSize(name string, p *Point) float64 {
	last := path.Ext("." + name)
	switch packets := p.Metrics[strings.TrimSuffix(name, last[1:])+"packets"].Mean; {
	case last == ".timeouts", last == ".retransmits", last == ".loss_events":
		return 1
	case strings.HasSuffix(last, "_rate") && packets > 0:
		return 1 / packets
	}
	return 0
}

// leastHalfWidth is the narrowest that an interval may be for a count of rare
// events. A few runs often have equal counts by chance, though the variance of
// such a count is its mean, as in a Poisson process. Frequent losses can be more
// regular than that, so no more is asked of them than of ten events.
func (ch *Change) leastHalfWidth(miss float64) float64 {
	const rare = 10
	variance := func(e *Estimate) float64 { return min(e.Mean, rare*ch.event) * ch.event / float64(e.N) }
	return distuv.UnitNormal.Quantile(1-miss/2) * math.Sqrt(variance(ch.Old)+variance(ch.New))
}

// floor is the least value that the threshold is taken of. Without it, a queue
// that grew from 1 to 2 microseconds would be a regression of 100%.
func floor(name string, leastRTT float64) float64 {
	switch last := path.Ext("." + name); {
	case last == ".stolen":
		return 1 // already a share, of the victim's baseline
	case last == ".queue_delay_ms", last == ".jitter_ms":
		return leastRTT
	case strings.HasSuffix(last, "_rate"):
		return 0.001
	case last == ".timeouts", last == ".retransmits":
		return 40
	case strings.HasSuffix(last, "_s"):
		return 5 // these times come in steps of the sampling interval
	}
	return 0
}

// isTest says whether chance could make this a regression. It cannot where the
// threshold lies many standard errors away, as it does for an RTT with no queue.
func (ch *Change) isTest(threshold float64) bool {
	const many = 20
	if ch.Better == metric.Neutral || ch.Old == nil || ch.New == nil || ch.Old.N < 2 || ch.New.N < 2 {
		return false
	}
	return many*max(math.Sqrt(varianceOfMean(ch.Old)+varianceOfMean(ch.New)), ch.leastHalfWidth(alpha)/2) > threshold*ch.Scale
}

// exactUpTo is the most repeats that are judged seed by seed, where a seed always
// gives the same value. A t-test on so few could hardly ever find anything.
const exactUpTo = 2

// wideGap is how far apart, with more such repeats, all old runs must be from all
// new ones to need no t-test. With a score card's three, a halving can fail that test.
const wideGap = 0.2

// gap is the distance between the two sides' values. It is negative if they overlap.
func (ch *Change) gap() float64 {
	a, b := ch.Old.Values, ch.New.Values
	return max(slices.Min(a)-slices.Max(b), slices.Min(b)-slices.Max(a))
}

func (ch *Change) judge(valid bool, threshold float64, tests int) {
	switch {
	case ch.New == nil:
		ch.Verdict = Missing
		return
	case ch.Old == nil:
		ch.Verdict = Added
		return
	}
	difference := ch.New.Mean - ch.Old.Mean
	ch.Difference, ch.Relative = number(difference), number(difference/math.Abs(ch.Old.Mean))
	counts := func(d float64) bool { return d*difference > 0 && math.Abs(d) >= threshold*ch.Scale }
	var certain bool
	if ch.repeatable && ch.Old.N <= exactUpTo {
		ch.Method, certain = Exact, true
		for i := range ch.Old.Values {
			certain = certain && counts(ch.New.Values[i]-ch.Old.Values[i])
		}
	} else {
		miss := alpha / float64(tests)
		certain = ch.testDifference(difference, miss) || counts(difference) && ch.testRatio(difference, miss/2)
		if !certain && ch.repeatable && ch.gap() >= max(threshold, wideGap)*ch.Scale {
			ch.Method, ch.Interval, certain = Exact, nil, true
		}
	}
	switch {
	case !valid:
		ch.Verdict = Invalid
	case ch.rarer && !(certain && counts(difference) && ch.worse()):
		ch.Verdict = Missing
	case !counts(difference):
		ch.Verdict = Same
	case !certain:
		ch.Verdict = Unsure
	case ch.Better == metric.Neutral:
		ch.Verdict = Changed
	case ch.worse():
		ch.Verdict = Regression
	default:
		ch.Verdict = Improvement
	}
}

func (ch *Change) testDifference(difference, miss float64) (certain bool) {
	var half float64
	half, ch.Method = interval(ch.Old, ch.New, ch.paired, miss)
	if half = max(half, ch.leastHalfWidth(miss)); number(math.Abs(difference)+half) != nil {
		ch.Interval = &Range{difference - half, difference + half}
	}
	return math.Abs(difference) > half
}

// testRatio suits throughput under loss, whose spread grows with its size: one
// lucky run can hide from a difference that every run has halved.
func (ch *Change) testRatio(difference, miss float64) (certain bool) {
	before, ok1 := logarithms(ch.Old)
	after, ok2 := logarithms(ch.New)
	if !ok1 || !ok2 || math.Abs(difference) <= ch.leastHalfWidth(miss) {
		return false
	}
	half, method := interval(before, after, ch.paired, miss)
	shift := after.Mean - before.Mean
	if shift*difference <= 0 || math.Abs(shift) <= half || number(math.Exp(shift+half)) == nil {
		return false
	}
	ch.Ratio, ch.Method = &Range{math.Exp(shift - half), math.Exp(shift + half)}, method
	return true
}

func (ch *Change) worse() bool { return (ch.New.Mean-ch.Old.Mean)*float64(ch.Better) < 0 }

// mayHideRegression says that a regression can be neither shown nor ruled out.
func (ch *Change) mayHideRegression() bool {
	untested := ch.Verdict != Added && ch.Method == ""
	return ch.Better != metric.Neutral && (untested || ch.Verdict == Missing || ch.Verdict == Unsure && ch.worse())
}

// number is nil for what JSON has no number for.
func number(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}
