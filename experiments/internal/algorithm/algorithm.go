// Package algorithm says what the name of a congestion-control algorithm means.
package algorithm

import (
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"testbed/agents"
	"testbed/agents/cc"
	"testbed/agents/ccfile"
)

// Origin is where an algorithm's code is.
type Origin uint8

// The origins.
const (
	Kernel     Origin = iota // any name that we do not know
	Registered               // Go code in this program; the kernel may have one of that name too
	File                     // a .c or .py file, which runs on the user stack
	BPF                      // an object file that the kernel loads
)

// An Algorithm is a resolved name.
type Algorithm struct {
	Name    string // as the registry spells it
	Origin  Origin
	Path    string // of its file, if it has one
	aliases []string
	tcp     *agents.TCP // if it is an entry's
}

// Named resolves a name.
func Named(name string) Algorithm {
	if info, ok := cc.Lookup(name); ok {
		return Algorithm{Name: info.Name, Origin: Registered, aliases: info.Aliases}
	}
	if n := len(agents.BPFPrefix); len(name) >= n && strings.EqualFold(name[:n], agents.BPFPrefix) {
		return Algorithm{Origin: BPF}.At(strings.TrimSpace(name[n:]))
	}
	if ccfile.Is(name) {
		return Algorithm{Origin: File}.At(name)
	}
	return Algorithm{Name: name}
}

// Of resolves an entry's algorithm.
func Of(t *agents.TCP) Algorithm {
	a := Named(t.Algorithm)
	a.tcp = t
	return a
}

// At returns the algorithm with its file at another path.
func (a Algorithm) At(path string) Algorithm {
	if a.Name, a.Path = path, path; a.Origin == BPF {
		a.Name = agents.BPFPrefix + path
	}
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
func (a Algorithm) OnUserStack() bool { return a.Origin == Registered || a.Origin == File }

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
// A file is known by having BBR's name for that state.
func (a Algorithm) ProbesRTT() bool {
	if a.Origin == File {
		return slices.ContainsFunc(slices.Collect(maps.Values(a.tcp.File.Sources)), probeRTT.Match)
	}
	return strings.HasPrefix(a.Name, "bbr")
}

var probeRTT = regexp.MustCompile(`(?i)probe_?rtt`)

// CountsMarks reports whether it is a cc.MarkCounter on the user stack.
// That of a file is known only after Check.
func (a Algorithm) CountsMarks() bool {
	if a.Origin == File {
		counts, _ := checked.Load(checkKey(a.tcp))
		return counts == true
	}
	return cc.CountsMarks(a.Name)
}
