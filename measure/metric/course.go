package metric

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"testbed/internal/traffic"
	"testbed/measure"
)

// Batches is the count of equal parts into which a Course divides the measured time.
const Batches = 20

// Course holds the batch means of a run after its warm-up, which tell whether it reached a steady state.
type Course struct {
	Entries []EntryCourse `json:"entries"`
	// QueueDelay is the mean wait at the bottlenecks that carry data, summed, in each batch, in ms.
	QueueDelay []float64 `json:"queue_delay_ms"`
	// Jain is the index over each half, for each direction that has flows to share it.
	Jain []float64 `json:"jain,omitempty"`
	// Early is set if the set-up itself shows that the run was too short.
	Early *Doubt `json:"early,omitempty"`
}

// EntryCourse is one entry's part of a Course.
type EntryCourse struct {
	Name    string    `json:"name"`
	Goodput []float64 `json:"goodput_mbps"` // in each batch
	// Cycles counts the congestion cycles of its median flow. Still says that most of
	// its flows have no window that moves, and so no cycles to wait for.
	Cycles int  `json:"cycles"`
	Still  bool `json:"still"`
}

// Follow returns a run's Course, or nil if it was sampled too seldom to show one, or a flow ended by itself.
func Follow(s *Plan, rec *measure.Series) *Course {
	m := newMeter(s, rec)
	whole := m.span()
	first := m.index(whole.from)
	if len(rec.Times)-1-first < Batches/2 {
		return nil
	}
	for _, e := range rec.Entries {
		if slices.ContainsFunc(e.Flows, func(f measure.FlowRecord) bool { return f.Finished > 0 }) {
			return nil
		}
	}
	c := &Course{QueueDelay: make([]float64, Batches), Early: m.early()}
	for i := range s.Entries {
		if traffic.Of(s.Entries[i].Kind).Payload { // what a ping sees is the queues' delay
			c.Entries = append(c.Entries, m.follow(i))
		}
	}
	for _, p := range m.directions() {
		if p.reverse && !slices.ContainsFunc(s.Entries, func(e Entry) bool { return p.carries(&e) }) {
			continue
		}
		for _, link := range p.crossed {
			for b := range Batches {
				waited := m.counted(link, whole.piece(b, Batches), func(s *measure.LinkStats) float64 { return ms(s.Waited) })
				sent := m.counted(link, whole.piece(b, Batches), func(s *measure.LinkStats) float64 { return float64(s.Sent) })
				c.QueueDelay[b] = rounded(c.QueueDelay[b] + waited/max(1, sent))
			}
		}
		rivals := p.rivals(whole)
		for half := 0; half < 2 && len(rivals) > 1; half++ {
			index, _ := measure.Jain(m.rates(rivals, whole.piece(half, 2)))
			c.Jain = append(c.Jain, rounded(index))
		}
	}
	return c
}

// early looks for what is slower than the run, and so cannot be seen in it.
func (m *meter) early() *Doubt {
	whole := m.span()
	slowest := slices.MaxFunc(m.plan.Entries, func(a, b Entry) int { return cmp.Compare(a.Period, b.Period) })
	if periods := whole.length().Seconds() / slowest.Period.Seconds(); periods < loneCycles {
		return &Doubt{fmt.Sprintf("%s has a period of %s, and the measured time must hold %d of them",
			slowest.Name, measure.FormatDuration(slowest.Period), loneCycles), rounded(sharedCycles / periods)}
	}
	for link := 0; link < len(m.plan.Links) && m.plan.Policed != nil; link++ {
		if m.counted(link, whole, sentBytes) > 1.05*float64(m.plan.Policed(link, whole.from, whole.to)) {
			return &Doubt{"a policer passed more than its rate, using its initial bucket", 4}
		}
	}
	return nil
}

// piece returns the i-th of n equal parts.
func (s span) piece(i, n int) span {
	length := s.length() / time.Duration(n)
	return span{s.from.Add(length * time.Duration(i)), s.from.Add(length * time.Duration(i+1))}
}

func (m *meter) follow(i int) EntryCourse {
	e, flows, whole := &m.plan.Entries[i], m.record.Entries[i].Flows, m.span()
	entry := EntryCourse{Name: e.Name, Goodput: make([]float64, Batches)}
	var counts []int
	moving := 0
	for j := range flows {
		for b := range Batches {
			entry.Goodput[b] += m.goodput(&flows[j], whole.piece(b, Batches)).Mbps()
		}
		// A flow that sends all that it has has no share to find.
		if e.traits().Window && (e.Demand == 0 || m.goodput(&flows[j], whole) < 0.9*e.Demand) {
			samples := flows[j].Samples[m.index(whole.from):]
			if counts = append(counts, cycles(samples)); !still(samples) {
				moving++
			}
		}
	}
	if entry.Still = 2*moving < len(flows); len(counts) > 0 {
		slices.Sort(counts)
		entry.Cycles = counts[(len(counts)-1)/2]
	}
	for b, v := range entry.Goodput {
		entry.Goodput[b] = rounded(v)
	}
	return entry
}

// cycles counts the times that a window fell by a tenth, having risen since it
// last did. That reads alike on every stack, and takes in the cycles of an
// algorithm that needs no loss, such as BBR's probing for the RTT.
func cycles(samples []measure.Sample) (count int) {
	const fall, rise = 0.9, 1.03
	peak, trough, rising := samples[0].Window, samples[0].Window, true
	see := func(window float64) {
		switch {
		case window == 0:
		case rising && window < peak*fall:
			count, rising, trough = count+1, false, window
		case rising:
			peak = max(peak, window)
		case window > trough*rise:
			rising, peak = true, window
		default:
			trough = min(trough, window)
		}
	}
	for i := 1; i < len(samples); i++ {
		// The least came after the greatest, unless it is where the interval began.
		if see(samples[i].MaxWindow); samples[i].MinWindow < samples[i-1].Window {
			see(samples[i].MinWindow)
		}
		see(samples[i].Window)
	}
	return count
}

// still reports whether a window only wavers about one value, as Vegas's does. A
// large window that climbs to its next loss may move by little, but moves one way.
func still(samples []measure.Sample) bool {
	const wavering = 2 // segments
	least, most := math.Inf(1), 0.0
	for i := range samples {
		least, most = min(least, samples[i].Window), max(most, samples[i].Window, samples[i].MaxWindow)
	}
	net := math.Abs(samples[len(samples)-1].Window - samples[0].Window)
	return most-least <= wavering+most/10 && net <= wavering+(most-least)/2
}

// rounded keeps four figures, which keeps run.json short.
func rounded(v float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 4, 64), 64) // it reads what was just written
	return short
}
