package agents

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"testbed/internal/watchdog"
)

// Patience is how long an algorithm may take before it is held to have hung.
const Patience = 10 * time.Second

// A Watchdog turns an algorithm that never returns into an error that names it.
// The zero Watchdog is ready.
type Watchdog struct {
	beats   atomic.Uint64
	suspect atomic.Pointer[Entry]
}

// Beat says that the work goes on.
func (w *Watchdog) Beat() { w.beats.Add(1) }

// Suspect says whose algorithm is called from now on. Nil says that none is,
// and the work may then wait as long as it likes.
func (w *Watchdog) Suspect(e *Entry) {
	if w.suspect.Load() != e {
		w.suspect.Store(e)
	}
}

// Run returns what work returns. If work goes without a Beat for the time of
// patience, or for a moment once ctx is cancelled, Run returns an error and
// abandons it: Go cannot stop a goroutine.
func (w *Watchdog) Run(ctx context.Context, patience time.Duration, work func() error) error {
	return watchdog.Run(ctx, patience, work, func() (uint64, string) {
		if e := w.suspect.Load(); e != nil {
			return w.beats.Load(), fmt.Sprintf("flows.%s: algorithm %q", e.Name, e.TCP.Algorithm)
		}
		return 0, ""
	})
}
