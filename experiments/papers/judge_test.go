package papers

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/study"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/internal/testkit"
	"testbed/results"
)

// setup has four points: old k=1, old k=2, new k=1 and new k=2.
const setup = `name: trial
let: {k: 1}
flows: [{name: a, cc: reno, count: $k}, {name: spare, cc: reno}]
cases: [{name: old}, {name: new, set: {flows.a.cc: cubic}}]
sweep: {let.k: [1, 2]}
paper:
`

func parse(paper string, settings ...spec.Setting) (*spec.Experiment, error) {
	exp, err := spec.Parse("trial.yaml", setup+"  "+paper, settings...)
	if err != nil {
		return nil, err
	}
	return exp, check(exp)
}

// runs is the values of each metric, by repetition.
type runs map[string][]float64

// judged judges claims on made-up results for the first points.
func judged(t *testing.T, claims string, points ...runs) ([]Finding, []string) {
	t.Helper()
	exp, err := parse("claims: [" + claims + "]")
	if err != nil {
		t.Fatal(err)
	}
	var data study.Dataset
	for i, metrics := range points {
		p := results.Point{Params: exp.Points[i].Params, Valid: metrics["invalid"] == nil, Metrics: map[string]results.Estimate{}}
		for name, values := range metrics {
			p.Metrics[name] = results.NewEstimate(values)
		}
		data = append(data, p)
	}
	set, _ := claimsOf(exp)
	return set.judge(data)
}

func TestTolerances(t *testing.T) {
	for kind, edges := range map[string][2]float64{
		"throughput": {0.72, 0.88}, "utilization": {0.72, 0.88}, "jain": {0.75, 0.85}, "stolen": {0.65, 0.95},
		"ratio": {0.6, 1}, "time": {0.6, 1}, "drop_rate": {0.4, 1.6},
	} {
		const step = 0.001
		low, high := edges[0], edges[1]
		for ours, want := range map[float64]Verdict{low - step: Differs, low + step: Reproduced, high - step: Reproduced, high + step: Differs} {
			got, _ := judged(t, "{name: c, at: old k=1, measure: jain, published: 0.8, kind: "+kind+"}", runs{"jain": {ours}})
			if got[0].Verdict != want {
				t.Errorf("%s: %g against 0.8 is %s, want %s", kind, ours, got[0].Verdict, want)
			}
		}
	}
}

func TestTableCellsMeetTheirPoints(t *testing.T) {
	got, _ := judged(t, "{name: c, measure: jain * k, kind: jain, cause: why, each: [k=1, k=2], table: {old: [0.1, 0.4], new: [0.3, 0.2]}}",
		runs{"jain": {0.1}}, runs{"jain": {0.2}}, runs{"jain": {0.3}}, runs{"jain": {0.4}})
	var lines []string
	for _, f := range got {
		lines = append(lines, strings.Join([]string{f.Name, f.published(), f.ours(), f.verdict(), f.Cause}, "|"))
	}
	want := []string{"c [old k=1]|0.1|0.100|reproduced|", "c [old k=2]|0.4|0.400|reproduced|", "c [new k=1]|0.3|0.300|reproduced|", "c [new k=2]|0.2|0.800|differs|why"}
	if !slices.Equal(lines, want) {
		t.Errorf("got %q, want %q", lines, want)
	}
}

func TestOrderings(t *testing.T) {
	for _, c := range []struct {
		side       string
		ours, base []float64
		want       string
	}{
		{"above", []float64{2}, []float64{1}, "reproduced"},
		{"below", []float64{2}, []float64{1}, "differs"},
		{"below", []float64{1}, []float64{2}, "reproduced"},
		{"above", []float64{1}, []float64{1}, "differs"},
		{"above", []float64{1, 5, 9}, []float64{6, 1, 5}, "reproduced?"},
		// Paired by seed, a steady lead is sure however much the runs vary.
		{"above", []float64{2, 6, 10}, []float64{1, 5, 9}, "reproduced"},
	} {
		got, _ := judged(t, `{name: c, at: old k=2, measure: jain, `+c.side+`: 'at("k=1").jain'}`, runs{"jain": c.base}, runs{"jain": c.ours})
		if got[0].verdict() != c.want {
			t.Errorf("%v %s %v: %s, want %s", c.ours, c.side, c.base, got[0].verdict(), c.want)
		}
	}
}

