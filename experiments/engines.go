package experiments

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/live"
	"testbed/experiments/internal/sim"
	"testbed/experiments/internal/spec"
	"testbed/internal/child"
	"testbed/internal/fault"
)

// prepare settles the engine, and has it accept the experiment.
func (c *controller) prepare(ctx context.Context) error {
	o := &c.opts
	o.Shaper = cmp.Or(o.Shaper, Builtin)
	if o.Kernel != "" {
		return c.prepareGuest(ctx)
	}
	if o.Engine == "" {
		o.Engine = Live
		if err := live.Probe(ctx); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil && o.Shaper != Netem {
			o.Engine = Sim
			why, _, _ := strings.Cut(err.Error(), "\n")
			fmt.Fprintf(o.Log, "Using the sim engine, since live cannot run here: %s\n", why)
		}
	}
	c.engine = sim.New()
	if o.Engine == Live {
		c.engine = live.New(live.Options{Shaper: o.Shaper})
		if o.Slurm {
			return nil // what counts is the kernel of the node that runs it
		}
	}
	notes, err := c.engine.Prepare(ctx, c.runnable().Templates())
	for _, note := range notes {
		fmt.Fprintln(o.Log, note)
	}
	return err
}

// runnable leaves out, if the controller is to keep going, the points whose algorithms do not load.
func (c *controller) runnable() *spec.Experiment {
	rest := *c.exp
	rest.Points = slices.Clone(rest.Points)
	rest.Keep(func(p *spec.Point) bool {
		if !c.opts.KeepGoing {
			return true
		}
		err := algorithm.Check(engine.TCPEntries(p.Template(false)))
		if fault.StatusOf(err) != fault.BadInput {
			return true
		}
		c.fail(p, err)
		return false
	})
	return &rest
}

// CheckLive says why the live engine cannot run on this machine, and what would
// cure that. It finds out by building a network.
func CheckLive(ctx context.Context) error { return fault.Sort(live.Probe(ctx)) }

// Worker lets the live engine run the algorithms and queues that this program
// has registered. That engine starts the program again inside its namespaces:
// there Worker does the work and exits, and elsewhere it returns at once. Call it
// after registering, and before anything else:
//
//	func TestMain(m *testing.M) { experiments.Worker(); m.Run() }
//
// A program that registers nothing need not call it.
func Worker() { child.Dispatch() }

func init() { child.DispatchEarly() }
