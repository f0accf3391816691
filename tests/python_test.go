package tests

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

func TestAPythonAlgorithmFromInitToCompare(t *testing.T) {
	testkit.Need(t, "python3")
	dir := testkit.Dir(t, map[string]string{"sweep.yaml": "duration: 2s\nbottleneck: {rate: 2Mbit, rtt: 20ms}\n" +
		"flows: [{name: f, cc: reno}]\nsweep: {flows.f.cc: [reno, code/mine.py]}\n"})
	if err := os.Mkdir(filepath.Join(dir, "code"), 0o777); err != nil {
		t.Fatal(err)
	}
	run := func(status int, line string) testkit.Outcome {
		return testkit.Run(t, testkit.Command(t, dir, strings.Fields(line)...), status)
	}
	run(0, "init code/mine.py")
	run(0, "run sweep.yaml --engine sim --shard 1/2 --out one")
	run(0, "run sweep.yaml --engine sim --shard 2/2 --out two")
	const score = "score code/mine.py --only delay --alone --time 2s --repeat 1 --out "
	run(0, score+"before")

	path := filepath.Join(dir, "code/mine.py")
	source, err := os.ReadFile(path)
	if err == nil {
		err = os.WriteFile(path, append(source, "print('edited')\n"...), 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
	if said := run(0, score+"after").Stderr; !strings.Contains(said, "tested: edited") {
		t.Errorf("what was printed is not shown:\n%s", said)
	}
	if said := run(0, "compare before after").Stdout; !strings.Contains(said, "code of tested") {
		t.Errorf("compare does not say that the code differs:\n%s", said)
	}
	if said := run(2, "run sweep.yaml --out one --resume").Stderr; !strings.Contains(said, "mine.py") {
		t.Errorf("--resume does not name the file that changed:\n%s", said)
	}
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	run(0, "merge one two --out all")
	run(0, "run all/experiment.yaml --engine sim --out again")
}

func TestResumeSeesAnEditToAFlagsFileOrToItsPackage(t *testing.T) {
	testkit.Need(t, "python3")
	f := folder{t, testkit.Dir(t, map[string]string{"mine.py": `from lib.rules import (
    cut,
)
class Algorithm:
    def on_ack(self, w, ack): w.size += ack.segments / w.size
    def on_loss(self, w, loss): w.size = cut(w.size)  # first
`})}
	f.must(os.MkdirAll(f.at("lib/more"), 0o777), os.WriteFile(f.at("lib/rules.py"), []byte("from .more import b\ndef cut(w): return w * b.B\n"), 0o666),
		os.WriteFile(f.at("lib/more/__init__.py"), nil, 0o666), os.WriteFile(f.at("lib/more/b.py"), []byte("B = 0.5\n"), 0o666))
	const run = "run --engine sim --rate 1Mbit --time 3s --flow mine.py --out a --resume"
	if out := f.testbed(0, run); strings.Contains(out.Stdout+out.Stderr, "imports") {
		t.Errorf("its own package is taken for an outside one:\n%s%s", out.Stdout, out.Stderr)
	}
	f.edit("lib/more/b.py", "0.5", "0.9")
	f.refuses(run, "b.py")
	f.edit("lib/more/b.py", "0.9", "0.5")
	f.edit("mine.py", "first", "second")
	f.refuses(run, "mine.py")
	f.must(os.RemoveAll(f.at("lib")))
	f.testbed(0, "run a/experiment.yaml --engine sim --out b")
}
