package tests

import (
	"os"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

func TestLinksManualExampleRuns(t *testing.T) {
	page, err := os.ReadFile("../docs/reference/links.md")
	if err != nil {
		t.Fatal(err)
	}
	_, example, _ := strings.Cut(string(page), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	dir := testkit.Dir(t, map[string]string{"e.yaml": example + "windows: {late: {from: 12s, to: 20s}}\n"})
	summary := runJSON(t, testkit.Command(t, dir, "run", "e.yaml", "--engine", "sim", "--json"), 0)
	if got := mean(t, &summary.Points[0], "windows.late.goodput_mbps"); got < 3 || got > 5 {
		t.Errorf("goodput is %g Mbit/s after the link has slowed to 5", got)
	}
}

// The tests that need the kernel's qdiscs are in the directory netem.
func TestLinksNetemShaperNamesWhatItCannotExpress(t *testing.T) {
	testkit.Live(t)
	for want, bottleneck := range map[string]string{"gared": "queue: gared", "trace": "trace: link.txt"} {
		dir := testkit.Dir(t, map[string]string{"link.txt": "1\n", "e.yaml": "{bottleneck: {" + bottleneck + "}, flows: [{name: a, cc: reno}]}"})
		got := testkit.Run(t, testkit.Command(t, dir, "run", "e.yaml", "--shaper", "netem"), 3)
		if !strings.Contains(got.Stderr, want) || !strings.Contains(got.Stderr, "--shaper builtin") {
			t.Errorf("%s\nwant %q and the cure", got.Stderr, want)
		}
	}
}
