package program

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"testbed/emulate/wire"
	"testbed/topology/netns"
)

// A Program is a shell command that runs in a host. Every process in that host
// counts as part of it.
type Program struct {
	host     *netns.Host
	cmd      *exec.Cmd
	output   tail
	stopping atomic.Bool
	ended    atomic.Bool // by itself, with no error
	done     chan struct{}
	usage    usage
}

// Config says what to run.
type Config struct {
	Role    string // for errors
	Command string
	Values  Values
	Host    *netns.Host
	// Fail is told if the program fails before it has been asked to stop.
	Fail func(error)
}

// Start starts a program.
func Start(c Config) (*Program, error) {
	p := &Program{host: c.Host, cmd: exec.Command("/bin/sh", "-c", c.Values.Expand(c.Command)), done: make(chan struct{})}
	p.cmd.Env = append(os.Environ(), c.Values.Environ()...)
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	p.cmd.Stdout, p.cmd.Stderr = &p.output, &p.output
	if err := c.Host.Do(func() error { return wire.AtEase(p.cmd.Start) }); err != nil {
		return nil, fmt.Errorf("starting the %s: %w", c.Role, err)
	}
	go func() {
		defer close(p.done)
		// Wait also waits for the output to end, and so for what the shell has
		// left in the background. A failure must be reported sooner.
		state, err := p.cmd.Process.Wait()
		if err == nil && !state.Success() {
			err = errors.New(state.String())
		}
		p.ended.Store(err == nil && !p.stopping.Load())
		if err != nil && !p.stopping.Load() {
			time.Sleep(50 * time.Millisecond) // for the last of its output to be read
			c.Fail(fmt.Errorf("the %s failed (%w): %s%s", c.Role, err, c.Values.show(c.Command), p.output.String()))
		}
		_ = p.cmd.Wait()
	}()
	return p, nil
}

// AwaitListening returns when anything in the host has opened a port, the
// program has ended, or the time is up.
func (p *Program) AwaitListening(limit time.Duration) {
	for deadline := time.Now().Add(limit); time.Now().Before(deadline) && !p.listening(); {
		if p.Wait(5 * time.Millisecond) {
			return
		}
	}
}

func (p *Program) listening() (found bool) {
	_ = p.host.Do(func() error {
		for _, table := range []string{"tcp", "tcp6", "udp", "udp6"} {
			text, _ := os.ReadFile("/proc/thread-self/net/" + table)
			found = found || strings.Count(string(text), "\n") > 1 // a heading, then a line for each socket
		}
		return nil
	})
	return found
}

// Wait reports whether the program ends within the limit.
func (p *Program) Wait(limit time.Duration) bool {
	expired := time.After(limit)
	select {
	case <-p.done:
	case <-expired:
		return false
	}
	for len(p.threads()) > 0 { // such as a daemon
		select {
		case <-time.After(10 * time.Millisecond):
		case <-expired:
			return false
		}
	}
	return true
}

// Ended reports whether the program has ended by itself, with no error, and left no process.
func (p *Program) Ended() bool { return p.ended.Load() && len(p.threads()) == 0 }

// Excuse stops treating the program's exit status as a failure.
func (p *Program) Excuse() { p.stopping.Store(true) }

// Stop asks the program to end, and after a second kills it. What its
// connections still have queued is not sent.
func (p *Program) Stop() {
	p.Excuse()
	if p.signal(syscall.SIGTERM) && !p.Wait(time.Second) {
		// A process may fork between the listing and the signal.
		for tries := 0; tries < 100 && p.signal(syscall.SIGKILL); tries++ {
			time.Sleep(10 * time.Millisecond)
		}
	}
	p.resetConnections()
}

// A tail keeps the end of a program's output.
type tail struct {
	mu   sync.Mutex
	text []byte
}

func (t *tail) Write(b []byte) (int, error) {
	const kept = 2000
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = append(t.text, b...)
	t.text = append(t.text[:0], t.text[max(0, len(t.text)-kept):]...)
	return len(b), nil
}

// String gives the text as indented lines, each after a line break.
func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	var lines strings.Builder
	for line := range strings.Lines(strings.ToValidUTF8(string(t.text), "")) {
		lines.WriteString("\n  " + strings.TrimRight(line, "\r\n"))
	}
	return lines.String()
}
