// Package live is the engine that runs in real time, on Linux network
// namespaces. Each run has a worker process of its own, which builds the
// network, runs the shaper and the flows, and reports to the process that
// started it. All that a run makes ends with its worker.
package live

import (
	"cmp"

	"testbed/experiments/internal/engine"
)

// Builtin is the name of the shaper that runs the link model in user space.
const Builtin = "builtin"

// Options choose how links are made.
type Options struct {
	Shaper string // "builtin", the default, or "netem"
}

type liveEngine struct {
	shaper string
	notes  []string // of Prepare, which every result repeats
}

// New returns the live engine. [Probe] says whether this machine can run it.
func New(o Options) engine.Engine { return &liveEngine{shaper: cmp.Or(o.Shaper, Builtin)} }

func (*liveEngine) Traits(*engine.Scenario) engine.Traits { return engine.Traits{RealTime: true} }
