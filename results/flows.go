package results

import (
	"encoding/json"
	"slices"

	"testbed/measure"
)

// FlowTotals is one flow's part in its entry's metrics.
type FlowTotals struct {
	Entry string `json:"entry"`
	Flow  int    `json:"flow"` // from one
	// Goodput is over the time that the entry is active, so that an entry's
	// flows add up to its own figure.
	Goodput     float64 `json:"goodput_mbps"`
	RTT         float64 `json:"rtt_ms,omitempty"`
	Retransmits int64   `json:"retransmits"`
	// RetransmitsUnknown says that the engine could not count them, as for an
	// outside program that uses UDP. JSON then omits "retransmits".
	RetransmitsUnknown bool `json:"-"`
}

// flowJSON is FlowTotals with a count that may be absent.
type flowJSON struct {
	flowFields
	Retransmits *int64 `json:"retransmits,omitempty"`
}

type flowFields FlowTotals

// MarshalJSON omits an unknown count.
func (f FlowTotals) MarshalJSON() ([]byte, error) {
	saved := flowJSON{flowFields: flowFields(f)}
	if !f.RetransmitsUnknown {
		saved.Retransmits = &f.Retransmits
	}
	return json.Marshal(saved)
}

// UnmarshalJSON takes an absent count to be unknown.
func (f *FlowTotals) UnmarshalJSON(text []byte) error {
	var saved flowJSON
	err := json.Unmarshal(text, &saved)
	*f = FlowTotals(saved.flowFields)
	if f.RetransmitsUnknown = saved.Retransmits == nil; !f.RetransmitsUnknown {
		f.Retransmits = *saved.Retransmits
	}
	return err
}

// Derive fills in what follows from the run's record and metrics.
func (run *Run) Derive(rec *Record) {
	run.Format, run.Flows = Format, splitByFlow(run, rec)
	if times := completionPercentiles(rec, run.Setup.Warmup); len(times) > 0 {
		run.Completions = times
	}
}

// splitByFlow divides each entry's metrics among its flows.
func splitByFlow(run *Run, rec *Record) []FlowTotals {
	totals := []FlowTotals{}
	if len(rec.Times) == 0 {
		return totals
	}
	first, _ := slices.BinarySearch(rec.Times, run.Setup.Warmup)
	last := len(rec.Times) - 1
	first = min(first, last)
	for _, entry := range rec.Entries {
		var whole measure.Bytes
		for _, flow := range entry.Flows {
			whole += flow.Samples[last].Arrived() - flow.Samples[first].Arrived()
		}
		goodput := run.Metrics["flows."+entry.Name+".goodput_mbps"]
		for i, flow := range entry.Flows {
			from, to := &flow.Samples[first], &flow.Samples[last]
			t := FlowTotals{Entry: entry.Name, Flow: i + 1, RetransmitsUnknown: slices.Contains(entry.Unknown, "retransmits")}
			if !t.RetransmitsUnknown {
				t.Retransmits = to.Retransmits - from.Retransmits
			}
			if whole > 0 {
				t.Goodput = goodput * float64(to.Arrived()-from.Arrived()) / float64(whole)
			}
			if n := to.RTT.N - from.RTT.N; n > 0 {
				t.RTT = 1e3 * (to.RTT.Sum - from.RTT.Sum) / float64(n)
			}
			totals = append(totals, t)
		}
	}
	return totals
}

// completionPercentiles gives, for each entry with transfers that began after
// the warm-up, the percentiles 0 to 100 of their times in ms, by nearest rank.
func completionPercentiles(rec *Record, warmup measure.Time) map[string][]float64 {
	byEntry := map[string][]float64{}
	for _, entry := range rec.Entries {
		var times []float64
		for _, t := range entry.Transfers {
			if t.Start >= warmup {
				times = append(times, float64(t.End.Sub(t.Start))/1e6)
			}
		}
		slices.Sort(times)
		for percent := 0; percent <= 100 && len(times) > 0; percent++ {
			rank := max(1, (percent*len(times)+99)/100)
			byEntry[entry.Name] = append(byEntry[entry.Name], times[rank-1])
		}
	}
	return byEntry
}
