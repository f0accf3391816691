package experiments_test

import (
	"bytes"
	"encoding/csv"
	"flag"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"testbed/experiments"
	"testbed/internal/testkit"
	"testbed/measure"
	"testbed/results"
	"testbed/results/junit"
	"testbed/results/report"
	"testbed/results/rundir"
	"testbed/results/table"
)

var (
	firstSeed = flag.Uint64("first-seed", 1, "of the random experiments of TestInvariants")
	seedCount = flag.Uint64("seeds", 200, "how many random experiments TestInvariants tries")
)

func simulateText(t *testing.T, text, out string, settings ...experiments.Setting) *results.Summary {
	t.Helper()
	e, err := experiments.Parse([]byte(text), settings...)
	if err != nil {
		t.Fatal(err)
	}
	summary, err := experiments.Run(t.Context(), e, experiments.Options{Engine: experiments.Sim, Out: out, NoReport: true, Jobs: 1})
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

// For a longer search: go test ./experiments -run Invariants -first-seed 10000 -seeds 5000
func TestInvariants(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+*seedCount; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			x := newRandomExperiment(t, seed)
			defer func() {
				if t.Failed() {
					t.Log(x)
				}
			}()
			p := &simulateText(t, x.String(), "").Points[0]
			if !p.Valid {
				t.Errorf("the run is invalid: %v", p.Warnings)
			}
			x.checkRanges(t, p)
			x.checkRTTs(t, p)
			x.checkGoodputs(t, p)
			interval := experiments.Setting{Path: "interval", Value: oneOf(x, "7ms", "30ms", "250ms", "1.1s", "1h")}
			sameMetrics(t, "interval "+interval.Value, p, &simulateText(t, x.String(), "", interval).Points[0])
			if seed%50 == 0 {
				x.reportAndCompare(t, interval)
			}
		})
	}
}

func (x *randomExperiment) checkRanges(t *testing.T, p *results.Point) {
	shares := []string{"utilization", "jain", "jain_maxmin", "loss_rate", "drop_rate", "queue_drop_rate", "mark_rate"}
	for name, m := range p.Metrics {
		most := math.MaxFloat64
		if slices.Contains(shares, name[strings.LastIndex(name, ".")+1:]) {
			most = 1
		}
		if !(m.Mean >= 0 && m.Mean <= most) && !strings.Contains(name, ".vars.") {
			t.Errorf("%s is %v", name, m.Mean)
		}
	}
}

func (x *randomExperiment) checkRTTs(t *testing.T, p *results.Point) {
	for window := range x.windows {
		for _, f := range x.flows {
			for _, metric := range []string{"min_rtt_ms", "rtt_ms", "rtt_p50_ms", "rtt_p99_ms", "max_rtt_ms"} {
				name := window + "flows." + f.name + "." + metric
				if m, ok := p.Metrics[name]; ok && m.Mean < x.leastRTT(f)-1e-5 {
					t.Errorf("%s is %v on a path of %v ms", name, m.Mean, x.leastRTT(f))
				}
			}
		}
	}
}

func (x *randomExperiment) checkGoodputs(t *testing.T, p *results.Point) {
	atMost := func(name string, capacity float64) {
		if m, ok := p.Metrics[name]; ok && m.Mean > capacity*(1+1e-3)+1e-9 {
			t.Errorf("%s is %v, over a link of %v Mbit/s", name, m.Mean, capacity)
		}
	}
	for window, span := range x.windows {
		for i, l := range x.links {
			for d, direction := range []string{"", "reverse."} {
				if l.name != "" {
					direction = "links." + l.name + "." + direction
				}
				atMost(window+direction+"goodput_mbps", l.capacity(d, span[0], span[1]))
			}
			// A flow is measured over its own life, so hold it to the link's highest rate, unless that has bursts.
			for _, f := range x.flows {
				if f.from <= i && i < f.to && l.phases[0][f.direction].burst == 0 {
					var peak float64
					for _, phase := range l.phases {
						peak = max(peak, phase[f.direction].mbps)
					}
					atMost(window+"flows."+f.name+".goodput_mbps", peak)
					atMost(window+"flows."+f.name+".max_goodput_mbps", peak)
				}
			}
		}
	}
}

func sameMetrics(t *testing.T, change string, a, b *results.Point) {
	t.Helper()
	all := maps.Clone(a.Metrics)
	maps.Copy(all, b.Metrics)
	for name := range all {
		before, had := a.Metrics[name]
		if after, has := b.Metrics[name]; had != has || before.Mean != after.Mean {
			t.Errorf("%s changes %s from %v to %v", change, name, before.Mean, after.Mean)
			return
		}
	}
	if !slices.Equal(a.Warnings, b.Warnings) || a.Unsettled != b.Unsettled {
		t.Errorf("%s changes the warnings from %q, %q to %q, %q", change, a.Warnings, a.Unsettled, b.Warnings, b.Unsettled)
	}
}

