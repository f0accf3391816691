// Package watchdog turns a user's code that never returns into an error that names it.
package watchdog

import (
	"context"
	"time"

	"testbed/internal/fault"
)

// Run returns what work returns. From time to time it asks look for a count that
// rises while the work goes on, and for whose code is running, if any. If that
// code holds the count for the time of patience, or for a moment once ctx is
// cancelled, Run returns an error and abandons work: Go cannot stop a goroutine.
func Run(ctx context.Context, patience time.Duration, work func() error, look func() (count uint64, suspect string)) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	// Counting ticks, not time, forgives a process that was suspended.
	const ticks = 50
	ticker := time.NewTicker(patience / ticks)
	defer ticker.Stop()
	for last, still := uint64(0), 0; ; {
		select {
		case err := <-done:
			return err
		case <-ticker.C:
		}
		count, suspect := look()
		if still++; count != last || suspect == "" {
			last, still = count, 0
		}
		switch {
		case still >= 2 && ctx.Err() != nil:
			return ctx.Err()
		case still >= ticks:
			return fault.Inputf("%s has not returned for %v; look for an endless loop or a wait in its methods", suspect, patience)
		}
	}
}
