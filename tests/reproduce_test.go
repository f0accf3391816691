package tests

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

// reproduced is the public shape of "reproduce --json".
type reproduced struct {
	ID      string
	LeftOut []string `json:"left_out"`
	Claims  []struct {
		Name      string
		Published json.RawMessage
		Measured  float64
		Verdict   string
	}
}

func reproduceJSON(t *testing.T, dir string, args ...string) []reproduced {
	t.Helper()
	out := testkit.Run(t, testkit.Command(t, dir, append([]string{"reproduce", "--json"}, args...)...), 0)
	var all []reproduced
	if err := json.Unmarshal([]byte(out.Stdout), &all); err != nil {
		t.Fatalf("%v in %s", err, out.Stdout)
	}
	return all
}

func reproduceRead(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// agreesWithPage checks each claim against its row on the paper's page: claim, place,
// published, ours and verdict. A verdict that is sure there must be the same now,
// whichever it is. One that is marked as close may turn, but its value may not move far.
func agreesWithPage(t *testing.T, r reproduced) {
	t.Helper()
	_, section, _ := strings.Cut(reproduceRead(t, "..", "docs", "validation", "papers-"+path.Dir(r.ID)+".md"), "### "+r.ID+"\n")
	section, _, _ = strings.Cut(section, "###")
	var rows [][]string
	for line := range strings.Lines(strings.NewReplacer(`\`, "", "&lt;", "<", "&gt;", ">").Replace(section)) {
		if row := strings.Split(strings.Trim(line, "|\n"), " | "); len(row) >= 5 && (strings.HasPrefix(row[4], "reproduced") || strings.HasPrefix(row[4], "differs")) {
			if strings.TrimSpace(row[0]) == "" { // a claim is named only in its first row
				row[0] = rows[len(rows)-1][0]
			}
			rows = append(rows, row)
		}
	}
	if len(r.Claims) == 0 || len(rows) != len(r.Claims)+len(r.LeftOut) {
		t.Fatalf("%s has %d claims and %d left out, and its page has %d", r.ID, len(r.Claims), len(r.LeftOut), len(rows))
	}
	for _, c := range r.Claims {
		name, place, _ := strings.Cut(strings.TrimSuffix(c.Name, "]"), " [")
		at := slices.IndexFunc(rows, func(row []string) bool { return strings.HasPrefix(row[0], " "+name) && row[1] == place })
		if at < 0 {
			t.Fatalf("%s: the page lacks %s", r.ID, c.Name)
		}
		var was, interval float64
		n, _ := fmt.Sscanf(rows[at][3], "%g ± %g", &was, &interval)
		verdict := strings.Fields(rows[at][4])[0]
		if unsure := strings.Contains(verdict, "?"); !unsure && !strings.HasPrefix(verdict, c.Verdict) || unsure && n == 2 && math.Abs(c.Measured-was) > 3*interval {
			t.Errorf("%s: %s is now %g, %s; the page has %s, %s", r.ID, c.Name, c.Measured, c.Verdict, rows[at][3], verdict)
		}
		rows = rows[at+1:]
	}
}

// The cheapest point of Jain's takes a hundred million packets, so that paper has none here.
func TestReproduceSomePointsOfTheOtherPapers(t *testing.T) {
	testkit.Heavy(t)
	for id, place := range map[string]string{"tan/fig4": "count=1", "zhang/table1": "case1 50ms"} {
		agreesWithPage(t, reproduceJSON(t, testkit.Dir(t, nil), id, "--only", place)[0])
	}
}

func TestReproduceQuickOnes(t *testing.T) {
	testkit.Heavy(t)
	dir := testkit.Dir(t, nil)
	ids := []string{"cho/table1", "cho/fig4", "cho/fig7", "cho/fig12", "cho/fig35"}
	all := reproduceJSON(t, dir, append(ids, "--out", "runs")...)
	if len(all) != len(ids) {
		t.Fatalf("got %d results, want %d", len(all), len(ids))
	}
	for _, r := range all {
		agreesWithPage(t, r)
	}
	for file, labels := range map[string][]string{
		"cho-fig35/figures/fig35.svg": {"goodput (Mbit/s)", "a-tcp", "SACK flow"},
		"cho-table1/figures/fig3.svg": {"time (s)", "queue (packets)", "dca-c"},
		"cho-fig4/figures/fig4.svg":   {"FTP flows", "jitter (ms)", "ecn"},
		"cho-fig12/report.html":       {"4.73", "reproduced"},
	} {
		for _, label := range labels {
			if !strings.Contains(reproduceRead(t, dir, "runs", file), label) {
				t.Errorf("%s lacks %q", file, label)
			}
		}
	}
}

func TestReproduceAChangedCopy(t *testing.T) {
	text := testkit.Run(t, testkit.Command(t, t.TempDir(), "reproduce", "cho/fig12", "--show"), 0).Stdout
	dir := testkit.Dir(t, map[string]string{
		"fast.yaml":  strings.Replace(text, "rate: 10Mbit", "rate: 20Mbit", 1),
		"twice.yaml": strings.NewReplacer("rate: 10Mbit", "rate: 20Mbit", "4.73", "9.46", "4.78", "9.56").Replace(text),
	})
	fast := reproduceJSON(t, dir, "fast.yaml", "--out", "run", "--format", "png,pdf")[0].Claims[0]
	if fast.Verdict != "differs" || string(fast.Published) != "4.73" || fast.Measured < 8 {
		t.Errorf("at twice the rate: %+v", fast)
	}
	for file, magic := range map[string]string{"fig12.png": "\x89PNG", "fig12.pdf": "%PDF"} {
		if !strings.HasPrefix(reproduceRead(t, dir, "run", "figures", file), magic) {
			t.Errorf("%s does not begin with %q", file, magic)
		}
	}
	again := reproduceJSON(t, dir, "twice.yaml", "--from", "run")[0].Claims[0]
	if again.Measured != fast.Measured || string(again.Published) != "9.46" {
		t.Errorf("the saved runs, with other claims: %+v", again)
	}
	page := testkit.Run(t, testkit.Command(t, dir, "reproduce", "--from", "run", "--markdown"), 0).Stdout
	if !strings.Contains(page, "testbed reproduce cho/fig12 --set bottleneck.rate=20Mbit") {
		t.Errorf("the page does not own up to the change:\n%s", page)
	}
}

func TestReproduceAcrossExperiments(t *testing.T) {
	dir := testkit.Dir(t, nil)
	short := []string{"--set", "duration=50s", "--set", "repeat=1", "--only", "sack", "--only", "hstcp", "--out", "runs"}
	across := func(r reproduced) bool { return strings.Contains(r.Claims[len(r.Claims)-1].Name, "than at 100 Mbit/s") }
	if both := reproduceJSON(t, dir, append(short, "cho/fig35", "cho/fig33")...); !across(both[0]) {
		t.Errorf("cho/fig35 was not compared with cho/fig33, which ran after it: %+v", both[0])
	}
	testkit.Run(t, testkit.Command(t, dir, "reproduce", "--from", "runs", "--pages", "pages"), 0)
	if !strings.Contains(reproduceRead(t, dir, "pages", "papers.md"), "(papers-cho.md)") || !strings.Contains(reproduceRead(t, dir, "pages", "papers-cho.md"), "than at 100 Mbit/s") {
		t.Error("the overview lacks its link, or the paper's page its claim")
	}
	if err := os.RemoveAll(filepath.Join(dir, "runs", "cho-fig33")); err != nil {
		t.Fatal(err)
	}
	reproduceJSON(t, dir, append(short, "cho/fig33", "--set", "bottleneck.buffer=20p")...)
	text := testkit.Run(t, testkit.Command(t, dir, "reproduce", "cho/fig35", "--from", "runs"), 0).Stdout
	if across(reproduceJSON(t, dir, "cho/fig35", "--from", "runs")[0]) || !strings.Contains(text, "compare it with cho/fig33") {
		t.Errorf("it was compared with a run of other settings:\n%s", text)
	}
}

// A Reno cycle on this path lasts over ten seconds, so 50 s cannot hold ten; at 5 Mbit/s a run holds dozens.
func TestReproduceOwnsUpToUnsettledRuns(t *testing.T) {
	dir := testkit.Dir(t, nil)
	page := func(args ...string) string {
		return testkit.Run(t, testkit.Command(t, dir, append([]string{"reproduce", "--markdown"}, args...)...), 0).Stdout
	}
	short := strings.Join(strings.Fields(page("cho/fig33", "--only", "sack", "--set", "duration=50s", "--set", "repeat=1", "--out", "short")), " ")
	if !strings.Contains(short, "UNSETTLED at 1 of 1 steady point") || !strings.Contains(short, "runs are unsettled at 1 of 1") {
		t.Errorf("the page hides that the run was too short:\n%s", short)
	}
	if long := page("cho/table1", "--out", "long"); strings.Contains(strings.ToLower(long), "unsettled") {
		t.Errorf("the page doubts settled runs:\n%s", long)
	}
}

// Where a paper allows two readings, the default gives its result and the other does not.
func TestReproduceReadings(t *testing.T) {
	testkit.Heavy(t)
	for claim, c := range map[string]struct {
		args  []string
		other string
	}{
		"group's goodput over the standard flow's [tcp-p k=9]": {
			[]string{"cho/fig13", "--only", "tcp-p k=9", "--set", "repeat=4"},
			"cases=[{name: tcp-p, set: {flows.group.cc: tcp-p, flows.group.count: 10, flows.group.params: {k: $k, growth: smooth}}}]",
		},
		"stolen by TUBE [tube count=10]": {
			[]string{"tan/fig6", "--only", "tube count=10", "--set", "windows=", "--set", "duration=150s"}, "flows.fast.params.sample=mean",
		},
	} {
		for want, args := range map[string][]string{"reproduced": c.args, "differs": append(c.args, "--set", c.other)} {
			got := reproduceJSON(t, testkit.Dir(t, nil), args...)[0].Claims[0]
			if got.Name != claim || got.Verdict != want {
				t.Errorf("%q: %+v; want %q %s", args, got, claim, want)
			}
		}
	}
}

func TestReproduceInParts(t *testing.T) {
	dir := testkit.Dir(t, nil)
	run := func(args ...string) testkit.Outcome { return testkit.Run(t, testkit.Command(t, dir, args...), 0) }
	whole := reproduceJSON(t, dir, "cho/table1", "--out", "whole")

	run("reproduce", "cho/table1", "--only", "ecn", "--out", "parts")
	if log := run("reproduce", "cho/table1", "--out", "parts").Stderr; !strings.Contains(log, "10 of 40 runs are finished") {
		t.Errorf("the finished runs were not kept:\n%s", log)
	}
	run("reproduce", "cho/table1", "--shard", "1/2", "--out", "one")
	run("reproduce", "cho/table1", "--shard", "2/2", "--out", "two")
	run("merge", "one", "two", "--out", "merged")
	for _, from := range []string{"parts", "merged"} {
		if got := reproduceJSON(t, dir, "--from", from); !reflect.DeepEqual(got, whole) {
			t.Errorf("%s gives %+v, and one go gives %+v", from, got, whole)
		}
	}
}

func TestReproduceBadInput(t *testing.T) {
	dir := testkit.Dir(t, map[string]string{"plain.yaml": "flows: [{cc: reno}]"})
	for args, want := range map[string]string{
		"":                             "reproduce what?",
		"cho/fig333":                   `did you mean "cho/fig33"`,
		"plain.yaml":                   "no paper block",
		"cho --show":                   "one experiment",
		"cho/fig33 --only hstpc":       `did you mean "hstcp"`,
		"cho/fig33 --format gif":       "svg, png, pdf",
		"cho/fig33 --engine ns":        "--engine",
		"cho --set flows.ftp.count=3":  "(in cho/fig11)",
		"jain --engine live":           "simulated",
		"--from . --set repeat=1":      "run nothing",
		"cho/fig33 --from nowhere":     "no such directory",
		"cho/fig12 --out plain.yaml/x": "plain.yaml",
	} {
		out := testkit.Run(t, testkit.Command(t, dir, strings.Fields("reproduce "+args)...), 2)
		if !strings.Contains(out.Stderr, want) {
			t.Errorf("reproduce %s: got %q, want %q in it", args, out.Stderr, want)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("bad input left %d files behind", len(entries)-1)
	}
}
