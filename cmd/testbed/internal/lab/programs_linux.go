package lab

import (
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"testbed/cmd/testbed/internal/control"
	"testbed/emulate/wire"
	"testbed/internal/child"
	"testbed/internal/fault"
)

// programs starts the user's commands, and reaps every process of the lab,
// since orphans come to the daemon.
type programs struct {
	socket string

	mu      sync.Mutex
	waiting map[int]chan unix.WaitStatus // by process
}

func newPrograms(socket string) *programs {
	p := &programs{socket: socket, waiting: map[int]chan unix.WaitStatus{}}
	ended := make(chan os.Signal, 1)
	signal.Notify(ended, unix.SIGCHLD)
	go func() {
		for range ended {
			p.reap()
		}
	}()
	return p
}

// reap reports whether any process is left.
func (p *programs) reap() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for {
		var status unix.WaitStatus
		pid, err := unix.Wait4(-1, &status, unix.WNOHANG, nil)
		if pid <= 0 {
			return err == nil
		}
		if waiter := p.waiting[pid]; waiter != nil {
			waiter <- status
			delete(p.waiting, pid)
		}
	}
}

// endAll asks every process to end, so that a tcpdump finishes its file, and
// then insists. The daemon is the first of its PID namespace, as Settle has
// checked, so -1 reaches no process outside the lab.
func (p *programs) endAll() {
	const grace, most = time.Second, 5 * time.Second
	_ = unix.Kill(-1, unix.SIGTERM)
	for start := time.Now(); p.reap() && time.Since(start) < most; time.Sleep(2 * time.Millisecond) {
		if time.Since(start) > grace {
			_ = unix.Kill(-1, unix.SIGKILL)
		}
	}
}

// run answers with the program's exit status. The program
// gets the signals of the command that asked for it, and dies with it.
func (p *programs) run(h *host, r *control.Request, conn *control.Conn) {
	ended := make(chan unix.WaitStatus, 1)
	pid, err := p.start(h, r, ended)
	r.CloseFiles()
	if err != nil {
		conn.Answer(control.Failure(fmt.Errorf("starting a program in %s: %w", h.name, err)))
		return
	}
	go func() {
		for s, ok := conn.NextSignal(); ok; s, ok = conn.NextSignal() {
			p.signal(pid, s)
		}
		p.signal(pid, unix.SIGKILL)
	}()
	conn.Answer(control.Reply{Status: fault.Status(exitStatus(<-ended))})
}

// signal leaves alone what a program that has ended left running, such as a daemon.
func (p *programs) signal(pid int, s syscall.Signal) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.waiting[pid] != nil {
		_ = unix.Kill(-pid, s)
	}
}

func (p *programs) start(h *host, r *control.Request, ended chan unix.WaitStatus) (pid int, err error) {
	environ := child.Environ(enterRole) // its last entry is the role
	env := slices.DeleteFunc(r.Program.Env, func(kv string) bool { return strings.HasPrefix(kv, control.Variable+"=") })
	attr := &syscall.ProcAttr{
		Env: append([]string{environ[len(environ)-1], control.Variable + "=" + p.socket}, env...),
		Sys: &syscall.SysProcAttr{Setsid: true, Setctty: r.Program.Terminal, Cloneflags: unix.CLONE_NEWUTS | unix.CLONE_NEWNS},
	}
	descriptors := append([]int{0, 1, 2}, r.Program.Descriptors...)
	if len(r.Files()) != len(descriptors) {
		return 0, fault.Unablef("the lab cannot open more files; start it with a higher ulimit -n")
	}
	attr.Files = slices.Repeat([]uintptr{^uintptr(0)}, slices.Max(descriptors)+1) // closed
	for i, f := range r.Files() {
		attr.Files[descriptors[i]] = f.Fd()
	}
	args := append([]string{"testbed-" + enterRole, h.name, r.Dir, strconv.Itoa(r.Program.Umask), r.Program.Inherit}, r.Args...)
	p.mu.Lock()
	defer p.mu.Unlock()
	err = h.Do(func() error {
		return wire.AtEase(func() (err error) {
			pid, err = syscall.ForkExec("/proc/self/exe", args, attr)
			return err
		})
	})
	if err == nil {
		p.waiting[pid] = ended
	}
	return pid, err
}
