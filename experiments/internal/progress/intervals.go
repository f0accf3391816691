package progress

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"testbed/agents"
	"testbed/experiments/internal/engine"
	"testbed/measure"
)

// mostLines is how many entries get a line of their own.
const mostLines = 8

// Intervals prints a live run as iperf does: a line a second for each entry.
// Transfer is what the sink received.
type Intervals struct {
	meter    *Meter
	scenario *engine.Scenario
	width    int
	from     measure.Time
	before   []measure.Sample
}

// NewIntervals prints the heading of the lines.
func NewIntervals(m *Meter, s *engine.Scenario) *Intervals {
	v := &Intervals{meter: m, scenario: s, width: len("SUM"), before: make([]measure.Sample, len(s.Entries))}
	for _, e := range s.Entries {
		v.width = max(v.width, len(e.Name))
	}
	m.Printf("[%*s] %-17s %10s %17s %5s %6s %9s\n", v.width, "ID", "  Interval", "Transfer", "Goodput", "Retr", "Cwnd", "RTT")
	return v
}

// See takes each tick of the run.
func (v *Intervals) See(t engine.Tick) {
	last := t.Now >= measure.Time(v.scenario.Duration)
	if second := measure.Time(time.Second); t.Now/second == v.from/second && !last || t.Now == v.from {
		return
	}
	var out strings.Builder
	var all measure.Sample
	for i, flows := range t.Flows {
		e, now := &v.scenario.Entries[i], total(flows)
		change := now
		change.Received -= v.before[i].Received
		change.Retransmits -= v.before[i].Retransmits
		all.Received += change.Received
		all.Retransmits += change.Retransmits
		v.before[i] = now
		if active := e.Flows[0].Start < t.Now && e.Flows[0].Stop > v.from; active && len(t.Flows) <= mostLines {
			v.line(&out, e.Name, t.Now, change, e.TCP != nil)
		}
	}
	if len(t.Flows) > mostLines {
		v.line(&out, "SUM", t.Now, all, slices.ContainsFunc(v.scenario.Entries, func(e agents.Entry) bool { return e.TCP != nil }))
	}
	if end := measure.Time(v.scenario.Warmup); v.from < end && end <= t.Now {
		fmt.Fprintf(&out, "The warm-up ended at %s; the results do not include it.\n", measure.FormatDuration(v.scenario.Warmup))
	}
	v.from = t.Now
	v.meter.Printf("%s", &out)
}

// total sums an entry's flows, but gives the mean RTT of those that run.
func total(flows []measure.Sample) measure.Sample {
	var sum measure.Sample
	running := 0
	for i := range flows {
		f := &flows[i]
		sum.Received += f.Received
		sum.Retransmits += f.Retransmits
		sum.Window += f.Window
		if sum.SRTT += f.SRTT; f.SRTT > 0 {
			running++
		}
	}
	sum.SRTT /= time.Duration(max(1, running))
	return sum
}

func (v *Intervals) line(out *strings.Builder, name string, to measure.Time, s measure.Sample, tcp bool) {
	fmt.Fprintf(out, "[%*s] %6.2f-%-6.2f sec %7.2f MB %7.2f Mbits/sec", v.width, name, v.from.Seconds(), to.Seconds(),
		float64(s.Received)/1e6, measure.Goodput(s.Received, to.Sub(v.from)).Mbps())
	if tcp {
		fmt.Fprintf(out, " %5d", s.Retransmits)
	}
	if s.SRTT > 0 {
		fmt.Fprintf(out, " %6.0f %6.1f ms", s.Window, s.SRTT.Seconds()*1e3)
	}
	out.WriteByte('\n')
}
