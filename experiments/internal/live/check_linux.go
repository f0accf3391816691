package live

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"testbed/agents/kernel"
	"testbed/emulate/wire"
	"testbed/experiments/internal/engine"
	"testbed/internal/timespan"
	"testbed/measure"
	"testbed/results"
	"testbed/topology"
)

const advice = "try a lower rate, a quieter machine, or --engine sim"

// tolerance is how late packets may leave without spoiling a run.
func tolerance(d *topology.Chain) time.Duration { return wire.Tolerance(d.ShortestRTT()) }

// A check decides whether a run is valid: whether the emulated network, and not
// the limits of this machine, produced its numbers.
type check struct {
	scenario  *engine.Scenario
	tolerance time.Duration
	health    results.Health

	warm, last []engine.Reading // the links when the measured time began, and at the end
	overdue    timespan.Set     // when a sample or a poll was
	stalls     []stalls
}

func newCheck(s *engine.Scenario) *check {
	return &check{scenario: s, tolerance: tolerance(&s.Network), health: results.Health{StrayDrops: map[string]int64{}}}
}

// span is the length of the measured time.
func (c *check) span() time.Duration { return c.scenario.Duration - c.scenario.Measured().Sub(0) }

func (c *check) warn(format string, args ...any) {
	c.health.Warnings = append(c.health.Warnings, fmt.Sprintf(format, args...))
}

func (c *check) reject(format string, args ...any) {
	invalidate(&c.health, format, args...)
}

// invalidate makes a run invalid, with a warning that says why.
func invalidate(h *results.Health, format string, args ...any) {
	reason := fmt.Sprintf(format, args...)
	h.Invalid, h.Reasons, h.Warnings = true, append(h.Reasons, reason), append(h.Warnings, reason)
}

// polled notes that work which was due at t took place at done.
func (c *check) polled(t, done measure.Time) {
	const allowance = 50 * time.Millisecond
	c.overdue.Add(t.Add(allowance), done)
}

// sampled notes that the sample for t was complete at done.
func (c *check) sampled(t, done measure.Time, links []engine.Reading) {
	if c.warm == nil {
		c.warm = make([]engine.Reading, len(links))
	}
	if t <= c.scenario.Measured() {
		c.warm = links
	}
	c.polled(t, done)
	c.last = links
}

// linkFull reports whether each entry's data met a link with next to no room to
// spare, in which case no host can have been what limited the total.
func (c *check) linkFull() (full bool) {
	for i, pair := range c.scenario.Network.Pairs {
		if c.scenario.Entries[i].Ping > 0 {
			continue
		}
		if full = c.last != nil && slices.ContainsFunc(c.scenario.Crossed(i, pair.Direction), func(link int) bool {
			capacity := c.last[link].Capacity - c.warm[link].Capacity
			return capacity > 0 && float64(c.last[link].SentBytes-c.warm[link].SentBytes) > 0.98*float64(capacity)
		}); !full {
			break
		}
	}
	return full
}

func (c *check) shaper(h *wire.Health) {
	if h.Lateness.Count > 0 {
		c.health.Lateness = &results.Lateness{P50: h.Lateness.Quantile(0.5), P99: h.Lateness.Quantile(0.99), Max: h.Lateness.Max}
	}
	var sent int64 // by the busiest link
	for _, link := range c.last {
		sent = max(sent, link.Sent)
	}
	if grouped := h.Grouped(sent); grouped != "" {
		c.warn("%s", grouped)
	}
	if c.pump("the shaper", h) && !c.linkFull() && h.Lateness.Count > 0 {
		// The limit of 1 ms is loose on a short path, where the RTT sets the throughput.
		if added := 2 * c.health.Lateness.P50; added > c.scenario.Network.ShortestRTT()/10 {
			c.warn("the shaper's lateness added about %v to a base RTT of %v; for so short a path, use --engine sim",
				wire.Brief(added), c.scenario.Network.ShortestRTT())
		}
	}
}

// pump judges something that sends packets by the clock, and reports whether it kept up.
func (c *check) pump(who string, h *wire.Health) bool {
	c.strays(h.Drops)
	c.stalls = append(c.stalls, stalls{who, h.Stalls})
	run := c.span()
	switch late := h.Late(c.tolerance, run); {
	case late != "":
		c.reject("%s %s; %s", who, late, advice)
	case h.Saturated > run/10 && !c.linkFull():
		c.reject("%s had no CPU to spare for %v of the %v measured, so the machine, not the link, set the rate; %s", who, wire.Brief(min(h.Saturated, run)), run, advice)
	default:
		return true
	}
	return false
}

