package tests

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

// The disk is a small tmpfs in a mount namespace, which goes with the command.
func TestAFullDiskIsToldOfTruthfully(t *testing.T) {
	if exec.Command("unshare", "-rm", "true").Run() != nil {
		testkit.Missing(t, "unshare, with user and mount namespaces")
	}
	dir := testkit.Dir(t, nil)
	for size, status := range map[string]int{"120k": 3, "9m": 0} {
		script := fmt.Sprintf(`mount -t tmpfs -o size=%s tmpfs "$1" && cd "$1" && "$0" run --engine sim --rate 1Mbit --time 2s --repeat 5 --flow reno --out out
			status=$?; ls out; exit $status`, size)
		out := testkit.Run(t, exec.Command("unshare", "-rm", "sh", "-c", script, testkit.Binary(t), dir), status)
		written := strings.Contains(out.Stdout, "report.html")
		if written != (status == 0) || strings.Contains(out.Stderr, "plots are in") != written || strings.Contains(out.Stderr, "no report was written") == written {
			t.Errorf("on a disk of %s:\n%s%s", size, out.Stdout, out.Stderr)
		}
	}
}
