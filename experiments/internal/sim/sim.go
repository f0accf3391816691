// Package sim is the engine that runs a scenario in virtual time. It drives the
// same link model and the same TCP as the live engine, packet by packet, and
// needs neither privileges nor Linux.
package sim

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"testbed/agents"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/guard"
	"testbed/internal/eventlog"
	"testbed/internal/fault"
	"testbed/internal/transports"
	"testbed/results"
)

// New returns the engine. It may carry out several runs at once.
func New() engine.Engine { return simulator{patience: agents.Patience} }

type simulator struct{ patience time.Duration }

func (simulator) Traits(s *engine.Scenario) engine.Traits {
	return engine.Traits{Repeatable: len(unrepeatable(s)) == 0}
}

// unrepeatable says, for each entry that may not, why one seed may not give one result.
func unrepeatable(s *engine.Scenario) (warnings []string) {
	for _, e := range engine.TCPEntries(s) {
		if f := e.TCP.File; f != nil && f.Unrepeatable != "" {
			warnings = append(warnings, fmt.Sprintf("flows.%s: %s, so one seed may not always give one result; compare allows for that", e.Name, f.Unrepeatable))
		}
	}
	return warnings
}

func (simulator) Prepare(_ context.Context, scenarios []*engine.Scenario) ([]string, error) {
	for _, s := range scenarios {
		for i := range s.Entries {
			e := &s.Entries[i]
			if err := refuse(e); err != nil {
				return nil, err
			}
			if e.TCP != nil {
				e.TCP.Stack = agents.UserStack
			}
		}
	}
	return nil, algorithm.Check(engine.TCPEntries(scenarios...))
}

// CanRun reports whether no entry of the scenario needs a real host.
func CanRun(s *engine.Scenario) bool {
	return !slices.ContainsFunc(s.Entries, func(e agents.Entry) bool { return refuse(&e) != nil })
}

// refuse says why an entry needs a real host, if it does.
func refuse(e *agents.Entry) error {
	const useLive = `use "testbed run --engine live" on Linux`
	switch {
	case e.Exec != nil:
		return fault.Unablef("flows.%s.exec: the sim engine cannot run outside programs; %s", e.Name, useLive)
	case e.Transport != "":
		return transports.Ready()
	case e.TCP == nil:
		return nil
	case algorithm.Of(e.TCP).Origin == algorithm.BPF:
		return fault.Unablef("flows.%s.cc: a BPF algorithm runs only in the kernel; %s", e.Name, useLive)
	case e.TCP.Stack == agents.KernelStack:
		return fault.Unablef("flows.%s.stack: the sim engine has no kernel stack; leave stack out, or %s", e.Name, useLive)
	case !algorithm.Of(e.TCP).OnUserStack():
		return fault.Unablef("flows.%s.cc: only the kernel has %q; choose from testbed list algorithms, or %s", e.Name, e.TCP.Algorithm, useLive)
	}
	return nil
}

func (sim simulator) Run(ctx context.Context, s *engine.Scenario, opts engine.Options) (*results.Record, error) {
	files := new(algorithm.Instances)
	return guard.Run(ctx, s, files, func(ctx context.Context, s *engine.Scenario) (*results.Record, error) {
		return sim.run(ctx, s, files, opts)
	})
}

func (sim simulator) run(ctx context.Context, s *engine.Scenario, files *algorithm.Instances, opts engine.Options) (*results.Record, error) {
	w := &world{scenario: s, progress: opts.Progress, cancelled: ctx.Err, ctx: ctx, patience: sim.patience}
	err := w.watchdog.Run(ctx, sim.patience, func() (err error) {
		defer files.ShareCPU()()
		if opts.Log {
			w.log = runLog{eventlog.NewWriter(s.Duration), eventlog.NewWriter(s.Duration)}
		}
		if opts.Trace != nil {
			w.capture = newTracer(opts.Trace, w)
		} else if opts.Pcap != "" {
			if w.capture, err = newCapture(opts.Pcap, w); err != nil {
				return err
			}
		}
		if err = w.run(); w.capture != nil {
			err = cmp.Or(err, w.capture.close())
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	w.endLog()
	w.record.Health.Warnings = slices.Concat(w.record.Health.Warnings, w.differences(), unrepeatable(s), engine.MarkNotes(engine.TCPEntries(s)...))
	w.record.Printed = files.Log.Lines()
	return w.record, nil
}
