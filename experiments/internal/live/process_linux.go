package live

import (
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"

	"testbed/internal/fault"
	"testbed/topology/netns"
)

const workerRole = "worker"

// gracePeriod is how long a worker that has been cancelled has to exit before it is killed.
const gracePeriod = time.Second

// runWorker starts a worker, sends it a request, and returns its last message once
// it has gone. A worker that sends nothing within the timeout is killed.
func runWorker(ctx context.Context, o request, timeout time.Duration, onTick func(*tick)) (*message, error) {
	cmd, requests, reports, err := startWorker()
	if err != nil {
		return nil, err
	}
	defer requests.Close()
	defer reports.Close()
	defer context.AfterFunc(ctx, func() {
		_ = requests.Close()
		time.AfterFunc(gracePeriod, func() { _ = cmd.Process.Kill() })
	})()

	var last message
	err = gob.NewEncoder(requests).Encode(o)
	reader := &timeoutReader{file: reports, limit: timeout}
	for decoder := gob.NewDecoder(reader); err == nil; onTick(last.Tick) {
		last = message{}
		if err = decoder.Decode(&last); err != nil || last.Tick == nil {
			break
		}
	}
	silent := errors.Is(err, os.ErrDeadlineExceeded)
	if err == nil || silent {
		_ = cmd.Process.Kill()
	}
	_ = requests.Close()
	ended := cmd.Wait()
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case silent:
		return nil, fmt.Errorf("the worker process, which runs the shaper and the agents, did not answer for %v and was ended", timeout)
	case err != nil:
		return nil, workerLost(cmd, errors.Join(ended, err))
	case last.Failure != nil:
		return nil, fault.Mark(last.Failure.Status, errors.New(last.Failure.Text))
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

// startWorker returns the two ends of a worker's pipes. The worker ends when
// the first is closed, and so however this process ends.
func startWorker() (cmd *exec.Cmd, requests, reports *os.File, err error) {
	theirRequests, requests, err := os.Pipe()
	if err != nil {
		return nil, nil, nil, err
	}
	defer theirRequests.Close()
	reports, theirReports, err := os.Pipe()
	if err != nil {
		return nil, nil, nil, errors.Join(err, requests.Close())
	}
	defer theirReports.Close()
	cmd = netns.Command(workerRole)
	cmd.SysProcAttr.Setsid = true                 // Ctrl-C is for the controller to handle
	cmd.Stdout, cmd.Stderr = os.Stderr, os.Stderr // what a user's algorithm prints
	cmd.ExtraFiles = []*os.File{theirRequests, theirReports}
	if err := cmd.Start(); err != nil {
		return nil, nil, nil, errors.Join(noNamespaces(fmt.Errorf("making namespaces: %w", cmp.Or(errors.Unwrap(err), err))), requests.Close(), reports.Close())
	}
	return cmd, requests, reports, nil
}

func workerLost(cmd *exec.Cmd, cause error) error {
	const who = "the worker process, which runs the shaper and the agents,"
	switch status, _ := cmd.ProcessState.Sys().(syscall.WaitStatus); {
	case status.Signaled() && status.Signal() == syscall.SIGKILL:
		return errors.New(who + " was killed; if nobody did that, see dmesg for a lack of memory")
	case status.Signaled():
		return fmt.Errorf("%s was ended by a signal (%v)", who, status.Signal())
	case status.ExitStatus() != 0:
		return fmt.Errorf("%s ended early, with exit status %d", who, status.ExitStatus())
	}
	return fmt.Errorf("%s gave no result: %w", who, cause)
}
