package timeline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"testbed/internal/plot/chart"
	"testbed/internal/prose"
	"testbed/measure/event"
)

// Event is one marker.
type Event struct {
	Time   float64    `json:"time"`
	Kind   event.Kind `json:"kind"`
	Flow   string     `json:"flow"`
	Name   string     `json:"name"`
	Panel  string     `json:"panel"`
	Window float64    `json:"cwnd,omitempty"`
	Text   string     `json:"text"`
}

// FlowName names a flow as a legend does.
func FlowName(h *chart.History, entry string, flow int) string {
	for _, e := range h.Run.Setup.Entries {
		if e.Name == entry && e.Count > 1 {
			return fmt.Sprintf("%s %d", entry, flow)
		}
	}
	return entry
}

// Describe says what an event did, after its time, its flow and its kind.
func Describe(e *event.Event) string {
	var p prose.Phrases
	p.Add(e.Cause != "", "%s", strings.ReplaceAll(e.Cause, "_", " "))
	p.Add(e.Link != "" && !e.Reverse, "at %s", e.Link)
	p.Add(e.Link != "" && e.Reverse, "at %s in reverse", e.Link)
	p.Add(e.PriorWindow > 0, "cwnd %.5g → %.5g", e.PriorWindow, e.Window)
	p.Add(e.PriorWindow > 0 && e.Threshold > 0, "ssthresh %.5g", e.Threshold)
	p.Add(e.Polled, "as read from the kernel at this time")
	return strings.Join(p, ", ")
}

// marker is an event, and those like it that follow too closely to have their own.
type marker struct {
	*event.Event
	name, panel string
	more        int
	until       float64
}

func (r *Run) addEvents(h *chart.History, limit int) {
	r.Events = []Event{}
	if h.Log == nil {
		r.Notes = append(r.Notes, "This run saved no events, because an earlier release made it, so losses and drops are not marked. Run it again to get them.")
		return
	}
	var reactions, drops []marker
	unmarked := 0
	for i := range h.Log.Events {
		e := &h.Log.Events[i]
		name, own := h.LineOf(e.Flow, e.Index)
		switch {
		case e.Kind == event.Drop || e.Kind == event.Mark:
			drops = append(drops, marker{Event: e, name: name, panel: r.queueOf(e)})
		case own && e.Connection == 0:
			reactions = append(reactions, marker{Event: e, name: name, panel: WindowKey})
		default:
			unmarked++
		}
	}
	reactions = merge(reactions, r.Duration, limit*2/3)
	all := slices.Concat(reactions, merge(drops, r.Duration, limit-len(reactions)))
	slices.SortStableFunc(all, func(a, b marker) int { return cmp.Compare(a.Time, b.Time) })
	for _, m := range all {
		e := Event{Time: float64(m.Time) / 1e9, Kind: m.Kind, Flow: FlowName(h, m.Flow, m.Index), Name: m.name, Panel: m.panel, Text: Describe(m.Event)}
		if m.panel == WindowKey {
			e.Window = rounded([]float64{cmp.Or(m.PriorWindow, m.Window)}, 5)[0]
		}
		if m.more > 0 {
			e.Text += fmt.Sprintf("; and %d more until %.6f s", m.more, m.until)
		}
		r.Events = append(r.Events, e)
	}
	r.Notes = append(r.Notes, h.Log.Notes...)
	if unmarked > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf(`Flows that have no line of their own have no markers. "testbed events" lists their %s.`, prose.Count(unmarked, "saved reaction")))
	}
	if h.Log.Omitted > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("After %.4g s the run saved only some of its events; %d are missing.", h.Log.CompleteUntil.Seconds(), h.Log.Omitted))
	}
}

// queueOf returns the key of the plot of the queue at which a packet was dropped, or else of the first queue.
func (r *Run) queueOf(e *event.Event) (key string) {
	exact := []string{"queue:" + e.Link}
	if e.Reverse {
		exact = []string{"queue:reverse", "queue:" + e.Link + " reverse"}
	}
	for i := range r.Panels {
		if p := &r.Panels[i]; slices.Contains(exact, p.Key) || key == "" && strings.HasPrefix(p.Key, "queue") {
			key = p.Key
		}
	}
	return key
}

// merge joins markers of one kind and colour, ever farther apart, until there are few enough.
func merge(all []marker, duration float64, limit int) []marker {
	type kind struct {
		name, panel, cause string
		event.Kind
	}
	kept := all
	for within := duration / float64(16*(limit+1)); len(kept) > limit && within < 2*duration; within *= 2 {
		kept = nil
		last := map[kind]int{}
		for _, m := range all {
			k := kind{m.name, m.panel, m.Cause, m.Kind}
			if at, seen := last[k]; seen && m.Time.Seconds() < kept[at].Time.Seconds()+within {
				kept[at].more, kept[at].until = kept[at].more+1, m.Time.Seconds()
			} else {
				last[k], kept = len(kept), append(kept, m)
			}
		}
	}
	return kept
}
