package experiments_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/agents/cc"
	"testbed/experiments"
	"testbed/measure"
	"testbed/results"
	"testbed/results/table"
)

// plantedCubic is a copy of CUBIC (RFC 9438) in which one bug can be switched on.
type plantedCubic struct {
	Bug string `param:"bug" default:"none" doc:"the bug to switch on"`

	WMax float64 `trace:"w_max"`
	WEst float64 `trace:"w_est"`
	K    float64 `trace:"k"`

	inEpoch bool
	epoch   measure.Time
	losses  int
}

// firstWrong is where the bug records its first wrong decision, and the RTT then.
var firstWrong struct {
	at  measure.Time
	rtt time.Duration
}

func init() {
	cc.Register(cc.Info{Name: "planted", Summary: "CUBIC with a bug"}, func() cc.Algorithm { return new(plantedCubic) })
}

func (c *plantedCubic) choose(bug string, w *cc.Window, now measure.Time, right, wrong float64) float64 {
	if c.Bug != bug {
		return right
	}
	if right != wrong && firstWrong.at == 0 {
		firstWrong.at, firstWrong.rtt = now, w.SRTT
	}
	return wrong
}

const steepness, beta = 0.4, 0.7

func (c *plantedCubic) OnAck(w *cc.Window, ack *cc.Ack) {
	if w.InSlowStart() {
		w.SlowStart(ack)
		return
	}
	if !c.inEpoch {
		c.inEpoch, c.epoch, c.WMax, c.WEst = true, ack.Now, max(c.WMax, w.Size), w.Size
		c.K = c.choose("square-root", w, ack.Now, math.Cbrt((c.WMax-w.Size)/steepness), math.Sqrt((c.WMax-w.Size)/steepness))
	}
	const alpha = 3 * (1 - beta) / (1 + beta)
	late := min(1, float64(c.losses/4)) // 1 from the fourth loss on
	c.WEst += c.choose("alpha", w, ack.Now, alpha, alpha+late*(1-alpha)) * ack.Segments / w.Size
	curve := func(t float64) float64 { return steepness*(t-c.K)*(t-c.K)*(t-c.K) + c.WMax }
	t := ack.Now.Sub(c.epoch).Seconds()
	growth := max(0, c.WEst-w.Size)
	if curve(t) >= c.WEst {
		target := min(max(curve(t+w.SRTT.Seconds()), w.Size), 1.5*w.Size)
		growth = (target - w.Size) * min(ack.Segments/w.Size, 1)
	}
	stalled := min(1, math.Floor(t)) // 1 once the epoch is a second old
	w.Size += c.choose("stalls", w, ack.Now, growth, growth*(1-stalled))
}

func (c *plantedCubic) OnLoss(w *cc.Window, loss cc.Loss) {
	c.losses, c.inEpoch = c.losses+1, false
	wMax := w.Size
	if w.Size < c.WMax {
		wMax = c.choose("fast-convergence", w, loss.Now, w.Size*(1+beta)/2, w.Size*(1-beta)/2)
	}
	c.WMax = wMax
	late := min(1, float64(c.losses/3))
	w.Reduce(1 - c.choose("halves", w, loss.Now, beta, beta-0.2*late))
	w.Threshold = c.choose("threshold", w, loss.Now, w.Threshold, w.Threshold+late*(c.WMax-w.Threshold))
}

