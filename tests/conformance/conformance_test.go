package conformance

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

// causes reads differences.txt, by the test case's name.
func causes(t *testing.T, suite string) map[string]string {
	t.Helper()
	known := map[string]string{}
	for _, fields := range lines(t, "differences.txt") {
		for name := range strings.FieldsSeq(fields[0]) {
			if name, ok := strings.CutPrefix(name, suite+":"); ok {
				known[name] = fields[1]
			}
		}
	}
	return known
}

// check wants a row to have a cause if it differs, and else none.
func (r row) check(t *testing.T, known map[string]string) {
	t.Helper()
	t.Log(r)
	switch cause := known[r.name()]; {
	case len(r.findings) == 0:
		t.Errorf("%s has nothing to compare", r.name())
	case r.verdict() == differs && cause == "":
		t.Errorf("%s differs from Linux, and differences.txt has no cause", r.name())
	case r.verdict() != differs && cause != "":
		t.Errorf("%s does not differ from Linux; take it out of differences.txt", r.name())
	}
}

// A table is the rows of a suite, and the causes of those that differ.
type table struct {
	rows  []row
	known map[string]string
}

// judgeAll judges the cases of a suite. With -v it prints Linux's values against ours.
// The test ends here if -run chose some cases, or some could not be judged.
func judgeAll(t *testing.T, suite string, cases []testCase) table {
	linux := measured(t, suite+".csv")
	all := table{make([]row, len(cases)), causes(t, suite)}
	t.Run(suite, func(t *testing.T) {
		for i, c := range cases {
			t.Run(c.name(), func(t *testing.T) {
				t.Parallel()
				if linux[c.name()].seeds == nil {
					t.Fatalf("%s.csv has no run of it; run scripts/conformance.sh %[1]s", suite)
				}
				all.rows[i] = judge(t, c, linux[c.name()])
				all.rows[i].check(t, all.known)
			})
		}
	})
	if slices.ContainsFunc(all.rows, func(r row) bool { return r.findings == nil }) {
		t.SkipNow()
	}
	return all
}

func TestSimAgreesWithLinuxAsTheManualSays(t *testing.T) {
	testkit.Heavy(t)
	all, fresh := judgeAll(t, "linux", testCases(t, "paths.txt")), judgeAll(t, "fresh", testCases(t, "fresh.txt"))
	if n := all.verdicts(); n[agrees] < 19*n[differs] {
		t.Errorf("95%% of the cases that are judged must agree. %s", all.total())
	}
	testkit.Generated(t, "../../docs/validation/linux.md", "\n## The table\n"+all.counts()+all.exceptions()+
		"\n## New paths\n\n"+fresh.total()+fresh.exceptions()+"\n## What a real host adds\n"+besideLive(t, all))
}

// besideLive sets Linux in real time beside Linux in virtual time, and sim.
func besideLive(t *testing.T, all table) string {
	live := measured(t, "live.csv")
	text := "\n| case | metric | Linux, live | Linux, `--kernel` | `sim` |\n| --- | --- | --- | --- | --- |\n"
	for _, r := range all.rows {
		for _, f := range r.findings {
			if values := live[r.name()].metrics[f.metric]; values != nil {
				text += fmt.Sprintf("| %s | `%s` | %.3g ± %.2g | %.3g | %.3g |\n", r.name(), f.metric, mean(values), hostNoise(values, nil), f.linux, f.ours)
			}
		}
	}
	return text
}

// The runs of user.csv are of the user stack on the wire. Where they differ from
// Linux's they need a cause, and today's code must still give them, or they no longer speak for it.
func TestUserStackAgreesWithLinux(t *testing.T) {
	testkit.Heavy(t)
	linux, user, known := measured(t, "live.csv"), measured(t, "user.csv"), causes(t, "user")
	verdicts := map[verdict]int{}
	for _, c := range testCases(t, "paths.txt") {
		recorded := user[c.name()]
		if len(recorded.seeds) == 0 {
			continue
		}
		r := compare(c, linux[c.name()], recorded, hostNoise)
		r.check(t, known)
		verdicts[r.verdict()]++
		if today := compare(c, recorded, simulate(t, c, recorded.seeds, 0), bothNoises); today.verdict() == differs {
			t.Errorf("user.csv against sim: %v\nIf the TCP has changed, run scripts/conformance.sh user", today)
		}
	}
	if t.Log(verdicts); verdicts[agrees] == 0 {
		t.Error("no case of the user stack was judged")
	}
	const leastUserCases = 10
	if n := verdicts[agrees] + verdicts[notJudged]; n < leastUserCases {
		t.Errorf("only %d cases of the user stack do not differ, not %d; run scripts/conformance.sh user", n, leastUserCases)
	}
}

func (all table) verdicts() (n [differs + 1]int) {
	for _, r := range all.rows {
		n[r.verdict()]++
	}
	return n
}

func (all table) total() string {
	n, paths := all.verdicts(), map[string]bool{}
	for _, r := range all.rows {
		paths[r.path] = true
	}
	return fmt.Sprintf("Of %d cases on %d paths, %d agree, %d differ, and %d are not judged.\n", len(all.rows), len(paths), n[agrees], n[differs], n[notJudged])
}

// counts gives the verdicts by algorithm.
func (all table) counts() string {
	counts := map[string][differs + 1]int{}
	for _, r := range all.rows {
		group := "`" + r.cc + "`"
		if strings.HasPrefix(r.path, "qdisc-") {
			group = "qdiscs"
		}
		n := counts[group]
		n[r.verdict()]++
		counts[group] = n
	}
	text := "\n" + all.total() + "\n| | agree | differ | not judged |\n| --- | --- | --- | --- |\n"
	for _, group := range slices.Sorted(maps.Keys(counts)) {
		n := counts[group]
		text += fmt.Sprintf("| %s | %d | %d | %d |\n", group, n[agrees], n[differs], n[notJudged])
	}
	return text
}

// exceptions lists the cases that differ, with their causes, and names those that are not judged.
func (all table) exceptions() (text string) {
	var noisy []string
	for _, r := range all.rows {
		if r.verdict() == notJudged {
			noisy = append(noisy, r.name())
		}
		cause := all.known[r.name()]
		for _, f := range r.findings {
			if f.verdict() == differs {
				text += fmt.Sprintf("| %s | `%s` | %.3g | %.3g | %s |\n", r.name(), f.metric, f.linux, f.ours, cause)
				cause = "The same"
			}
		}
	}
	if text != "" {
		text = "\n| case that differs | metric | Linux | `sim` | cause |\n| --- | --- | --- | --- | --- |\n" + text
	}
	if noisy != nil {
		text += "\nNot judged: " + strings.Join(noisy, ", ") + ".\n"
	}
	return text
}
