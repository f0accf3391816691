package score

import (
	_ "embed"
	"slices"
	"time"

	"testbed/results/table"
)

//go:embed rfc9743.yaml
var rfcBattery string

// rfcTime is the length of each run: ten of Reno's cycles, and a warm-up, on most paths.
const rfcTime = 150 * time.Second

const (
	victimGoodput = "flows.victim.goodput_mbps"
	queueDelay    = "queue_delay_ms"
	shortTime     = "flows.short.completion_ms"
)

// What counts as far worse. The floors keep a ratio of two trifles from being reported.
var (
	share    = scale{kind: bounded, floor: 0.05}           // of which zero is the worst
	mbps     = scale{kind: bounded, floor: 0.2}            // likewise
	taken    = scale{kind: bounded, worst: 1, floor: 0.05} // a share of which all is the worst
	lossRate = scale{kind: open, floor: 0.01}
	millis   = scale{kind: open, floor: 5}
	packets  = scale{kind: open, floor: 10}
)

// fills is the scale of the wait in a buffer of so many milliseconds.
func fills(ms float64) scale { return scale{kind: bounded, worst: ms, floor: ms / 20} }

// harm is the rows of what a flow suffers, against a baseline with the same seeds.
func harm(section, whom, test, entry string, base baseline) []row {
	of := "flows." + entry + "."
	return []row{
		{"harm", section + " harm to " + whom, "share of its goodput lost", test, of + "goodput_mbps", reading{taken, lost, base}},
		{"harm", "", "delay added, ms", test, of + "delay_ms", reading{millis, added, base}},
		{"harm", "", "loss rate added", test, of + "loss_rate", reading{lossRate, added, base}},
	}
}

// harmAcross is harm to an algorithm on the usual path, and the goodput that it loses on others.
func harmAcross(whom, victim string) []row {
	test := "harm-" + victim
	rows := harm("5.2.1", whom, test, "victim", baseline{test, victim})
	for _, path := range [][2]string{{"slow", "2 Mbit/s, 40 ms"}, {"fast", "200 Mbit/s, 40 ms"}, {"near", "20 Mbit/s, 5 ms"}, {"far", "20 Mbit/s, 200 ms"}} {
		test := test + "-" + path[0]
		rows = append(rows, row{"harm", "", "lost at " + path[1], test, victimGoodput, reading{taken, lost, baseline{test, victim}}})
	}
	return rows
}

func plain(s scale) reading { return reading{scale: s} }

