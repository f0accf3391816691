package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

func TestTheStudyGoesFromOneFileToAPaper(t *testing.T) {
	files := map[string]string{}
	for _, name := range []string{"a-tcp.yaml", "paper.tex"} {
		text, err := os.ReadFile("../examples/study/" + name)
		if err != nil {
			t.Fatal(err)
		}
		files[name] = string(text)
	}
	files["renamed.yaml"] = strings.ReplaceAll(files["a-tcp.yaml"], "Link use", "Utilization")
	dir := testkit.Dir(t, files)
	want := func(text string, status int, line string) {
		t.Helper()
		if out := testkit.Run(t, testkit.Command(t, dir, strings.Fields(line)...), status); !strings.Contains(out.Stdout+out.Stderr, text) {
			t.Errorf("%s: no %q in\n%s%s", line, text, out.Stdout, out.Stderr)
		}
	}
	const short = " --engine sim --out runs --time 3s --repeat 2"
	want("│ CUBIC │ Drop-tail │", 0, "run a-tcp.yaml"+short)
	want("Utilization (%)", 0, "run renamed.yaml --resume"+short)
	want(`did you mean "shares"`, 2, "report runs --export tex --name shared")
	want("is a figure; add svg, png or pdf", 2, "report runs --export tex --name goodput")
	want("UNSETTLED", 0, "report runs --export pdf,tex --name goodput --name shares --out .")
	if written, _ := filepath.Glob(filepath.Join(dir, "[^.]*.*")); len(written) != len(files)+2 {
		t.Errorf("want two new files, and found %q", written)
	}
	latex := exec.CommandContext(t.Context(), testkit.Need(t, "pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex")
	latex.Dir = dir
	out, err := latex.CombinedOutput()
	labels, _ := os.ReadFile(filepath.Join(dir, "paper.aux"))
	if err != nil || !strings.Contains(string(labels), "{tab:shares}") {
		t.Errorf("%v:\n%s", err, out)
	}
}
