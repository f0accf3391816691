package tests

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"testbed/experiments/score"
	"testbed/internal/testkit"
)

func TestScoreCard(t *testing.T) {
	testkit.Heavy(t)
	dir := testkit.Dir(t, nil)
	out := testkit.Run(t, testkit.Command(t, dir, "score", "vegas", "--time", "5s", "--repeat", "2", "--out", "card"), 0)
	if lines := strings.Count(out.Stdout, "\n"); lines > 30 || strings.Count(out.Stdout, "┌") != 1 || strings.Contains(out.Stdout, " - │") {
		t.Errorf("want one full table on one page:\n%s", out.Stdout)
	}
	page, _ := os.ReadFile(filepath.Join(dir, "card", "report.html"))
	if !strings.Contains(string(page), "Score card of vegas") {
		t.Error("the report lacks the card")
	}
	// A late Vegas flow gets no fair share in so short a run.
	plotted := regexp.MustCompile(`<summary>point \d+ \(case=(.*?)\)`).FindAllStringSubmatch(string(page), -1)
	if len(plotted) < 3 || plotted[0][1] != "join/subject" || slices.ContainsFunc(plotted, func(m []string) bool { return !strings.HasSuffix(m[1], "/subject") }) {
		t.Errorf("want the subject's cases, the worst first: %q", plotted)
	}
}

func TestScoreColumnsHoldTheirOwnAlgorithms(t *testing.T) {
	testkit.Heavy(t)
	out := testkit.Run(t, testkit.Command(t, testkit.Dir(t, nil), "score", "tcp-k", "--param", "k=2", "--only", "loss", "--json"), 0)
	var got struct{ Card []score.Line }
	if err := json.Unmarshal([]byte(out.Stdout), &got); err != nil || len(got.Card) != 3 || got.Card[1].Test != "loss-0.1" {
		t.Fatalf("%v:\n%s", err, out.Stdout)
	}
	for column, k := range map[string]float64{"subject": 2, "reno": 1} {
		want := math.Sqrt(k*(4*k-1)/2/0.001) * 1448 * 8 / 0.05 / 1e6 // Cho (2006), eq. 3.16
		testkit.Near(t, column, got.Card[1].Values[column].Mean, want, 0.2*want)
	}
}

func TestScoreCardsCompare(t *testing.T) {
	testkit.Heavy(t)
	dir := testkit.Dir(t, nil)
	for out, b := range map[string]string{"old": "0.125", "same": "0.125", "new": "0.25"} {
		testkit.Run(t, testkit.Command(t, dir, "score", "scalable", "--param", "b="+b, "--only", "loss", "--alone", "--out", out), 0)
	}
	testkit.Run(t, testkit.Command(t, dir, "compare", "old", "same"), 0)
	if out := testkit.Run(t, testkit.Command(t, dir, "compare", "old", "new"), 1); !strings.Contains(out.Stdout, "goodput") {
		t.Errorf("the regression in goodput is not shown:\n%s", out.Stdout)
	}
}

func TestScoreRefusesBadInput(t *testing.T) {
	dir := testkit.Dir(t, nil)
	for args, want := range map[string]string{
		"cubik":                     `did you mean "cubic"`,
		"scalable --param b=2":      "out of range",
		"scalable --param beta=0.1": "no such parameter",
		"scalable --param b":        "NAME=VALUE",
		"reno --only los":           `did you mean "loss"`,
		"reno --time 10":            "--time",
		"reno --repeat 0":           "--repeat",
		"bpf:missing.o":             "missing.o",
	} {
		out := testkit.Run(t, testkit.Command(t, dir, strings.Fields("score "+args)...), 2)
		if t.Log(out.Stderr); !strings.Contains(out.Stderr, want) {
			t.Errorf("score %s: want %q in %s", args, want, out.Stderr)
		}
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left %v behind", left)
	}
}
