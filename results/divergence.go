package results

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"

	"testbed/internal/eventlog"
)

// Divergence is the first moment at which two runs with the same seed differ. It is
// found in the state that each run saved after every round trip, loss, time-out and undo.
type Divergence struct {
	// Time is when the difference shows, and Since when the flow was last seen
	// without it. Both are in seconds, and the cause lies between them.
	Time   float64 `json:"time_s"`
	Since  float64 `json:"same_until_s"`
	Flow   string  `json:"flow"`   // the entry's name
	Index  int     `json:"index"`  // of the flow in its entry, from one
	Repeat int     `json:"repeat"` // from zero
	// What is a key of the states, and Old and New are its values. It is "transient",
	// without values, if the window or the pacing rate differed only between two states.
	What string   `json:"what"`
	Old  *float64 `json:"old"`
	New  *float64 `json:"new"`
	// Decided says that the network had treated the flow alike until then, so that
	// it was the sender that differed.
	Decided bool `json:"decided"`
	// A state is empty if that run never ended the round trip.
	OldState map[string]float64 `json:"old_state"`
	NewState map[string]float64 `json:"new_state"`
}

const (
	timeColumn = "time_s"
	transient  = "transient"
	// roundoff is the share by which two builds may differ just by ordering their arithmetic otherwise.
	roundoff = 1e-9
)

// String says in a sentence when and how the runs part.
func (d *Divergence) String() string {
	text := fmt.Sprintf("First difference: at %.3f s, in flow %d of %s, repetition %d (the same until %.3f s). ", d.Time, d.Index, d.Flow, d.Repeat+1, d.Since)
	switch {
	case d.What == transient:
		return text + "The window or the pacing rate differed for a while, and came back."
	case d.Old == nil || d.New == nil:
		return text + "Only one of the runs completes another round trip."
	}
	digits := 4
	for digits < 12 && fmt.Sprintf("%.*g", digits, *d.Old) == fmt.Sprintf("%.*g", digits, *d.New) {
		digits++
	}
	values := fmt.Sprintf("%s was %.*g, and is %.*g.", d.What, digits, *d.Old, digits, *d.New)
	if d.Decided {
		return text + "Given the same ACKs, " + values
	}
	return text + "The ACKs differ too, so the cause may lie outside the algorithm: " + values
}

// findDivergences gives each pair its FirstDifference, and returns why some could not have one.
func (c *Comparison) findDivergences() (warnings []string) {
	for i := range c.Points {
		why := c.findDivergence(&c.Points[i])
		if why != "" && !slices.Contains(warnings, why) && len(warnings) < 3 {
			warnings = append(warnings, why)
		}
	}
	return warnings
}

// findDivergence takes the first repetition that differs.
func (c *Comparison) findDivergence(p *Pair) (warning string) {
	olds, news := c.Old.runs[p.Old.Index], c.New.runs[p.New.Index]
	if len(olds) == 0 || len(news) == 0 || c.Old.Summary.Path == "" || c.New.Summary.Path == "" {
		return "" // there is only a summary
	}
	warning = "No first difference is given where the two sides used different seeds."
	for _, before := range olds {
		at := slices.IndexFunc(news, func(r *Run) bool {
			return r.ID.Repeat == before.ID.Repeat && r.Provenance.Seed == before.Provenance.Seed
		})
		if at < 0 {
			continue
		}
		a, whyOld := c.Old.rounds(before)
		b, whyNew := c.New.rounds(news[at])
		if warning = cmp.Or(whyOld, whyNew); warning != "" {
			return warning
		}
		end := min(before.Setup.Duration, news[at].Setup.Duration).Seconds()
		if p.FirstDifference, p.Alike = earliestDivergence(a, b, end); p.FirstDifference == nil {
			continue
		}
		if p.FirstDifference.Repeat = before.ID.Repeat; c.Old.noisy[p.Old.Index] || c.New.noisy[p.New.Index] {
			return "Some runs may not be exactly repeatable, so their first difference may be chance."
		}
		break
	}
	return warning
}

// rounds reads a run's digests, or says why it cannot.
func (s *Side) rounds(run *Run) (flows []eventlog.Rounds, why string) {
	flows, err := eventlog.ReadRounds(At(s.Summary.Path).RunPath(run.ID))
	for _, flow := range flows {
		for i, name := range flow.Columns {
			if name == timeColumn || slices.Index(flow.Columns, name) < i { // a variable may be named cwnd
				flow.Columns[i] = "vars." + name
			}
		}
	}
	switch {
	case err == nil, errors.Is(err, fs.ErrNotExist) && run.Provenance.Repeatable != nil && len(run.Provenance.Stacks) == 0:
		return flows, ""
	case !errors.Is(err, fs.ErrNotExist):
		return nil, "No first difference is given: " + err.Error()
	case s.Engine != "sim":
		return nil, "No first difference is given: only runs under sim save the state of each round trip."
	}
	return nil, s.Path + " lacks the state of each round trip, which early releases did not save, so no first difference is given. Run it again to get one."
}

