package results

import (
	"fmt"

	"testbed/measure"
	"testbed/measure/metric"
)

// RunID names one run of an experiment.
type RunID struct {
	Point    int  `json:"point"`  // from zero
	Repeat   int  `json:"repeat"` // from zero
	Baseline bool `json:"baseline"`
}

// String is the name of the run's folder, which counts from one.
func (id RunID) String() string {
	name := fmt.Sprintf("point%03d-run%02d", id.Point+1, id.Repeat+1)
	if id.Baseline {
		name += "-baseline"
	}
	return name
}

// Run is run.json: one finished run, apart from its time series.
type Run struct {
	Format     int                `json:"format"`
	ID         RunID              `json:"id"`
	Provenance Provenance         `json:"provenance"`
	Health     Health             `json:"health"`
	Setup      Setup              `json:"setup"`
	Metrics    map[string]float64 `json:"metrics"`
	Checks     []Expectation      `json:"checks,omitempty"` // of the entries that have an exec.check
	// Course is absent unless the link and the traffic are steady after the warm-up.
	Course *metric.Course `json:"course,omitempty"`
	// Discarded counts the attempts before this one, each of which was invalid.
	Discarded int `json:"discarded,omitempty"`
	// WhyDiscarded has the reason for each of them.
	WhyDiscarded []string `json:"why_discarded,omitempty"`
	// Derive fills in these two, and Format.
	Flows       []FlowTotals         `json:"flows"`
	Completions map[string][]float64 `json:"completion_percentiles_ms,omitempty"`
}

// Setup is what was run, in the terms that a report draws it.
type Setup struct {
	Duration measure.Time  `json:"duration_ns"`
	Warmup   measure.Time  `json:"warmup_ns"`
	MTU      measure.Bytes `json:"mtu"`
	// Link is the bottleneck in short phrases: "100Mbit", "RTT 50ms", ...
	Link []string `json:"link"`
	// Chain has each link apart, if they have names.
	Chain   []LinkSetup  `json:"chain,omitempty"`
	Entries []EntrySetup `json:"entries"`
	// Settings holds every setting of the point by path, for telling two runs apart.
	Settings map[string]string `json:"settings"`
}

// LinkSetup describes one link of a chain.
type LinkSetup struct {
	Name string   `json:"name"`
	Link []string `json:"link"` // in short phrases
}

// EntrySetup describes one entry.
type EntrySetup struct {
	Name      string       `json:"name"`
	Kind      metric.Kind  `json:"kind"`
	Algorithm string       `json:"algorithm,omitempty"`
	Count     int          `json:"count"`
	Start     measure.Time `json:"start_ns"`
	Stop      measure.Time `json:"stop_ns"`
	Reverse   bool         `json:"reverse,omitempty"` // its data goes from right to left
	Via       []string     `json:"via,omitempty"`     // the links that it crosses, if not all
	// Traffic is the entry in short phrases: "10 x tcp-p (k=2)", "RTT 80ms", ...
	Traffic []string `json:"traffic"`
}
