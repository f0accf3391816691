package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// interruptible returns a context that ends at Ctrl-C, at SIGTERM, when the
// terminal is closed, and when nothing reads the output any more.
func interruptible() context.Context {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once

	// These stay caught, since each can come several times for one cause: timeout(1) sends SIGTERM twice.
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, syscall.SIGPIPE, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		for <-signals == syscall.SIGPIPE && !outputClosed() {
			continue // the signal was for a socket, or a pipe to a child
		}
	}()
	return ctx
}
