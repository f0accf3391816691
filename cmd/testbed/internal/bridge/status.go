package bridge

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"testbed/emulate/wire"
	"testbed/measure"
	"testbed/results"
)

// Status is the state of a bridge or a lab. Counts are since it began.
type Status struct {
	Format  int       `json:"format"`
	Seconds float64   `json:"up_s"`
	Hosts   []Host    `json:"hosts,omitempty"`
	Link    string    `json:"link"` // in words
	Forward Direction `json:"forward"`
	Reverse Direction `json:"reverse"`
	// Links has each link of a chain. Forward and Reverse are then those of the first.
	Links []Link `json:"links,omitempty"`
	// Rules are the commands of ipfw, cnistnet and tc that are in force.
	Rules []string `json:"rules"`
	// RuleDrops counts what they have denied, lost or dropped.
	RuleDrops int64          `json:"rule_drops"`
	Health    results.Health `json:"health"`
}

// Host is one host of a lab.
type Host struct {
	Name    string `json:"name"`
	Address string `json:"address"`
	// RTT is the base RTT to the other host of its pair.
	RTT float64 `json:"rtt_ms"`
	// TCP is the algorithm of a program that chooses none.
	TCP string `json:"tcp"`
}

// Link is one link of a chain.
type Link struct {
	Name    string    `json:"name"`
	Forward Direction `json:"forward"`
	Reverse Direction `json:"reverse"`
}

// directions yields each direction of each link, and what to call it.
func (s *Status) directions(yield func(string, Direction) bool) {
	links := s.Links
	if len(links) == 0 {
		links = []Link{{Forward: s.Forward, Reverse: s.Reverse}}
	}
	for _, l := range links {
		if !yield(cmp.Or(l.Name, l.Forward.From+" to "+l.Forward.To), l.Forward) {
			return
		}
		back := l.Name + " reverse"
		if l.Name == "" {
			back = l.Reverse.From + " to " + l.Reverse.To
		}
		if !yield(back, l.Reverse) {
			return
		}
	}
}

// Direction is one direction of the link.
type Direction struct {
	From string `json:"from"`
	To   string `json:"to"`
	// Rate is as configured; zero is unlimited, unless the link is Down.
	Rate  float64 `json:"rate_mbps"`
	Down  bool    `json:"down,omitempty"`
	Delay float64 `json:"delay_ms"`
	// Throughput and QueueDelay are over the last moment.
	Throughput float64 `json:"throughput_mbps"`
	QueueDelay float64 `json:"queue_delay_ms"`
	Queued     int     `json:"queued"`
	Sent       int64   `json:"packets"`
	Dropped    int64   `json:"dropped"`
	Lost       int64   `json:"lost"`
	Marked     int64   `json:"marked"`
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// count fills in what the link did, given its counts now and a span before.
func (d *Direction) count(before, now measure.LinkStats, span time.Duration) {
	d.Queued, d.Sent, d.Dropped, d.Lost, d.Marked = now.Queued, now.Sent, now.Dropped, now.Lost, now.Marked
	if span > 0 {
		d.Throughput = measure.Rate(8 * float64(max(0, now.SentBytes-before.SentBytes)) / span.Seconds()).Mbps()
	}
	if sent := now.Sent - before.Sent; sent > 0 {
		d.QueueDelay = milliseconds(now.Waited-before.Waited) / float64(sent)
	}
}

// PrintSetup writes the network as it was understood.
func (s *Status) PrintSetup(w io.Writer) {
	fmt.Fprintf(w, "%s to %s: %s\n", s.Forward.From, s.Forward.To, s.Link)
	for _, rule := range s.Rules {
		fmt.Fprintln(w, rule)
	}
}

// PrintHosts writes a lab's hosts.
func (s *Status) PrintHosts(w io.Writer) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "host\taddress\tbase RTT\tdefault TCP")
	for _, h := range s.Hosts {
		fmt.Fprintf(table, "%s\t%s\t%.6g ms\t%s\n", h.Name, h.Address, h.RTT, h.TCP)
	}
	_ = table.Flush()
}

