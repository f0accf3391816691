package live

import (
	"time"

	"testbed/experiments/internal/engine"
	"testbed/internal/fault"
	"testbed/measure"
	"testbed/results"
	"testbed/topology"
)

// A request is all that a worker is told. One of Query and Scenario is set.
type request struct {
	Shaper   string
	Query    *query
	Scenario *engine.Scenario
	Pcap     string
	Scratch  string // an empty folder, if an outside program asks for one
}

// A query asks the worker to test what this machine can do.
type query struct {
	Registered []string // in the controller
	Algorithms []string
	Networks   []*topology.Chain // for the netem shaper to check
}

// A message is one of a worker's reports: any number of ticks, then one of the others.
type message struct {
	Tick         *tick
	Capabilities *capabilities
	Outcome      *outcome
	Failure      *fault.Plain

	suspended time.Duration // see [timeoutReader]
}

// capabilities are the answer to a query.
type capabilities struct {
	Accepted []string // of the algorithms asked about
	Loaded   []string
	Notes    []string
}

// A tick is the state of a run at the next of its Times.
type tick struct {
	Links []engine.Reading
	Flows [][]measure.Sample // by entry, then by flow
}

// An outcome is what is known only when a run has ended.
type outcome struct {
	Entries []entryOutcome
	Health  results.Health
	Printed []string
	Events  []byte
	Stalls  []stalls
}

type entryOutcome struct {
	Transfers []measure.Transfer
	RTTs      []measure.Spread
	Delays    []measure.Spread
	Echoes    []measure.Echo
	Finished  []measure.Time       // by flow, or empty
	Variables [][]measure.Variable // by flow, or empty
	Unknown   []string             // see measure.EntryRecord
	Check     *results.Expectation
	FirstSent measure.Time // when an outside program's sender host first sent UDP
}