func (c *check) strays(drops map[string]int64) {
	for place, n := range drops {
		if n > 0 {
			c.health.StrayDrops[place] += n
		}
	}
}

// senders judges an entry's hosts, by what held them back in each of some spans.
func (c *check) senders(entry string, spans ...kernel.Limits) {
	for _, l := range spans {
		over := func(part time.Duration) bool { return part > l.Running/20 && part > 50*time.Millisecond }
		share := func(part time.Duration) float64 { return min(100, 100*part.Seconds()/l.Running.Seconds()) }
		switch {
		case over(l.Starved):
			c.reject("flows.%s: the sender had too little CPU to keep its sockets full, %.0f%% of the time; %s", entry, share(l.Starved), advice)
		case over(l.ReceiveWindow):
			c.reject("flows.%s: the sink's window held the sender back %.0f%% of the time, for lack of CPU or memory; %s", entry, share(l.ReceiveWindow), advice)
		case over(l.SendBuffer):
			c.reject("flows.%s: the sender lacked socket memory %.0f%% of the time; try fewer flows, a smaller buffer, or --engine sim", entry, share(l.SendBuffer))
		default:
			continue
		}
		return
	}
}

// clients judges how late an entry's web clients opened their connections.
func (c *check) clients(entry string, late *wire.Histogram) {
	const limit = 20 * time.Millisecond // well above the grain of Go's timers
	if p90 := late.Quantile(0.9); p90 > max(limit, c.tolerance) {
		c.reject("flows.%s: a tenth of the connections were opened over %v late; try fewer clients, a quieter machine, or --engine sim", entry, wire.Brief(p90))
	}
}

// programs judges an entry's outside programs, by the shares of its time for
// which their busiest thread ran, and for which any one thread waited for a CPU.
func (c *check) programs(entry string, ran, waited float64) {
	switch {
	case c.linkFull() && waited < 0.5:
	case waited > 0.2:
		c.reject("flows.%s: a program waited for a CPU %.0f%% of the time; try a lower rate, or a quieter machine", entry, 100*min(1, waited))
	case ran > 0.8:
		c.reject("flows.%s: a program used a whole core and the link was not full, so the machine may have set its rate; try a lower rate", entry)
	}
}

// moved warns of what an entry's goodput leaves out. Requests and the
// acknowledgements of a protocol over UDP, which are a few percent, draw no warning.
func (c *check) moved(entry string, m moved, active time.Duration) {
	switch {
	case m.fragments > m.forward/10:
		c.warn("flows.%s: %.3g Mbit/s reached the sink in fragments of UDP datagrams that never arrived whole, and is not goodput; "+
			"send datagrams that fit the MTU", entry, measure.Goodput(m.fragments, active).Mbps())
	case m.back > m.forward/10:
		c.warn("flows.%s: its programs moved %.3g Mbit/s the other way, from sink to sender, while active; goodput and every other metric count only "+
			"what goes from sender to sink. To measure that data, make the program that sends it the sender", entry, measure.Goodput(m.back, active).Mbps())
	case m.forward == 0:
		c.warn("flows.%s: no TCP or UDP payload reached the sink; only what the sender host sends to {sink} is counted", entry)
	}
}

func (c *check) verdict() results.Health {
	c.stalls = append(c.stalls, stalls{"sampling", c.overdue})
	if overdue := c.overdue.Within(timespan.Span{From: c.scenario.Measured(), To: measure.Never}); overdue > c.span()/20 {
		c.reject("sampling was stalled for %v of the %v measured; %s", wire.Brief(overdue), c.span(), advice)
	}
	var places []string
	for _, place := range slices.Sorted(maps.Keys(c.health.StrayDrops)) {
		places = append(places, fmt.Sprintf("%s: %d", place, c.health.StrayDrops[place]))
	}
	if len(places) > 0 {
		c.reject("the machine dropped packets outside the emulated link (%s); %s", strings.Join(places, ", "), advice)
	}
	return c.health
}
