package chart

import (
	"fmt"
	"strings"
	"testing"

	"testbed/results"
)

func TestSweepAxis(t *testing.T) {
	for _, c := range []struct{ values, want string }{
		{`1 2 3 4`, "x, log false: [1 2 3 4] []"},
		{`"1Gbit" "10Mbit" "100Mbit"`, "x (Mbit/s), log true: [10 100 1000] []"},
		{`"1s" "500ms" 0`, "x (ms), log false: [0 500 1000] []"},
		{`"0.01%" "0.1%" "1%"`, "x (%), log true: [0.01 0.1 1] []"},
		{`"1bdp" "100p"`, "x, log false: [0 1] [1bdp 100p]"},
		{`"reno" "cubic"`, "x, log false: [0 1] [reno cubic]"},
	} {
		s := new(results.Summary)
		for _, name := range []string{`"one"`, `"two"`} {
			for value := range strings.FieldsSeq(c.values) {
				s.Points = append(s.Points, results.Point{
					Params:  map[string]results.Value{"x": results.Value(value), "y": results.Value(name)},
					Metrics: map[string]results.Estimate{"jain": {Mean: 0.9, CI95: 0.05, N: 3}},
				})
			}
		}
		p := newSweep(s).byCurve("jain")
		got := fmt.Sprintf("%s, log %v: %v %v", p.X.Label, p.X.Log, p.Series[0].X, p.Categories)
		if got != c.want || len(p.Series) != 2 || p.Series[1].Name != "y=two" || p.Series[1].Err[0] != 0.05 {
			t.Errorf("%s: got %s, with %+v", c.values, got, p.Series)
		}
	}
}
