package experiments_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"testbed/examples"
	"testbed/experiments"
	"testbed/internal/testkit"
	"testbed/results"
)

// moduleDir makes a folder with an experiment of one entry, and the two modules.
func moduleDir(t *testing.T, entry, more string) string {
	testkit.Need(t, "clang")
	testkit.Need(t, "wasm-ld")
	return testkit.Dir(t, map[string]string{"tcp_probe.c": string(savedFile(t, "testdata/tcp_probe.c")), "tcp_mine.c": mineWith("", ""),
		"e.yaml": plainPath + more + "\nflows: [{name: f, " + entry + "}]"})
}

func mineWith(old, now string) string {
	return strings.Replace(string(examples.Starter("tcp_mine.c")), old, now, 1)
}

func write(t *testing.T, dir, name, text string) {
	t.Helper()
	file := filepath.Join(dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o777), os.WriteFile(file, []byte(text), 0o777)); err != nil {
		t.Fatal(err)
	}
}

func ranFiles(t *testing.T, dir, out string) *results.Summary {
	t.Helper()
	summary, err := runFiles(t, dir, out, false)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func refuses(t *testing.T, dir, pattern string) {
	t.Helper()
	if _, err := runFiles(t, dir, "out", false); !errors.Is(err, experiments.ErrBadInput) || !regexp.MustCompile(pattern).MatchString(err.Error()) {
		t.Errorf("got %v, want bad input like %s", err, pattern)
	}
}

// lineOf returns the number of the first line that has a text.
func lineOf(source, text string) int {
	before, _, _ := strings.Cut(source, text)
	return 1 + strings.Count(before, "\n")
}

// Two runs that make the mistake go side by side, after two that do not.
func TestAMistakeInARunningModuleIsNamedWithItsLineAndTime(t *testing.T) {
	source := string(savedFile(t, "testdata/tcp_probe.c"))
	for mistake, cause := range map[string]string{
		"divide": "division by zero", "div64": "division by zero", "helper": "division by zero: .*tcp_cong_avoid_ai",
		"nil": "NULL pointer: a write", "wild": "bad pointer", "freed": "bad pointer: a read of memory that was freed", "twice": "bad pointer: kfree",
		"array": "overrun: index 4", "heap": "overrun", "global": "overrun", "private": "overrun",
		"while": "endless loop", "for": "endless loop", "goto": "endless loop", "recurse": ".*recursion",
		"bug": `BUG_ON\(four > 3\)`, "window": "the window was set to 0",
	} {
		t.Run(mistake, func(t *testing.T) {
			line := lineOf(source, `IF("`+mistake+`")`)
			if mistake == "recurse" { // an overflow leaves no trace of the calls
				line = lineOf(source, "u32 probe_ssthresh(")
			}
			dir := moduleDir(t, "cc: tcp_probe.c", "repeat: 2\nsweep: {flows.f.params.mistake: [none, "+mistake+"]}")
			refuses(t, dir, fmt.Sprintf(`at 0\.\d+s: flows.f: \S*tcp_probe.c:%d: %s(?s).*f: loss \d+`, line, cause))
			if kept, _ := filepath.Glob(filepath.Join(dir, "out/runs/point001-*/run.json")); len(kept) == 0 {
				t.Error("no run of the sound point was kept")
			}
		})
	}
}

func TestAModuleThatCannotBeBuiltOrLoadedIsRefused(t *testing.T) {
	const statement = "ca->reductions++;"
	at := fmt.Sprintf(`tcp_mine.c:%d: `, lineOf(mineWith("", ""), statement))
	for _, c := range []struct{ old, now, want string }{
		{statement, "ca->reductions +;", at + "expected expression"},
		{statement, "tcp_send_fin(sk);", at + "implicit declaration of function 'tcp_send_fin'(?s).*--kernel"},
		{statement, "void tcp_send_fin(struct sock *); tcp_send_fin(sk);", at + "undefined symbol 'tcp_send_fin'"},
		{statement, "ca->reductions = tcp_sk(sk)->urg_seq;", at + "no member named 'urg_seq'"},
		{statement, "tcp_sk(sk)->snd_nxt = 0;", at + ".*'snd_nxt'"},
		{statement, "mine_init(ca);", at + "incompatible pointer types"},
		{"<net/tcp.h>", "<stdio.h>", `tcp_mine.c:\d+: 'stdio.h' file not found`},
		{"u32 reductions;", "u32 reductions, history[200];", `tcp_mine.c:\d+: BUILD_BUG_ON.*ICSK_CA_PRIV_SIZE`},
		{".undo_cwnd", "// .undo_cwnd", `tcp_mine.c:\d+: mine has no undo_cwnd`},
	} {
		dir := moduleDir(t, "cc: tcp_mine.c", "")
		write(t, dir, "tcp_mine.c", mineWith(c.old, c.now))
		refuses(t, dir, c.want)
	}
	dir := moduleDir(t, "cc: tcp_probe.c", "")
	write(t, dir, "tcp_probe.c", strings.Replace(string(savedFile(t, dir, "tcp_probe.c")), "table[4]", "table[200]", 1))
	refuses(t, dir, `tcp_probe.c:\d+: overrun: the private struct has 8\d\d bytes`)
	for params, want := range map[string]string{
		"smal: 1": `params.smal: .*did you mean "small"`, "small: 256": "256 is out of range", "big: -1": "-1 is out of range",
		"big: 0.5": `"0.5" is not a valid value`, "loud: maybe": "type bool", "steps: '1,2,3,4'": "too long",
	} {
		refuses(t, moduleDir(t, "cc: tcp_probe.c, params: {"+params+"}", ""), want)
	}
	refuses(t, moduleDir(t, "cc: tcp_mine.c, params: {beta: 1025}", ""), "init function failed with error -34")
}

func TestAModuleTakesParamsPrintsAndIsTraced(t *testing.T) {
	dir := moduleDir(t, "cc: tcp_probe.c, params: {big: 10000000000, small: 0x10, loud: true, steps: '5,-6'}", "")
	metrics := ranFiles(t, dir, "a").Runs[0].Metrics
	for name, want := range map[string]float64{"negative": -5, "low": 6, "high": 300, "wide": 1 << 40, "inner_seven": 7, "most": 99} {
		testkit.Near(t, name, metrics["flows.f.vars."+name]/want, 1, 1e-9)
	}
	log := savedFile(t, dir, "a/runs/*/algorithm.log")
	// The date is that of date -ud @1709210096.
	want := `^0\.0\d+ f: params 10000000000 16 1, 2 steps to -6\n.* order 431, sum 8, date 2024-02-29 12:34:56\n` +
		`.* long 1099511627776, root 100000, power 128\n.* freed 2\n.* loss \d+\n`
	if !regexp.MustCompile(want).Match(log) {
		t.Errorf("the log is\n%s\nwant %s", log, want)
	}
	if ranFiles(t, dir, "b"); !bytes.Equal(log, savedFile(t, dir, "b/runs/*/algorithm.log")) {
		t.Error("one seed gave two sequences of random numbers")
	}
}

// Reno in C, on the glue's helpers, and Reno in Go share no code but the sender's.
func TestRenoInCAgreesWithRenoInGo(t *testing.T) {
	const lossy = "sweep: {duration: [100s], bottleneck.loss: [0%, 1%], flows.f.tcp.recovery: [rack, sack, newreno]}"
	inC, inGo := ranFiles(t, moduleDir(t, "cc: tcp_mine.c", lossy), "out"), ranFiles(t, moduleDir(t, "cc: reno", lossy), "out")
	for i, point := range inGo.Points {
		want := point.Metrics["goodput_mbps"].Mean
		testkit.Near(t, fmt.Sprint(point.Params), inC.Points[i].Metrics["goodput_mbps"].Mean, want, 0.05*want)
	}
}

func TestAModuleIsBuiltOnceForItsContentAndKeptWithItsHeaders(t *testing.T) {
	testkit.Heavy(t)
	dir := moduleDir(t, "cc: my code/src/tcp mine.c", "")
	clang := testkit.Need(t, "clang")
	write(t, dir, "bin/clang", fmt.Sprintf("#!/bin/sh\necho >>%s/calls\nexec %s \"$@\"\n", dir, clang))
	t.Setenv("PATH", filepath.Join(dir, "bin")+":"+os.Getenv("PATH"))
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	source := "\ufeff#include \"../share.h\"\n" + mineWith("ca->reductions++;", "ca->reductions = SHARE;")
	write(t, dir, "my code/src/tcp mine.c", strings.ReplaceAll(source, "\n", "\r\n"))
	write(t, dir, "my code/share.h", "#include \"deeper/value.h\"\n")
	for i, step := range []struct {
		share  float64
		builds bool
	}{{7, true}, {7, false}, {8, true}, {7, false}} {
		write(t, dir, "calls", "")
		write(t, dir, "my code/deeper/value.h", fmt.Sprintln("#define SHARE", step.share))
		testkit.Near(t, "SHARE", ranFiles(t, dir, fmt.Sprint(i)).Runs[0].Metrics["flows.f.vars.reductions"], step.share, 1e-9)
		if built := len(savedFile(t, dir, "calls")) > 0; built != step.builds {
			t.Errorf("in step %d, whether clang ran is %v", i, built)
		}
	}
	if _, err := runFiles(t, dir, "2", true); !errors.Is(err, experiments.ErrBadInput) || !strings.Contains(err.Error(), "value.h") {
		t.Errorf("resuming with a changed header: %v", err)
	}
	if err := os.RemoveAll(filepath.Join(dir, "my code")); err != nil {
		t.Fatal(err)
	}
	saved := filepath.Join(dir, "2")
	write(t, saved, "e.yaml", string(savedFile(t, saved, results.ExperimentFile)))
	testkit.Near(t, "the saved copy's SHARE", ranFiles(t, saved, "again").Runs[0].Metrics["flows.f.vars.reductions"], 8, 1e-9)
}

func TestClangIsMissing(t *testing.T) {
	dir := moduleDir(t, "cc: tcp_mine.c", "")
	t.Setenv("PATH", t.TempDir())
	if _, err := runFiles(t, dir, "out", false); !errors.Is(err, experiments.ErrUnable) || !strings.Contains(err.Error(), "install the package clang") {
		t.Errorf("got %v", err)
	}
}
