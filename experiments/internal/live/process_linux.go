package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"testbed/internal/child"
	"testbed/topology/netns"
)

const workerRole, theWorker = "worker", "the worker process, which runs the shaper and the agents,"

// runWorker starts a worker, sends it a request, and returns its last message once
// it has gone. A worker that sends nothing within the timeout is killed.
func runWorker(ctx context.Context, o request, timeout time.Duration, onTick func(*tick)) (*message, error) {
	cmd := netns.Command(workerRole)
	cmd.SysProcAttr.Setsid = true                 // Ctrl-C is for the controller to handle
	cmd.Stdout, cmd.Stderr = os.Stderr, os.Stderr // what a user's algorithm prints
	worker, err := child.Start[request, message](cmd)
	if err != nil {
		return nil, noNamespaces(fmt.Errorf("making namespaces: %w", cmp.Or(errors.Unwrap(err), err)))
	}
	defer context.AfterFunc(ctx, worker.Stop)()

	var last message
	reader := &timeoutReader{limit: timeout}
	worker.ReadThrough(func(pipe *os.File) io.Reader { reader.file = pipe; return reader })
	for err = worker.Send(o); err == nil; onTick(last.Tick) {
		if last, err = worker.Receive(); err != nil || last.Tick == nil {
			break
		}
	}
	silent := errors.Is(err, os.ErrDeadlineExceeded)
	if err == nil || silent {
		worker.Kill()
	}
	switch ended := worker.Wait(); {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case silent:
		return nil, fmt.Errorf("%s did not answer for %v and was ended", theWorker, timeout)
	case err != nil:
		return nil, fmt.Errorf("%s %w", theWorker, cmp.Or(ended, fmt.Errorf("gave no result: %w", err)))
	case last.Failure != nil:
		return nil, last.Failure
	}
	last.suspended = reader.suspended
	return &last, nil
}

// A timeoutReader fails a read that gets nothing within a limit. Time in which
// this process is suspended, as by Ctrl-Z, does not count against the writer.
type timeoutReader struct {
	file  *os.File
	limit time.Duration
	// suspended is the time spent in suspensions that outlasted [workerTimeout]. The
	// worker has its own session, so it runs on through a shorter one unharmed.
	suspended time.Duration
}

func (r *timeoutReader) Read(into []byte) (n int, err error) {
	const steps = 100
	for range steps {
		began := time.Now()
		_ = r.file.SetReadDeadline(began.Add(r.limit / steps))
		n, err = r.file.Read(into)
		if took := time.Since(began); took > max(workerTimeout, 2*r.limit/steps) {
			r.suspended += took
		}
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			break
		}
	}
	return n, err
}
