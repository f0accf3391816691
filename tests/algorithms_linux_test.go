package tests

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

// algorithmsBPF makes a directory that holds the BPF example as capped.o.
func algorithmsBPF(t *testing.T) string {
	t.Helper()
	testkit.NeedRoot(t)
	dir := testkit.Dir(t, nil)
	testkit.Run(t, exec.Command(testkit.Need(t, "clang"), "-O2", "-g", "-target", "bpf", "-c", "../examples/bpf/capped.c",
		"-o", filepath.Join(dir, "capped.o")), 0)
	return dir
}

func TestBPFAlgorithmShowsInTheResult(t *testing.T) {
	dir := algorithmsBPF(t)
	testkit.Live(t)
	args := []string{"run", "--json", "--rate", "20Mbit", "--rtt", "100ms", "--time", "3s", "--flow", "bpf:capped.o"}
	p := &runJSON(t, testkit.Command(t, dir, args...), 0).Points[0]
	testkit.Near(t, "window", mean(t, p, "flows.capped.cwnd"), 20, 1)
	// Reno would take all 19 Mbit/s. A busy machine can only lower the figure.
	if got, capped := mean(t, p, "flows.capped.goodput_mbps"), 20*1448*8/0.1/1e6; got > 1.1*capped || got < capped/2 {
		t.Errorf("goodput = %.2f Mbit/s, want about %.2f", got, capped)
	}

	if out := testkit.Run(t, testkit.AsNobody(testkit.Command(t, dir, append(args, "--out", "nobody")...)), 3); !strings.Contains(out.Stderr, "root") {
		t.Errorf("the refusal does not say that it takes root:\n%s", out.Stderr)
	}
}

func TestScoreOfBPFAlgorithm(t *testing.T) {
	dir := algorithmsBPF(t)
	testkit.Live(t)
	summary := runJSON(t, testkit.Command(t, dir, "score", "bpf:capped.o", "--only", "convergence", "--alone", "--time", "2s", "--json"), 0)
	if summary.Engine != "live" {
		t.Errorf("engine = %s", summary.Engine)
	}
	testkit.Near(t, "window", mean(t, &summary.Points[0], "flows.tested.cwnd"), 20, 1)
}

func TestBBRAgreesWithTheKernel(t *testing.T) {
	if have, _ := os.ReadFile("/proc/sys/net/ipv4/tcp_available_congestion_control"); !strings.Contains(string(have), "bbr") {
		testkit.Missing(t, "the kernel's bbr")
	}
	testkit.Live(t)
	// BBR turns lateness of over 1% of the RTT into a standing queue, so the path is
	// long. The time measured is four whole cycles of its gain.
	const experiment = "{duration: 8.3s, warmup: 3.5s, bottleneck: {rate: 5Mbit, rtt: 150ms, buffer: 3bdp}, flows: [{name: f, cc: bbr, stack: %s}]}"
	dir := testkit.Dir(t, map[string]string{"e.yaml": fmt.Sprintf(experiment, "user")})
	ours := &runJSON(t, testkit.Command(t, dir, "run", "e.yaml", "--json", "--engine", "sim", "--repeat", "5"), 0).Points[0]
	liveCase{experiment: fmt.Sprintf(experiment, "kernel"), judge: func(kernel *liveResult) {
		for metric, share := range map[string]float64{"flows.f.goodput_mbps": 0.1, "queue_delay_ms": 0.25} {
			kernel.near(metric, mean(t, ours, metric), share*kernel.get(metric))
		}
	}}.check(t)
}
