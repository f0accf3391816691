package gateway

import (
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"

	"testbed/cmd/testbed/internal/control"
)

// Supply makes sockets in this process's network for a [Borrow] at the other
// end, until that hangs up. A socket stays in the network where it was made.
func Supply(conn *net.UnixConn) {
	for kind := make([]byte, 2); ; {
		if _, err := io.ReadFull(conn, kind); err != nil {
			return
		}
		var made []*os.File
		if fd, err := unix.Socket(int(kind[0]), int(kind[1])|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0); err == nil {
			made = append(made, os.NewFile(uintptr(fd), "socket"))
		}
		_ = control.SendFiles(conn, made) // the next read fails too
		for _, f := range made {
			_ = f.Close()
		}
	}
}

// Borrow returns a dialer's Control that swaps its socket for one from [Supply].
func Borrow(conn *net.UnixConn) func(network, address string, c syscall.RawConn) error {
	var mu sync.Mutex
	kinds := map[string][]byte{"tcp4": {unix.AF_INET, unix.SOCK_STREAM}, "tcp6": {unix.AF_INET6, unix.SOCK_STREAM},
		"udp4": {unix.AF_INET, unix.SOCK_DGRAM}, "udp6": {unix.AF_INET6, unix.SOCK_DGRAM}}
	return func(network, _ string, c syscall.RawConn) error {
		mu.Lock()
		defer mu.Unlock()
		if _, err := conn.Write(kinds[network]); err != nil {
			return err
		}
		made, err := control.ReceiveFiles(conn)
		if len(made) != 1 {
			return errors.Join(errors.New("no socket came"), err)
		}
		defer made[0].Close()
		return errors.Join(c.Control(func(fd uintptr) { err = unix.Dup3(int(made[0].Fd()), int(fd), unix.O_CLOEXEC) }), err)
	}
}