// earliestDivergence compares the flows that both runs have, up to an end in seconds.
// It also reports whether there were some, and all were alike.
func earliestDivergence(olds, news []eventlog.Rounds, end float64) (first *Divergence, alike bool) {
	type key struct {
		flow  string
		index int
	}
	byKey := map[key]*eventlog.Rounds{}
	for i := range news {
		byKey[key{news[i].Flow, news[i].Index}] = &news[i]
	}
	var all []*Divergence
	for i := range olds {
		if after := byKey[key{olds[i].Flow, olds[i].Index}]; after != nil {
			if d := flowDivergence(&olds[i], after, end); d != nil {
				all = append(all, d)
			}
			alike = true
		}
	}
	if len(all) == 0 {
		return nil, alike
	}
	slices.SortStableFunc(all, func(a, b *Divergence) int { return cmp.Compare(a.Time, b.Time) })
	// A flow on a short path can feel another's decision before that one's round trip has ended.
	at := slices.IndexFunc(all, func(d *Divergence) bool { return d.Decided && d.Since < all[0].Time })
	return all[max(0, at)], false
}

func flowDivergence(a, b *eventlog.Rounds, end float64) *Divergence {
	var columns [][2]int // the places on each side of those that both have
	for i, name := range a.Columns {
		if j := slices.Index(b.Columns, name); j >= 0 {
			columns = append(columns, [2]int{i, j})
		}
	}
	d := &Divergence{Flow: a.Flow, Index: a.Index}
	olds, news, rounded := a.Rows, b.Rows, false
	for len(olds) > 0 && len(news) > 0 {
		x, y := &olds[0], &news[0]
		if x.Number <= y.Number {
			olds = olds[1:]
		}
		if y.Number <= x.Number {
			news = news[1:]
		}
		if x.Number != y.Number {
			continue // one side left that row out
		}
		differs := x.Time != y.Time
		for _, c := range columns {
			gap := relativeGap(x.Values[c[0]], y.Values[c[1]])
			differs, rounded = differs || gap > roundoff, rounded || gap > 0
		}
		if differs || x.Hash != y.Hash && !rounded {
			d.Time, d.OldState, d.NewState = min(x.Time, y.Time).Seconds(), stateOf(a, x), stateOf(b, y)
			d.blame(a.Columns)
			return d
		}
		d.Since = x.Time.Seconds()
	}
	d.What = timeColumn
	switch {
	case len(olds) > 0 && b.Omitted == 0 && olds[0].Time.Seconds() < end:
		d.Time, d.OldState = olds[0].Time.Seconds(), stateOf(a, &olds[0])
		d.Old = &d.Time
	case len(news) > 0 && a.Omitted == 0 && news[0].Time.Seconds() < end:
		d.Time, d.NewState = news[0].Time.Seconds(), stateOf(b, &news[0])
		d.New = &d.Time
	default:
		return nil
	}
	return d
}

func stateOf(flow *eventlog.Rounds, row *eventlog.Row) map[string]float64 {
	state := map[string]float64{timeColumn: row.Time.Seconds()}
	for i, name := range flow.Columns {
		state[name] = row.Values[i]
	}
	return state
}

// blame chooses What. Of the things that differ after one round trip, some only
// follow from others, and those have had little time to move. So it takes the one
// that differs by the largest share. A traced variable counts double, since the
// window is worked out from those; what the network did counts only if nothing else differs.
func (d *Divergence) blame(columns []string) {
	gap := func(name string) float64 {
		after, both := d.NewState[name]
		if gap := relativeGap(d.OldState[name], after); both && (gap > roundoff || name == timeColumn) {
			return gap
		}
		return 0
	}
	// What is in flight follows at once from the window, so it tells nothing of the network.
	d.What, d.Decided = transient, gap(timeColumn)+gap("delivered")+gap("srtt_ms") == 0
	largest := 0.0
	consider := func(names []string, weight float64) {
		for _, name := range names {
			if weight*gap(name) > largest {
				d.What, d.Old, d.New, largest = name, new(d.OldState[name]), new(d.NewState[name]), weight*gap(name)
			}
		}
	}
	consider(columns[eventlog.SenderColumns:], 2)
	if consider(columns[eventlog.Inputs:eventlog.SenderColumns], 1); largest == 0 {
		consider(append([]string{timeColumn}, columns[:eventlog.Inputs]...), 1)
	}
}

// relativeGap is the distance between two values as a share of the larger.
func relativeGap(a, b float64) float64 {
	if a == b {
		return 0
	}
	return math.Abs(a-b) / max(math.Abs(a), math.Abs(b))
}