// reportAndCompare does what those commands do, with each of their flags. It compares the
// run with itself, with other seeds, and with another experiment.
func (x *randomExperiment) reportAndCompare(t *testing.T, interval experiments.Setting) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	scratch, repeat := t.TempDir(), experiments.Setting{Path: "repeat", Value: oneOf(x, "1", "3")}
	out := filepath.Join(scratch, "run")
	before := simulateText(t, x.String(), out, interval, repeat)
	dir, err := rundir.Open(out)
	must(err)
	r, err := report.Load(dir, oneOf(x, report.Choice{}, report.Choice{Points: []int{1}, Run: 1}))
	must(err)
	must(r.HTML(io.Discard))
	formats, err := report.ParseFormats([]string{"csv", "md", "tex", oneOf(x, "svg", "svg", "svg", "pdf")})
	must(err)
	_, err = r.Export(scratch, formats)
	must(err)
	must(table.Summary(io.Discard, r.Summary, r.Runs))

	for _, after := range []*results.Summary{
		before,
		simulateText(t, x.String(), "", repeat, experiments.Setting{Path: "seed", Value: "77"}),
		simulateText(t, newRandomExperiment(t, x.Uint64()>>2).String(), ""),
	} {
		for _, metrics := range [][]string{nil, {"*"}, {"*goodput_mbps"}} {
			c, err := results.Compare(before, after, results.CompareOptions{Threshold: new(oneOf[measure.Fraction](x, 0, 0.05)), Metrics: metrics})
			must(err)
			if after == before && c.Verdict == results.Regression {
				t.Errorf("a run is a regression from itself: %s", c.Conclusion())
			}
			for _, all := range []bool{false, true} {
				must(table.Comparison{Comparison: c}.Text(io.Discard, all))
				must(table.Comparison{Comparison: c}.Markdown(io.Discard, all))
			}
			must(junit.WriteComparison(filepath.Join(scratch, "compare.xml"), c))
		}
	}
}

func TestHardCasesKeepWithinTheirBounds(t *testing.T) {
	for _, c := range []struct {
		name, text, metric string
		least, most        float64
	}{
		{"the rate falls under packets in flight", `{bottleneck: {rate: 10Mbit, rtt: 30ms, buffer: 30p, schedule: [{at: 3s, rate: 100Kbit}, {at: 5s, rate: 10Mbit}]},
			flows: [{name: a, cc: hstcp, tcp: {recovery: reno}}]}`, "flows.a.min_rtt_ms", 30, 31.3},
		{"a token bucket sends at once", `{bottleneck: {rate: 3.326Mbit, burst: 10KB}, flows: [{name: a, tcp: {recovery: sack}, web: {}, rtt: 5.867ms}]}`,
			"flows.a.min_rtt_ms", 5.867, 6},
		{"the delay rises on a token bucket", `{bottleneck: {rate: 3Mbit, rtt: 6ms, burst: 10KB, schedule: [{at: 2s, rtt: 60ms}]}, windows: {late: {from: 5s}},
			flows: [{name: a, tcp: {recovery: sack}, web: {}}]}`, "windows.late.flows.a.min_rtt_ms", 60, 61},
		{"SYNs are sent again", `{duration: 10s, bottleneck: {rate: 0.5Mbit, rtt: 85ms, buffer: 100p, mtu: 9000}, flows: [{name: bulk}, {name: w, web: {}}]}`,
			"flows.w.loss_rate", 0.1, 1},
		{"another link duplicates", `{duration: 15s, bottlenecks: [{name: l0, rate: 0.555Mbit, rtt: 88.875ms}, {name: l1, rate: 42Mbit, rtt: 4ms, duplicate: 3%}],
			flows: [{name: f0, via: [l1]}, {name: f2, via: [l0]}], windows: {w: {from: 7.5s, to: 7.6s}}}`, "windows.w.flows.f2.goodput_mbps", 0.4, 0.555 * 1448 / 1500},
		{"the rate falls in the window, under two-way traffic", `{duration: 1s, warmup: 0.5s, bottleneck: {mtu: 9000, rate: 2.4Mbit, rtt: 40ms, schedule: [{at: 0.6s, rate: 0}]},
			flows: [{name: a, udp: 5Mbit}, {direction: reverse, tcp: {recovery: sack}}]}`, "flows.a.goodput_mbps", 0.4, 2.4 / 5},
		{"a window is shorter than the change in a datagram's delay", `{seed: 103204, duration: 2.608s, warmup: 0.123s, windows: {w: {from: 35ms, to: 61ms}},
			bottleneck: {delay: 0.71ms, rate: 0.322Mbit, loss: 30%, schedule: [{at: 0.246s, loss: 0}]},
			flows: [{name: f0, cc: a-tcp, tcp: {pacing: true, initial_window: 40}}, {name: f1, rtt: 1.042ms, count: 2, udp: {rate: 0.889Mbit, packet_size: 200, spacing: poisson}}]}`, "windows.w.flows.f1.loss_rate", 0, 1},
		{"a queue drains through a loss of half", `{duration: 3s, bottleneck: {rate: 12Mbit, buffer: 500p, loss: 50%}, windows: {w: {from: 1.999s}},
			flows: [{udp: 24Mbit, stop: 2s}]}`, "windows.w.drop_rate", 0.43, 0.57},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := &simulateText(t, c.text, "").Points[0]
			if m, ok := p.Metrics[c.metric]; !ok || !p.Valid || m.Mean < c.least-1e-9 || m.Mean > c.most+1e-9 {
				t.Errorf("%s is %v, not from %v to %v; valid is %t", c.metric, m.Mean, c.least, c.most, p.Valid)
			}
		})
	}
}