func saved(t *testing.T, text string) *results.Summary {
	t.Helper()
	e, err := experiments.Parse([]byte(text))
	out := filepath.Join(t.TempDir(), "out")
	if err == nil {
		_, err = experiments.Run(t.Context(), e, experiments.Options{Engine: experiments.Sim, Out: out, NoReport: true, Jobs: 1})
	}
	if err != nil {
		t.Fatal(err)
	}
	s, err := results.Open(out)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func compareSaved(t *testing.T, before, after *results.Summary) (c *results.Comparison, text string) {
	t.Helper()
	c, err := results.Compare(before, after, results.CompareOptions{})
	var out strings.Builder
	if err == nil {
		err = table.Comparison{Comparison: c}.Text(&out, false)
	}
	if err != nil {
		t.Fatal(err)
	}
	return c, strings.Join(strings.Fields(out.String()), " ")
}

func TestCompareFindsAPlantedBug(t *testing.T) {
	for _, path := range []string{
		"bottleneck: {rate: 10Mbit, rtt: 60ms}, flows: [%s]",
		"bottleneck: {rate: 20Mbit, rtt: 100ms, buffer: 0.3bdp, loss: 0.02%%}, flows: [%s], seed: 2",
		// The rivals feel the bug before the flow that has it ends its round trip.
		"bottleneck: {rate: 10Mbit, rtt: 120ms, queue: fq_codel}, flows: [{cc: reno, rtt: 5ms, count: 2}, %s, {ping: 100ms}], seed: 3",
	} {
		run := func(bug string) *results.Summary {
			firstWrong.at = 0
			return saved(t, "{duration: 40s, interval: 1s, "+fmt.Sprintf(path, "{name: a, cc: planted, params: {bug: "+bug+"}}")+"}")
		}
		right := run("none")
		if c, text := compareSaved(t, right, run("none")); !c.Points[0].Alike || c.Points[0].FirstDifference != nil {
			t.Errorf("%s, without a bug: %s", path, text)
		}
		for bug, variable := range map[string]string{
			"square-root": "k", "alpha": "w_est", "stalls": "cwnd", "fast-convergence": "w_max", "halves": "cwnd", "threshold": "ssthresh",
		} {
			c, text := compareSaved(t, right, run(bug))
			d := c.Points[0].FirstDifference
			if d == nil || firstWrong.at == 0 {
				t.Fatalf("%s on %s: first wrong at %v: %s", bug, path, firstWrong.at, text)
			}
			at := firstWrong.at.Seconds()
			t.Logf("%-17s wrong at %.3f s, found %.2f RTT later: %s", bug, at, (d.Time-at)/firstWrong.rtt.Seconds(), d.What)
			if d.Since > at || d.Time < at || d.Time-at > firstWrong.rtt.Seconds() || d.Flow != "a" || d.What != variable || !d.Decided || !strings.Contains(text, d.String()) {
				t.Errorf("%s on %s: want %s at %.3f s, within %v; got %v", bug, path, variable, at, firstWrong.rtt, d)
			}
		}
	}
}

func TestCompareExplainsTheWorstPointFirst(t *testing.T) {
	const text = "{duration: 20s, bottleneck: {rate: 10Mbit, loss: 0.5%%}, flows: [{name: a, cc: cubic}], " +
		"cases: [{name: same}, {name: bad, set: {flows.a.params.beta: %s}}, {name: worse, set: {flows.a.params.beta: %s}}, {name: link, set: {bottleneck.rtt: %s}}]}"
	c, out := compareSaved(t, saved(t, fmt.Sprintf(text, "0.9", "0.9", "50ms")), saved(t, fmt.Sprintf(text, "0.6", "0.1", "50.1ms")))
	var order []int
	for _, p := range c.WorstFirst() {
		order = append(order, p.New.Index)
	}
	worse, bad := strings.Index(out, "case=worse"), strings.Index(out, "case=bad")
	if order[0] != 2 || order[3] != 0 || worse < 0 || worse > bad || !strings.Contains(out[worse:bad], "a.w_max from") || !strings.Contains(out, "At 1 of 4 points") {
		t.Errorf("the order is %v:\n%s", order, out)
	}
	if d := c.Points[3].FirstDifference; !slices.Contains(c.Points[2].Moved, "flows.a.vars.w_max") || d == nil || d.Decided {
		t.Errorf("moved: %v; with another RTT: %v", c.Points[2].Moved, d)
	}
}

func TestCompareSaysWhyItHasNoFirstDifference(t *testing.T) {
	released, err := results.Open("../results/report/testdata/format1")
	if err != nil {
		t.Fatal(err)
	}
	const text = "{duration: 1s, bottleneck: {rate: 1Mbit}, flows: [reno], seed: %d}"
	for want, sides := range map[string][2]*results.Summary{
		"format1 lacks the state of each round trip": {released, released},
		"the two sides used different seeds":         {saved(t, fmt.Sprintf(text, 1)), saved(t, fmt.Sprintf(text, 2))},
	} {
		if c, out := compareSaved(t, sides[0], sides[1]); c.Points[0].FirstDifference != nil || c.Points[0].Alike || !strings.Contains(out, want) {
			t.Errorf("no %q in %s", want, out)
		}
	}
}
