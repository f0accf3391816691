package metric

import (
	"slices"
	"time"

	"testbed/internal/traffic"
	"testbed/measure"
)

// Plan is what the metrics need to know of how a run was set up.
type Plan struct {
	Duration, Warmup time.Duration
	MTU              measure.Bytes
	Links            []Link // one for each of the series' links
	LongestRTT       time.Duration
	Entries          []Entry // one for each of the series' entries
	Windows          []Window
	// Policed, if set, gives the most that a link's policer lets by between two times.
	Policed func(link int, from, to measure.Time) measure.Bytes
	// Scheduled, if set, gives the most that a link's schedule of rates lets it send between two times.
	Scheduled func(link int, from, to measure.Time) measure.Bytes
}

// Link is one direction of a bottleneck.
type Link struct {
	Overhead measure.Bytes // the least that it adds to each packet
	Burst    measure.Bytes // the most that it sends at once
	InFlight measure.Bytes // the most that can be between it and the sinks
}

// Kind is a kind of traffic.
type Kind string

// The kinds.
const (
	TCP       Kind = "tcp"
	UDP       Kind = "udp"
	Web       Kind = "web"
	Exec      Kind = "exec"
	Ping      Kind = "ping"
	Transport Kind = "transport"
)

// Entry is the traffic between one pair of hosts.
type Entry struct {
	Name  string
	Kind  Kind
	Flows []Flow
	Sized bool // each flow ends after so much payload
	Qlog  bool // its program logs its window, RTT and losses
	// Unknown names the metrics that its sender cannot tell, without "flows.NAME.".
	Unknown []string

	// Links are the indexes of those that its data crosses; for a ping, there and back.
	Links []int

	Demand     measure.Rate // the mean payload that each flow has to send; zero is endless
	BaseRTT    time.Duration
	LeastRTT   time.Duration // under any round trip of any of its packets
	Access     measure.Rate  // of the sender's own link; zero is unlimited
	PacketSize measure.Bytes // of a datagram
	// Period is that of a rhythm of its own that congestion does not set, or zero.
	Period time.Duration
	// AllLossCounted says that only the bottlenecks can have lost its packets.
	AllLossCounted bool
}

// Flow is when one flow may send.
type Flow struct{ Start, Stop measure.Time }

// Window is a named span of a run. Its ends are among the sampled instants.
type Window struct {
	Name     string
	From, To measure.Time
}

// Prefix begins the names of the window's metrics.
func (w Window) Prefix() string {
	if w.Name == "" {
		return ""
	}
	return "windows." + w.Name + "."
}

func (e *Entry) traits() traffic.Traits {
	t := traffic.Of(e.Kind)
	if e.Qlog {
		t.RTT, t.Window, t.Repairs, t.Loss = true, true, true, traffic.Retransmitted
	}
	return t
}

// Has reports whether the entry can have a metric, named without its "flows.NAME.".
func (e *Entry) Has(name string) bool {
	if slices.Contains(e.Unknown, name) {
		return false
	}
	switch kind := e.traits(); name {
	case "goodput_mbps":
		return kind.Payload
	case "rtt_ms", "min_rtt_ms", "max_rtt_ms", "rtt_p50_ms", "rtt_p99_ms":
		return kind.RTT
	case "retransmits", "timeouts", "loss_events":
		return kind.Repairs
	case "cwnd":
		return kind.Window
	case "loss_rate":
		return kind.Loss != 0
	case "jain", "min_goodput_mbps", "max_goodput_mbps":
		return kind.Parallel
	case "completed", "completion_ms", "completion_p50_ms", "completion_p99_ms":
		return kind.Objects || kind.Completes && (e.Sized || kind.Program)
	}
	return true
}
