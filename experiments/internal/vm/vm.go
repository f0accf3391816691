// Package vm is the live engine on a kernel of the user's choice, in QEMU. This
// program is the guest's init, and its clock counts instructions and skips idle
// time, so a slow or busy host cannot make a packet late.
//
// A guest boots once, in Prepare, and is then saved as a snapshot. Each run has a copy of it,
// whose order is in its memory before it wakes: the guest never waits for the
// host, and no run inherits anything from another.
package vm

import (
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/vm/linux"
	"testbed/results"
)

// Options say what to boot.
type Options struct {
	Kernel  string
	Modules []string
	Shaper  string
	// Note is told of slow work.
	Note func(text string)
	// SaveLog keeps the console of a guest that failed, and says where.
	SaveLog func(log []byte) (path string, err error)
}

// An Engine is an engine.Engine that must be closed. Its runs may overlap.
type Engine struct {
	Options
	kernel   *linux.Kernel
	own      []*linux.Module
	snapshot *snapshot
}

// Traits has neither: the guest's clock is virtual, but nothing promises an exact repeat.
func (*Engine) Traits(*engine.Scenario) engine.Traits { return engine.Traits{} }

// Identify fills in what a provenance says of the kernel.
func (e *Engine) Identify(p *results.Provenance) {
	p.Kernel, p.KernelHash, p.Modules = e.kernel.Release, e.kernel.Hash, map[string]string{}
	for _, m := range e.own {
		p.Modules[m.Name] = m.Hash
	}
}