// The flows overlap for about two samples. Jain's index is checked against that of a window with the same ends.
func TestShortFlowsHaveOneJainIndexAtAnyInterval(t *testing.T) {
	const text = `{duration: 3.6s, warmup: 0s, bottleneck: {rate: 20Mbit, rtt: 20ms}, flows: [{name: bulk}, {name: s, count: 5, size: 50KB, start: 3.05s}]}`
	usual := &simulateText(t, text, "").Points[0]
	for _, interval := range []string{"10ms", "500ms"} {
		sameMetrics(t, "interval "+interval, usual, &simulateText(t, text, "", experiments.Setting{Path: "interval", Value: interval}).Points[0])
	}
	// A window that ends as the first flow does has exact samples at both ends.
	var end float64
	for low, high := 3.05, 3.6; high-low > 1e-7; {
		end = (low + high) / 2
		window := experiments.Setting{Path: "windows.w", Value: fmt.Sprintf("{from: 3.05s, to: %.9fs}", end)}
		if simulateText(t, text, "", window).Points[0].Metrics["windows.w.flows.s.completed"].Mean > 0 {
			high = end
		} else {
			low = end
		}
	}
	window := experiments.Setting{Path: "windows.w", Value: fmt.Sprintf("{from: 3.05s, to: %.9fs}", end+2e-7)}
	testkit.Near(t, "Jain's index", usual.Metrics["flows.s.jain"].Mean, simulateText(t, text, "", window).Points[0].Metrics["windows.w.flows.s.jain"].Mean, 1e-6)
}

func TestTheSavedSeriesFollowsInterval(t *testing.T) {
	out := filepath.Join(t.TempDir(), "run")
	p := &simulateText(t, `{duration: 3s, warmup: 0s, interval: 750ms, bottleneck: {rate: 5Mbit}, flows: [reno]}`, out).Points[0]
	paths, _ := filepath.Glob(filepath.Join(out, "*", "*", "*", "flows.csv"))
	more, _ := filepath.Glob(filepath.Join(out, "*", "*", "flows.csv"))
	if paths = append(paths, more...); len(paths) != 1 {
		t.Fatalf("the series are %v", paths)
	}
	text, err := os.ReadFile(paths[0])
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil || len(rows) != 5 {
		t.Fatalf("%d rows, and %v", len(rows), err)
	}
	var most float64
	for _, row := range rows[1:] {
		rtt, _ := strconv.ParseFloat(row[slices.Index(rows[0], "rtt_max_ms")], 64)
		most = max(most, rtt)
	}
	testkit.Near(t, "the greatest RTT of the series", most, p.Metrics["flows.reno.max_rtt_ms"].Mean, 0.001)
}

func TestAStarvedFlowIsNamed(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{`{seed: 170, bottleneck: {rate: 2.129Mbit, rtt: 3.609ms, queue: dualpi2, mtu: 9000, buffer: 2p, loss: {rate: 0.002, correlation: 0.5},
			reverse: {rate: 2.89Mbit, loss: 0.005, reorder: 0.017, duplicate: 0.008, corrupt: 0.003},
			schedule: [{at: 1.72s, loss: 0}, {at: 2.42s, queue: drophead}], schedule_period: 3.92s},
			flows: [{name: f0, cc: hybla, params: {rtt0: 5ms}, rtt: 5.913ms}, {name: f1, cc: ltcp, direction: reverse}]}`, "was starved"},
		{`{bottleneck: {rate: 5Mbit, schedule: [{at: 2s, loss: 100%}]}, flows: [{name: a, count: 2}]}`, "flow 1 of flows.a was starved: it delivered nothing"},
		{`{bottleneck: {rate: 50Mbit}, flows: [{name: a}, {name: b, tcp: {max_window: 1}}]}`, "flows.b was starved: it got under 1%"},
		{`{bottleneck: {rate: 50Mbit}, flows: [{name: a}, {name: b, app: 10Kbit}, {name: c, access: 100Kbit}]}`, ""},
		{`{bottleneck: {rate: 5Mbit}, flows: [{name: a}, {name: b, app: {rate: 1Mbit, on_for: 1s, off_for: 1min}}]}`, ""},
		{`{bottleneck: {rate: 1Gbit, loss: 5%}, flows: [reno, reno]}`, ""},
	} {
		warnings := strings.Join(simulateText(t, c.text, "").Points[0].Warnings, "\n")
		if !strings.Contains(warnings, c.want) || c.want == "" && strings.Contains(warnings, "starved") {
			t.Errorf("%s: the warnings are %q, want %q", c.text, warnings, c.want)
		}
	}
}
