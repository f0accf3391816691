package study

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"testbed/experiments/internal/spec"
	"testbed/internal/fault"
	"testbed/internal/testkit"
	"testbed/results"
	"testbed/results/report"
)

func TestSweptValuesMayBeSpeltInAnyWay(t *testing.T) {
	exp, err := spec.Parse("trial.yaml", "{flows: [{cc: reno}], sweep: {bottleneck.loss: [0.1%, 4%], bottleneck.rate: [10Mbit, 20Mbit]}}")
	if err != nil {
		t.Fatal(err)
	}
	g := NewGrid(exp)
	_, points, err := g.Locate("loss=0.04 rate=10Mbps")
	if err != nil || len(points) != 1 {
		t.Fatal(points, err)
	}
	f, err := g.Formula("sqrt(loss)", points[0])
	if err != nil {
		t.Fatal(err)
	}
	if got, err := f.eval(nil); err != nil || got != 0.2 {
		t.Errorf("the root of 4%% is %v, %v", got, err)
	}
}

// setup has four points: alone 10ms, alone 80ms, shared 10ms and shared 80ms.
const setup = `flows: [{name: a, cc: reno}, {name: b, cc: reno}]
cases: [{name: alone, set: {flows.b: null}}, {name: shared}]
sweep: {bottleneck.rtt: [10ms, 80ms]}
`

func parse(text string) (*Study, error) {
	exp, err := spec.Parse("s.yaml", setup+text)
	if err != nil {
		return nil, err
	}
	return New(exp, NewGrid(exp))
}

// made gives the section for made-up results, in which the last point is invalid and unsettled.
func made(t *testing.T, text string) report.Section {
	t.Helper()
	s, err := parse(text)
	if err != nil {
		t.Fatal(err)
	}
	var data Dataset
	for i, a := range [][]float64{{10, 20, 30}, {0.1, 0.2, 0.3}, {9, 18, 27}, {1, 1, 1}} {
		data = append(data, results.Point{Params: s.exp.Points[i].Params, Valid: i < 3, Settled: new(i < 3), Metrics: map[string]results.Estimate{
			"flows.a.goodput_mbps": results.NewEstimate(a), "flows.b.goodput_mbps": results.NewEstimate([]float64{3, 6, 9}),
		}})
	}
	section, err := s.Section(nil, data)
	if err != nil {
		t.Fatal(err)
	}
	return section
}

func TestTableHasOwnWordsAndDerivedColumns(t *testing.T) {
	table := made(t, `labels: {alone: On its own, rtt=0.08s: Far}
tables: [{name: t, columns: {Path: rtt, A: flows.a.goodput_mbps, "A / B": flows.a.goodput_mbps / flows.b.goodput_mbps}}]`).Tables[0]
	var text strings.Builder
	if err := table.Markdown(&text); err != nil {
		t.Fatal(err)
	}
	// Student's t for two degrees of freedom is 4.303, so 10, 20 and 30 give 4.303 * 10 / sqrt(3).
	// A ratio that is the same in each repetition has no uncertainty, however much its parts vary.
	for _, want := range []string{
		"| case | Path | A | A / B |\n",
		"| On its own | 10ms | 20.00 ± 24.84 | - |\n| On its own | Far | 0.20 ± 0.25 | - |\n| shared | 10ms | 18.00 ± 22.36 | 3.00 ± 0.00 |\n| shared | Far | (1.00 ± 0.00) |",
		"from 3 runs; ± is the 95%", "INVALID", "UNSETTLED",
	} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %q in\n%s", want, &text)
		}
	}
}

func TestDifferenceBetweenPointsHasThePairedInterval(t *testing.T) {
	const lost = `'at("alone").flows.a.goodput_mbps - flows.a.goodput_mbps'`
	section := made(t, fmt.Sprintf(`labels: {shared: Shared}
tables: [{name: t, at: shared 10ms, columns: {Lost: %s}}]
figures: [{name: f, width: 100, columns: 3, each: [10ms, 80ms], panels: [{x: case, y: [%[1]s]}]}]`, lost))
	row, figure := section.Tables[0].Rows[0], section.Figures[0]
	if len(row) != 1 || !slices.Equal(figure.Panels[0].Categories, []string{"alone", "Shared"}) || figure.Check() != nil {
		t.Fatal(row, figure, figure.Check())
	}
	// The differences are 1, 2 and 3.
	testkit.Near(t, "the table's mean", row[0].Estimate.Mean, 2, 1e-9)
	testkit.Near(t, "the table's interval", row[0].Estimate.CI95, 2.484, 1e-3)
	testkit.Near(t, "the figure's error bar", figure.Panels[0].Series[0].Err[1], 2.484, 1e-3)
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"tables: [{name: t}]":                                "needs 1 to 100 columns",
		"tables: [{name: a/b, columns: {J: jain}}]":          "becomes a file's name",
		"tables: [{name: t, columns: {J: jian}}]":            `columns.J: no metric "jian"; did you mean "jain"`,
		"tables: [{name: t, columns: {J: jain /}}]":          "columns.J",
		"tables: [{name: t, columns: {J: }}]":                "columns.J",
		"tables: [{name: t, columns: {C: flows.c.rtt_ms}}]":  `no entry "c"`,
		"figures: [{name: f}]":                               "needs 1 to 48 panels",
		"tables: [{name: t, columns: {J: jain}}, {name: T}]": "rename one",
	} {
		if _, err := parse(text); fault.StatusOf(err) != fault.BadInput || !strings.HasPrefix(err.Error(), "s.yaml:4:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want bad input on line 4 with %q", text, err, want)
		}
	}
}

func TestWhatHasNoPointIsLeftOutAndNamed(t *testing.T) {
	for text, want := range map[string]string{
		"tables: [{name: t, at: aloen, columns: {J: jain}}]":   `did you mean "alone"`,
		"labels: {aloen: Alone}":                               `did you mean "alone"`,
		"tables: [{name: t, columns: {Q: queue, J: jain}}]":    `"queue", which is not swept`,
		"figures: [{name: f, panels: [{x: rate, y: [jain]}]}]": `"rate", which is not swept`,
	} {
		if s, err := parse(text); err != nil || len(s.LeftOut) != 1 || !strings.Contains(s.LeftOut[0].Error(), want) {
			t.Errorf("%s: got %v, %v, want it left out with %q", text, s, err, want)
		}
	}
}

func TestALogarithmicAxisSaysThatItLeavesOutZero(t *testing.T) {
	exp, err := spec.Parse("s.yaml", "{flows: [reno], sweep: {bottleneck.loss: [0%, 1%, 2%]}, figures: [{name: f, panels: [{x: loss, log_x: true, y: [jain]}]}]}")
	if err != nil {
		t.Fatal(err)
	}
	s, err := New(exp, NewGrid(exp))
	if err != nil || len(s.figures[0].panels) != 1 || len(s.LeftOut) != 1 || !strings.Contains(s.LeftOut[0].Error(), "loss=0% is not drawn") {
		t.Errorf("got %v, %v", s, err)
	}
}
