// Package conformance compares sim with what Linux did on the same paths.
// scripts/conformance.sh measures Linux.
package conformance

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"testbed/experiments"
)

// A testCase is one algorithm on one path.
type testCase struct {
	path, cc string
	settings []string
	source   string // of a module, to run in place of the algorithm in Go
}

func (c testCase) name() string { return c.path + "/" + c.cc }

// runs holds each metric's values, over the seeds.
type runs struct {
	seeds   []string
	metrics map[string][]float64
}

func (r *runs) add(metric string, value float64) {
	if r.metrics == nil {
		r.metrics = map[string][]float64{}
	}
	r.metrics[metric] = append(r.metrics[metric], value)
}

func read(t *testing.T, file string) string {
	t.Helper()
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// lines splits a file into the fields between bars, without its comments.
func lines(t *testing.T, file string) (all [][]string) {
	t.Helper()
	for line := range strings.Lines(read(t, file)) {
		fields := strings.Split(line, "|")
		for i := range fields {
			fields[i] = strings.TrimSpace(fields[i])
		}
		if len(fields) > 1 && !strings.HasPrefix(line, "#") {
			all = append(all, fields)
		}
	}
	return all
}

func testCases(t *testing.T, file string) (all []testCase) {
	t.Helper()
	for _, fields := range lines(t, file) {
		for cc := range strings.FieldsSeq(fields[1]) {
			all = append(all, testCase{path: fields[0], cc: cc, settings: fields[2:]})
		}
	}
	return all
}

// measured reads the runs that the script made, by the test case's name.
func measured(t *testing.T, file string) map[string]runs {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(read(t, file))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	const firstMetric = 4 // after path, cc, seed and kernel
	all := map[string]runs{}
	for _, row := range rows[1:] {
		name := row[0] + "/" + row[1]
		r := all[name]
		r.seeds = append(r.seeds, row[2])
		for i := firstMetric; i < len(row); i++ {
			if row[i] == "" {
				continue
			}
			value, err := strconv.ParseFloat(row[i], 64)
			if err != nil {
				t.Fatalf("%s: %s: %v", file, name, err)
			}
			r.add(rows[0][i], value)
		}
		all[name] = r
	}
	return all
}

// simulate runs a test case with the seeds that Linux had, so that both meet the same
// sequence of losses and delays. A shift of n delays entry a by some tens of microseconds.
func simulate(t *testing.T, c testCase, seeds []string, shift int) (r runs) {
	t.Helper()
	set := append(slices.Clone(c.settings), "flows.a.cc="+cmp.Or(c.source, c.cc))
	if shift > 0 {
		set = append(set, fmt.Sprintf("flows.a.access=%dMbit", 1000/shift)) // 12 µs for each step
	}
	if shift%2 == 1 && !strings.Contains(strings.Join(c.settings, " "), "start:") {
		set = append(set, fmt.Sprintf("flows.a.start=%dus", 30*shift))
	}
	for _, seed := range seeds {
		settings, err := experiments.ParseSettings("paths.txt", append(set, "seed="+seed)...)
		if err != nil {
			t.Fatal(err)
		}
		e, err := experiments.Load("base.yaml", settings...)
		if err != nil {
			t.Fatal(err)
		}
		summary, err := experiments.Run(t.Context(), e, experiments.Options{Engine: experiments.Sim, NoLongRun: true})
		if err != nil {
			t.Fatal(err)
		}
		for name, estimate := range summary.Points[0].Metrics {
			r.add(name, estimate.Mean)
		}
	}
	return r
}
