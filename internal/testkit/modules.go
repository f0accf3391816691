package testkit

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// LinuxSources returns the folder of Linux 6.12's modules, from Debian's package.
// Unpacking takes many seconds, so they are kept in the user's cache.
func LinuxSources(t testing.TB) string {
	const archive, folder = "/usr/src/linux-source-6.12.tar.xz", "linux-source-6.12/net/ipv4"
	Need(t, "clang")
	Need(t, "wasm-ld")
	info, err := os.Stat(archive)
	if err != nil {
		Missing(t, "the package linux-source-6.12")
	}
	home, err := os.UserCacheDir()
	if err != nil {
		t.Fatal(err)
	}
	dir := filepath.Join(home, "testbed", fmt.Sprint("linux-source-", info.Size()))
	if _, err := os.Stat(filepath.Join(dir, folder, "tcp_yeah.c")); err != nil { // the last in the archive
		if err := os.MkdirAll(dir, 0o755); err != nil {
			t.Fatal(err)
		}
		Run(t, exec.Command("tar", "-xJf", archive, "-C", dir, "--occurrence", folder), 0)
	}
	return filepath.Join(dir, folder)
}
