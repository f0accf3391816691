package spec

import (
	"os"
	"slices"
	"strings"
	"sync"

	"testbed/experiments/internal/algorithm"
)

// Algorithm is the value of cc, spelt as the registry spells it.
type Algorithm string

// UnmarshalText takes any name; the entry's resolver judges it.
func (a *Algorithm) UnmarshalText(raw []byte) error {
	text := algorithm.Named(string(raw)).Name
	if lower := strings.ToLower(text); slices.Contains(kernelAlgorithms(), lower) {
		text = lower
	}
	*a = Algorithm(text)
	return nil
}

// kernelAlgorithms lists those that Linux is known to ship, and those that
// this kernel has now. Naming one is no mistake, even where it cannot run.
var kernelAlgorithms = sync.OnceValue(func() []string {
	loaded, _ := os.ReadFile("/proc/sys/net/ipv4/tcp_available_congestion_control") // absent on other systems
	return strings.Fields("bbr2 bbr3 cdg dctcp illinois lp nv prague veno westwood yeah " + string(loaded))
})
