package live

import (
	"fmt"
	"strings"

	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/qlogfile"
	"testbed/internal/eventlog"
	"testbed/internal/fault"
	"testbed/measure"
	"testbed/results"
)

// A qlog is the files in which an entry's programs are to log a run.
type qlog struct {
	entry   int
	pattern string
	before  qlogfile.Written
}

// lookForQlogs is called before a run, so that an earlier run's files are not taken for its own.
func lookForQlogs(s *engine.Scenario) (found []qlog) {
	for i, e := range s.Entries {
		if e.Exec != nil && e.Exec.Qlog != "" && len(e.Flows) > 0 && e.Flows[0].Start < e.Flows[0].Stop {
			pattern := strings.NewReplacer("{name}", e.Name, "{seed}", fmt.Sprint(s.Seed)).Replace(e.Exec.Qlog)
			found = append(found, qlog{i, pattern, qlogfile.Look(pattern)})
		}
	}
	return found
}

// addTo completes the entry's samples and events. The first packet that the qlog has is the first that the wire saw.
func (q qlog) addTo(record *results.Record, s *engine.Scenario, first measure.Time) error {
	entry := &record.Entries[q.entry]
	trace, path, err := qlogfile.Busiest(q.pattern, q.before)
	if err != nil {
		return fault.Inputf("flows.%s.exec.qlog: %w", entry.Name, err)
	}
	series := trace.Series(qlogfile.Clock{First: first, Stop: s.Entries[q.entry].Flows[0].Stop, Times: s.Times, Cuts: s.Cuts})
	samples := entry.Flows[0].Samples
	for i, logged := range series.Samples {
		wire := &samples[i]
		logged.Sent, logged.Packets, logged.Received, logged.Held, logged.Delay = wire.Sent, wire.Packets, wire.Received, wire.Held, wire.Delay
		*wire = logged
	}
	entry.RTTs = series.RTTs
	log := eventlog.NewWriter(s.Duration)
	for _, e := range series.Events {
		if e.Flow, e.Index = entry.Name, 1; log.Admit(e.Time) {
			log.Add(&e)
		}
	}
	record.Events = log.AppendTo(record.Events)

	warn := func(format string, args ...any) {
		record.Health.Warnings = append(record.Health.Warnings, fmt.Sprintf("flows.%s.exec.qlog: %s ", entry.Name, path)+fmt.Sprintf(format, args...))
	}
	if sent := samples[len(samples)-1].Sent; trace.Sent > 0 && trace.Sent < sent/10*9 {
		warn("has only %.0f%% of what the sender host sent, and the window, RTT and losses are of that part; "+
			"it may be cut short, be the receiver's, or be one of several connections", 100*float64(trace.Sent)/float64(sent))
	} else if trace.Sent == 0 && trace.CutShort {
		warn("is cut short, so the window, RTT and losses may lack the end of the run")
	}
	return nil
}
