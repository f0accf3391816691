package algorithm

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"

	"testbed/agents"
	"testbed/agents/cc"
	"testbed/agents/ccfile"
	"testbed/internal/fault"
	"testbed/internal/param"
	"testbed/measure"
)

// checked holds whether a file counts marks, for each file and parameters that have passed Check.
var checked sync.Map

func checkKey(t *agents.TCP) string { return fmt.Sprintf("%s %q", t.File.Digest, t.Params) }

// Check runs each entry's file as far as making one flow, so that a mistake in it
// or in its parameters is found before any run. It turns ECN on where marks are counted.
func Check(entries []*agents.Entry) error {
	for _, e := range entries {
		if e.TCP.File == nil {
			continue
		}
		if _, known := checked.Load(checkKey(e.TCP)); !known {
			var log Log
			if err := check(e, &log); err != nil {
				return log.Explain(err)
			}
		}
		e.TCP.ECN = e.TCP.ECN || Of(e.TCP).CountsMarks()
	}
	return nil
}

func check(e *agents.Entry, log *Log) (err error) {
	instance, err := start(e, 0, log)
	if err != nil {
		return err
	}
	defer instance.Close()
	defer func() {
		if cause := recover(); cause != nil {
			err = fault.Inputf("flows.%s: %v", e.Name, cause)
		}
	}()
	made := instance.New()
	_, counts := made.(cc.MarkCounter)
	if partial, ok := made.(interface{ Has(method string) bool }); ok {
		counts = counts && partial.Has("Codepoint")
	}
	checked.Store(checkKey(e.TCP), counts)
	return nil
}

func start(e *agents.Entry, seed uint64, log *Log) (ccfile.Instance, error) {
	instance, err := ccfile.Start(e.TCP.File, ccfile.Options{Params: e.TCP.Params, Seed: seed,
		Print: func(now measure.Time, text string) { log.add(now, e.Name, text) }})
	if wrong, ok := errors.AsType[*param.Error](err); ok {
		return nil, fault.Inputf("flows.%s.params.%s: %s: %w", e.Name, wrong.Name, e.TCP.File.Path, wrong.Err)
	} else if err != nil {
		return nil, fmt.Errorf("flows.%s: %w", e.Name, err)
	}
	return instance, nil
}

// Instances are the running code of one run's files, by entry.
type Instances struct {
	Log     Log
	running map[string]ccfile.Instance
}

// Start starts the entries' files, and gives each such entry its New.
func (in *Instances) Start(entries []*agents.Entry, seed uint64) error {
	in.running = map[string]ccfile.Instance{}
	for i, e := range entries {
		if e.TCP.File == nil {
			continue
		}
		instance, err := start(e, seed<<16+uint64(i), &in.Log)
		if err != nil {
			return err
		}
		in.running[e.Name], e.TCP.New = instance, instance.New
	}
	return nil
}

// Close ends them, even one that has hung.
func (in *Instances) Close() {
	for _, instance := range in.running {
		instance.Close()
	}
}

// Slowest returns the entry whose code the sender waited for longest, and how long that was.
func (in *Instances) Slowest() (entry string, waited time.Duration) {
	for name, instance := range in.running {
		if timed, ok := instance.(interface{ Waited() time.Duration }); ok && cmp.Less(waited, timed.Waited()) {
			entry, waited = name, timed.Waited()
		}
	}
	return entry, waited
}
