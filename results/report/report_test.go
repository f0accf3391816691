package report

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"testbed/internal/fault"
	"testbed/internal/testkit"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/internal/resultstest"
	"testbed/results/rundir"
	"testbed/results/table"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t testing.TB, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return string(text)
}

func written(t testing.TB, dir *rundir.Dir, sections ...Section) string {
	t.Helper()
	must(t, Write(dir, sections...))
	return read(t, dir.Path(), rundir.ReportFile)
}

func loaded(t testing.TB, dir *rundir.Dir, choice Choice) *Report {
	t.Helper()
	r, err := Load(dir, choice)
	must(t, err)
	return r
}

// wantInOrder wants each text to come after the one before.
func wantInOrder(t *testing.T, page string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		var found bool
		if _, page, found = strings.Cut(page, text); !found {
			t.Fatalf("the page has no %q in its place", text)
		}
	}
}

func twoFlows(t testing.TB, name string, duration time.Duration) (*rundir.Dir, *results.Summary) {
	return resultstest.Dir(t, name, duration, resultstest.Entry{Name: name, Count: 1}, resultstest.Entry{Name: "other", Count: 1})
}

// sweepDir has a point for each k from 1, of which only the first few have a run.
func sweepDir(t testing.TB, points, runs int) *rundir.Dir {
	dir, s := twoFlows(t, "sweep", time.Second)
	s.Points = nil
	for i := range points {
		run, rec := resultstest.Run(results.RunID{Point: i}, time.Second, resultstest.Entry{Name: "a", Count: 1})
		if i > 0 && i < runs {
			must(t, dir.WriteRun(run, rec, ""))
		}
		s.Points = append(s.Points, resultstest.Point(run, "k", strconv.Itoa(i+1)))
	}
	must(t, dir.WriteSummary(s))
	return dir
}

func paper(name string) Section {
	return Section{
		Title: name, Verdict: name + " differs", Failed: true, Text: []string{name},
		Tables: []*table.Table{{Name: "../" + name, Title: name, Columns: columns(name), Rows: [][]table.Cell{table.Texts(name)}}},
		Figures: []*figure.Figure{{Name: "../" + name, Title: name, Panels: []figure.Panel{
			{Series: []figure.Series{{Name: name, Y: []float64{1, math.NaN(), 2, 3}}}},
		}}},
	}
}

func TestPageOfOneRun(t *testing.T) {
	dir, s := twoFlows(t, "first", 10*time.Second)
	s.Points[0].Expectations = []results.Expectation{{Expect: "jain == 1", Passed: true}}
	must(t, dir.WriteSummary(s))
	wantInOrder(t, written(t, dir), `"finding good"><strong>1 of 1 expectation held`, "goodput_mbps", "8.00", "jain == 1",
		"100Mbit", "goodput (Mbit/s)", "window (segments)", "RTT (ms)", "queue (packets)", ">alpha<", "linux/amd64", "point001-run01")
}

func TestInvalidRunIsMarkedEverywhere(t *testing.T) {
	dir, s := twoFlows(t, "late", time.Second)
	run, rec := resultstest.Run(results.RunID{Repeat: 1}, time.Second, resultstest.Entry{Name: "late", Count: 1})
	run.Health = results.Health{Invalid: true, Lateness: &results.Lateness{P99: 7 * time.Millisecond}}
	must(t, dir.WriteRun(run, rec, ""))
	p := &s.Points[0]
	p.Valid, p.Warnings, p.Expectations = false, []string{"packets left late"}, []results.Expectation{{Expect: "jain == 1", Passed: true}}
	must(t, dir.WriteSummary(s))
	var page strings.Builder
	must(t, loaded(t, dir, Choice{Run: 2}).HTML(&page))
	wantInOrder(t, page.String(), `"finding bad"><strong>INVALID`, "packets left late", "(8.00)", "pass (INVALID)", ">INVALID run</text>", "7.000")
	if strings.Contains(page.String(), "finding good") {
		t.Error("the banner has good news")
	}
}

func TestLongRunIsSmallAndKeepsItsPeaks(t *testing.T) {
	testkit.Heavy(t)
	dir, _ := resultstest.Dir(t, "long", 1000*time.Second, resultstest.Entry{Name: "a", Count: 7})
	r := loaded(t, dir, Choice{})
	var page strings.Builder
	if must(t, r.HTML(&page)); page.Len() > 1e6 {
		t.Errorf("the page has %d bytes", page.Len())
	}
	// No sample holds the peak, so only the extremes between samples can lift the axis to it.
	window := r.details[0].plots[1].Drawing.(*figure.Figure).Panels[0]
	testkit.Near(t, "the top of the saw-tooth", window.Top(), resultstest.Peak, 0)
}

func TestPageDoesNotGrowWithFlowsOrPoints(t *testing.T) {
	var entries []resultstest.Entry
	for i := range 100 {
		entries = append(entries, resultstest.Entry{Name: fmt.Sprint("entry", i), Count: 3})
	}
	crowd, _ := resultstest.Dir(t, "crowd", 2*time.Second, entries...)
	for dir, words := range map[*rundir.Dir][]string{
		crowd:                {"and 89 more", "reno flows"},
		sweepDir(t, 3000, 1): {"first 300 of 3000 rows", "Points not drawn here: 2999"},
	} {
		page := written(t, dir)
		if wantInOrder(t, page, words...); len(page) > 500_000 {
			t.Errorf("the page with %q has %d bytes", words[0], len(page))
		}
	}
}

