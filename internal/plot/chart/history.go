package chart

import (
	"cmp"
	"errors"
	"io/fs"
	"slices"

	"testbed/internal/eventlog"
	"testbed/measure/event"
	"testbed/results"
	"testbed/results/rundir"
)

// maxRounds is how many round trips of a flow are drawn on each side of the focus, besides its samples.
const maxRounds = 300

// History is what one run saved of its course.
type History struct {
	*rundir.Series
	Run *results.Run
	// Log is nil if the run saved no events.
	Log *event.Log
	// Focus is the time, in seconds, around which the lines have the most detail.
	Focus float64
	// Lead is a variable to draw before the others.
	Lead string

	rounds map[flowID]eventlog.Rounds
	groups []group // of those drawn
}

type flowID struct {
	entry string
	flow  int
}

// Read reads a run.
func Read(dir *rundir.Dir, id results.RunID, focus float64) (*History, error) {
	run, err := dir.Run(id)
	if err != nil {
		return nil, err
	}
	series, err := dir.Series(id)
	if err != nil {
		return nil, err
	}
	h := &History{Series: series, Run: run, Focus: focus, rounds: map[flowID]eventlog.Rounds{}, groups: groupFlows(run, series)}
	if h.Log, err = dir.Events(id); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	flows, err := eventlog.ReadRounds(dir.RunPath(id))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, f := range flows {
		if _, drawn := h.LineOf(f.Flow, f.Index); drawn {
			at, _ := slices.BinarySearchFunc(f.Rows, focus, func(r eventlog.Row, t float64) int { return cmp.Compare(r.Time.Seconds(), t) })
			f.Rows = slices.Clone(f.Rows[max(0, at-maxRounds):min(len(f.Rows), at+maxRounds)])
			h.rounds[flowID{f.Flow, f.Index}] = f
		}
	}
	return h, nil
}

// LineOf returns the name of the line whose colour a flow takes, and whether that line is the flow's own.
func (h *History) LineOf(entry string, flow int) (name string, own bool) {
	for _, g := range h.groups {
		if at, has := g.members[flowID{entry, flow}]; has {
			return g.name, at == 0
		}
	}
	return "", false
}

// RTT is the longest round trip of an interval, in seconds, leaving out the longest tenth. It is zero if there is none.
func (h *History) RTT() float64 {
	var all []float64
	for _, g := range h.groups {
		all = append(all, fold(g.columns("rtt_ms"), func(a, b float64) float64 { return max(a, b) })...)
	}
	if all = slices.DeleteFunc(all, func(rtt float64) bool { return !(rtt > 0) }); len(all) == 0 {
		return 0
	}
	slices.Sort(all)
	return all[len(all)*9/10] / 1e3
}

// search returns the index of the first time that is not before the given one.
func search(times []float64, at float64) int {
	i, _ := slices.BinarySearch(times, at)
	return i
}
