package engine

import (
	"time"

	"testbed/agents"
	"testbed/experiments/internal/algorithm"
	"testbed/measure/metric"
	"testbed/results"
)

// Metrics works out the metrics of the scenario's record, with warnings about how to read them.
func (s *Scenario) Metrics(rec *results.Record, windows []metric.Window) (values map[string]float64, warnings []string) {
	values, warnings = metric.Compute(s.Plan(rec, windows), &rec.Series)
	if late := rec.Health.Lateness; late != nil {
		ms := func(d time.Duration) float64 { return float64(d) / 1e6 }
		values["lateness_p50_ms"], values["lateness_p99_ms"], values["lateness_max_ms"] = ms(late.P50), ms(late.P99), ms(late.Max)
	}
	return values, warnings
}

// Plan describes the scenario, as it was run, in the terms of package metric.
func (s *Scenario) Plan(rec *results.Record, windows []metric.Window) *metric.Plan {
	network := &s.Network
	limits := network.Limits()
	plan := &metric.Plan{Duration: s.Duration, Warmup: s.Warmup, Windows: windows, MTU: network.MTU, LongestRTT: network.LongestRTT()}
	for _, d := range s.Directions() {
		for _, link := range limits.Links {
			plan.Links = append(plan.Links, metric.Link(link[d]))
		}
	}
	plan.Policed, plan.Scheduled = s.policed, s.scheduled
	allCounted := !network.Corrupts() && !rec.Health.Invalid
	for i := range s.Entries {
		e, access, direction := &s.Entries[i], network.Pairs[i].Access, network.Pairs[i].Direction
		entry := metric.Entry{Name: e.Name, Kind: e.Kind(), Sized: e.Size > 0, Links: s.Crossed(i, direction),
			BaseRTT: network.BaseRTT(i, 0), LeastRTT: limits.LeastRTTs[i], AllLossCounted: access == nil && allCounted, Period: s.period(e)}
		if e.Ping > 0 {
			entry.Links = append(entry.Links, s.Crossed(i, direction.Opposite())...)
		}
		if e.Exec != nil {
			entry.Qlog = e.Exec.Qlog != ""
		}
		if e.App != nil {
			entry.Demand = e.App.Mean()
		}
		for _, f := range e.Flows {
			entry.Flows = append(entry.Flows, metric.Flow{Start: f.Start, Stop: f.Stop})
		}
		if access != nil {
			entry.Access = access.Rate
		}
		if e.UDP != nil {
			entry.PacketSize = e.UDP.PacketSize
		}
		if i < len(rec.Entries) {
			entry.Unknown = rec.Entries[i].Unknown
		}
		plan.Entries = append(plan.Entries, entry)
	}
	return plan
}

// period is that of an entry's times on and off, or of BBR's probing for the RTT.
// Its rivals' shares move at each probe, however many losses they have between.
func (s *Scenario) period(e *agents.Entry) (longest time.Duration) {
	spell := func(on, off agents.Variate) time.Duration { return time.Duration(min(1e9, on.Mean+off.Mean) * 1e9) }
	if e.UDP != nil {
		longest = spell(e.UDP.OnFor, e.UDP.OffFor)
	}
	if e.App != nil {
		longest = spell(e.App.OnFor, e.App.OffFor)
	}
	if e.Bulk() && algorithm.Of(e.TCP).ProbesRTT() && (len(s.Entries) > 1 || len(e.Flows) > 1) {
		longest = max(longest, 10*time.Second)
	}
	return longest
}
