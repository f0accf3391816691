// Package child lets the binary start itself again in another role, such as
// the worker that lives inside a run's namespaces, and exchange messages with it.
package child

import (
	"os"
	"slices"
	"strings"
	"sync/atomic"
)

const variable = "TESTBED_ROLE"

// early begins the role of a child whose parent has not called Dispatch.
const early = "early:"

var dispatched atomic.Bool

var roles = map[string]func() int{}

// Register names a role. Call it from init. The function returns the exit status.
func Register(role string, run func() int) { roles[role] = run }

// Environ returns this process's environment, marked so that the binary takes
// up the role when started with it.
func Environ(role string) []string {
	env := slices.DeleteFunc(os.Environ(), func(kv string) bool { return strings.HasPrefix(kv, variable+"=") })
	if !dispatched.Load() {
		role = early + role
	}
	return append(env, variable+"="+role)
}

// Dispatch runs the role that this process was started in, and exits. It
// returns if there is none. It runs from main, not init, so that the child has
// the algorithms that a user's own main registers.
func Dispatch() {
	dispatched.Store(true)
	take(os.Getenv(variable))
}

// Dispatched reports whether this program calls Dispatch.
func Dispatched() bool { return dispatched.Load() }

// DispatchEarly is Dispatch, from init, for a program that does not call that.
// Its child would otherwise run the program's own main, or all its tests.
func DispatchEarly() {
	if role, ok := strings.CutPrefix(os.Getenv(variable), early); ok {
		take(role)
	}
}

func take(role string) {
	if run, ok := roles[role]; ok {
		_ = os.Unsetenv(variable)
		os.Exit(run())
	}
}
