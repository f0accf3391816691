package live

import (
	"context"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"testbed/agents"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/engine"
	"testbed/measure"
	"testbed/results"
)

// workerTimeout is how long a worker may take over what should be quick. It allows
// for hundreds of hosts, and for a machine emulated in software.
var workerTimeout = 2 * time.Minute

// Probe says why this machine cannot run the live engine, and how to fix
// that. It finds out by building a network.
func Probe(ctx context.Context) error {
	_, err := queryWorker(ctx, &query{})
	return err
}

func queryWorker(ctx context.Context, s *query) (*capabilities, error) {
	m, err := runWorker(ctx, request{Query: s}, workerTimeout, nil)
	if err != nil {
		return nil, err
	}
	return m.Capabilities, nil
}

func (e *liveEngine) Prepare(ctx context.Context, scenarios []*engine.Scenario) ([]string, error) {
	s, entries := &query{Registered: registered()}, engine.TCPEntries(scenarios...)
	if err := algorithm.Check(entries); err != nil {
		return nil, err
	}
	trial := bpfRegistry{} // so that the verifier refuses an object before any run
	defer trial.close()
	for _, entry := range entries {
		if _, err := trial.add(entry); err != nil {
			return nil, err
		}
		for _, name := range algorithm.Of(entry.TCP).KernelNames() {
			if entry.TCP.Stack != agents.UserStack && !slices.Contains(s.Algorithms, name) {
				s.Algorithms = append(s.Algorithms, name)
			}
		}
	}
	if e.shaper != Builtin {
		for _, scenario := range scenarios {
			s.Networks = append(s.Networks, &scenario.Network)
		}
	}
	found, err := queryWorker(ctx, s)
	if err != nil {
		return nil, err
	}
	notes, err := chooseStacks(entries, found)
	e.notes = slices.Concat(notes, found.Notes)
	return slices.Concat(e.notes, engine.MarkNotes(entries...)), err
}

func (e *liveEngine) Run(ctx context.Context, s *engine.Scenario, opts engine.Options) (*results.Record, error) {
	record := e.newRecord(s)
	algorithms := bpfRegistry{}
	defer algorithms.close()
	s, err := algorithms.resolve(s)
	if err != nil {
		return nil, err
	}
	var longestGap time.Duration
	for i := 1; i < len(s.Times); i++ {
		longestGap = max(longestGap, s.Times[i].Sub(s.Times[i-1]))
	}
	var scratch string
	if slices.ContainsFunc(s.Entries, usesScratch) {
		if scratch, err = os.MkdirTemp("", "testbed-scratch-"); err != nil {
			return nil, err
		}
		defer func() { _ = os.RemoveAll(scratch) }()
	}
	qlogs := lookForQlogs(s)
	m, err := runWorker(ctx, request{Shaper: e.shaper, Scenario: s, Pcap: opts.Pcap, Scratch: scratch}, longestGap+workerTimeout, func(t *tick) {
		for i, flows := range t.Flows {
			for j, sample := range flows {
				flow := &record.Entries[i].Flows[j]
				flow.Samples = append(flow.Samples, sample)
			}
		}
		if opts.Progress != nil {
			opts.Progress(engine.Tick{Now: s.Times[len(record.Links[0].Samples)], Flows: t.Flows})
		}
		engine.Note(record.Links, t.Links)
	})
	if err != nil {
		return nil, err
	}
	m.Outcome.addTo(record)
	for _, q := range qlogs {
		if err := q.addTo(record, s, m.Outcome.Entries[q.entry].FirstSent); err != nil {
			return nil, err
		}
	}
	if m.suspended > 0 {
		invalidate(&record.Health, "testbed was suspended for %v during the run", m.suspended.Round(time.Second))
	}
	checkStalls(s, record, m.Outcome.Stalls)
	record.Health.Warnings = slices.Concat(record.Health.Warnings, e.notes, engine.MarkNotes(engine.TCPEntries(s)...))
	return record, nil
}

func (e *liveEngine) newRecord(s *engine.Scenario) *results.Record {
	record := &results.Record{Series: measure.Series{Times: s.Times, Links: s.NewLinks()},
		Provenance: results.Provenance{Engine: "live", Shaper: e.shaper, Kernel: kernelRelease(), Stacks: map[string]agents.Stack{}}}
	for _, entry := range s.Entries {
		record.Entries = append(record.Entries, measure.EntryRecord{Name: entry.Name, Flows: make([]measure.FlowRecord, len(entry.Flows))})
		if entry.TCP != nil {
			record.Provenance.Stacks[entry.Name] = entry.TCP.Stack
		}
	}
	return record
}

func (o *outcome) addTo(record *results.Record) {
	record.Health, record.Printed, record.Events = o.Health, o.Printed, o.Events
	for i, ended := range o.Entries {
		entry := &record.Entries[i]
		entry.Transfers, entry.RTTs, entry.Echoes, entry.Unknown = ended.Transfers, ended.RTTs, ended.Echoes, ended.Unknown
		if entry.Delays = ended.Delays; ended.Check != nil {
			record.Checks = append(record.Checks, *ended.Check)
		}
		for j, at := range ended.Finished {
			entry.Flows[j].Finished = at
		}
		for j, variables := range ended.Variables {
			entry.Flows[j].Variables = variables
		}
	}
}

func kernelRelease() string {
	var name unix.Utsname
	_ = unix.Uname(&name)
	return unix.ByteSliceToString(name.Release[:])
}
