package lab

import (
	"cmp"
	"encoding/json"
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"

	"testbed/cmd/testbed/internal/control"
)

// passed are the signals that go on to the program.
var passed = []os.Signal{unix.SIGINT, unix.SIGTERM, unix.SIGHUP, unix.SIGQUIT, unix.SIGUSR1, unix.SIGUSR2}

// Exec runs a command in a host, or with none the user's shell, as if this
// process had become it. The reply has its exit status.
func Exec(host string, command []string) (*control.Reply, error) {
	conn, err := control.Connect()
	if err != nil {
		return nil, err
	}
	return execute(conn, host, orShell(command), os.Environ())
}

func orShell(command []string) []string {
	if len(command) == 0 {
		return []string{cmp.Or(os.Getenv("SHELL"), "/bin/sh")}
	}
	return command
}

func execute(conn *control.Conn, host string, command, env []string) (_ *control.Reply, err error) {
	defer conn.Close()
	umask := unix.Umask(0)
	unix.Umask(umask)
	inherit, _ := json.Marshal(ownInheritance()) // numbers always marshal
	more, descriptors, err := inheritedFiles()
	if err != nil {
		return nil, err
	}
	request := &control.Request{Command: control.Exec, Args: command,
		Program: &control.Program{Host: host, Env: env, Umask: umask, Inherit: string(inherit), Descriptors: descriptors}}
	request.Dir, _ = os.Getwd() // the host warns of one that it cannot enter

	// Listening here also outlasts the command line's rule that a second Ctrl-C ends it.
	signals := make(chan os.Signal, 16)
	for _, s := range append([]os.Signal{unix.SIGTSTP, unix.SIGCONT}, passed...) {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	files := []*os.File{os.Stdin, os.Stdout, os.Stderr}
	var t *terminal
	if inForeground() {
		if t, err = openTerminal(); err != nil {
			return nil, err
		}
		defer t.close()
		files, request.Program.Terminal = t.standIn(files), true
	}
	request.Attach(append(files, more...)...)
	if err := conn.Send(request); err != nil {
		return nil, err
	}
	for _, f := range more {
		_ = f.Close() // a reader of >(...) sees its end when the program closes it
	}
	if t != nil {
		if err := t.relay(); err != nil {
			return nil, err
		}
	}
	go passSignals(signals, conn)
	return conn.Await()
}

func passSignals(signals <-chan os.Signal, conn *control.Conn) {
	for s := range signals {
		if s != unix.SIGTSTP {
			_ = conn.Signal(s.(syscall.Signal)) // if the lab has gone, Await says so
			continue
		}
		// The program is in a session of its own, where SIGTSTP would do nothing.
		_ = conn.Signal(unix.SIGSTOP)
		_ = unix.Kill(os.Getpid(), unix.SIGSTOP)
	}
}