func TestChoiceOfRuns(t *testing.T) {
	dir := sweepDir(t, 23, 23)
	numbers := func(r *Report) (points []int) {
		for _, d := range r.details {
			points = append(points, d.Run.ID.Point+1)
		}
		return points
	}
	if got := numbers(loaded(t, dir, Choice{})); !slices.Equal(got, []int{1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23}) {
		t.Errorf("by default, points %v", got)
	}
	if got := numbers(loaded(t, dir, Choice{Points: []int{8, 2, 8}})); !slices.Equal(got, []int{2, 8}) {
		t.Errorf("by choice, points %v", got)
	}
	for _, choice := range []Choice{{Points: []int{24}}, {Points: []int{0}}, {Run: 2}} {
		if _, err := Load(dir, choice); fault.StatusOf(err) != fault.BadInput {
			t.Errorf("%+v: %v", choice, err)
		}
	}
}

func TestSectionsLeadThePageAndAreKept(t *testing.T) {
	dir, _ := twoFlows(t, "run", time.Second)
	first := written(t, dir, paper("claims"))
	wantInOrder(t, first, `"finding bad"><strong>claims differs`, "<h2>claims", ">claims</text>", "<h2>Results")
	var again strings.Builder
	if must(t, loaded(t, dir, Choice{}).HTML(&again)); again.String() != first {
		t.Error("the page differs when it is written again")
	}
	if strings.Contains(written(t, dir), "claims") {
		t.Error("a new summary kept the claims on the old one")
	}
}

func TestExportedNamesStayText(t *testing.T) {
	for name, forbidden := range map[string][]string{"<script>": {"<script"}, "=1+1": {"\n=1+1", ",=1+1"}} {
		dir, _ := twoFlows(t, name, time.Second)
		page := written(t, dir, paper(name))
		folder := t.TempDir()
		paths, err := loaded(t, dir, Choice{}).Export(folder, []Format{"csv", "md", "svg", "tex"})
		if must(t, err); len(paths) != 3*4+8 || strings.Contains(page, "<script>") {
			t.Errorf("exported %v, or the page has a script", paths)
		}
		for _, path := range paths {
			text, isCSV := "\n"+read(t, path), filepath.Ext(path) == ".csv"
			if filepath.Dir(path) != folder {
				t.Errorf("%s is outside the folder", path)
			}
			if isCSV == (name == "=1+1") && slices.ContainsFunc(forbidden, func(s string) bool { return strings.Contains(text, s) }) {
				t.Errorf("%s has %s as it is:\n%s", path, name, text)
			}
		}
	}
}

// FuzzDirectory puts any bytes in place of one of the files that a report reads.
func FuzzDirectory(f *testing.F) {
	const run = "runs/point001-run01/"
	names := []string{"summary.json", "sections.json", run + "run.json", run + "link.csv", run + "flows.csv", run + "variables.csv"}
	dir, s := twoFlows(f, "a", 300*time.Millisecond)
	written(f, dir, paper("b"))
	originals := make([]string, len(names))
	for i, name := range names {
		originals[i] = read(f, dir.Path(), name)
		f.Add(uint8(i), originals[i])
	}
	f.Add(uint8(0), read(f, sweepDir(f, 2, 1).Path(), names[0]))
	must(f, dir.WriteSummary(s))
	f.Fuzz(func(t *testing.T, which uint8, text string) {
		at := int(which) % len(names)
		path := filepath.Join(dir.Path(), names[at])
		must(t, os.WriteFile(path, []byte(text), 0o666))
		defer func() { must(t, os.WriteFile(path, []byte(originals[at]), 0o666)) }()
		r, err := Load(dir, Choice{})
		if err != nil && fault.StatusOf(err) != fault.BadInput {
			t.Fatal(err)
		} else if err == nil {
			must(t, r.HTML(io.Discard))
			must(t, table.Summary(io.Discard, r.Summary, r.Runs))
		}
	})
}

func BenchmarkWrite(b *testing.B) {
	for _, c := range []struct {
		flows    int
		duration time.Duration
	}{{2, 20 * time.Second}, {2, 1000 * time.Second}, {1000, 100 * time.Second}} {
		b.Run(fmt.Sprintf("%d flows for %gs", c.flows, c.duration.Seconds()), func(b *testing.B) {
			dir, _ := resultstest.Dir(b, "bench", c.duration, resultstest.Entry{Name: "a", Count: c.flows})
			for b.Loop() {
				must(b, Write(dir))
			}
			b.ReportMetric(float64(len(read(b, dir.Path(), rundir.ReportFile))), "page-bytes")
		})
	}
	b.Run("2000 points", func(b *testing.B) {
		dir := sweepDir(b, 2000, 2000)
		for b.Loop() {
			must(b, Write(dir))
		}
		b.ReportMetric(float64(len(read(b, dir.Path(), rundir.ReportFile))), "page-bytes")
	})
}
