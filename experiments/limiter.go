package experiments

import (
	"cmp"
	"context"
	"runtime"
	"sync"

	"golang.org/x/sync/semaphore"

	"testbed/experiments/internal/engine"
	"testbed/internal/traffic"
	"testbed/measure"
)

// machine is what the live runs of this process share, in wholeMachine parts.
var machine = semaphore.NewWeighted(wholeMachine)

const wholeMachine = 1 << 20

// defaultRetries is how often an invalid live run is made again.
const defaultRetries = 2

// realTime says that runs keep time by the wall clock, and so can disturb each other.
func (c *controller) realTime() bool {
	return len(c.exp.Points) > 0 && c.engine.Traits(c.exp.Points[0].Template(false)).RealTime
}

// share is how much of the machine a live run asks for. A core keeps two runs of
// 100 Mbit/s valid.
func (c *controller) share(s *engine.Scenario) int64 {
	if jobs := cmp.Or(cap(c.opts.Slots), c.opts.Jobs); jobs > 0 {
		return max(1, wholeMachine/int64(jobs))
	}
	const manyFlows = 16 // with more, the shaper takes CPUs for itself
	load, flows := max(1, float64(s.Network.TotalRate()/(100*measure.Mbit))), 0
	for i := range s.Entries {
		e := &s.Entries[i]
		if flows += len(e.Flows); e.Web != nil {
			flows += e.Web.Clients
		}
		if traffic.Of(e.Kind()).Program {
			return wholeMachine
		}
	}
	if flows > manyFlows || load > 3 {
		return wholeMachine
	}
	return min(wholeMachine, int64(wholeMachine*load/2/float64(runtime.GOMAXPROCS(0))))
}

// limiter learns how many live runs this machine keeps valid side by side.
type limiter struct {
	mu      sync.Mutex
	running int
	most    int // if not zero: one fewer than ran when a run was invalid
	alone   int // the runs still to go one at a time
}

// enter waits until a run may start. The function that it returns ends the run.
func (k *limiter) enter(ctx context.Context, share int64, again bool) (leave func(invalid bool), err error) {
	k.mu.Lock()
	if k.most > 0 {
		share = max(share, wholeMachine/int64(k.most))
	}
	if again || k.alone > 0 {
		share = wholeMachine
	}
	k.mu.Unlock()
	if err := machine.Acquire(ctx, share); err != nil {
		return nil, err
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.running++; !again && k.alone > 0 && share == wholeMachine {
		k.alone--
	}
	return func(invalid bool) {
		k.mu.Lock()
		if invalid {
			if k.alone = 1; k.running > 1 {
				k.most = max(1, int(wholeMachine/share)-1)
			}
		}
		k.running--
		k.mu.Unlock()
		machine.Release(share)
	}, nil
}