func TestIntervals(t *testing.T) {
	got, _ := judged(t, `{name: mean, at: old k=1, measure: 10 * jain, kind: ratio, published: 1},
		{name: ratio, at: old k=1, measure: jain / utilization, kind: ratio, published: 1},
		{name: spread, at: old k=1, measure: jain, spread: true, kind: ratio, published: 1}`,
		runs{"jain": {1, 2, 3}, "utilization": {4, 1, 1}})
	testkit.Near(t, "interval, 10 t(2) / sqrt 3", *got[0].CI95, 24.84, 0.01)
	testkit.Near(t, "ratio of means", *got[1].Measured, 1, 1e-9)
	// Leaving each run out gives 2.5, 0.8 and 0.6, and so a standard error of 1.2055.
	testkit.Near(t, "jackknife interval", *got[1].CI95, 4.303*1.2055, 0.01)
	testkit.Near(t, "deviation", *got[2].Measured, 1, 1e-9)
}

func TestOneRunHasAnIntervalFromItsParts(t *testing.T) {
	metrics := runs{"jain": {2.5}, "packets": {6}}
	for i := range 3 {
		part := fmt.Sprintf("windows.part_%d.", i+1)
		metrics[part+"jain"], metrics[part+"packets"] = []float64{float64(i + 1)}, []float64{float64(i + 1)}
	}
	got, leftOut := judged(t, `{name: mean, at: old k=1, measure: jain, kind: ratio, published: 1},
		{name: total, at: old k=1, measure: packets, kind: ratio, published: 1},
		{name: spread, at: old k=1, measure: jain, spread: true, kind: ratio, published: 1}`, metrics)
	testkit.Near(t, "the whole run's value", *got[0].Measured, 2.5, 0)
	testkit.Near(t, "interval, t(2) / sqrt 3", *got[0].CI95, 2.484, 0.001)
	if got[1].CI95 != nil || len(leftOut) != 1 {
		t.Errorf("parts gave a total the interval %v, or a deviation between runs (left out: %q)", got[1].CI95, leftOut)
	}
}

func TestCountsKeepTheClassesApart(t *testing.T) {
	got, _ := judged(t, `{name: a, at: old k=1, measure: jain, above: 0, thesis: it works},
		{name: b, at: old k=1, measure: jain, above: 1, thesis: it works, cause: luck., shown_by: try it},
		{name: c, at: old k=1, measure: jain, kind: jain, published: 0.5, basis: words, cause: magic.},
		{name: d, at: old k=1, measure: jain, kind: jain, published: 0.9, basis: formula},
		{name: e, at: old k=1, measure: jain * 100, unit: "%", kind: utilization, published: 92},
		{name: f, at: old k=1, measure: jain, kind: utilization, published: 0.95}`, runs{"jain": {0.9}})
	var page strings.Builder
	if err := Markdown(&page, []*Result{{ID: "mine.yaml", Engine: "sim", Claims: got}}); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"| other | 1 of 2 | 2 of 2 | 1 of 1 | 0 of 1 |", "| it works | fails: 1 of 2 |", "1 of 2 are also within 3 points",
		"Confirmed: luck. Shown by: try it", "A guess: magic.",
	} {
		if !strings.Contains(strings.ReplaceAll(page.String(), "\n", " "), want) {
			t.Errorf("no %q in:\n%s", want, &page)
		}
	}
}

func TestClaimsWithoutGoodNumbers(t *testing.T) {
	const claim = "{name: c, at: old k=1, measure: 1 / fill_time_s, kind: time, published: 1}"
	for note, c := range map[string]struct {
		runs
		want Verdict
	}{
		"no run gave fill_time_s": {runs{"jain": {1}}, Differs},
		"no finite value":         {runs{"fill_time_s": {0}}, Differs},
		"only 1 of 2 runs":        {runs{"jain": {1, 1}, "fill_time_s": {1}}, Reproduced},
		"":                        {runs{"invalid": {1}, "fill_time_s": {1}}, Invalid},
	} {
		got, _ := judged(t, claim, c.runs)
		if _, err := json.Marshal(got); err != nil || got[0].Verdict != c.want || !strings.Contains(got[0].Note, note) {
			t.Errorf("%v: got %+v (%v), want %s with %q", c.runs, got[0], err, c.want, note)
		}
	}
}

