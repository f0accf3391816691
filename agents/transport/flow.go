package transport

import (
	"context"
	"math"
	"regexp"
	"slices"
	"sync"
	"time"

	"testbed/agents"
	"testbed/internal/transports"
	"testbed/measure"
)

// Flow is where the two ends of one flow report. Any goroutine may call its methods.
type Flow struct {
	entry  *entry
	plan   transports.Flow
	number int // among those of the process
	stop   context.CancelFunc

	// The rest is under the entry's lock.
	meter       agents.Meter
	traced      []float64 // by the entry's names
	series      [][]float64
	running     bool
	returned    bool // Send or Receive did, before the flow was stopped
	deliveredAt measure.Time
}

// An entry is the flows of one flow entry.
type entry struct {
	transports.Entry
	index int
	zero  time.Time
	flows []*Flow

	mu      sync.Mutex
	names   []string // of the traced variables
	rtts    measure.Histogram
	spreads []measure.Spread
	samples int
}

func (e *entry) now() measure.Time { return measure.Time(time.Since(e.zero)) }

// Delivered says that n more bytes have reached the receiving application. They
// are the flow's goodput, so count no headers and no byte twice.
func (f *Flow) Delivered(n int) {
	e := f.entry
	if n < 0 {
		fail(e.index, "called Delivered(%d); the count must not be negative", n)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if n == 0 || f.full() {
		return
	}
	f.meter.Received, f.deliveredAt = f.meter.Received+measure.Bytes(n), e.now()
	if f.full() {
		f.meter.Received = e.Size
		f.stop()
	}
}

func (f *Flow) full() bool { return f.entry.Size > 0 && f.meter.Received >= f.entry.Size }

const mostVariables = 64

var variableName = regexp.MustCompile(`^[\pL\d_-]{1,64}$`)

// Trace sets a variable, which keeps its value until it is next set. It is plotted,
// and its mean is the metric flows.NAME.vars.VARIABLE. A name has letters, digits,
// _ and -. Two names also give the metrics and plots that TCP has: "cwnd" is the
// congestion window in packets, and each "rtt_ms" is an RTT sample in milliseconds.
func (f *Flow) Trace(name string, value float64) {
	e := f.entry
	e.mu.Lock()
	defer e.mu.Unlock()
	i := slices.Index(e.names, name)
	if i < 0 {
		if !variableName.MatchString(name) || len(e.names) == mostVariables {
			fail(e.index, "called Trace(%q); use at most %d names, each of letters, digits, _ and -", name, mostVariables)
		}
		i, e.names = len(e.names), append(e.names, name)
	}
	if math.IsNaN(value) || math.IsInf(value, 0) {
		value = 0
	}
	f.traced = pad(f.traced, i+1)
	switch f.traced[i] = value; {
	case value <= 0:
	case name == "cwnd":
		f.meter.Window = value
		f.meter.SeeWindow(value)
	case name == "rtt_ms":
		f.meter.SeeRTT(time.Duration(min(value*1e6, 1<<60)))
	}
}

func pad[T any](s []T, length int) []T { return append(s, make([]T, max(0, length-len(s)))...) }

// sample returns the state of each flow, and keeps that of its variables.
func (e *entry) sample(at measure.Time, cut bool) []measure.Sample {
	e.mu.Lock()
	defer e.mu.Unlock()
	samples := make([]measure.Sample, len(e.flows))
	for n, f := range e.flows {
		if samples[n] = f.meter.Take(); !f.running {
			samples[n].Window = 0
			continue
		}
		samples[n].Traced, f.series = len(f.traced) > 0, pad(f.series, len(f.traced))
		for i, value := range f.traced {
			f.series[i] = append(pad(f.series[i], e.samples), value)
		}
	}
	if e.samples++; cut {
		e.spreads = append(e.spreads, e.rtts.Take(at))
	}
	return samples
}

// record returns all but the samples.
func (e *entry) record() measure.EntryRecord {
	e.mu.Lock()
	defer e.mu.Unlock()
	r := measure.EntryRecord{Flows: make([]measure.FlowRecord, len(e.flows)), RTTs: e.spreads}
	for n, f := range e.flows {
		f.series = pad(f.series, len(e.names))
		for _, name := range slices.Sorted(slices.Values(e.names)) {
			values := pad(f.series[slices.Index(e.names, name)], e.samples)
			r.Flows[n].Variables = append(r.Flows[n].Variables, measure.Variable{Name: name, Values: values})
		}
		if f.full() || e.Size == 0 && f.returned && f.deliveredAt > f.plan.Start {
			r.Flows[n].Finished = f.deliveredAt
			r.Transfers = append(r.Transfers, measure.Transfer{Start: f.plan.Start, End: f.deliveredAt, Size: f.meter.Received})
		}
	}
	return r
}
