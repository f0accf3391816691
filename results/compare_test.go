package results_test

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"testbed/internal/fault"
	"testbed/results"
	"testbed/results/junit"
	"testbed/results/table"
)

const goodput = "flows.a.goodput_mbps"

// values holds each metric's value in each repetition.
type values map[string][]float64

// side makes a side with a point k=1, k=2, ... for each of points.
func side(t testing.TB, engine string, seed uint64, points ...values) *results.Summary {
	t.Helper()
	s := &results.Summary{Name: "test", Engine: engine}
	var runs []results.Run
	for i, metrics := range points {
		p := results.Point{Index: i, Valid: true, Params: map[string]results.Value{"k": results.Value(strconv.Itoa(i + 1))}, Metrics: map[string]results.Estimate{}}
		for name, v := range metrics {
			p.Metrics[name] = results.NewEstimate(v)
		}
		for repeat := range p.Repeats() {
			runs = append(runs, results.Run{ID: results.RunID{Point: i, Repeat: repeat}, Provenance: results.Provenance{Seed: seed + uint64(repeat)}})
		}
		s.Points = append(s.Points, p)
	}
	s.Path, s.Runs = engine+strconv.FormatUint(seed, 10), runs
	return s
}

func compared(t testing.TB, before, after *results.Summary, metrics ...string) *results.Comparison {
	t.Helper()
	c, err := results.Compare(before, after, results.CompareOptions{Metrics: metrics})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func wantText(t *testing.T, c *results.Comparison, verdict results.Verdict, wants ...string) {
	t.Helper()
	var out strings.Builder
	if err := (table.Comparison{Comparison: c}).Text(&out, false); err != nil {
		t.Fatal(err)
	}
	for _, want := range wants {
		if c.Verdict != verdict || !strings.Contains(strings.Join(strings.Fields(out.String()), " "), want) {
			t.Errorf("want %s and %q, got %s and\n%s", verdict, want, c.Verdict, &out)
		}
	}
}

func TestVerdicts(t *testing.T) {
	around := func(v float64) []float64 { return []float64{v * 0.999, v, v * 1.001} }
	for _, c := range []struct {
		name, metric  string
		before, after []float64
		want          results.Verdict
	}{
		{"less goodput", goodput, around(50), around(40), results.Regression},
		{"more goodput", goodput, around(50), around(60), results.Improvement},
		{"certain but small", goodput, around(50), around(48), results.Same},
		{"large but noisy", goodput, []float64{30, 50, 70}, []float64{20, 40, 60}, results.Unsure},
		{"no spread at all", goodput, []float64{50, 50}, []float64{40, 40}, results.Regression},
		{"one run", goodput, []float64{50}, around(10), results.Unsure},
		{"more delay", "queue_delay_ms", around(10), around(20), results.Regression},
		{"less delay", "windows.late.queue_delay_ms", around(20), around(10), results.Improvement},
		{"delay doubles, but is nothing beside the RTT", "queue_delay_ms", around(0.01), around(0.02), results.Same},
		{"drops begin", "drop_rate", around(0), around(0.01), results.Regression},
		{"stolen doubles near zero", "stolen", around(0.01), around(0.02), results.Same},
		{"stolen crosses zero", "stolen", around(-0.1), around(0.1), results.Regression},
		{"no worse way", "flows.a.cwnd", around(100), around(50), results.Changed},
		{"from a later release", "novelty", around(100), around(50), results.Changed},
	} {
		rtt := values{"flows.a.min_rtt_ms": {50}}
		before, after := values{c.metric: c.before}, values{c.metric: c.after}
		maps.Copy(before, rtt)
		maps.Copy(after, rtt)
		got := compared(t, side(t, "sim", 1, before), side(t, "sim", 100, after))
		if verdict := got.Points[0].Metrics[c.metric].Verdict; verdict != c.want || (got.Verdict == results.Regression) != (c.want == results.Regression) {
			t.Errorf("%s: %s, and %s in all; want %s", c.name, verdict, got.Verdict, c.want)
		}
		if err := json.NewEncoder(new(strings.Builder)).Encode(got); err != nil {
			t.Errorf("%s: %v", c.name, err)
		}
	}
}

func TestSameSeedsArePaired(t *testing.T) {
	before, after := values{goodput: {30, 50, 70, 40, 60}}, values{goodput: {25, 45.1, 64.9, 35, 55}}
	wantText(t, compared(t, side(t, "sim", 1, before), side(t, "sim", 1, after)), results.Regression, "-10.0%")
	wantText(t, compared(t, side(t, "sim", 1, before), side(t, "sim", 2, after)), results.Unsure, "Too few repetitions")
}

func TestOneLuckyRunDoesNotHideAHalving(t *testing.T) {
	before, after := values{goodput: {10, 14, 12, 90, 11, 9}}, values{goodput: {5, 7.2, 5.8, 46, 5.4, 4.6}}
	wantText(t, compared(t, side(t, "sim", 1, before), side(t, "sim", 1, after)), results.Regression, "-49.8%*", "geometric mean")
}

func TestOneRunIsJudgedOnlyWhereItIsRepeatable(t *testing.T) {
	before, after := values{goodput: {50}}, values{goodput: {25}}
	wantText(t, compared(t, side(t, "sim", 1, before), side(t, "sim", 1, after)), results.Regression, "certain for those seeds", "too few repetitions")
	wantText(t, compared(t, side(t, "sim", 1, before), side(t, "sim", 1, before)), results.Pass, "PASS", "No setting differs")
	wantText(t, compared(t, side(t, "sim", 1, before), side(t, "sim", 2, after)), results.Unsure, "Too few repetitions")
	wantText(t, compared(t, side(t, "live", 1, before), side(t, "live", 1, after)), results.Unsure, "Too few repetitions")
	wantText(t, compared(t, side(t, "live", 1, before), side(t, "live", 1, before)), results.Unsure, "Too few repetitions")
	wantText(t, compared(t, side(t, "sim", 1, before), side(t, "live", 1, after)), results.Unsure, "The engines differ", "engine │ sim │ live")
	disagree := compared(t, side(t, "sim", 1, values{goodput: {50, 50}}), side(t, "sim", 1, values{goodput: {25, 55}}))
	wantText(t, disagree, results.Unsure, "unsure")
}

func TestAWideGapOnTheSameSeedsNeedsNoTest(t *testing.T) {
	before, after := values{goodput: {14, 26, 16}}, values{goodput: {9, 4, 8}}
	wantText(t, compared(t, side(t, "sim", 1, before), side(t, "sim", 1, after)), results.Regression, "exact")
	wantText(t, compared(t, side(t, "sim", 1, before), side(t, "sim", 2, after)), results.Unsure, "unsure")
	wantText(t, compared(t, side(t, "sim", 1, before), side(t, "sim", 1, values{goodput: {13, 4, 8}})), results.Unsure, "unsure")
}

func TestFalseAlarmsStayRareHoweverManyThePoints(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	noise := func() *results.Summary {
		points := make([]values, 20)
		for i := range points {
			points[i] = values{}
			for range 4 {
				points[i][goodput] = append(points[i][goodput], 50*math.Exp(0.2*random.NormFloat64()))
			}
		}
		return side(t, "live", 1, points...)
	}
	alarms := 0
	for range 200 {
		if compared(t, noise(), noise()).Verdict == results.Regression {
			alarms++
		}
	}
	// Half of alpha is on the worse side. Uncorrected, 20 tests would raise about 80.
	if alarms > 10 {
		t.Errorf("%d false alarms in 200", alarms)
	}
}

func TestInvalidPointsNeverPass(t *testing.T) {
	for spoilt := range 2 {
		v := values{goodput: {50, 50}}
		sides := []*results.Summary{side(t, "live", 1, v, v), side(t, "live", 9, v, v)}
		p := &sides[spoilt].Points[1]
		p.Valid, p.Warnings = false, []string{"packets left late"}
		wantText(t, compared(t, sides[0], sides[1]), results.Invalid, "INVALID: 1 point", "point 2: packets left late", "(50.00)")
	}
}

func TestPointsAreMatchedByTheirParameters(t *testing.T) {
	one, two := values{goodput: {10, 10}}, values{goodput: {20, 20}}
	reversed := side(t, "sim", 1, one, two)
	slices.Reverse(reversed.Points)
	wantText(t, compared(t, side(t, "sim", 1, one, two), reversed), results.Pass, "PASS")
	wantText(t, compared(t, side(t, "sim", 1, one, two), side(t, "sim", 2, one)), results.Unsure, "Only in sim1, and so not judged: point 2 (k=2)")
	wantText(t, compared(t, side(t, "sim", 1, one), side(t, "sim", 2, one, two)), results.Pass, "Only in sim2")

	other := side(t, "sim", 2, one, two)
	for i := range other.Points {
		other.Points[i].Params["rtt"] = `"1ms"`
	}
	if _, err := results.Compare(reversed, other, results.CompareOptions{}); fault.StatusOf(err) != fault.BadInput {
		t.Errorf("with no point in common: %v", err)
	}
}

func TestAMetricThatVanishesIsNoPass(t *testing.T) {
	before, after := values{goodput: {10, 10}, "convergence_s": {9, 9}}, values{goodput: {10, 10}}
	wantText(t, compared(t, side(t, "sim", 1, before), side(t, "sim", 1, after)), results.Unsure, "missing", "no longer finishes, converges or fills the link")
	seldom := values{goodput: {10, 10}, "convergence_s": {2}}
	wantText(t, compared(t, side(t, "sim", 1, before), side(t, "sim", 1, seldom)), results.Unsure, "missing")
	wantText(t, compared(t, side(t, "sim", 1, seldom), side(t, "sim", 1, after)), results.Pass, "PASS")
}

func TestSendingMoreIsNoRegressionInRetransmits(t *testing.T) {
	flow := func(mbps float64) *results.Summary {
		return side(t, "sim", 1, values{goodput: {mbps}, "flows.a.retransmits": {10 * mbps}, "flows.a.loss_rate": {0.001}})
	}
	wantText(t, compared(t, flow(20), flow(40)), results.Pass, "1 metric improved")
	wantText(t, compared(t, flow(20), flow(40), "*.retransmits"), results.Regression, "+100.0%")
	if _, err := results.Compare(flow(20), flow(40), results.CompareOptions{Metrics: []string{"flows.a.goodput"}}); err == nil || !strings.Contains(err.Error(), goodput) {
		t.Errorf("a mistyped metric gives %v", err)
	}
}

func TestOutputs(t *testing.T) {
	before := side(t, "sim", 1, values{goodput: {49, 50, 51}, "jain": {1, 1, 1}})
	after := side(t, "sim", 9, values{goodput: {24, 25, 26}, "jain": {1, 1, 1}})
	after.Name, after.Runs[0].Setup.Settings = "<script>", map[string]string{"flows.a.params.b": "0.25|x"}
	c := compared(t, before, after)

	var markdown, text strings.Builder
	path := filepath.Join(t.TempDir(), "junit.xml")
	if (table.Comparison{Comparison: c}).Markdown(&markdown, false) != nil || json.NewEncoder(&text).Encode(c) != nil || junit.WriteComparison(path, c) != nil || !json.Valid([]byte(text.String())) {
		t.Fatal("an output failed")
	}
	junit, _ := os.ReadFile(path)
	for output, wants := range map[string][]string{
		// The half-width is 2.776 * sqrt(2/3), or 4.5% of 50.
		markdown.String(): {"### REGRESSION", "&lt;script&gt;", `| flows.a.params.b | (not set) | 0.25\|x |`, "| REGRESSION | flows.a.goodput_mbps | 50.00 | 25.00 | -50.0% | ± 4.5% |"},
		text.String():     {`"verdict":"regression"`, `"relative":-0.5`, `"method":"welch"`, `"comparisons":1`},
		string(junit):     {`tests="2" failures="1"`, "from 50.00 to 25.00"},
	} {
		for _, want := range wants {
			if !strings.Contains(output, want) {
				t.Errorf("no %q in\n%s", want, output)
			}
		}
	}
}

// The chance that all of n events fall on one side, if both have the same rate, is 2^-n.
func TestEqualCountsOfARareEventAreNotCertain(t *testing.T) {
	for _, c := range []struct {
		before, after float64 // pings lost in every run
		repeats       int
		want          results.Verdict
	}{{0, 1, 3, results.Unsure}, {1, 2, 3, results.Unsure}, {0, 1, 12, results.Regression}, {0, 5, 3, results.Regression}, {30, 60, 3, results.Regression}} {
		lost := func(n float64) values {
			each := func(v float64) []float64 { return slices.Repeat([]float64{v}, c.repeats) }
			return values{"flows.p.loss_rate": each(n / 159), "flows.p.packets": each(159)}
		}
		if got := compared(t, side(t, "sim", 801, lost(c.before)), side(t, "sim", 901, lost(c.after))); got.Verdict != c.want {
			t.Errorf("%+v: %s", c, got.Verdict)
		}
	}
}

// BenchmarkCompare gives the cost of a metric at a point with many, compared and printed.
func BenchmarkCompare(b *testing.B) {
	names := []string{"goodput_mbps", "min_rtt_ms", "rtt_ms", "jitter_ms", "loss_rate", "completion_s"}
	for _, entries := range []int{100, 1000} {
		b.Run(fmt.Sprint(entries, "entries"), func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 2))
			noise := func(seed uint64) *results.Summary {
				v := values{}
				for i := range entries * len(names) {
					name := fmt.Sprintf("flows.e%d.%s", i/len(names), names[i%len(names)])
					for range 5 {
						v[name] = append(v[name], 50+5*random.NormFloat64())
					}
				}
				return side(b, "sim", seed, v)
			}
			before, after := noise(1), noise(100)
			for b.Loop() {
				if err := (table.Comparison{Comparison: compared(b, before, after)}).Text(io.Discard, false); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*entries*len(names)), "ns/metric")
		})
	}
}