// rfcRows begin their headings with the section of RFC 9743 that asks for them.
// Scripts find a row by its words, which are its measure in the JSON, so those stay.
var rfcRows = slices.Concat([]row{
	{"backoff", "5.1.1 backing off", "drop rate, link cut to 1/20", "squeeze", "drop_rate", plain(lossRate)},
	{"backoff", "", "load kept up at 10% loss", "heavy-loss", "utilization", plain(scale{kind: open, floor: 0.05})},
	{"queue", "5.1.2 full queues", "wait in 20 ms buffer, ms", "half", queueDelay, plain(fills(20))},
	{"queue", "", "wait in 160 ms buffer, ms", "deep", queueDelay, plain(fills(160))},
	{"loss", "5.1.3 high loss", "drop rate, 4 flows, 0.5 BDP", "crowd", "drop_rate", plain(lossRate)},
	{"loss", "", "drop rate, 0.1 BDP", "shallow", "drop_rate", plain(lossRate)},
	{"fairness", "5.1.4 fairness to itself", "least/most, 4 flows", "crowd", "evenness", reading{scale: share, derive: evenness}},
	{"fairness", "", "least/most, one joins late", "late", "evenness", reading{scale: share, derive: evenness}},
	{"fairness", "", "least/most, 20 and 80 ms", "rtt", "evenness", reading{scale: share, derive: evenness}},
	{"short", "5.1.5 short flows", "100 KB beside its long, ms", "short-own", shortTime, plain(millis)},
	{"short", "", "that long flow, Mbit/s", "short-own", goodput, plain(mbps)},
	{"starvation", "5.2 starvation", "Reno beside 4, Mbit/s", "starving", victimGoodput, plain(mbps)},
	{"starvation", "", "it beside 4 CUBIC, Mbit/s", "starved", goodput, plain(mbps)},
	{"feedback", "5.2 lost feedback", "packets sent with no ACKs", "silence", "windows.silent.packets", plain(packets)},
	{"feedback", "", "link used, 30% of ACKs lost", "ack-loss", "utilization", plain(share)},
},
	harmAcross("Reno", "reno"),
	harmAcross("CUBIC", "cubic"),
	harmAcross("BBR", "bbr"),
	harm("5.2.2", "real time", "harm-stream", "stream", baseline{"stream-alone", "reno"}),
	[]row{
		{"short", "5.2.3 short and long", "CUBIC's 100 KB beside, ms", "short-cubic", shortTime, plain(millis)},
		{"short", "", "its 100 KB beside CUBIC, ms", "long-cubic", shortTime, plain(millis)},
		{"short", "", "that CUBIC flow, Mbit/s", "long-cubic", victimGoodput, plain(mbps)},
		{"wired", "6.1 drop-tail", "link used, 1 BDP", "base", "utilization", plain(share)},
		{"wired", "", "link used, 0.1 BDP", "shallow", "utilization", plain(share)},
		{"wired", "6.3 wired paths", "link used, 100 Mbit/s", "fast", "utilization", plain(share)},
		{"chain", "6.3 two bottlenecks", "across both, Mbit/s", "chain", goodput, plain(mbps)},
		{"chain", "", "Reno on the second, Mbit/s", "chain", victimGoodput, plain(mbps)},
		{"wireless", "6.4 wireless paths", "1% random loss, Mbit/s", "radio-loss", goodput, plain(mbps)},
		{"wireless", "", "link used, bursts, varying", "radio", "utilization", plain(share)},
		{"wireless", "", "its wait, ms", "radio", queueDelay, plain(millis)},
		{"aqm", "7.1 AQM", "link used, FQ-CoDel", "fq-codel", "utilization", plain(share)},
		{"aqm", "", "its wait, ms", "fq-codel", queueDelay, plain(millis)},
		{"aqm", "", "link used, PIE", "pie", "utilization", plain(share)},
		{"aqm", "", "its wait, ms", "pie", queueDelay, plain(millis)},
		{"aqm", "", "link used, DualPI2", "dualpi2", "utilization", plain(share)},
		{"aqm", "", "its wait, ms", "dualpi2", queueDelay, plain(millis)},
		{"aqm", "", "Reno at ECN CoDel, Mbit/s", "classic-ecn", victimGoodput, plain(mbps)},
		{"delay", "7.3 varying delay", "link used, 40 or 80 ms", "rtt-varies", "utilization", plain(share)},
		{"delay", "7.5 high delay", "link used, 600 ms", "far", "utilization", plain(share)},
		{"reordering", "7.7 reordering", "10 ms of scatter, Mbit/s", "reorder", goodput, plain(mbps)},
		{"changes", "7.8 transient events", "link used after an outage", "outage", "windows.after.utilization", plain(share)},
		{"changes", "", "drop rate, UDP takes 80%", "onset", "drop_rate", plain(lossRate)},
		{"changes", "7.9 changes of path", "drop rate, to a slower one", "slower-path", "windows.after.drop_rate", plain(lossRate)},
		{"changes", "", "link used, to a faster one", "faster-path", "windows.after.utilization", plain(share)},
	})

var rfcNotes = []string{
	"Unless stated: one flow, 20 Mbit/s, RTT 40 ms, a drop-tail buffer of 1 BDP. Least/most is the slowest flow's goodput over the fastest's. " +
		"Harm to Reno, CUBIC or BBR is relative to runs with the same seeds in which the tested flow uses the victim's algorithm. " +
		"Harm to real time is relative to the stream running alone: 2 Mbit/s of UDP, which does not adapt.",
	"RFC 9743 sets no thresholds. A figure marked ! is FAR WORSE than both Reno's and CUBIC's by this card's own rule: it has over twice " +
		"their delay or loss, or leaves under half as much of a link, a goodput or a buffer, and the difference is larger than both the intervals and a small fixed margin.",
}

// unanswered lists what a proposal must argue for itself.
func unanswered() *table.Table {
	t := &table.Table{Name: "unanswered", Title: "What this card does not answer", Keys: 1, Columns: []table.Column{{Name: "RFC 9743"}, {Name: "why not"}}}
	for _, line := range [][2]string{
		{"3, 4 status, controlled environments", "not measurable: they ask for experience and scope"},
		{"5.3.1 congestion control principles", "not measurable: it asks for an explanation"},
		{"5.3.2 incremental deployment", "not measurable: it depends on deployed equipment"},
		{"6.2 tunnels", "not measurable: it depends on what real tunnels copy"},
		{"7.2 circuit breakers", "none is modelled; see the rows of 5.1.1 and 5.1.3"},
		{"7.4 constrained nodes", "not measurable: it depends on a device's power and CPU"},
		{"7.6, 8 misbehaving nodes, security", "not measurable: they ask for an analysis"},
		{"7.10 multipath", "a flow here has one path"},
		{"7.11 data centres", "not run: such fabrics need an experiment of their own"},
	} {
		t.Rows = append(t.Rows, table.Texts(line[:]...))
	}
	return t
}
