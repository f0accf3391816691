package engine

import (
	"cmp"
	"slices"

	"testbed/measure"
	"testbed/results"
)

// Split returns a record twice: at the instants from which metrics are computed,
// and at those that are saved as series. Only the second depend on the experiment's interval.
func (s *Scenario) Split(rec *results.Record) (measured, saved *results.Record) {
	return downsample(rec, s.MetricTimes), downsample(rec, s.SavedTimes)
}

// downsample returns the record that sampling at only some of its instants would have
// given. With no instants, it returns the record as it is.
func downsample(rec *results.Record, times []measure.Time) *results.Record {
	if len(times) == 0 || len(times) == len(rec.Times) {
		return rec
	}
	kept := make([]int, len(times))
	for i, t := range times {
		kept[i], _ = slices.BinarySearch(rec.Times, t)
	}
	out := *rec
	out.Times, out.Links, out.Entries = times, slices.Clone(rec.Links), slices.Clone(rec.Entries)
	for i := range out.Links {
		l := &out.Links[i]
		l.Waits = pick(l.Waits, kept, nil)
		l.Samples = pick(l.Samples, kept, func(into, skipped *measure.LinkStats) { into.PeakQueued = max(into.PeakQueued, skipped.PeakQueued) })
	}
	for i := range out.Entries {
		e := &out.Entries[i]
		e.Flows = slices.Clone(e.Flows)
		for j := range e.Flows {
			f := &e.Flows[j]
			f.Samples, f.Variables = pick(f.Samples, kept, mergeExtremes), slices.Clone(f.Variables)
			for k, v := range f.Variables {
				f.Variables[k].Values = pick(v.Values, kept, nil)
			}
		}
	}
	return &out
}

// pick returns the elements at the kept indexes, each merged with those skipped before it.
func pick[T any](series []T, kept []int, merge func(into, skipped *T)) []T {
	if len(series) == 0 {
		return series
	}
	picked, from := make([]T, len(kept)), 0
	for i, to := range kept {
		for picked[i] = series[to]; merge != nil && from < to; from++ {
			merge(&picked[i], &series[from])
		}
		from = to + 1
	}
	return picked
}

func mergeExtremes(into, skipped *measure.Sample) {
	into.MinRTT, into.MaxRTT = leastSeen(into.MinRTT, skipped.MinRTT), max(into.MaxRTT, skipped.MaxRTT)
	into.MinWindow, into.MaxWindow = leastSeen(into.MinWindow, skipped.MinWindow), max(into.MaxWindow, skipped.MaxWindow)
}

// leastSeen is min for values that are zero if there was nothing to see.
func leastSeen[T cmp.Ordered](a, b T) T { return min(cmp.Or(a, b), cmp.Or(b, a)) }
