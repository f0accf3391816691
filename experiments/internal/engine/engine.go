// Package engine is the contract between the controller and the two engines.
package engine

import (
	"context"
	"slices"
	"time"

	"testbed/agents"
	"testbed/measure"
	"testbed/measure/event"
	"testbed/results"
	"testbed/topology"
)

// An Engine carries out scenarios.
type Engine interface {
	// Traits says what this engine's runs of a scenario are like.
	Traits(s *Scenario) Traits
	// Prepare settles the stack of every TCP entry, in place and alike for all
	// the scenarios of an experiment, and refuses what this engine or machine
	// cannot run. It builds nothing that lasts. Its notes tell the user of
	// choices made on their behalf.
	Prepare(ctx context.Context, scenarios []*Scenario) (notes []string, err error)
	// Run carries out a prepared scenario. It returns promptly, with the
	// context's error, when that is cancelled.
	Run(ctx context.Context, s *Scenario, opts Options) (*results.Record, error)
}

// Traits are what the controller needs to know of a run before it is made.
type Traits struct {
	// RealTime runs keep time by the wall clock, so a busy machine can spoil them.
	RealTime bool
	// Repeatable runs give the same result whenever they have the same seed. An engine
	// that learns otherwise during a run says so in the record's Provenance.
	Repeatable bool
}

// Scenario is one run with everything decided. It is plain data.
type Scenario struct {
	Duration time.Duration
	Warmup   time.Duration
	Seed     uint64
	Network  topology.Chain
	Entries  []agents.Entry // one for each pair of the network
	// Times are the instants to sample: increasing, from zero to Duration.
	Times []measure.Time
	// MetricTimes and SavedTimes are the parts of Times that Split gives. Empty is all of them.
	MetricTimes, SavedTimes []measure.Time `json:",omitempty"`
	// Early is how far named windows reach back into the warm-up.
	Early time.Duration
	// Edges are the ends of the named windows.
	Edges []measure.Time
}

// Measured is the first instant that any metric covers.
func (s *Scenario) Measured() measure.Time { return measure.Time(s.Warmup - s.Early) }

// Cuts reports whether a span that metrics cover may end at t.
func (s *Scenario) Cuts(t measure.Time) bool {
	return t == measure.Time(s.Warmup) || t == measure.Time(s.Duration) || slices.Contains(s.Edges, t)
}

// Options are how a run is watched.
type Options struct {
	// Pcap, if set, is the file in which to capture both directions as the
	// sender hosts see them.
	Pcap string
	// Progress, if set, is called at each of the scenario's Times, one call at a
	// time. The Tick is valid only during the call.
	Progress func(Tick)
	// Log asks for the Record's Events and Rounds. The live engine always gives its Events.
	Log bool
	// Trace, under sim, takes the place of Pcap and of the Record's Events. It needs Log.
	Trace *Trace
}

// A Trace asks for every event of a span, packets and ACKs too.
type Trace struct {
	From, To measure.Time // both included
	Flow     string       // if set, the name of the one entry to report
	// See is called in order of time. An error ends the run.
	See func(*event.Event) error
}

// Tick is the state of a run at one of its sampled instants.
type Tick struct {
	Now   measure.Time
	Flows [][]measure.Sample // by entry, then by flow
}

// Clone returns a copy whose entries can be prepared apart. That of nil is nil.
func (s *Scenario) Clone() *Scenario {
	if s == nil {
		return nil
	}
	clone := *s
	clone.Entries, clone.Network.Links = slices.Clone(s.Entries), slices.Clone(s.Network.Links)
	for i := range clone.Entries {
		if e := &clone.Entries[i]; e.TCP != nil {
			e.TCP = new(*e.TCP)
		}
	}
	return &clone
}

// TCPEntries lists the scenarios' entries that use TCP.
func TCPEntries(scenarios ...*Scenario) (entries []*agents.Entry) {
	for _, s := range scenarios {
		for i := range s.Entries {
			if s.Entries[i].TCP != nil {
				entries = append(entries, &s.Entries[i])
			}
		}
	}
	return entries
}

// SteadyFrom returns the instant after which neither the link nor the traffic
// changes, or Never. What an outside program will do is not known.
func (s *Scenario) SteadyFrom() measure.Time {
	from := s.Network.Limits().ChangedAt
	for i := range s.Entries {
		e := &s.Entries[i]
		last := e.Flows[len(e.Flows)-1]
		if e.Size > 0 || e.Exec != nil || last.Stop < measure.Time(s.Duration) || e.Web != nil && e.Web.Pages > 0 {
			return measure.Never
		}
		if from = max(from, last.Start); e.Web != nil {
			from = max(from, last.Start.Add(time.Duration(min(1e9, e.Web.SessionGap.Mean*float64(e.Web.Clients))*1e9)))
		}
	}
	return from
}

// Steady reports whether nothing changes after the warm-up.
func (s *Scenario) Steady() bool { return s.SteadyFrom() <= measure.Time(s.Warmup) }
