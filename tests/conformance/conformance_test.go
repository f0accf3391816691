package conformance

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

const (
	leastAgree     = 0.95 // of the test cases
	leastRuns      = 3    // for an interval: that of two is so wide that anything would agree
	leastUserPaths = 10
	shortStride    = 11 // -short takes one test case in so many
)

// A row is how one test case came out.
type row struct {
	testCase
	findings []finding
}

func (r row) agrees() bool {
	return !slices.ContainsFunc(r.findings, func(f finding) bool { return !f.agrees() })
}

func (r row) String() string {
	text := fmt.Sprintf("%-26s", r.name())
	for _, f := range r.findings {
		text += " | " + f.String()
	}
	return text
}

func (f finding) String() string {
	text := fmt.Sprintf("%s %.4g%s against %.4g", strings.TrimPrefix(f.metric, "flows."), f.linux, f.margin(), f.ours)
	if !f.agrees() {
		text += " (differs)"
	}
	return text
}

// margin is Linux's interval as text, and empty where it has too few runs for one.
func (f finding) margin() string {
	if f.interval == 0 {
		return ""
	}
	return fmt.Sprintf(" ± %.2g", f.interval)
}

// causes reads differences.txt, by the test case's name.
func causes(t *testing.T, prefix string) map[string]string {
	t.Helper()
	known := map[string]string{}
	for _, fields := range lines(t, "differences.txt") {
		for name := range strings.FieldsSeq(fields[0]) {
			if name, ok := strings.CutPrefix(name, prefix); ok {
				known[name] = fields[1]
			}
		}
	}
	return known
}

// With -v it prints the table: Linux's mean and interval, against ours.
func TestSimAgreesWithLinuxAsTheManualSays(t *testing.T) {
	testkit.Heavy(t)
	all, linux, known := testCases(t, "paths.txt"), measured(t, "linux.csv"), causes(t, "sim:")
	var rows []row
	agreed := 0
	for i, c := range all {
		if testing.Short() && i%shortStride != 0 {
			continue
		}
		t.Run(c.name(), func(t *testing.T) {
			theirs := linux[c.name()]
			if len(theirs.seeds) == 0 {
				t.Fatal("linux.csv has no run of it; run scripts/conformance.sh")
			}
			r := row{c, compare(theirs, simulate(t, c, theirs.seeds))}
			if rows = append(rows, r); r.check(t, known) {
				agreed++
			}
		})
	}
	if len(rows) < len(all) {
		return // -run or -short chose some, or they have failed
	}
	if float64(agreed) < leastAgree*float64(len(rows)) {
		t.Errorf("only %d of %d cells agree", agreed, len(rows))
	}
	testkit.Generated(t, "../../docs/validation/linux.md", summary(rows, known))
}

// The runs of user.csv are of the user stack on the wire. They must agree with
// Linux's, and today's code must still give them, or they no longer speak for it.
func TestUserStackAgreesWithLinux(t *testing.T) {
	linux, user, known := measured(t, "linux.csv"), measured(t, "user.csv"), causes(t, "user:")
	agreed := map[string]bool{}
	for _, c := range testCases(t, "paths.txt") {
		recorded := user[c.name()]
		if len(recorded.seeds) < leastRuns {
			continue
		}
		if (row{c, compare(linux[c.name()], recorded)}).check(t, known) {
			agreed[c.path] = true
		}
		if today := (row{c, compare(recorded, simulate(t, c, recorded.seeds))}); !today.agrees() {
			t.Errorf("user.csv against sim: %v\nIf the TCP has changed, run STACK=user scripts/conformance.sh", today)
		}
	}
	if len(agreed) < leastUserPaths {
		t.Errorf("the user stack agreed on %d paths, not %d; run STACK=user scripts/conformance.sh", len(agreed), leastUserPaths)
	}
}

// check reports whether the row agrees. It must have a cause if not, and else none.
func (r row) check(t *testing.T, known map[string]string) bool {
	t.Helper()
	t.Log(r)
	switch cause := known[r.name()]; {
	case len(r.findings) == 0:
		t.Errorf("%s has nothing to compare", r.name())
	case !r.agrees() && cause == "":
		t.Errorf("%s differs from Linux, and differences.txt has no cause", r.name())
	case r.agrees() && cause != "":
		t.Errorf("%s agrees with Linux; take it out of differences.txt", r.name())
	}
	return r.agrees()
}

// summary counts the test cases by algorithm, and lists those that differ.
func summary(rows []row, known map[string]string) string {
	type count struct{ cells, agree int }
	counts, paths := map[string]count{}, map[string]bool{}
	var total count
	var differing strings.Builder
	for _, r := range rows {
		group := "`" + r.cc + "`"
		if strings.HasPrefix(r.path, "qdisc-") {
			group = "qdiscs"
		}
		n := counts[group]
		n.cells++
		if total.cells++; r.agrees() {
			n.agree++
			total.agree++
		}
		counts[group], paths[r.path] = n, true
		for _, f := range r.findings {
			if !f.agrees() {
				fmt.Fprintf(&differing, "| %s | `%s` | %.3g%s | %.3g | %s |\n", r.name(), f.metric, f.linux, f.margin(), f.ours, known[r.name()])
			}
		}
	}
	text := fmt.Sprintf("\nOn %d paths, %d of %d cells agree.\n\n| | cells | agree |\n| --- | --- | --- |\n", len(paths), total.agree, total.cells)
	for _, group := range slices.Sorted(maps.Keys(counts)) {
		text += fmt.Sprintf("| %s | %d | %d |\n", group, counts[group].cells, counts[group].agree)
	}
	return text + "\n| cell that differs | metric | Linux | `sim` | cause |\n| --- | --- | --- | --- | --- |\n" + differing.String()
}
