//go:build unix

package cli

import "golang.org/x/sys/unix"

// outputClosed reports whether standard output or error has lost its reader.
func outputClosed() bool {
	outputs := []unix.PollFd{{Fd: 1, Events: unix.POLLOUT}, {Fd: 2, Events: unix.POLLOUT}}
	_, _ = unix.Poll(outputs, 0)
	return (outputs[0].Revents|outputs[1].Revents)&(unix.POLLERR|unix.POLLHUP) != 0
}
