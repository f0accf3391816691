package lab

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// A terminal is a pseudo-terminal that stands in for the user's. A program in
// the lab is in another session, so the user's own cannot be its controlling
// terminal, and without one a shell has no job control.
type terminal struct {
	master, slave *os.File
	saved         *term.State
	drained       chan struct{}
}

// inForeground reports whether this process has the user's terminal to itself:
// not in the background, and not in a pipeline.
func inForeground() bool {
	group, err := unix.IoctlGetInt(0, unix.TIOCGPGRP)
	return err == nil && group == unix.Getpgrp() && term.IsTerminal(1)
}

func openTerminal() (*terminal, error) {
	master, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, fmt.Errorf("opening a pseudo-terminal: %w", err)
	}
	t := &terminal{master: os.NewFile(uintptr(master), "/dev/ptmx")}
	number, err := unix.IoctlGetUint32(master, unix.TIOCGPTN)
	if err = errors.Join(err, unix.IoctlSetPointerInt(master, unix.TIOCSPTLCK, 0)); err == nil {
		var slave int // os.OpenFile would make it non-blocking
		slave, err = unix.Open(fmt.Sprint("/dev/pts/", number), unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC, 0)
		if modes, err := unix.IoctlGetTermios(0, unix.TCGETS); err == nil {
			_ = unix.IoctlSetTermios(slave, unix.TCSETS, modes)
		}
		t.slave = os.NewFile(uintptr(slave), "pseudo-terminal")
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("opening a pseudo-terminal: %w", err), t.master.Close())
	}
	t.resize()
	return t, nil
}

// standIn returns the standard files, with the pseudo-terminal for each that is a terminal.
func (t *terminal) standIn(files []*os.File) []*os.File {
	files = slices.Clone(files)
	for fd := range files {
		if term.IsTerminal(fd) {
			files[fd] = t.slave
		}
	}
	return files
}

func (t *terminal) resize() {
	size, err := unix.IoctlGetWinsize(0, unix.TIOCGWINSZ)
	if raw, errRaw := t.master.SyscallConn(); err == nil && errRaw == nil {
		_ = raw.Control(func(fd uintptr) { _ = unix.IoctlSetWinsize(int(fd), unix.TIOCSWINSZ, size) })
	}
}

// relay passes keys, output and changes of size, once the program has its end.
func (t *terminal) relay() (err error) {
	_ = t.slave.Close()
	if t.saved, err = term.MakeRaw(0); err != nil {
		return fmt.Errorf("setting up the terminal: %w", err)
	}
	resized := make(chan os.Signal, 1)
	signal.Notify(resized, unix.SIGWINCH)
	t.drained = make(chan struct{})
	go func() {
		for range resized {
			t.resize()
		}
	}()
	go func() { _, _ = io.Copy(t.master, os.Stdin) }()
	go func() {
		_, _ = io.Copy(os.Stdout, t.master) // it fails when the last program lets go
		close(t.drained)
	}()
	return nil
}

// close passes on the last output, and gives the user's terminal back as it was.
func (t *terminal) close() {
	if t.drained != nil {
		// Something left running may hold the other end open.
		_ = t.master.SetReadDeadline(time.Now().Add(200 * time.Millisecond))
		<-t.drained
		_ = term.Restore(0, t.saved)
	}
	_ = t.master.Close()
}
