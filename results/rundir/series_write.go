package rundir

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/measure"
	"testbed/results"
	"testbed/results/table"
)

// A row of a series describes the interval that ends at its time. A cell is
// empty where there was nothing to see.
const (
	linkColumns = ",throughput_mbps,capacity_mbps,utilization,queue_packets,queue_max_packets,queue_delay_ms,arrived,dropped,lost,marked"
	flowKey     = "time_s,entry,flow"
	flowsHeader = flowKey + ",goodput_mbps,cwnd,cwnd_min,cwnd_max,ssthresh,rtt_ms,rtt_min_ms,rtt_max_ms,delay_ms,retransmits\n"
)

// row is a line of CSV being built.
type row []byte

func (r row) number(v float64) row {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return append(r, ',')
	}
	return strconv.AppendFloat(append(r, ','), v, 'g', 6, 64)
}

// seen is number for a quantity that is zero when it was not seen.
func (r row) seen(v float64) row {
	if v == 0 {
		return append(r, ',')
	}
	return r.number(v)
}

func (r row) count(n int64) row { return strconv.AppendInt(append(r, ','), n, 10) }

func (r row) end(w io.Writer) row {
	r = append(r, '\n')
	_, _ = w.Write(r) // fill reports the error
	return r[:0]
}

func millis(d time.Duration) float64 { return float64(d) / 1e6 }

// meanSince is the mean of the spans counted since then, in seconds, or zero.
func meanSince(then, now measure.Moments) float64 {
	if now.N == then.N {
		return 0
	}
	return (now.Sum - then.Sum) / float64(now.N-then.N)
}

// seriesWriter writes the CSV files of one record.
type seriesWriter struct {
	*results.Record
	stamps    []string // Times, in seconds
	variables []string // of all flows
}

func writeSeries(folder string, rec *results.Record) error {
	s := seriesWriter{Record: rec}
	for _, t := range rec.Times {
		s.stamps = append(s.stamps, strconv.FormatFloat(float64(t)/1e9, 'f', -1, 64))
	}
	s.eachFlow(func(_ string, _ *measure.EntryRecord, flow *measure.FlowRecord) {
		for _, v := range flow.Variables {
			if !slices.Contains(s.variables, v.Name) {
				s.variables = append(s.variables, v.Name)
			}
		}
	})
	if err := fill(filepath.Join(folder, linkFile), s.writeLink); err != nil {
		return err
	}
	if slices.ContainsFunc(rec.Entries, func(e measure.EntryRecord) bool { return len(e.Transfers) > 0 }) {
		if err := fill(filepath.Join(folder, transfersFile), s.writeTransfers); err != nil {
			return err
		}
	}
	if err := fill(filepath.Join(folder, flowsFile), s.writeFlows); err != nil || len(s.variables) == 0 {
		return err
	}
	return fill(filepath.Join(folder, variablesFile), s.writeVariables)
}

func (s *seriesWriter) writeTransfers(w io.Writer) error {
	r := row("entry,start_s,end_s,completion_ms,bytes").end(w)
	for _, entry := range s.Entries {
		for _, t := range entry.Transfers {
			r = fmt.Appendf(r, "%s,%.6f,%.6f,%.3f,%d", table.CSVField(entry.Name), t.Start.Seconds(), t.End.Seconds(), millis(t.End.Sub(t.Start)), int64(t.Size))
			r = r.end(w)
		}
	}
	return nil
}

// eachFlow passes each flow with its entry and flow cells.
func (s *seriesWriter) eachFlow(visit func(key string, entry *measure.EntryRecord, flow *measure.FlowRecord)) {
	for _, entry := range s.Entries {
		for i := range entry.Flows {
			visit(","+table.CSVField(entry.Name)+","+strconv.Itoa(i+1), &entry, &entry.Flows[i])
		}
	}
}

func (s *seriesWriter) mbps(b measure.Bytes, i int) float64 {
	return measure.Goodput(b, s.Times[i].Sub(s.Times[i-1])).Mbps()
}

// writeLink begins with the first link's forward direction. Any that has a prefix follows, under it.
func (s *seriesWriter) writeLink(w io.Writer) error {
	r, links := row("time_s"+linkColumns), [][]measure.LinkStats{s.Links[0].Samples}
	for i := range s.Links {
		if prefix := s.Links[i].Prefix(); prefix != "" {
			r, links = append(r, strings.ReplaceAll(linkColumns, ",", ","+prefix)...), append(links, s.Links[i].Samples)
		}
	}
	r = r.end(w)
	for i := 1; i < len(s.Times); i++ {
		r = append(r, s.stamps[i]...)
		for _, samples := range links {
			r = s.linkCells(r, samples, i)
		}
		r = r.end(w)
	}
	return nil
}

func (s *seriesWriter) linkCells(r row, samples []measure.LinkStats, i int) row {
	then, now := &samples[i-1], &samples[i]
	sent, capacity := now.SentBytes-then.SentBytes, now.Capacity-then.Capacity
	r = r.number(s.mbps(sent, i))
	if samples[len(samples)-1].Capacity > 0 {
		r = r.number(s.mbps(capacity, i))
	} else {
		r = r.seen(0)
	}
	r = r.number(float64(sent) / float64(capacity))
	r = r.count(int64(now.Queued)).count(int64(now.PeakQueued))
	r = r.number(millis(now.Waited-then.Waited) / float64(now.Sent-then.Sent))
	r = r.count(now.Arrived - then.Arrived).count(now.Dropped - then.Dropped)
	return r.count(now.Lost - then.Lost).count(now.Marked - then.Marked)
}

func (s *seriesWriter) writeFlows(w io.Writer) error {
	_, err := io.WriteString(w, flowsHeader)
	var r row
	s.eachFlow(func(key string, entry *measure.EntryRecord, flow *measure.FlowRecord) {
		for i := 1; i < len(s.Times); i++ {
			then, now := &flow.Samples[i-1], &flow.Samples[i]
			rtt := 1e3 * meanSince(then.RTT, now.RTT)
			r = append(append(r, s.stamps[i]...), key...)
			r = r.number(s.mbps(now.Received-then.Received, i))
			r = r.seen(now.Window).seen(now.MinWindow).seen(now.MaxWindow).seen(now.Threshold)
			r = r.seen(rtt).seen(millis(now.MinRTT)).seen(millis(now.MaxRTT))
			r = r.seen(1e3 * meanSince(then.Delay, now.Delay))
			if slices.Contains(entry.Unknown, "retransmits") {
				r = r.seen(0).end(w)
			} else {
				r = r.count(now.Retransmits - then.Retransmits).end(w)
			}
		}
	})
	return err
}

func (s *seriesWriter) writeVariables(w io.Writer) error {
	r := row(flowKey)
	for _, name := range s.variables {
		r = append(append(r, ','), table.CSVField(VariablePrefix+name)...)
	}
	r = r.end(w)
	s.eachFlow(func(key string, _ *measure.EntryRecord, flow *measure.FlowRecord) {
		if len(flow.Variables) == 0 {
			return
		}
		columns := make([][]float64, len(s.variables))
		for _, v := range flow.Variables {
			columns[slices.Index(s.variables, v.Name)] = v.Values
		}
		for i := 1; i < len(s.Times); i++ {
			r = append(append(r, s.stamps[i]...), key...)
			// An algorithm's fields keep their last values while its flow is not running.
			running := flow.Samples[i].Window > 0 || flow.Samples[i].Traced
			for _, values := range columns {
				if running && i < len(values) {
					r = r.number(values[i])
				} else {
					r = r.seen(0)
				}
			}
			r = r.end(w)
		}
	})
	return nil
}
