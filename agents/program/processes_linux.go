package program

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

type thread struct {
	process int
	dir     string // in /proc
}

// threads lists what runs in the program's host. A process can leave its group
// and its session, as timeout(1) and daemons do, so this goes by the network
// namespace. A zombie has none.
func (p *Program) threads() (found []thread) {
	var host, own unix.Stat_t
	if unix.Fstat(p.host.Fd(), &host) != nil {
		return nil
	}
	dirs, _ := filepath.Glob("/proc/[0-9]*/task/*")
	for _, dir := range dirs {
		t := thread{dir: dir}
		if _, err := fmt.Sscanf(dir, "/proc/%d/", &t.process); err == nil && t.process != os.Getpid() &&
			unix.Stat(dir+"/ns/net", &own) == nil && own.Dev == host.Dev && own.Ino == host.Ino {
			found = append(found, t)
		}
	}
	return found
}

// signal signals each process in the host once, and reports whether there was any.
func (p *Program) signal(s unix.Signal) bool {
	processes := slices.CompactFunc(p.threads(), func(a, b thread) bool { return a.process == b.process })
	for _, t := range processes {
		_ = unix.Kill(t.process, s)
	}
	return len(processes) > 0
}

// resetConnections aborts the host's TCP connections that have data queued,
// which would go on sending after their process has ended. It does nothing on a
// kernel built without CONFIG_INET_DIAG_DESTROY.
func (p *Program) resetConnections() {
	_ = p.host.Do(func() error {
		for _, family := range []uint8{unix.AF_INET, unix.AF_INET6} {
			sockets, _ := netlink.SocketDiagTCP(family)
			for _, s := range sockets {
				if s.WQueue > 1 { // a FIN counts as one
					_ = netlink.SocketDestroy(&net.TCPAddr{IP: s.ID.Source, Port: int(s.ID.SourcePort)},
						&net.TCPAddr{IP: s.ID.Destination, Port: int(s.ID.DestinationPort)})
				}
			}
		}
		return nil
	})
}

// usage is the most that any one thread of a program has been seen to run, and
// to wait for a CPU.
type usage struct{ ran, waited time.Duration }

// Usage looks at the threads in the program's host, and returns the longest
// that any has run and that any has waited for a CPU. It remembers threads that
// have ended since an earlier call.
func (p *Program) Usage() (ran, waited time.Duration) {
	for _, t := range p.threads() {
		text, _ := os.ReadFile(t.dir + "/schedstat")
		if _, err := fmt.Sscan(string(text), &ran, &waited); err == nil {
			p.usage = usage{max(p.usage.ran, ran), max(p.usage.waited, waited)}
		}
	}
	return p.usage.ran, p.usage.waited
}