// Print writes all but the warnings.
func (s *Status) Print(w io.Writer) {
	if len(s.Hosts) > 0 {
		s.PrintHosts(w)
		fmt.Fprintln(w)
	}
	s.PrintSetup(w)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nlink\trate now\tqueue now\tqueue delay\tsent\tdropped\tlost\tmarked")
	for name, d := range s.directions {
		fmt.Fprintf(table, "%s\t%.2f Mbit/s\t%d packets\t%.1f ms\t%d\t%d\t%d\t%d\n",
			name, d.Throughput, d.Queued, d.QueueDelay, d.Sent, d.Dropped, d.Lost, d.Marked)
	}
	_ = table.Flush()
	fmt.Fprintln(w)
	s.printEnd(w)
}

// PrintTotals writes what the link has done in all, and how well.
func (s *Status) PrintTotals(w io.Writer) {
	for name, d := range s.directions {
		fmt.Fprintf(w, "%s: the link sent %d packets; it dropped %d, lost %d and marked %d\n", name, d.Sent, d.Dropped, d.Lost, d.Marked)
	}
	s.printEnd(w)
}

func (s *Status) printEnd(w io.Writer) {
	if len(s.Rules) > 0 || s.RuleDrops > 0 {
		fmt.Fprintf(w, "before the link, rules dropped or lost %d packets\n", s.RuleDrops)
	}
	fmt.Fprintln(w, describeHealth(&s.Health))
}

// Warnings gives a line for each warning.
func (s *Status) Warnings() string {
	var b strings.Builder
	for _, warning := range s.Health.Warnings {
		fmt.Fprintln(&b, "warning:", warning)
	}
	return b.String()
}

func describeHealth(h *results.Health) string {
	return fmt.Sprintf("lateness: p50 %.3f ms, p99 %.3f ms, max %.3f ms; stray drops: %s", milliseconds(h.Lateness.P50),
		milliseconds(h.Lateness.P99), milliseconds(h.Lateness.Max), cmp.Or(listDrops(h.StrayDrops), "none"))
}

func listDrops(drops map[string]int64) string {
	var places []string
	for _, place := range slices.Sorted(maps.Keys(drops)) {
		places = append(places, fmt.Sprintf("%d (%s)", drops[place], place))
	}
	return strings.Join(places, ", ")
}

// cures say what to do about the stray drops that a slower link would not mend.
var cures = map[string]string{
	"send":      "check that both interfaces are up, and have the same MTU",
	"oversized": "frames came faster than a socket's buffer holds, or were over 64 KB; raise net.core.rmem_max, or switch off GSO and GRO",
	"flows":     "masks made more pipes and queues than the limit; use a coarser mask",
	"offload":   "a tunnel's frames came merged; switch off their segmentation offload with ethtool -K",
}

// judge asks of a bridge what is asked of a live run: no stray drop, and frames
// on time. It has been up for span, and its link has sent so many packets.
func judge(pumps *wire.Health, rtt, span time.Duration, packets int64) results.Health {
	const slower = "lower the rate, or reduce the machine's other load"
	late, drops := &pumps.Lateness, pumps.Drops
	maps.DeleteFunc(drops, func(_ string, n int64) bool { return n == 0 })
	h := results.Health{Lateness: &results.Lateness{P50: late.Quantile(0.5), P99: late.Quantile(0.99), Max: late.Max}, StrayDrops: drops, Warnings: []string{}}
	if how := pumps.Late(wire.Tolerance(rtt), span); how != "" {
		h.Warnings = append(h.Warnings, fmt.Sprintf("the shaper %s; %s", how, slower))
	}
	for _, place := range slices.Sorted(maps.Keys(drops)) {
		h.Warnings = append(h.Warnings, fmt.Sprintf("stray drops, outside the emulated link: %d (%s); %s", drops[place], place, cmp.Or(cures[place], slower)))
	}
	h.Invalid, h.Reasons = len(h.Warnings) > 0, slices.Clone(h.Warnings)
	if grouped := pumps.Grouped(packets); grouped != "" {
		h.Warnings = append(h.Warnings, grouped)
	}
	return h
}
