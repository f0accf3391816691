// Package conformance holds sim to what Linux did on the paths of paths.txt.
// scripts/conformance.sh measures Linux, into linux.csv.
package conformance

import (
	"cmp"
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"testbed/experiments"
	"testbed/measure"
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
// sequence of losses and delays.
func simulate(t *testing.T, c testCase, seeds []string) (r runs) {
	t.Helper()
	for _, seed := range seeds {
		settings, err := experiments.ParseSettings("paths.txt", slices.Concat(c.settings, []string{"flows.a.cc=" + cmp.Or(c.source, c.cc), "seed=" + seed})...)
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

// A bound is how far a metric may be from Linux's, unless Linux's own interval is wider.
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

// A finding is one metric of a test case.
type finding struct {
	bound
	linux, interval, ours float64
}

func (f finding) agrees() bool {
	return math.Abs(f.ours-f.linux) <= max(f.share*f.linux, f.least, f.interval)
}

func compare(linux, ours runs) (findings []finding) {
	for _, b := range bounds {
		// The goodput of sized flows only says when the last of them ended.
		if values := linux.metrics[b.metric]; values != nil && (b != bounds[0] || linux.metrics[completion] == nil) {
			f := finding{bound: b, ours: math.NaN()}
			if f.linux, f.interval = measure.MeanCI95(values); len(values) < leastRuns {
				f.interval = 0
			}
			if values := ours.metrics[b.metric]; values != nil {
				f.ours, _ = measure.MeanCI95(values)
			}
			findings = append(findings, f)
		}
	}
	return findings
}
