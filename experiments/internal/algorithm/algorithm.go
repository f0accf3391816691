// Package algorithm says what the name of a congestion-control algorithm means.
package algorithm

import (
	"path/filepath"
	"slices"
	"strings"

	"testbed/agents"
	"testbed/agents/cc"
)

// Origin is where an algorithm's code is.
type Origin uint8

// The origins.
const (
	Kernel     Origin = iota // any name that we do not know
	Registered               // Go code in this program; the kernel may have one of that name too
	BPF                      // an object file that the kernel loads
)

// An Algorithm is a resolved name.
type Algorithm struct {
	Name    string // as the registry spells it
	Origin  Origin
	Path    string // of its file, if it has one
	aliases []string
}

// Named resolves a name.
func Named(name string) Algorithm {
	if info, ok := cc.Lookup(name); ok {
		return Algorithm{Name: info.Name, Origin: Registered, aliases: info.Aliases}
	}
	if n := len(agents.BPFPrefix); len(name) >= n && strings.EqualFold(name[:n], agents.BPFPrefix) {
		return Algorithm{Origin: BPF}.At(strings.TrimSpace(name[n:]))
	}
	return Algorithm{Name: name}
}

// Of resolves an entry's algorithm.
func Of(t *agents.TCP) Algorithm { return Named(t.Algorithm) }

// At returns the algorithm with its file at another path.
func (a Algorithm) At(path string) Algorithm {
	a.Name, a.Path = agents.BPFPrefix+path, path
	return a
}

// Label is the name without the folder of a file, which belongs to one machine.
func (a Algorithm) Label() string {
	if a.Path == "" {
		return a.Name
	}
	return a.At(filepath.Base(a.Path)).Name
}

// OnUserStack reports whether our own TCP can run it, and so the sim engine.
func (a Algorithm) OnUserStack() bool { return a.Origin == Registered }

// KernelNames lists what a kernel that has it already might call it.
func (a Algorithm) KernelNames() []string {
	if a.Path != "" {
		return nil
	}
	return append([]string{a.Name}, a.aliases...)
}

// Independent reports whether each flow is known to take no notice of the others of its entry.
func (a Algorithm) Independent() bool {
	return !a.OnUserStack() || slices.Contains([]string{"reno", "cubic", "bbr", "bic", "hstcp", "htcp", "hybla", "scalable", "vegas"}, a.Name)
}

// ProbesRTT reports whether it drains its queue every ten seconds, as BBR does.
func (a Algorithm) ProbesRTT() bool { return strings.HasPrefix(a.Name, "bbr") }

// CountsMarks reports whether it is a cc.MarkCounter on the user stack.
func (a Algorithm) CountsMarks() bool { return cc.CountsMarks(a.Name) }
