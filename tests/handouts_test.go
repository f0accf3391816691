//go:build linux

package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"testbed/internal/testkit"
)

var (
	// A block of commands, and before it the heading of a design task if it is that task's first.
	handoutBlock  = regexp.MustCompile("(?s)(## Design\n[^#]*?)?```sh\n(.*?)```")
	cursorControl = regexp.MustCompile(`\x1b\[[0-9;?]*[A-Za-z]|\r`)
)

// TestHandouts runs the commands of the hand-outs in order, in one folder and an
// 80-column terminal, as a student would; then those of the instructors' page, and of
// the page on writing an algorithm. A design task must fail until it is solved.
func TestHandouts(t *testing.T) {
	testkit.Need(t, "script")
	testkit.Need(t, "python3")
	testkit.Need(t, "zsh")
	labs, _ := filepath.Glob("../docs/course/labs/[0-9]*.md")
	if len(labs) < 10 {
		t.Fatalf("found only %v", labs)
	}
	for _, pages := range [][]string{labs, {"../docs/course/teaching.md"}, {"../docs/guides/writing-an-algorithm.md"}} {
		dir := testkit.Dir(t, nil)
		for _, folder := range []string{"labs", "answers"} {
			if err := os.CopyFS(filepath.Join(dir, folder), os.DirFS("../docs/course/"+folder)); err != nil {
				t.Fatal(err)
			}
		}
		// In place of a browser, this presses Ctrl-C in "testbed view".
		if err := os.WriteFile(filepath.Join(dir, "xdg-open"), []byte("#!/bin/sh\nkill -INT $PPID\n"), 0o755); err != nil {
			t.Fatal(err)
		}
		for _, page := range pages {
			t.Run(filepath.Base(page), func(t *testing.T) { handoutPage(t, dir, page) })
		}
	}
}

func handoutPage(t *testing.T, dir, page string) {
	text, err := os.ReadFile(page)
	blocks := handoutBlock.FindAllStringSubmatch(string(text), -1)
	if len(blocks) == 0 {
		t.Fatalf("the page has no commands (%v)", err)
	}
	for _, block := range blocks {
		t.Run("", func(t *testing.T) {
			script, status := block[2], 0
			if block[1] != "" {
				status = 1
			}
			if strings.Contains(page, "labs") && strings.Contains(script, "#") {
				t.Error("an interactive zsh takes no comments")
			}
			out := handoutRun(t, dir, strings.ReplaceAll(script, " # fails\n", " && exit 9 || test $? = 1\n"), status)
			for line := range strings.SplitSeq(cursorControl.ReplaceAllString(out, ""), "\n") {
				if utf8.RuneCountInString(line) > 80 {
					t.Errorf("wider than the terminal: %s", line)
				}
			}
		})
	}
}

// handoutRun gives what the commands show. It uses zsh, which refuses more than
// bash does, such as a pattern that is not quoted; bash checks only the syntax.
func handoutRun(t *testing.T, dir, script string, status int) string {
	root, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	env := append(os.Environ(), "TESTBED="+root, "PATH="+dir+":"+filepath.Dir(testkit.Binary(t))+":"+os.Getenv("PATH"),
		"BROWSER=xdg-open", "TERM=xterm", "SHELL=/bin/sh")
	shell := func(script string) *exec.Cmd {
		cmd := exec.Command("script", "-qec", `stty cols 80 rows 24 && bash -nc "$BLOCK" && zsh -fec "$BLOCK"`, os.DevNull)
		cmd.Dir, cmd.Env = filepath.Join(dir, "labs"), slices.Concat(env, []string{"BLOCK=" + script})
		return cmd
	}
	switch {
	case strings.Contains(script, "testbed lab "):
		testkit.Need(t, "iperf3")
		testkit.Need(t, "ping")
		testkit.Live(t)
		env = append(env, "TMPDIR="+dir, "TESTBED_CONTROL=") // apart from any lab of the user's own
		t.Cleanup(func() { _ = shell("testbed lab down").Run() })
	case strings.Contains(script, "bpf:"):
		testkit.NeedRoot(t)
		testkit.Need(t, "clang")
		testkit.Live(t)
	case strings.Contains(script, "10-transport.yaml"):
		testkit.Live(t)
	default:
		testkit.Heavy(t)
	}
	return testkit.Run(t, shell(script), status).Stdout
}
