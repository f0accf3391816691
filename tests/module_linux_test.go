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

// moduleOf copies a folder of testdata into a module of its own, which depends
// on this one as docs/guides/go.md says.
func moduleOf(t *testing.T, folder string) (dir string) {
	t.Helper()
	root, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	dir = testkit.Dir(t, map[string]string{"go.sum": readFile(t, root, "go.sum")}) // in place of go mod tidy, which needs a network
	if err := os.CopyFS(dir, os.DirFS(filepath.Join("testdata", folder))); err != nil {
		t.Fatal(err)
	}
	moduleGo(t, dir, nil, "mod", "init", "mine")
	moduleGo(t, dir, nil, "mod", "edit", "-require=testbed@v0.0.0", "-replace=testbed="+root)
	return dir
}

func moduleGo(t *testing.T, dir string, env []string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	testkit.Run(t, cmd, 0)
}

func TestModuleOfOnesOwnRunsBothEnginesWithoutRoot(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a module")
	}
	compiler, dir := testkit.Need(t, "clang"), moduleOf(t, "module")
	for _, build := range []struct{ tags, cgo string }{{"", "0"}, {"own", "0"}, {"own,worker", "0"}, {"own,worker", "1"}} {
		binary := filepath.Join(dir, build.tags+build.cgo+".test")
		built := t.Run("build", func(t *testing.T) {
			testkit.Heavy(t)
			moduleGo(t, dir, []string{"CGO_ENABLED=" + build.cgo, "CC=" + compiler}, "test", "-c", "-mod=mod", "-vet=off", "-ldflags=-s", "-tags="+build.tags, "-o", binary)
		})
		if !built {
			return
		}
		for _, engine := range []string{"sim", "live"} {
			t.Run(fmt.Sprintf("%s,cgo=%s,%s", build.tags, build.cgo, engine), func(t *testing.T) {
				testkit.Live(t)
				cmd := testkit.AsNobody(exec.CommandContext(t.Context(), binary))
				cmd.Dir, cmd.Env = dir, append(os.Environ(), "ENGINE="+engine)
				out := testkit.Run(t, cmd, 0)
				line, rest, _ := strings.Cut(out.Stdout, "\n")
				if t.Log(line); rest != "PASS\n" || out.Stderr != "" {
					t.Errorf("more was printed than the test's one line:\n%s%s", out.Stdout, out.Stderr)
				}
				if build.tags == "own" && engine == "live" {
					mentions(t, line, "bad input:", `algorithm "steady"`, "experiments.Worker()")
					return
				}
				var ran string
				var goodput, window, drops float64
				if _, err := fmt.Sscan(line, &ran, &goodput, &window, &drops); err != nil || ran != engine || goodput <= 0 {
					t.Fatalf("got %q, want a result from %s", line, engine)
				}
				if build.tags != "" {
					testkit.Near(t, "window", window, 20, 1)
					testkit.Near(t, "drop rate", drops, 0.02, 0.01) // of about 200 packets, so give or take two
				}
			})
		}
	}
}

// testdata/aimd is examples/aimd as it was first released, and must never be edited.
func TestModuleWrittenForTheFirstReleaseStillBuilds(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a module")
	}
	testkit.Heavy(t)
	dir := moduleOf(t, "aimd")
	moduleGo(t, dir, nil, "build", "-mod=mod", "-o", "mine")
	mentions(t, testkit.Run(t, exec.Command(filepath.Join(dir, "mine"), "list", "algorithms"), 0).Stdout, "aimd")
}
