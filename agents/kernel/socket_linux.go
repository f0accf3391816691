package kernel

import (
	"fmt"
	"net/netip"
	"os"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"

	"testbed/measure"
)

// A Connection is one transfer from an entry's sender host to its sink host.
type Connection struct {
	Flow     int           // the flow of the entry that it counts towards
	From, To uint16        // ports
	Size     measure.Bytes // zero is endless
	Fed      bool          // it sends only what Feed has given it
}

// A socket waits in Go's poller, and so needs no thread.
type socket struct {
	file *os.File
	raw  syscall.RawConn
}

func newSocket(fd int) socket {
	file := os.NewFile(uintptr(fd), "socket")
	raw, _ := file.SyscallConn() // fails only for a nil file
	return socket{file, raw}
}

func (s socket) info() (info *unix.TCPInfo, ok bool) {
	var err error
	closed := s.raw.Control(func(fd uintptr) { info, err = unix.GetsockoptTCPInfo(int(fd), unix.IPPROTO_TCP, unix.TCP_INFO) })
	return info, closed == nil && err == nil
}

// ioLock lets one socket work at a time. Hundreds that became ready together would
// otherwise take every CPU from the shaper.
var ioLock sync.Mutex

// withIOLock adapts work, which reports whether it is over, for a socket's raw Read or Write.
func withIOLock(work func(fd int) bool) func(uintptr) bool {
	return func(fd uintptr) bool {
		ioLock.Lock()
		defer ioLock.Unlock()
		return work(int(fd))
	}
}

// yieldIOLock keeps a socket that is always ready from starving the others.
func yieldIOLock() {
	ioLock.Unlock()
	ioLock.Lock() // a mutex goes to whoever has waited a millisecond
}

// resetOnClose ends a connection with its process. Otherwise the kernel would go
// on trying to deliver for minutes, and hold the data and the namespace meanwhile.
func resetOnClose(fd int, reset bool) error {
	var linger unix.Linger
	if reset {
		linger.Onoff = 1
	}
	return unix.SetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER, &linger)
}

// Reserve makes room for so many descriptors. Each time that their table grows,
// every thread that wants one waits for several milliseconds.
func Reserve(descriptors int) {
	if fd, err := unix.FcntlInt(uintptr(unix.Stderr), unix.F_DUPFD_CLOEXEC, descriptors); err == nil {
		_ = unix.Close(fd)
	} else if descriptors > 64 {
		Reserve(descriptors / 2)
	}
}

// open makes a socket in the calling thread's namespace.
func open(kind int) (int, error) {
	fd, err := unix.Socket(unix.AF_INET, kind|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err == unix.EMFILE {
		return fd, fmt.Errorf("opening a socket: %w; raise the limit with ulimit -n, or use fewer flows", err)
	}
	return fd, os.NewSyscallError("socket", err)
}

func address(host netip.Addr, port uint16) *unix.SockaddrInet4 {
	return &unix.SockaddrInet4{Addr: host.As4(), Port: int(port)}
}
