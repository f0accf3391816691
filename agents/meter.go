package agents

import (
	"time"

	"testbed/internal/eventlog"
	"testbed/measure"
)

// A Meter gathers a flow's Sample. Connections that stand for one flow, as a
// web entry's do, share one. The zero Meter is ready.
type Meter struct {
	measure.Sample
	// RTTs, if set, counts the RTT samples too. The flows of an entry share one.
	RTTs *measure.Histogram
	// Log, if set, takes the congestion events. The engines set it.
	Log *eventlog.Flow
}

// SeeRTT counts one RTT sample.
func (m *Meter) SeeRTT(rtt time.Duration) {
	if m.RTT.Add(rtt); m.RTTs != nil {
		m.RTTs.Add(rtt, 1)
	}
	if rtt < m.MinRTT || m.MinRTT == 0 {
		m.MinRTT = rtt
	}
	m.MaxRTT = max(m.MaxRTT, rtt)
}

// SeeWindow notes a value of the congestion window, in segments.
func (m *Meter) SeeWindow(size float64) {
	if size < m.MinWindow || m.MinWindow == 0 {
		m.MinWindow = size
	}
	if size > m.MaxWindow {
		m.MaxWindow = size
	}
}

// Take returns the Sample, and begins the extremes of the next.
func (m *Meter) Take() measure.Sample {
	s := m.Sample
	m.MinRTT, m.MaxRTT, m.MinWindow, m.MaxWindow = 0, 0, 0, 0
	return s
}
