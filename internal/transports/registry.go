// Package transports is the engines' side of package transport: the registered
// names, and the child process in which a transport's code runs. The child's side
// is apart, so that only a program with a transport links Go's testing packages.
package transports

import (
	"fmt"

	"testbed/internal/fault"
	"testbed/internal/param"
)

// Registry holds the names of this program's transports.
var Registry = param.Registry[*struct{}]{Kind: "transport"}

// Find returns a transport's name as it was registered.
func Find(name string) (string, error) {
	if info, ok := Registry.Lookup(name); ok {
		return info.Name, nil
	}
	if len(Registry.Names()) == 0 {
		return "", fmt.Errorf("no transport %q, as this program registers none; build a program that does, such as examples/quic (docs/guides/transports.md)", name)
	}
	return "", fmt.Errorf("no transport %q; %s (testbed list transports)", name, fault.Suggest(name, Registry.Names()))
}

// KeyFor returns the key of a flow entry that a bare name stands for: "transport"
// if the program has registered one of that name, and otherwise "cc".
func KeyFor(name string) string {
	if _, ok := Registry.Lookup(name); ok {
		return "transport"
	}
	return "cc"
}
