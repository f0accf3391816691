package tests

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"testbed/internal/testkit"
	"testbed/results"
)

const smallSweep = `# My own comment.
name: e
duration: 1s
repeat: 2
bottleneck: {rate: 10Mbit}
flows: [cubic, {name: p, ping: 100ms}]
sweep: {bottleneck.buffer: [10, 20]}
`

// A folder is a scratch directory in which testbed is run.
type folder struct {
	*testing.T
	path string
}

func (f folder) testbed(status int, line string, says ...string) testkit.Outcome {
	f.Helper()
	out := testkit.Run(f, testkit.Command(f, f.path, strings.Fields(line)...), status)
	mentions(f.T, strings.Join(strings.Fields(out.Stdout+out.Stderr), " "), says...)
	return out
}

func (f folder) at(name string) string { return filepath.Join(f.path, name) }

func (f folder) must(errs ...error) {
	f.Helper()
	for _, err := range errs {
		if err != nil {
			f.Fatal(err)
		}
	}
}

func (f folder) edit(name, old, replacement string) {
	f.Helper()
	text := readFile(f, f.at(name))
	mentions(f.T, text, old)
	f.must(os.WriteFile(f.at(name), []byte(strings.Replace(text, old, replacement, 1)), 0o644))
}

// files gives the content of every file below a path.
func (f folder) files(name string) map[string]string {
	all := map[string]string{}
	f.must(filepath.WalkDir(f.at(name), func(path string, e fs.DirEntry, err error) error {
		if err == nil && e.Type().IsRegular() && e.Name() != ".lock" {
			all[path] = readFile(f, path)
		}
		return err
	}))
	return all
}

// refuses checks that a command is bad input, and changes no file.
func (f folder) refuses(line string, says ...string) testkit.Outcome {
	f.Helper()
	before := f.files(".")
	out := f.testbed(2, line, says...)
	if !maps.Equal(before, f.files(".")) {
		f.Errorf("%s was refused, but changed a file", line)
	}
	return out
}

func TestAUsersFolderIsNoRunDirectory(t *testing.T) {
	f := folder{t, testkit.Dir(t, map[string]string{"experiment.yaml": smallSweep, "report.html": "mine", "summary.csv": "mine", "invocation.json": `{"format": 1}`,
		"papers.md": "mine", "mine.yaml": smallSweep + "paper: {source: me, claims: [{name: c, measure: utilization, above: 0}]}"})}
	f.testbed(0, "reproduce mine.yaml --out runs/out")
	// A baseline that is kept beside the experiment proves nothing, nor does a folder named runs.
	f.must(os.Link(f.at("runs/out/summary.json"), f.at("summary.json")))
	for _, line := range []string{"run experiment.yaml --engine sim --out .", "run experiment.yaml --engine sim --out . --resume", "run --engine sim --out . --resume",
		"reproduce mine.yaml --out .", "score reno --out . --resume", "merge runs/out --out ."} {
		if out := f.refuses(line, "is not a run directory"); strings.Contains(out.Stderr, "--resume") {
			t.Errorf("%s advises --resume: %s", line, out.Stderr)
		}
	}
	f.refuses("report .", "report.html is not a file that testbed wrote")
	f.refuses("report runs/out --out .", "report.html is not a file that testbed wrote")
	f.refuses("reproduce --from runs/out --pages .", "papers.md is not a file that testbed wrote")
	f.refuses("merge . --out new --partial")
	f.refuses("init", "exists already")
}

func TestNoOutputReplacesAUsersFile(t *testing.T) {
	f := folder{t, testkit.Dir(t, map[string]string{"e.yaml": smallSweep, "empty.xml": "", "sweep.tex": "mine",
		"pytest.xml": `<?xml version="1.0" encoding="utf-8"?><testsuites></testsuites>`})}
	f.must(os.Symlink("e.yaml", f.at("soft.xml")), os.Link(f.at("e.yaml"), f.at("hard.xml")))
	f.testbed(0, "run e.yaml --engine sim --out a --junit empty.xml")
	f.testbed(0, "compare a a --junit empty.xml")
	f.testbed(0, "merge a --out b --junit empty.xml")
	for _, file := range []string{"e.yaml", "soft.xml", "hard.xml", "pytest.xml", "a/summary.json", "a/report.html"} {
		for _, line := range []string{"run e.yaml --engine sim --out c", "compare a a", "merge a --out c"} {
			f.refuses(line+" --junit "+file, file+" is not a file that testbed wrote")
		}
	}
	f.refuses("report a --out b", "another run directory")

	// Exports replace earlier exports, unless those were edited.
	f.testbed(0, "report a --out . --export csv")
	f.testbed(0, "report b --out . --export csv")
	// An early release left no list, and a page without a script.
	began := time.Now().Add(-time.Second)
	f.must(os.Remove(f.at(".testbed.sha256")), os.WriteFile(f.at("report.html"), []byte("<!doctype html><title>b · testbed</title>"), 0o644),
		os.Chtimes(f.at("report.html"), time.Time{}, began.Add(-time.Second)), os.Chtimes(f.at("sweep.tex"), time.Time{}, began.Add(-time.Hour)))
	f.testbed(0, "report b --out . --export csv")
	f.testbed(2, "report b --out . --export tex", "sweep.tex is not")
	f.edit("sweep.csv", "point", "mine")
	f.testbed(2, "report b --out . --export csv", "sweep.csv is not")
	mentions(t, readFile(t, f.at("sweep.csv")), "mine")

	// A link in a run directory leads to files that are not its own.
	f.must(os.Symlink("..", f.at("a/export")), os.Remove(f.at("b/summary.csv")), os.Symlink("../e.yaml", f.at("b/summary.csv")))
	f.refuses("report a --export tex", "sweep.tex is not")
	f.testbed(2, "run b --resume", "summary.csv is not")
	f.must(os.Remove(f.at("b/summary.csv")), os.Link(f.at("e.yaml"), f.at("b/summary.csv")), os.WriteFile(f.at("b/.partial-notes"), nil, 0o644))
	f.edit("b/experiment.yaml", "name: e", "name: e # a note")
	f.testbed(0, "run b --resume")
	if mentions(t, readFile(t, f.at("b/experiment.yaml")), "# a note"); readFile(t, f.at("e.yaml")) != smallSweep || readFile(t, f.at("sweep.tex")) != "mine" || readFile(t, f.at("b/.partial-notes")) != "" {
		t.Error("the experiment was overwritten through a link")
	}
}

