package tests

import (
	"cmp"
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

// gradeWindow is an algorithm that holds its window at the value of an expression.
func gradeWindow(size string) string {
	return "class Algorithm:\n    def on_ack(self, w, ack): w.size = " + size + "\n    def on_loss(self, w, loss): pass\n"
}

// gradeRows reads grades.csv, by submission.
func gradeRows(t *testing.T, dir string) map[string][]string {
	records, err := csv.NewReader(strings.NewReader(readFile(t, dir, "grades.csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	rows := map[string][]string{}
	for _, r := range records[1:] {
		rows[r[1]] = r
	}
	return rows
}

const gradeContest = `let: {submission: reno}
duration: 4s
bottleneck: {rate: 12Mbit}
flows: [{name: s, cc: $submission, tcp: {delayed_ack: false}}]
sweep: {bottleneck.rtt: [49ms, 99ms]}
expect: [flows.s.goodput_mbps > 0.3]
grade: {score: flows.s.goodput_mbps, timeout: 30s}
`

func TestGradeGivesEachItsMark(t *testing.T) {
	testkit.Need(t, "python3")
	dir := testkit.Dir(t, map[string]string{"a.yaml": gradeContest, "partial.yaml": strings.Replace(gradeContest, "timeout: 30s", "failed: 0", 1),
		"negated.yaml": strings.Replace(gradeContest, "flows.s.goodput_mbps, timeout: 30s", "-flows.s.goodput_mbps, failed: 0", 1),
		"typo.yaml":    strings.Replace(gradeContest, "score: flows.s.goodput_mbps", "score: flows.s.goodput", 1)})
	for name, text := range map[string]string{
		"ten.py": "import math\n" + gradeWindow("math.floor(10.5)"), "also ten/x.py": gradeWindow("10"), "=twenty<b>.py": gradeWindow("20"), "two.py": gradeWindow("2"),
		"also ten/README.md": "hello", "math.py": gradeWindow("1 / 0"), "empty.py": "", "syntax.py": "def", "notes.txt": "hello", ".hidden": "x",
	} {
		path := filepath.Join(dir, "class", name)
		if err := cmp.Or(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	out := testkit.Run(t, testkit.Command(t, dir, "grade", "a.yaml", "class", "--out", "out"), 0)
	mentions(t, out.Stdout, "8 submissions, of which 3 passed", "math.py:2: ZeroDivisionError", "empty.py: the file is empty")
	// A window of w segments carries w of them in each RTT of 50 or 100 ms.
	check := func(rows map[string][]string, name, want string, mbps float64) {
		t.Helper()
		if got := rows[name][0] + rows[name][2]; got != want {
			t.Errorf("%s: got %q, want %q", name, rows[name], want)
		}
		if score, err := strconv.ParseFloat(rows[name][3], 64); err == nil || mbps > 0 {
			testkit.Near(t, name, score, mbps, 0.02*mbps)
		}
	}
	const each = 1448 * 8 * (20 + 10) / 2 / 1e6
	rows := gradeRows(t, filepath.Join(dir, "out"))
	check(rows, "'=twenty<b>.py", "1pass", 20*each)
	check(rows, "ten.py", "2pass", 10*each)
	check(rows, "also ten", "2pass", 10*each)
	check(rows, "two.py", "fail", 0)
	for _, name := range []string{"math.py", "empty.py", "syntax.py", "notes.txt"} {
		check(rows, name, "error", 0)
	}
	if page := readFile(t, dir, "out", "leaderboard.html"); !strings.Contains(page, "=twenty&lt;b&gt;.py") || strings.Contains(page, "ZeroDivision") {
		t.Errorf("the leaderboard is:\n%s", page)
	}

	testkit.Run(t, testkit.Command(t, dir, "grade", "partial.yaml", "class/two.py", "--out", "partial"), 0)
	check(gradeRows(t, filepath.Join(dir, "partial")), "two.py", "1fail", 2*1448*8*20/2/1e6)
	mentions(t, testkit.Run(t, testkit.Command(t, dir, "grade", "negated.yaml", "class", "--out", "negated"), 0).Stdout, "grade.failed is more")
	check(gradeRows(t, filepath.Join(dir, "negated")), "empty.py", "4error", 0)
	mentions(t, testkit.Run(t, testkit.Command(t, dir, "grade", "typo.yaml", "class"), 2).Stderr, "typo.yaml:7:", `"flows.s.goodput_mbps"?`)
	mentions(t, testkit.Run(t, testkit.Command(t, dir, "grade", "a.yaml", "class", "--out", "out"), 2).Stderr, "not empty")
}

func TestKeepGoingLetsAPointFailAlone(t *testing.T) {
	testkit.Need(t, "python3")
	dir := testkit.Dir(t, map[string]string{"crash.py": gradeWindow("1 / 0"), "syntax.py": "def",
		"e.yaml": "{duration: 1s, repeat: 2, flows: [{name: s}], sweep: {flows.s.cc: [crash.py, syntax.py, reno]}, expect: [utilization > 0]}"})
	run := []string{"run", "e.yaml", "--engine", "sim", "--json", "--junit", "j.xml"}
	s := runJSON(t, testkit.Command(t, dir, append(run, "--keep-going")...), 1)
	if len(s.Points) != 3 || len(s.Errors()) != 2 || len(s.Points[0].Metrics) > 0 || s.Points[2].Repeats() != 2 {
		t.Fatalf("the summary is %+v", s)
	}
	mentions(t, readFile(t, dir, "j.xml"), `errors="2"`, "ZeroDivisionError", "SyntaxError")
	for name, cause := range map[string]string{"crash.py": "ZeroDivisionError", "syntax.py": "SyntaxError", "absent.py": "absent.py"} {
		testkit.Run(t, testkit.Command(t, dir, append(run, "--set", "flows.s.cc="+name)...), 2)
		mentions(t, readFile(t, dir, "j.xml"), `errors="1"`, cause)
	}
}

func TestKeepGoingPassesOverCThatDoesNotCompile(t *testing.T) {
	testkit.Need(t, "clang")
	testkit.Need(t, "wasm-ld")
	dir := testkit.Dir(t, map[string]string{"broken.c": "int x = ;",
		"e.yaml": "{duration: 1s, flows: [{name: s}], sweep: {flows.s.cc: [broken.c, reno]}}"})
	run := []string{"run", "e.yaml", "--engine", "sim", "--json"}
	s := runJSON(t, testkit.Command(t, dir, append(run, "--keep-going")...), 1)
	if len(s.Points) != 2 || s.Points[1].Repeats() != 1 {
		t.Fatalf("the summary is %+v", s)
	}
	mentions(t, s.Points[0].Error, "broken.c:1:")
	mentions(t, testkit.Run(t, testkit.Command(t, dir, run...), 2).Stderr, "broken.c:1:")
	mentions(t, testkit.Run(t, testkit.Command(t, dir, "check", "e.yaml"), 2).Stderr, "broken.c:1:")
}

func TestCheckFindsAWrongParameterOfAFile(t *testing.T) {
	testkit.Need(t, "python3")
	dir := testkit.Dir(t, nil)
	testkit.Run(t, testkit.Command(t, dir, "init", "mine.py"), 0)
	testkit.Run(t, testkit.Command(t, dir, "check", "--flow", "mine.py"), 0)
	mentions(t, testkit.Run(t, testkit.Command(t, dir, "check", "--flow", "mine.py", "--set", "flows.mine.params.nope=1"), 2).Stderr, "flows.mine.params.nope")
}
