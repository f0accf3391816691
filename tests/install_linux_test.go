package tests

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

// The package is installed by dpkg into a root of its own, so the host stays as it is.
func TestTheDebianPackageWorksForAnOrdinaryUser(t *testing.T) {
	dpkg, man := testkit.Need(t, "dpkg"), testkit.Need(t, "man")
	testkit.Need(t, "clang")
	testkit.Need(t, "python3")
	testkit.Live(t)
	dir := testkit.Dir(t, nil)
	build := exec.Command("../scripts/package.sh", "linux/"+runtime.GOARCH)
	build.Env = append(os.Environ(), "VERSION=1.2.3", "DIST="+dir)
	mentions(t, testkit.Run(t, build, 0).Stdout, "testbed_1.2.3_linux_"+runtime.GOARCH+".tar.gz")

	root := filepath.Join(dir, "root")
	if err := os.MkdirAll(filepath.Join(root, "var/lib/dpkg"), 0o755); err != nil {
		t.Fatal(err)
	}
	install := exec.Command(dpkg, "--root", root, "--log", "/dev/null", "--force-not-root", "--force-bad-path", "--install", filepath.Join(dir, "testbed_1.2.3_"+runtime.GOARCH+".deb"))
	testkit.Run(t, install, 0)
	installed := func(name string, args ...string) *exec.Cmd {
		cmd := testkit.AsNobody(exec.CommandContext(t.Context(), filepath.Join(root, "usr/bin", name), args...))
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "HOME="+dir, "XDG_CACHE_HOME=")
		return cmd
	}
	mentions(t, testkit.Run(t, installed("testbed", "--version"), 0).Stdout, "1.2.3")
	mentions(t, testkit.Run(t, installed("cnistnet", "--help"), 0).Stdout, "--drop")
	mentions(t, testkit.Run(t, exec.Command(man, "-M", filepath.Join(root, "usr/share/man"), "testbed-run"), 0).Stdout, "engine")
	mentions(t, readFile(t, root, "usr/share/bash-completion/completions/testbed"), "complete")
	s := runJSON(t, installed("testbed", "run", "--time", "1s", "--json"), 0)
	if s.Engine != "live" || mean(t, &s.Points[0], "baseline.goodput_mbps") <= 0 {
		t.Errorf("the default experiment gave %+v", s)
	}

	for _, name := range []string{"mine.py", "tcp_mine.c"} {
		testkit.Run(t, installed("testbed", "init", name), 0)
	}
	s = runJSON(t, installed("testbed", strings.Fields("run --engine sim --rate 5Mbit --time 10s --flow ./mine.py --flow ./tcp_mine.c --out own --json")...), 0)
	testkit.Near(t, "goodput of the two files", mean(t, &s.Points[0], "goodput_mbps"), 5*livePayload, 0.1)
	if status, page := get(t, startView(t, installed("testbed", "view", "own", "--no-open")), "", ""); status != http.StatusOK || !strings.Contains(page, "<script") {
		t.Errorf("view gave %d: %.200s", status, page)
	}
}
