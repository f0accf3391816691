package measure

import (
	"time"
)

// Sample is a flow's state at an instant. What an engine cannot see stays zero.
type Sample struct {
	// Totals since the run began. They never fall, even after the flow ends.

	Received    Bytes // payload that the receiver has had, in order
	Sent        Bytes // payload sent, not counting retransmissions
	Packets     int64 // segments or datagrams sent, retransmissions too
	Retransmits int64
	Timeouts    int64
	LossEvents  int64   // times that the algorithm was told of congestion
	Dropped     int64   // a transport's datagrams that the links dropped, on the way to the sink
	RTT         Moments // of the sender's samples
	Delay       Moments // one-way, of the data packets that reached the sink

	// Extremes since the sample before; zero if there was nothing to see.

	MinRTT, MaxRTT       time.Duration
	MinWindow, MaxWindow float64

	// The present; zero while the flow is not running.

	Window    float64 // segments
	Threshold float64 // segments; zero while unbounded
	SRTT      time.Duration
	Traced    bool // its variables have values, as they also do while it has a Window

	// Held is the payload that has reached the sink, but waits there behind a hole.
	Held Bytes
}

// Arrived is the payload that has reached the sink, each byte counted once. It
// is what goodput counts: a repaired loss releases at one instant what the link
// took a long time to carry.
func (s *Sample) Arrived() Bytes { return s.Received + s.Held }

// Moments sums spans of time, for their mean and deviation.
type Moments struct {
	N            int64
	Sum, Squares float64 // seconds, and seconds squared
}

// Add counts one span.
func (m *Moments) Add(d time.Duration) {
	s := float64(d) * 1e-9
	m.N++
	m.Sum += s
	m.Squares += s * s
}

// Transfer is one sized flow or web object that arrived whole.
type Transfer struct {
	Start, End Time // the connection's opening, and the last byte's arrival
	Size       Bytes
}

// LinkStats counts what a link has done since it was made.
type LinkStats struct {
	Arrived    int64         // packets offered
	Dropped    int64         // by the queue
	Lost       int64         // by the loss process: after being sent, or on arrival if they were chosen
	Marked     int64         // with ECN
	Duplicated int64         // extra copies made
	Sent       int64         // packets sent
	SentBytes  Bytes         // with overhead; a packet being sent counts in proportion
	Capacity   Bytes         // what could have been sent; zero on an unlimited link
	Waited     time.Duration // the sum of the sent packets' time in the queue

	Queued     int // packets waiting now
	PeakQueued int // the most that waited since they were last taken
}

// Wait is how long some packets waited in a queue, before they were sent.
type Wait struct {
	Packets int64
	Total   time.Duration
}

// Echo is one request of a ping.
type Echo struct {
	Sent Time
	RTT  time.Duration // zero if no answer came
}
