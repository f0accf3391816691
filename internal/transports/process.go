package transports

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"testbed/internal/child"
	"testbed/internal/fault"
	"testbed/internal/watchdog"
)

// InTest says that this is a test binary, which can be a child without having called child.Dispatch.
var InTest bool

// Ready says why this program cannot run its transports, if it cannot.
func Ready() error {
	if !child.Dispatched() && !InTest {
		return fault.Inputf("a transport runs in a copy of this program; call experiments.Worker() in main, after transport.Register")
	}
	return nil
}

// Config says how to start a Process.
type Config struct {
	Setup
	Patience time.Duration // for the answer to a Request
	Output   io.Writer     // for what the transports print
	Sockets  []*os.File
	Start    func(start func() error) error // starts the process, on a real network
}

// A Process is a copy of this program that runs transports.
type Process struct {
	entries []Entry
	cmd     *exec.Cmd
	child   *child.Process[*Request, *Reply]
	output  lastWords
	waits   atomic.Uint64 // odd while a reply is awaited
	ctx     context.Context
	close   context.CancelFunc
	wait    func() error
	// unpreempted says that the machine's load cannot reorder the goroutines.
	unpreempted bool
}

// Start starts a Process, which ends with the context. The first Receive waits for it to be ready.
func Start(ctx context.Context, c Config) (*Process, error) {
	if err := Ready(); err != nil {
		return nil, err
	}
	cmd := child.Command(Role)
	if !child.Dispatched() {
		cmd.Args, cmd.Env = append(cmd.Args, "-"+TestFlag), os.Environ()
	}
	p := &Process{entries: c.Entries, cmd: cmd, output: lastWords{to: c.Output}}
	cmd.Env = append(cmd.Env, "GOTRACEBACK=single", "GODEBUG="+os.Getenv("GODEBUG")+",tracebacklabels=1")
	cmd.Stdout, cmd.Stderr, cmd.ExtraFiles, cmd.WaitDelay = c.Output, &p.output, c.Sockets, child.Grace
	lifeline, err := cmd.StdinPipe()
	start := func() (err error) {
		p.child, err = child.Start[*Request, *Reply](cmd)
		return err
	}
	switch {
	case err != nil:
	case c.Virtual:
		cmd.Env = append(cmd.Env, "GOMAXPROCS=1") // goroutines run one at a time
		p.unpreempted, err = startUnpreempted(start)
	default:
		err = c.Start(start)
	}
	if err != nil {
		return nil, fmt.Errorf("starting the transport's process: %w", err)
	}
	p.ctx, p.close = context.WithCancel(ctx)
	p.wait = sync.OnceValue(p.child.Wait)
	context.AfterFunc(p.ctx, p.child.Kill)
	go p.watch(c.Patience, lifeline)
	_ = p.child.Send(&Request{Setup: &c.Setup}) // Receive says why it has gone
	return p, nil
}

// watch closes the standard input of a child that does not answer. It then says where its goroutines are, and ends.
func (p *Process) watch(patience time.Duration, lifeline io.Closer) {
	_ = watchdog.Run(context.WithoutCancel(p.ctx), patience, func() error {
		<-p.ctx.Done()
		return nil
	}, func() (uint64, string) {
		if n := p.waits.Load(); n%2 == 1 {
			return n, Role
		}
		return 0, ""
	})
	_ = lifeline.Close()
	time.AfterFunc(5*child.Grace, p.child.Kill)
}

// Pid returns the process's ID.
func (p *Process) Pid() int { return p.cmd.Process.Pid }

// Send gives the child a request. Receive follows.
func (p *Process) Send(r *Request) {
	p.waits.Add(1)
	_ = p.child.Send(r) // Receive says why it has gone
}

// Receive returns the child's next reply. An error names the transport.
func (p *Process) Receive() (*Reply, error) {
	reply, err := p.child.Receive()
	if p.waits.Load()%2 == 1 {
		p.waits.Add(1)
	}
	if err == nil {
		return reply, nil
	}
	ended := p.wait()
	return nil, cmp.Or(p.ctx.Err(), p.failure(cmp.Or(ended, errors.New("ended early"))))
}

// Ask is Send and Receive.
func (p *Process) Ask(r *Request) (*Reply, error) {
	p.Send(r)
	return p.Receive()
}

// Close ends the process.
func (p *Process) Close() {
	p.close()
	_ = p.wait()
}

// Labelled finds an entry's index in a goroutine's stack.
var Labelled = regexp.MustCompile(` labels:\{[^}]*"` + Label + `": "(\d+)"[^}]*\}`)

func (p *Process) failure(ended error) error {
	text, index := strings.TrimSpace(p.output.words.String()), "-1"
	if own, ok := strings.CutPrefix(text, Failed); ok {
		index, text, _ = strings.Cut(own, " ")
	} else if text == "" {
		text = fmt.Sprintf("has lost its process, which %v. A transport must not call os.Exit or log.Fatal", ended)
	} else {
		text = "crashed: " + text
	}
	if m := Labelled.FindStringSubmatch(text); m != nil && index == "-1" {
		index = m[1]
	}
	var suspects []string
	for i, e := range p.entries {
		if index == "-1" || index == strconv.Itoa(i) {
			suspects = append(suspects, fmt.Sprintf("flows.%s: transport %q", e.Name, e.Transport))
		}
	}
	return fault.Inputf("%s %s", strings.Join(suspects, ", or "), Labelled.ReplaceAllString(text, ""))
}

// lastWords passes on a child's standard error, but keeps all from the line that tells of its end.
type lastWords struct {
	to    io.Writer
	words bytes.Buffer
}

var ending = regexp.MustCompile(`(?m)^(panic: |fatal error: |runtime: goroutine stack exceeds)|` + Failed)

func (w *lastWords) Write(b []byte) (int, error) {
	const kept = 8 << 10
	from := 0
	if w.words.Len() == 0 {
		from = len(b)
		if at := ending.FindIndex(b); at != nil {
			from = at[0]
		}
		_, _ = w.to.Write(b[:from])
	}
	w.words.Write(b[from:min(len(b), from+kept-w.words.Len())])
	return len(b), nil
}
