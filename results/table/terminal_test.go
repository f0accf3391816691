package table_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"testbed/internal/terminal"
	"testbed/internal/testkit"
	"testbed/results"
	"testbed/results/table"
)

func TestATableFitsAnyTerminalAndLosesNoWord(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		columns, count := rapid.IntRange(80, 160).Draw(t, "columns"), rapid.IntRange(1, 9).Draw(t, "count")
		tab := &table.Table{Keys: rapid.IntRange(0, min(3, count)).Draw(t, "keys"), Rows: make([][]table.Cell, 1)}
		for i := range count {
			text := strings.Join(rapid.SliceOfN(rapid.StringMatching(`x{1,8}`), 1, 12).Draw(t, "words"), " ")
			tab.Columns = append(tab.Columns, table.Column{Name: fmt.Sprint("c", i), Right: rapid.Bool().Draw(t, "right")})
			tab.Rows[0], tab.Title = append(tab.Rows[0], table.Cell{Text: text}), tab.Title+" "+strings.ToUpper(text)
		}
		out := &terminal.Buffer{For: terminal.Writer{Columns: columns}}
		if err := tab.Text(out); err != nil {
			t.Fatal(err)
		}
		for line := range strings.SplitSeq(out.String(), "\n") {
			if utf8.RuneCountInString(line) > columns {
				t.Fatalf("wider than %d:\n%s", columns, out)
			}
		}
		if strings.Contains(out.String(), "…") || strings.Count(out.String(), "x") < strings.Count(tab.Title, "X") {
			t.Fatalf("text is lost:\n%s", out)
		}
	})
}

func TestASweepShowsWhatItsExpectLinesReadAndSaysADoubtOnce(t *testing.T) {
	s := &results.Summary{}
	for i, delay := range []float64{21, 430, 55} {
		s.Points = append(s.Points, results.Point{
			Index: i, Valid: true, Settled: new(false), Unsettled: fmt.Sprintf("a had %d cycles", i),
			Metrics:      map[string]results.Estimate{"flows.a.delay_ms": {Mean: delay, N: 1}, "flows.a.cwnd": {Mean: 77, N: 1}},
			Expectations: []results.Expectation{{Expect: "flows.a.delay_ms > 1", Passed: true, Detail: fmt.Sprint("flows.a.delay_ms = ", delay)}},
		})
	}
	var out strings.Builder
	if err := table.Summary(&out, s, nil); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]int{"55.00 │": 1, "77": 0, "= 21.00 to 430.0": 1, "cycles": 1, "(and 2 more like it: point 2; point 3)": 1} {
		if got := strings.Count(out.String(), text); got != want {
			t.Errorf("%q is there %d times, want %d:\n%s", text, got, want, &out)
		}
	}
	chosen, err := table.Chosen(s, []string{"*.cwnd", "flows.a.*"})
	if err != nil || chosen.Columns[chosen.Keys].Name != "flows.a.cwnd" || len(chosen.Columns) != chosen.Keys+2 {
		t.Errorf("Chosen gave %+v, %v", chosen, err)
	}
	if _, err := table.Chosen(s, []string{"flows.b.*"}); err == nil {
		t.Error("a pattern that matches nothing was taken")
	}
}

func TestOnePointLeadsWithItsAnswerInEightyColumns(t *testing.T) {
	metrics := func(cubic, reno, stolen float64, n int) map[string]results.Estimate {
		return map[string]results.Estimate{
			"flows.cubic.goodput_mbps": {Mean: cubic, N: 1}, "flows.reno.goodput_mbps": {Mean: reno, N: 1}, "stolen": {Mean: stolen, CI95: 0.06, N: n},
			"baseline.goodput_mbps": {Mean: 48, N: 1}, "drop_rate": {Mean: 0.000047, CI95: 0.0000086, N: n},
		}
	}
	runs := []results.Run{{Setup: results.Setup{Settings: map[string]string{"stolen.victim": "reno"}}}}
	for want, change := range map[string]func(*results.Point){
		"In the long run, cubic gets 72.00 Mbit/s and reno gets 24.00 Mbit/s. The victim, reno, gets 50% ± 6% less": func(*results.Point) {},
		"In this test, cubic gets 36.00 Mbit/s and reno gets 60.00 Mbit/s. The victim, reno, gets 25% more":         func(p *results.Point) { p.LongRun = nil },
		"In the long run, cubic gets 72.00": func(p *results.Point) { p.LongRun.Settled = new(false) },
		"cubic gets 36.00":                  func(p *results.Point) { p.Settled, p.Unsettled, p.LongRun = new(true), "", nil },
		"Do not use":                        func(p *results.Point) { p.Valid = false },
	} {
		p := results.Point{Valid: true, Settled: new(false), Unsettled: strings.Repeat("too short ", 12), Metrics: metrics(36, 60, -0.25, 1),
			LongRun: &results.LongRun{Duration: "600s", Settled: new(true), Metrics: metrics(72, 24, 0.5, 6)}}
		change(&p)
		var out strings.Builder
		if err := table.Summary(&out, &results.Summary{Points: []results.Point{p}}, runs); err != nil {
			t.Fatal(err)
		}
		lines := strings.Split(out.String(), "\n")
		if !strings.HasPrefix(strings.Join(lines[1:], " "), want) || p.Valid && slices.ContainsFunc(lines, func(l string) bool { return utf8.RuneCountInString(l) > 80 }) {
			t.Errorf("want %q first, and 80 columns, in\n%s", want, &out)
		}
	}
}
