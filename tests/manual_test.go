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
	// manualBlock matches a fenced block: the file that the text before it
	// says to save it as, if any; its language; whether it fails; and its lines.
	manualBlock = regexp.MustCompile("(?ms)(?:[Ss]ave\\s+this\\s+as\\s+`([^`]+)`[^`:]*:\n\n)?^```(\\w*)( fails)?\n(.*?)^```")
	statesNeeds = regexp.MustCompile(`(?m)^# Needs `)
	// notForATest matches commands that change the machine, or take minutes.
	notForATest   = regexp.MustCompile(`sudo |scripts/|go (test|install) |testbed bridge eth|--all|--slurm|--kernel|--outside`)
	inRealTime    = regexp.MustCompile(`testbed (lab|shell|doctor)|--engine live|bpf:|10-transport.yaml`)
	cursorControl = regexp.MustCompile(`\x1b\[[0-9;?]*[A-Za-z]|\r`)
)

// TestCommandsInTheDocs runs every shell block of the manual, except those with
// a line that begins "# Needs". A page's blocks run in order, in a folder of
// their own and an 80-column terminal. A block marked "sh fails" must end with
// exit status 1.
func TestCommandsInTheDocs(t *testing.T) {
	pages, _ := filepath.Glob("../docs/*/*.md")
	handouts, _ := filepath.Glob("../docs/course/labs/*.md")
	if len(pages) < 30 || len(handouts) < 10 {
		t.Fatalf("found only %v and %v", pages, handouts)
	}
	for _, page := range slices.Concat([]string{"../README.md"}, pages, handouts) {
		t.Run(filepath.Base(page), func(t *testing.T) { followPage(t, page) })
	}
}

func followPage(t *testing.T, page string) {
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	home := testkit.Dir(t, nil)
	// In place of a browser, this presses Ctrl-C in "testbed view".
	if err := os.WriteFile(filepath.Join(home, "xdg-open"), []byte("#!/bin/sh\nkill -INT $PPID\n"), 0o755); err != nil {
		t.Fatal(err)
	}
	dir, forBeginners := home, strings.Contains(page, "/start/")
	if strings.Contains(page, "/labs/") || strings.HasSuffix(page, "/teaching.md") {
		dir, forBeginners = filepath.Join(home, "labs"), true
		if err := os.CopyFS(home, os.DirFS("../docs/course")); err != nil {
			t.Fatal(err)
		}
	}
	for _, block := range manualBlock.FindAllStringSubmatch(string(text), -1) {
		file, language, fails, lines := block[1], block[2], block[3] != "", block[4]
		switch {
		case file != "":
			if err := os.WriteFile(filepath.Join(dir, file), []byte(lines), 0o644); err != nil {
				t.Fatal(err)
			}
		case language != "sh" && language != "bash", statesNeeds.MatchString(lines):
		case notForATest.MatchString(lines):
			t.Errorf("a test cannot run this block, so begin it with a line \"# Needs ...\":\n%s", lines)
		case forBeginners && strings.Contains(lines, "#"):
			t.Errorf("an interactive zsh takes no comments:\n%s", lines)
		default:
			t.Run("", func(t *testing.T) {
				for line := range strings.SplitSeq(runBlock(t, home, dir, lines, fails), "\n") {
					if forBeginners && utf8.RuneCountInString(line) > 80 {
						t.Errorf("wider than the terminal: %s", line)
					}
				}
			})
		}
	}
}

// runBlock gives what the commands show. It uses zsh, which refuses more than
// bash does, such as a pattern that is not quoted; bash checks only the syntax.
func runBlock(t *testing.T, home, dir, script string, fails bool) string {
	root, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	env := append(os.Environ(), "TESTBED="+root, "PATH="+home+":"+filepath.Dir(testkit.Binary(t))+":"+os.Getenv("PATH"),
		"BROWSER=xdg-open", "TERM=xterm", "SHELL=/bin/sh")
	shell := func(script string) *exec.Cmd {
		cmd := exec.Command("script", "-qec", `stty cols 80 rows 24 && bash -nc "$BLOCK" && zsh -fec "$BLOCK"`, os.DevNull)
		cmd.Dir, cmd.Env = dir, slices.Concat(env, []string{"BLOCK=" + script})
		return cmd
	}
	testkit.Need(t, "script")
	testkit.Need(t, "zsh")
	for word, tool := range map[string]string{".py": "python3", ".c": "clang", "iperf3": "iperf3", "ping": "ping"} {
		if regexp.MustCompile(regexp.QuoteMeta(word) + `\b`).MatchString(script) {
			testkit.Need(t, tool)
		}
	}
	if strings.Contains(script, "bpf:") {
		testkit.NeedRoot(t)
	}
	if inRealTime.MatchString(script) {
		testkit.Live(t)
	} else {
		testkit.Heavy(t)
	}
	if strings.Contains(script, "testbed lab ") {
		env = append(env, "TMPDIR="+home, "TESTBED_CONTROL=") // apart from any lab of the user's own
		t.Cleanup(func() { _ = shell("testbed lab down").Run() })
	}
	status := 0
	if fails {
		status = 1
	}
	return cursorControl.ReplaceAllString(testkit.Run(t, shell(script), status).Stdout, "")
}
