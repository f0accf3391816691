// Package metric is the one home of the metrics: the catalogue of their names,
// and how each is worked out from what a run sampled. A metric that a run gives
// no ground for is absent, never zero.
package metric

import (
	"slices"
	"strings"
)

// Direction is which way a metric improves.
type Direction int

// The directions. A change in a Neutral metric is no regression.
const (
	Lower Direction = iota - 1
	Neutral
	Higher
)

// String is "lower" or "higher", and empty for Neutral.
func (d Direction) String() string { return [...]string{"lower", "", "higher"}[d-Lower] }

// Info describes a metric. In Name, NAME stands for an entry's or a link's, and VARIABLE for
// an algorithm's inner variable.
type Info struct {
	Name    string
	Label   string // for an axis or a column
	Unit    string
	Better  Direction
	Meaning string
}

// All lists the metrics, in the order in which tables show them.
var All = []Info{
	{"flows.NAME.goodput_mbps", "goodput", "Mbit/s", Higher, "payload at the receiver, summed over the entry's flows, over the time that the entry is active"},
	{"flows.NAME.min_goodput_mbps", "least goodput of a flow", "Mbit/s", Neutral, "goodput of the entry's slowest flow"},
	{"flows.NAME.max_goodput_mbps", "greatest goodput of a flow", "Mbit/s", Neutral, "goodput of its fastest"},
	{"flows.NAME.rtt_ms", "RTT", "ms", Lower, "mean of the sender's RTT samples, or of a ping's answered echoes"},
	{"flows.NAME.rtt_p50_ms", "median RTT", "ms", Lower, "their median"},
	{"flows.NAME.rtt_p99_ms", "p99 RTT", "ms", Lower, "their 99th percentile"},
	{"flows.NAME.min_rtt_ms", "least RTT", "ms", Neutral, "least RTT sample of the whole run, warm-up included"},
	{"flows.NAME.max_rtt_ms", "greatest RTT", "ms", Neutral, "greatest RTT sample"},
	{"flows.NAME.retransmits", "retransmits", "", Lower, "segments sent again"},
	{"flows.NAME.timeouts", "time-outs", "", Lower, "retransmission time-outs"},
	{"flows.NAME.loss_events", "loss events", "", Neutral, "times that the algorithm was told of congestion (user stack)"},
	{"flows.NAME.packets", "packets sent", "", Neutral, "segments, datagrams or echoes sent, retransmissions included"},
	{"flows.NAME.loss_rate", "loss rate", "", Lower, "UDP: share of datagrams that did not arrive; ping: of echoes that had no answer; TCP: retransmits over segments sent; transport: share of the sender's datagrams that the links dropped"},
	{"flows.NAME.jain", "Jain's index", "", Higher, "Jain's index over the entry's own flows"},
	{"flows.NAME.cwnd", "window", "segments", Neutral, "mean congestion window of one flow"},
	{"flows.NAME.delay_ms", "one-way delay", "ms", Lower, "mean one-way delay of data packets"},
	{"flows.NAME.delay_p95_ms", "p95 one-way delay", "ms", Lower, "the 95th percentile of that delay, to within 0.8%"},
	{"flows.NAME.jitter_ms", "jitter", "ms", Lower, "standard deviation of that delay"},
	{"flows.NAME.queue_delay_ms", "queueing delay", "ms", Lower, "mean wait of the entry's own packets, summed over the bottlenecks from sender to sink; for a ping, there and back"},
	{"flows.NAME.completed", "transfers completed", "", Higher, "sized flows or web objects that arrived whole, or flows of a transport or an outside program that ended"},
	{"flows.NAME.completion_ms", "completion time", "ms", Lower, "their mean time from opening the connection to the last byte"},
	{"flows.NAME.completion_p50_ms", "median completion time", "ms", Lower, "the median of that time"},
	{"flows.NAME.completion_p99_ms", "p99 completion time", "ms", Lower, "its 99th percentile"},
	{"flows.NAME.vars.VARIABLE", "", "", Neutral, "mean of an algorithm's inner variable, over time and flows"},
	{"goodput_mbps", "total goodput", "Mbit/s", Higher, "payload at all receivers of the forward direction, over the whole measured time"},
	{"utilization", "utilisation", "", Higher, "bytes that the bottleneck sent, over what it could have sent: 0 to 1"},
	{"jain", "Jain's index", "", Higher, "Jain's index over the single TCP flows of the forward direction, while all are active"},
	{"jain_maxmin", "max-min Jain's index", "", Higher, "the same, with each flow's goodput divided by its max-min fair share"},
	{"stolen", "bandwidth stolen", "", Lower, "(P - Q) / P: Q is the victim's goodput, and P its goodput in the baseline run"},
	{"baseline.goodput_mbps", "baseline goodput", "Mbit/s", Neutral, "that P"},
	{"drop_rate", "drop rate", "", Lower, "packets dropped at the bottleneck, by its queue or by `loss`, over packets that arrived"},
	{"queue_drop_rate", "queue drop rate", "", Lower, "the same, for the queue's drops alone"},
	{"mark_rate", "ECN mark rate", "", Neutral, "packets marked over packets that arrived"},
	{"queue_delay_ms", "queueing delay", "ms", Lower, "mean wait in the bottleneck queue"},
	{"packets", "packets", "", Neutral, "packets that the bottleneck sent forward in the whole run"},
	{"convergence_s", "convergence time", "s", Lower, "from the last TCP entry's start until its flows first have 90% of an equal share of the TCP goodput: 45% of it, with two flows"},
	{"fill_time_s", "time to fill the link", "s", Lower, "from the first flow's start until the link is first 95% used for a second, or ten RTTs if that is longer"},
	{"reverse.utilization", "reverse utilisation", "", Higher, "of the reverse direction, as is `reverse.` before any metric from `goodput_mbps` to `fill_time_s` but `stolen` and its baseline"},
	{"links.NAME.utilization", "utilisation of a link", "", Higher, "of one link of a chain, and likewise those other metrics; `links.NAME.reverse.` is its other direction"},
	{"lateness_p50_ms", "median lateness", "ms", Neutral, "how late packets left the builtin shaper (live)"},
	{"lateness_p99_ms", "p99 lateness", "ms", Neutral, "its 99th percentile"},
	{"lateness_max_ms", "greatest lateness", "ms", Neutral, "its maximum"},
}

