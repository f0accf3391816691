//go:build netem

package netem

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"testbed/examples"
	"testbed/experiments"
	"testbed/internal/testkit"
)

// module builds testdata/tcp_mine.c, to keep that share of its window on a loss.
func module(t *testing.T, percent int) string {
	source, err := os.ReadFile("testdata/tcp_mine.c")
	if err != nil {
		t.Fatal(err)
	}
	return build(t, source, fmt.Sprint("-DKEEP=", percent))
}

// build makes a tcp_mine.ko, beside its source.
func build(t *testing.T, source []byte, flags string) string {
	dir := testkit.Dir(t, map[string]string{"tcp_mine.c": string(source), "Kbuild": "obj-m := tcp_mine.o\nccflags-y := " + flags + "\n"})
	testkit.Run(t, exec.Command(testkit.Need(t, "make"), "-C", need(t, "TESTBED_HEADERS")+"/", "M="+dir), 0)
	return filepath.Join(dir, "tcp_mine.ko")
}

func contains(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
}

func TestModule(t *testing.T) {
	t.Parallel()
	good := module(t, 70)
	t.Run("worse", func(t *testing.T) {
		t.Parallel()
		// A buffer this shallow cannot hide a deep cut, and its losses are regular enough for three runs to tell.
		const shallow = `{duration: 5s, warmup: 1s, repeat: 3, bottleneck: {rate: 10Mbit, rtt: 20ms, buffer: 6p}, flows: [{name: a, cc: mine, stack: kernel}]}`
		run := func(flags ...string) string {
			cmd := command(t, shallow, append(flags, "--shaper", "netem", "--pcap")...)
			testkit.Run(t, cmd, 0)
			return filepath.Join(cmd.Dir, "out")
		}
		old := run("--module", good)
		worse := run("--module", module(t, 10))
		got := testkit.Run(t, testkit.Command(t, old, "compare", old, worse), 1).Stdout
		t.Log(got)
		contains(t, got, "tcp_mine", "goodput_mbps", "REGRESSION")

		captures, _ := filepath.Glob(filepath.Join(old, "runs/*/*.pcap"))
		if len(captures) != 3 {
			t.Fatalf("the captures are %q, want three", captures)
		}
		contains(t, testkit.Run(t, exec.Command("sh", "-c", testkit.Need(t, "tcpdump")+` -nr - <"$0"`, captures[0]), 0).Stdout, "Flags [S]", "length 1448")

		resume := testkit.Command(t, old, "run", old, "--resume", "--kernel", "absent.deb")
		contains(t, testkit.Run(t, resume, 2).Stderr, "--kernel absent.deb: no such file")
	})
	for name, want := range map[string]string{"crashes": "NULL pointer dereference", "warns": "gave a warning", "spins": "hung"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cmd := command(t, `{duration: 1s, bottleneck: {rate: 2Mbit, loss: 10%}, flows: [{name: a, cc: mine, stack: kernel}], sweep: {flows.a.cc: [mine, `+name+`]}}`,
				"--module", good, "--jobs", "1")
			got := testkit.Run(t, cmd, 3).Stderr
			t.Log(got)
			contains(t, got, want, name+"_ssthresh", "Call Trace", "out/guest-")
			logs, _ := filepath.Glob(filepath.Join(cmd.Dir, "out/guest-*.log"))
			if runs, _ := os.ReadDir(filepath.Join(cmd.Dir, "out/runs")); len(logs) != 1 || len(runs) != 1 {
				t.Errorf("%d logs and %d runs were kept, want one of each", len(logs), len(runs))
			}
		})
	}
}

func TestTheExampleBuildsAsARealModule(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat(build(t, examples.Starter("tcp_mine.c"), "-Wall -Werror")); err != nil {
		t.Error(err)
	}
}

// This test's own binary is the guest's init, and calls no experiments.Worker.
func TestFromGo(t *testing.T) {
	t.Parallel()
	exp, err := experiments.Parse([]byte(`{duration: 2s, warmup: 1s, bottleneck: {rate: 5Mbit, rtt: 20ms}, flows: [{name: a, cc: highspeed}]}`))
	if err != nil {
		t.Fatal(err)
	}
	summary, err := experiments.Run(t.Context(), exp, experiments.Options{Kernel: need(t, "TESTBED_KERNEL")})
	if err != nil {
		t.Fatal(err)
	}
	run := summary.Runs[0]
	testkit.Near(t, "goodput", run.Metrics["flows.a.goodput_mbps"], 5*payload, 0.1)
	if from := run.Provenance; run.Health.Invalid || len(from.KernelHash) != 64 || from.Stacks["a"] != "kernel" {
		t.Errorf("%+v, %+v", from, run.Health)
	}
	open, _ := filepath.Glob("/proc/self/fd/*")
	for _, fd := range open {
		if file, _ := os.Readlink(fd); strings.HasPrefix(file, "/memfd:") {
			t.Errorf("the guest's %s is still held", file)
		}
	}
}