func TestADirectoryHoldsOneExperiment(t *testing.T) {
	f := folder{t, testkit.Dir(t, map[string]string{"e.yaml": smallSweep, "link.trace": "1\n2\n"})}
	f.testbed(0, "run e.yaml --engine sim --out whole", "loss_rate") // a sweep's table has a ping's loss
	for _, shard := range []string{"1", "2"} {
		f.testbed(0, "run e.yaml --engine sim --shard "+shard+"/2 --out part"+shard)
		f.edit("part"+shard+"/experiment.yaml", "10Mbit", "40Mbit")
	}
	f.refuses("run part1 --resume", "point001-run01", "bottleneck.rate was 10Mbit, and is 40Mbit")
	f.refuses("merge part1 part2 --out new", "bottleneck.rate was 10Mbit, and is 40Mbit")
	f.edit("part1/experiment.yaml", "rate: 40Mbit", "rate: 10Mbit\n  loss: 1%")
	f.refuses("run part1 --resume", "bottleneck.loss was not set, and is 1%")

	f.must(os.Remove(f.at("whole/invocation.json")), os.RemoveAll(f.at("whole/runs/point002-run02")))
	f.edit("whole/experiment.yaml", "repeat: 2", "repeat: 3")
	f.testbed(0, "merge whole --partial --out merged", "engine sim")
	f.edit("whole/runs/point002-run01/run.json", `"engine": "sim"`, `"engine": "live"`)
	f.refuses("run whole --resume --engine sim", "point002-run01", "made with --engine live")
	f.refuses("merge whole --partial --out new", "point002-run01", "made with --engine live")
	f.testbed(0, "run merged --resume", "2 points of 3 runs each, engine sim")

	f.testbed(0, "run e.yaml --engine sim --set bottleneck.rate= --set bottleneck.trace=link.trace --out traced")
	copies, _ := filepath.Glob(f.at("traced/input-*"))
	f.edit("traced/"+filepath.Base(copies[0]), "2", "4")
	f.refuses("run traced --resume", "link.trace has changed")
}

// Users have directories like these two, so neither may ever be written again.
func TestReleasedDirectoriesResume(t *testing.T) {
	for _, c := range []struct {
		path string
		runs int
	}{{"testdata/interrupted", 2}, {"../results/report/testdata/format1", 4}} {
		f := folder{t, testkit.Dir(t, nil)}
		f.must(os.CopyFS(f.at("old"), os.DirFS(c.path)))
		f.testbed(0, "report old")
		f.must(os.RemoveAll(f.at("old/runs/point002-run01")))
		kept := f.files("old/runs/point001-run01")
		f.testbed(0, "run old --resume")
		f.testbed(0, "merge old --out new")
		s, err := results.Open(f.at("new"))
		if f.must(err); s.Partial || s.Engine != "sim" || len(s.Runs) != c.runs || !maps.Equal(kept, f.files("old/runs/point001-run01")) {
			t.Errorf("%s: %s, with %d runs; want %d, and the first as it was", c.path, s.Scope(), len(s.Runs), c.runs)
		}
	}
}

func TestExportsAndPagesLeaveOtherFilesAlone(t *testing.T) {
	f := folder{t, testkit.Dir(t, nil)}
	f.testbed(0, "run --engine sim --rate 1Mbit --time 1s --flow reno --out a")
	f.must(os.Mkdir(f.at("a/export"), 0o777), os.WriteFile(f.at("a/export/metrics.csv"), []byte("mine"), 0o666))
	f.testbed(2, "report a --export csv", "metrics.csv is not")
	f.must(os.Remove(f.at("a/export/metrics.csv")))
	f.testbed(0, "report a --export csv")
	f.testbed(0, "report a --export csv")
	f.must(os.WriteFile(f.at("e.yaml"), []byte("{duration: 1s, flows: [reno], tables: [{name: summary, columns: {J: jain}}]}"), 0o666))
	f.testbed(0, "run e.yaml --engine sim --out b")
	f.testbed(2, "report b --export csv --name summary --out b", "summary.csv is not")
	f.refuses("compare a a --html a/report.html", "own report")
	f.refuses("compare a a --html x --junit ./x", "its own file")
}
