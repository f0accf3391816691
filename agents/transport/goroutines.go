package transport

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"testbed/internal/transports"
)

// goroutines returns the stack of each goroutine that a transport has started.
func goroutines() []string {
	text := make([]byte, 1<<16)
	for runtime.Stack(text, true) == len(text) && len(text) < 1<<26 {
		text = make([]byte, 4*len(text))
	}
	return slices.DeleteFunc(strings.Split(string(text[:runtime.Stack(text, true)]), "\n\n"), func(stack string) bool {
		// One that time.AfterFunc starts inherits no label.
		return !transports.Labelled.MatchString(stack) && !strings.Contains(stack, "created by time.goFunc")
	})
}

func show(stacks []string) string {
	const most = 3
	if len(stacks) > most {
		stacks = append(stacks[:most:most], fmt.Sprintf("and %d more", len(stacks)-most))
	}
	return "\n\n" + strings.Join(stacks, "\n\n")
}

// awaitGoroutines gives the stopped transports time to end, and names one that does not.
func awaitGoroutines() {
	const grace = 5 * time.Second
	for start, pause := time.Now(), 2*closeAfter; ; pause = min(2*pause, grace/10) {
		time.Sleep(pause)
		if left := goroutines(); len(left) == 0 {
			return
		} else if time.Since(start) >= grace {
			fail(-1, "leaked a goroutine: it had not ended %v after the flow's context was cancelled and its conn closed%s", grace, show(left))
		}
	}
}

// failStuck names what keeps the child from answering.
func failStuck(virtual bool) {
	all := goroutines()
	// One that is durably blocked lets the virtual clock go on.
	stuck := slices.DeleteFunc(slices.Clone(all), func(stack string) bool { return strings.Contains(stack, "(durable)") })
	if len(stuck) == 0 {
		stuck = all
	}
	if !virtual {
		fail(-1, "has kept its process from answering%s", show(stuck))
	}
	fail(-1, "has stopped the virtual clock, which moves only while all its goroutines wait. Look for a loop that never waits, "+
		"a real socket or file, a mutex that is held across a wait, or a channel that was made outside Send and Receive%s", show(stuck))
}
