package child

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

// pipesVariable tells a child the descriptors on which it reads and writes.
const pipesVariable = "TESTBED_PIPES"

// Grace is how long a child that is no longer wanted has to end by itself.
const Grace = time.Second

// Command prepares this program to start again in a role.
func Command(role string) *exec.Cmd {
	cmd := &exec.Cmd{Path: "/proc/self/exe", Args: []string{"testbed-" + role}, Env: Environ(role)}
	if runtime.GOOS != "linux" {
		cmd.Path, cmd.Err = os.Executable()
	}
	return cmd
}

// A Conn is one end of the pipes between a parent and its child. It sends
// messages of type Out, and receives those of type In.
type Conn[Out, In any] struct {
	r, w *os.File
	in   *gob.Decoder
	out  *gob.Encoder
}

func newConn[Out, In any](r, w *os.File) *Conn[Out, In] {
	return &Conn[Out, In]{r, w, gob.NewDecoder(r), gob.NewEncoder(w)}
}

// Parent returns a child's end. Call it once, from the role's function.
func Parent[Out, In any]() *Conn[Out, In] {
	r, w := ^uintptr(0), ^uintptr(0) // without a parent, every call fails
	_, _ = fmt.Sscan(os.Getenv(pipesVariable), &r, &w)
	_ = os.Unsetenv(pipesVariable)
	return newConn[Out, In](inherited(r), inherited(w))
}

// Send sends a message.
func (c *Conn[Out, In]) Send(m Out) error { return c.out.Encode(m) }

// Receive returns the next message. It fails once the other end has hung up or ended.
func (c *Conn[Out, In]) Receive() (m In, err error) {
	err = c.in.Decode(&m)
	return m, err
}

// SetDeadline limits Receive in a parent, except on Windows.
func (c *Conn[Out, In]) SetDeadline(t time.Time) { _ = c.r.SetReadDeadline(t) }

// ReadThrough has Receive read from what wrap makes of the pipe. Call it before the first Receive.
func (c *Conn[Out, In]) ReadThrough(wrap func(*os.File) io.Reader) { c.in = gob.NewDecoder(wrap(c.r)) }

// HangUp tells the other end that no more messages will come.
func (c *Conn[Out, In]) HangUp() { _ = c.w.Close() }

// A Process is a child, as its parent sees it.
type Process[Out, In any] struct {
	*Conn[Out, In]
	cmd *exec.Cmd
}

// Start starts a command that was made by [Command]. Its standard streams and
// ExtraFiles remain the caller's to choose.
func Start[Out, In any](cmd *exec.Cmd) (*Process[Out, In], error) {
	theirR, w, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirR.Close()
	r, theirW, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, w.Close())
	}
	defer theirW.Close()
	cmd.Env = append(cmd.Env, fmt.Sprintf("%s=%d %d", pipesVariable, pass(cmd, theirR), pass(cmd, theirW)))
	if err := cmd.Start(); err != nil {
		_, _ = r.Close(), w.Close()
		return nil, err
	}
	return &Process[Out, In]{newConn[Out, In](r, w), cmd}, nil
}

// Kill ends the child at once.
func (p *Process[Out, In]) Kill() { _ = p.cmd.Process.Kill() }

// Stop hangs up, and kills a child that has not ended after [Grace]. It does not wait.
func (p *Process[Out, In]) Stop() {
	p.HangUp()
	time.AfterFunc(Grace, p.Kill)
}

// Wait hangs up, and waits for the child to end. If it did not end well, the error
// says how, in words that follow the child's name.
func (p *Process[Out, In]) Wait() error {
	p.HangUp()
	_ = p.r.Close()
	err := p.cmd.Wait()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		switch status := exit.Sys().(syscall.WaitStatus); {
		case status.Signaled() && status.Signal() == syscall.SIGKILL:
			return errors.New("was killed; if nobody did that, see dmesg for a lack of memory")
		case status.Signaled():
			return fmt.Errorf("was ended by a signal (%v)", status.Signal())
		}
		return fmt.Errorf("ended early, with exit status %d", exit.ExitCode())
	}
	return err
}
