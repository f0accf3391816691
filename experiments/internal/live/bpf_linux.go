package live

import (
	"fmt"
	"io"

	"testbed/agents"
	"testbed/agents/bpfcc"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/engine"
)

// A bpfRegistry holds the BPF algorithms that are registered with the kernel, by object file.
type bpfRegistry map[string]bpfRegistration

type bpfRegistration struct {
	name string
	io.Closer
}

// add loads an entry's algorithm, if it is a BPF object, and returns the name
// that the worker is to ask for.
func (l bpfRegistry) add(e *agents.Entry) (string, error) {
	a := algorithm.Of(e.TCP)
	if a.Origin != algorithm.BPF {
		return e.TCP.Algorithm, nil
	}
	if _, loaded := l[a.Path]; !loaded {
		name, closer, err := bpfcc.Load(a.Path)
		if err != nil {
			return "", fmt.Errorf("flows.%s.cc: %w", e.Name, err)
		}
		l[a.Path] = bpfRegistration{name, closer}
	}
	return l[a.Path].name, nil
}

// resolve returns a copy of the scenario that names its BPF algorithms as the kernel does.
func (l bpfRegistry) resolve(original *engine.Scenario) (*engine.Scenario, error) {
	s := original.Clone()
	for _, e := range engine.TCPEntries(s) {
		name, err := l.add(e)
		if err != nil {
			return nil, err
		}
		e.TCP.Algorithm = name
	}
	return s, nil
}

func (l bpfRegistry) close() {
	for _, algorithm := range l {
		_ = algorithm.Close()
	}
}
