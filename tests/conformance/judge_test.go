package conformance

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"testbed/measure"
)

// A bound is how far a metric may be from Linux's: a share of it, or at least so much.
type bound struct {
	metric       string
	share, least float64
}

const completion = "flows.a.completion_ms"

var bounds = []bound{
	{"flows.a.goodput_mbps", 0.05, 0},
	{"flows.b.goodput_mbps", 0.05, 0},
	{completion, 0.10, 0},
	{"queue_delay_ms", 0.20, 1},
	{"reverse.queue_delay_ms", 0.20, 1},
	{"flows.probe.rtt_ms", 0.10, 0},
}

// widest is the share up to which noise may widen a bound.
const widest = 0.10

// The verdicts, from best to worst. A case has the worst of its metrics'.
type verdict int

const (
	agrees verdict = iota
	notJudged
	differs
)

func (v verdict) String() string { return [...]string{"agrees", "not judged", "differs"}[v] }

// A finding is one metric of a test case. By chance alone, the two values may be noise apart.
type finding struct {
	bound
	linux, ours, noise float64
}

// Much noise can keep a metric from agreeing, but it excuses no gap wider than itself.
func (f finding) verdict() verdict {
	limit := max(f.share*f.linux, f.least)
	switch {
	case !(math.Abs(f.ours-f.linux) <= max(limit, f.noise)): // ours is NaN if it is missing
		return differs
	case f.noise > max(limit, widest*f.linux):
		return notJudged
	}
	return agrees
}

func (f finding) String() string {
	text := fmt.Sprintf("%s %.4g against %.4g ± %.2g", strings.TrimPrefix(f.metric, "flows."), f.linux, f.ours, f.noise)
	if f.verdict() != agrees {
		text += fmt.Sprintf(" (%v)", f.verdict())
	}
	return text
}

// A row is how one test case came out.
type row struct {
	testCase
	findings []finding
}

func (r row) verdict() (worst verdict) {
	for _, f := range r.findings {
		worst = max(worst, f.verdict())
	}
	return worst
}

func (r row) String() string {
	text := fmt.Sprintf("%-26s", r.name())
	for _, f := range r.findings {
		text += " | " + f.String()
	}
	return text
}

// compare sets the means of two sets of runs side by side. noise is given each side's values.
func compare(c testCase, linux, ours runs, noise func(linux, ours []float64) float64) row {
	r := row{testCase: c}
	for _, b := range bounds {
		// The goodput of sized flows only says when the last of them ended.
		if theirs := linux.metrics[b.metric]; theirs != nil && (b != bounds[0] || linux.metrics[completion] == nil) {
			mine := ours.metrics[b.metric]
			r.findings = append(r.findings, finding{b, mean(theirs), mean(mine), noise(theirs, mine)})
		}
	}
	return r
}

func mean(values []float64) float64 {
	m, _ := measure.MeanCI95(values)
	return m
}

// hostNoise is the 95% interval of runs in real time.
func hostNoise(linux, _ []float64) float64 {
	_, interval := measure.MeanCI95(linux)
	return interval
}

// bothNoises is the 95% interval of the difference between two sets of runs that each scatter.
func bothNoises(a, b []float64) float64 { return math.Hypot(hostNoise(a, nil), hostNoise(b, nil)) }

// timingNoise is the 95% prediction interval of one more shifted run, such as Linux's.
func timingNoise(_, ours []float64) float64 {
	_, interval := measure.MeanCI95(ours)
	return interval * math.Sqrt(float64(len(ours)+1))
}

// judge compares sim with Linux in virtual time. Linux's own timing is exact only to 0.4 ms,
// so each case is simulated with several shifts far smaller than that, to see what they decide.
func judge(t *testing.T, c testCase, linux runs) row {
	const shifts = 6
	var ours runs
	for shift := range shifts {
		for name, values := range simulate(t, c, linux.seeds, shift).metrics {
			ours.add(name, mean(values))
		}
	}
	return compare(c, linux, ours, timingNoise)
}

func TestNoiseWidensNoBoundPastATenth(t *testing.T) {
	for _, c := range []struct {
		ours, noise float64
		want        verdict
	}{
		{104, 0, agrees}, {106, 0, differs}, {108, 9, agrees}, {100, 11, notJudged}, {130, 40, notJudged}, {130, 20, differs}, {math.NaN(), 0, differs},
	} {
		if got := (finding{bounds[0], 100, c.ours, c.noise}).verdict(); got != c.want {
			t.Errorf("%g ± %g against 100: %v, want %v", c.ours, c.noise, got, c.want)
		}
	}
}
