package results

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"testbed/agents"
	"testbed/measure"
)

// Record is all that an engine saw in one run.
type Record struct {
	measure.Series
	// Events and Rounds are encoded as they are saved; see [Saved.Events].
	Events, Rounds []byte

	Provenance Provenance
	Health     Health
	// Printed is what algorithms from files printed, a line each, with its time and entry.
	Printed []string
	Checks  []Expectation // of the entries that have an exec.check
}

// Provenance says what produced a run. The engine fills in Engine, Shaper,
// Stacks and all about the kernel; the controller the rest.
type Provenance struct {
	Version string                  `json:"version"`
	OS      string                  `json:"os"`
	Kernel  string                  `json:"kernel,omitempty"`
	Engine  string                  `json:"engine"`
	Shaper  string                  `json:"shaper"`
	Stacks  map[string]agents.Stack `json:"stacks"` // by TCP entry
	Seed    uint64                  `json:"seed"`

	// Inputs holds the SHA-256 of each file that the experiment names, by the name of its copy.
	Inputs map[string]string `json:"inputs_sha256,omitempty"`
	// Code holds a SHA-256 for each entry whose algorithm is the user's own: of its
	// source file and what that includes, or of the Go program.
	Code map[string]string `json:"code_sha256,omitempty"`

	// RealTime says that the run kept time by the wall clock.
	RealTime bool `json:"real_time,omitempty"`
	// Repeatable says whether the seed always gives this result. It is nil in the
	// runs of early releases, where that held for all runs under sim and no others.
	Repeatable *bool `json:"repeatable,omitempty"`
	// RepeatedFor is set if a transport was checked to repeat only for so much of the run.
	RepeatedFor time.Duration `json:"repeated_for_ns,omitempty"`

	// KernelHash is set if the kernel ran in a virtual machine, in virtual time.
	// It is a SHA-256 of the image and of the modules for networking.
	KernelHash string `json:"kernel_sha256,omitempty"`
	// Modules holds the SHA-256 of each out-of-tree module's file, by the module's name.
	Modules map[string]string `json:"modules,omitempty"`
}

// Linux names the kernel for a person: its release, and the start of each hash.
func (p *Provenance) Linux() string {
	if p.KernelHash == "" {
		return p.Kernel
	}
	text := fmt.Sprintf("%s (%.12s)", p.Kernel, p.KernelHash)
	for _, name := range slices.Sorted(maps.Keys(p.Modules)) {
		text += fmt.Sprintf(" + %s (%.12s)", name, p.Modules[name])
	}
	return text
}

// Health is the emulator's check on itself.
type Health struct {
	// Invalid says that the machine could not honestly produce the run's
	// numbers. A warning then says why, and what to try.
	Invalid  bool     `json:"invalid"`
	Warnings []string `json:"warnings"`
	// Reasons are those of the Warnings that make the run invalid. Early releases did not tell them apart.
	Reasons  []string  `json:"why_invalid,omitempty"`
	Lateness *Lateness `json:"lateness,omitempty"` // live runs on the builtin shaper
	// StrayDrops counts, by place, the drops outside the emulated link.
	StrayDrops map[string]int64 `json:"stray_drops,omitempty"`
}

// Lateness is how long after their time packets left the shaper.
type Lateness struct {
	P50 time.Duration `json:"p50_ns"`
	P99 time.Duration `json:"p99_ns"`
	Max time.Duration `json:"max_ns"`
}