func TestClaimsWithoutPointsAreLeftOut(t *testing.T) {
	got, leftOut := judged(t, `{name: c, at: old, each: [k=1, k=2, k=3], measure: jain, above: 0},
		{name: d, at: old k=1, measure: jain, above: 'at("new").jain'}`, runs{"jain": {1}})
	slices.Sort(leftOut)
	if want := []string{"c [old k=2]", "c [old k=3]", "d [old k=1]"}; len(got) != 1 || !slices.Equal(leftOut, want) {
		t.Errorf("judged %d and left out %q, want 1 and %q", len(got), leftOut, want)
	}
}

var mistakes = map[string]string{
	`claims: [{name: c, measure: jain, above: 'at("cho/fig333").jain'}]`:           `did you mean "cho/fig33"`,
	"claims: [{name: c, measure: jain, above: 0, shown_by: this}]":                 "add cause",
	"claims: [{measure: jain, above: 0}]":                                          "needs a name",
	"claims: [{name: c, measure: jain}]":                                           "exactly one of",
	"claims: [{name: c, measure: jain, published: 1, kind: loose}]":                "needs a kind",
	"claims: [{name: c, measure: jain, kind: jain, each: [k=1], table: {a: []}}]":  "has 0 values",
	"claims: [{name: c, measure: flows.b.goodput_mbps, above: 0}]":                 `no entry "b"`,
	"claims: [{name: c, measure: jain, above: jian}]":                              `did you mean "jain"`,
	"claims: [{name: c, measure: jain > 1, above: 0}]":                             "does not give a number",
	"figures: [{name: ../f, panels: [{x: k, y: [jain]}]}]":                         "becomes a file's",
	"figures: [{name: f, panels: [{x: rttt, y: [jain]}]}]":                         "not swept",
	"figures: [{name: f, panels: [{x: time, y: [flows.a.cwdn]}]}]":                 "no time series",
	"figures: [{name: f, panels: [{x: time, y: [flows.a.vars.gamma]}]}]":           "no variable",
	"figures: [{name: f, panels: [{x: k, y: [jain], names: [one, and another]}]}]": "2 names for 1",
}

func TestCheckNamesTheMistake(t *testing.T) {
	for paper, want := range mistakes {
		_, err := parse(paper)
		if fault.StatusOf(err) != fault.BadInput || !strings.HasPrefix(err.Error(), "trial.yaml:7:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want bad input on line 7 with %q", paper, err, want)
		}
	}
}

func TestChangesAreReported(t *testing.T) {
	file, _ := parse("shows: Fig. 1")
	for _, text := range []string{"repeat=3", "flows.spare=", "let.k=1", "flows.a.cc=bic", `sweep={"let.k":[1,5]}`} {
		path, value, _ := strings.Cut(text, "=")
		node, _ := document.ParseFlag("--set", value)
		setting := spec.Setting{Path: path, Value: node}
		run, err := parse("shows: Fig. 2", setting)
		if err != nil {
			t.Fatal(err)
		}
		if got := changes(file, run); !slices.Equal(got, []string{text}) {
			t.Errorf("got %q, want %q", got, text)
		}
	}
}

func FuzzCheck(f *testing.F) {
	for _, paper := range slices.Sorted(maps.Keys(mistakes)) {
		f.Add(paper)
	}
	f.Fuzz(func(t *testing.T, paper string) {
		if _, err := parse(paper); err != nil && fault.StatusOf(err) != fault.BadInput {
			t.Errorf("not marked as bad input: %v", err)
		}
	})
}

func TestATypoInAPlaceIsRefused(t *testing.T) {
	for place, want := range map[string]string{
		"at: odl": `"odl"; did you mean "old"`, "at: k=9 nwe": `"nwe"`, "at: old kk=1": `"kk=1"`, "each: [old, k=one]": `"k=one"`, "at: 10Mbt": `"10Mbt"`,
		// What a shortened sweep leaves behind is no typo.
		"at: old k=9": "", "at: bbr": "", "at: codel 40p 20ms": "", "at: rtt=80ms": "",
	} {
		exp, _ := parse("claims: [{name: c, measure: jain, above: 0, " + place + "}]")
		if err := checkSpelling(exp); (err == nil) != (want == "") || err != nil && (fault.StatusOf(err) != fault.BadInput || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %v, want %q", place, err, want)
		}
	}
	cases, _ := document.ParseFlag("--set", "[{name: new}]")
	exp, _ := parse("claims: [{name: c, measure: jain, above: 0, at: old}]", spec.Setting{Path: "cases", Value: cases})
	if err := checkSpelling(exp); err != nil {
		t.Errorf("a case that only --set took away: %v", err)
	}
}