// OfLinks lists the metrics that each direction has, and each link of a chain.
var OfLinks = []string{"goodput_mbps", "utilization", "jain", "jain_maxmin", "drop_rate", "queue_drop_rate", "mark_rate", "queue_delay_ms",
	"packets", "convergence_s", "fill_time_s"}

// Name is a metric's name taken apart.
type Name struct {
	Info
	Rank    int    // its place in All
	Window  string // from a "windows.WINDOW." prefix
	Entry   string
	Link    string // from a "links.LINK." prefix, which Info.Name lacks
	Reverse bool   // from a "reverse." prefix, likewise
}

// Parse finds the metric that a full name refers to, such as
// "windows.late.flows.a.goodput_mbps". Entries, links and windows have no dot in their names.
func Parse(full string) (Name, bool) {
	var name Name
	parts := strings.Split(full, ".")
	if len(parts) > 2 && parts[0] == "windows" {
		name.Window, parts = parts[1], parts[2:]
	}
	if len(parts) > 2 && parts[0] == "links" {
		name.Link, parts = parts[1], parts[2:]
	}
	if name.Reverse = len(parts) > 1 && parts[0] == "reverse"; name.Reverse {
		parts = parts[1:]
	}
	if (name.Link != "" || name.Reverse) && !slices.Contains(OfLinks, strings.Join(parts, ".")) {
		return Name{}, false
	}
	variable := ""
	if len(parts) > 2 && parts[0] == "flows" {
		name.Entry, parts[1] = parts[1], "NAME"
		if len(parts) == 4 && parts[2] == "vars" {
			variable, parts[3] = parts[3], "VARIABLE"
		}
	}
	pattern := strings.Join(parts, ".")
	for rank, info := range All {
		if info.Name == pattern {
			name.Info, name.Rank = info, rank
			name.Label += variable
			name.place()
			return name, true
		}
	}
	return Name{}, false
}

// place words a metric for its link and direction, and ranks it after those of the whole forward path.
func (n *Name) place() {
	if n.Reverse {
		n.Label, n.Meaning, n.Rank = "reverse "+n.Label, "as "+n.Name+", in reverse", n.Rank+len(All)
	}
	if n.Link != "" {
		n.Label, n.Meaning, n.Rank = n.Label+" at "+n.Link, "as "+n.Name+", for one direction of one link", n.Rank+2*len(All)
	}
}
