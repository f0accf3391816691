package fuzz

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/experiments/internal/vary"
	"testbed/internal/config/document"
	"testbed/measure"
)

// moment is when something may happen. Being logarithmic, it often falls in the first round trips.
const moment = "5ms..20s"

// networks is the space that is searched when there is no file.
var networks = space{
	define("rate", 1, "a rate of %s", "500Kbit..1Gbit"),
	define("rtt", 1, "an RTT of %s", "0.3ms..800ms"),
	define("buffer", 1, "a buffer of %s", "0.05bdp..10bdp"),
	define("queue", 0.15, "a %s queue", "codel|fq_codel|pie|red"),
	define("ecn", 0.08, "a %s queue that marks with ECN", "codel|fq_codel|pie|red"),
	define("loss", 0.2, "%s random loss", "0.01%..5%"),
	define("bursts", 0.08, "%s loss in bursts (correlation %s)", "0.01%..5%", "30%..90%"),
	define("reorder", 0.12, "%s of packets reordered", "0.05%..10%"),
	define("jitter", 0.1, "%s of jitter", "0.1ms..50ms"),
	define("shuffle", 0.08, "%s of jitter that reorders", "0.1ms..50ms"),
	define("duplicate", 0.04, "%s of packets duplicated", "0.1%..10%"),
	define("slots", 0.08, "delivery in bursts every %s", "1ms..50ms"),
	define("ack-loss", 0.12, "%s of ACKs lost", "1%..50%"),
	define("every-ack", 0.06, "delayed_ack %s", "false"),
	define("policer", 0.1, "a policer at %s of the rate (burst %s)", "10%..90%", "10KB..2MB"),
	define("outage", 0.2, "an outage at %s for %s", moment, "10ms..5s"),
	define("blackout", 0.2, "every packet lost at %s for %s", moment, "2ms..5s"),
	define("loss-spell", 0.1, "a period of loss at %s for %s (%s)", moment, "50ms..5s", "2%..50%"),
	define("rate-step", 0.22, "the rate multiplied at %s by %s", moment, "0.05..20.0"),
	define("rate-dip", 0.1, "a dip in the rate at %s for %s (to %s)", moment, "50ms..10s", "2%..50%"),
	define("rtt-step", 0.22, "the RTT multiplied at %s by %s", moment, "0.1..10.0"),
	define("rtt-spike", 0.12, "a spike in the RTT at %s for %s (%s times as long)", moment, "20ms..5s", "2.0..30.0"),
	define("rival", 0.12, "rivals from %s on (%s x %s)", moment, "1..4", "reno|cubic"),
	define("visitor", 0.08, "rivals at %s for %s (%s x %s)", moment, "500ms..10s", "1..8", "reno|cubic|bbr"),
	define("flood", 0.06, "a UDP stream at %s for %s (at %s of the rate)", moment, "100ms..5s", "30%..100%"),
	define("pauses", 0.18, "a sender that writes for %s and pauses for %s (at %s of the rate)", "50ms..5s", "50ms..5s", "10%..100%"),
	define("flows", 0.08, "%s flows", "2..8"),
	define("long", 0.06, "a run of %s", "30s..300s"),
}

// tcpOnly are the features that a transport cannot have.
var tcpOnly = []string{"ecn", "every-ack", "pauses"}

// The values of the features that are always drawn, once shrinking has left them out.
const (
	plainRate = 10 * measure.Mbit
	plainRTT  = 50 * time.Millisecond
)

func define(name string, chance float64, phrase string, ranges ...string) feature {
	f := feature{name: name, chance: chance, phrase: phrase}
	for _, written := range ranges {
		node := text(written)
		if !strings.Contains(written, "..") {
			node = list()
			for choice := range strings.SplitSeq(written, "|") {
				node.Items = append(node.Items, text(choice))
			}
		}
		r, err := vary.Parse(name, node)
		if err != nil {
			panic(err)
		}
		f.ranges = append(f.ranges, r)
	}
	return f
}

var here = document.Place{Source: "fuzz"}

func text(s string) *document.Node { return document.Text(s, here) }

func list(items ...*document.Node) *document.Node {
	return &document.Node{Kind: document.List, At: here, Items: items}
}

// mapping takes keys and values in turn.
func mapping(pairs ...string) *document.Node {
	n := &document.Node{Kind: document.Mapping, At: here}
	for pair := range slices.Chunk(pairs, 2) {
		n.Fields = append(n.Fields, document.Field{Key: pair[0], At: here, Value: text(pair[1])})
	}
	return n
}

func timeText(d time.Duration) string { return measure.FormatDuration(d.Round(time.Microsecond)) }

func rateText(r measure.Rate) string {
	if r == 0 {
		return "0"
	}
	return measure.Rate(vary.Round(float64(r), 3)).String()
}

// A network is a candidate as the parts of an experiment.
type network struct {
	rate measure.Rate
	rtt  time.Duration
	bdps float64 // the buffer

	link, sender *document.Node // the sender's keys, apart from its algorithm
	others       []*document.Node
	changes      []change
	// The path is as it will stay from calm on, and the algorithm is judged from late on.
	calm, late, duration time.Duration
	policed              float64 // the share of the first rate that a policer passes, or zero
	flows                int
}

// A change multiplies the rate or the RTT, or replaces the loss, for a span of time.
type change struct {
	key      string
	from, to time.Duration
	amount   float64
}

const forever = time.Duration(math.MaxInt64)

// build makes the network of a candidate in networks, or in a part of it.
func (s space) build(c candidate) *network {
	n := &network{rate: plainRate, rtt: plainRTT, bdps: 1, flows: 1, link: mapping(), sender: mapping()}
	for _, i := range c.features() {
		n.add(&s[i], c.at[i])
	}
	link := mapping("rate", rateText(n.rate), "rtt", timeText(n.rtt), "buffer", strconv.FormatFloat(n.bdps, 'f', -1, 64)+"bdp")
	link.Fields = append(link.Fields, n.link.Fields...)
	n.link = link.With("schedule", n.schedule())

	// The time to recover outlasts BBR's ten seconds of memory, and time-outs that have doubled during an outage.
	rate, rtt := n.at(forever - 1)
	loaded := rtt.Seconds() + n.bdps*n.rtt.Seconds()*float64(n.rate/rate)/2
	recovery := min(max(12, 60*loaded), 120)
	for _, c := range n.changes {
		if c.to != forever {
			recovery = max(recovery, 4*(c.to-c.from).Seconds())
		}
	}
	end := math.Ceil(max(n.calm.Seconds()+recovery, n.duration.Seconds()))
	n.duration, n.late = time.Duration(end)*time.Second, time.Duration(math.Ceil(end-(end-n.calm.Seconds())/3))*time.Second
	return n
}

func (n *network) add(f *feature, positions []float64) {
	word := func(i int) string { return f.ranges[i].Value(positions[i]).Text }
	number := func(i int) float64 { return f.ranges[i].Number(positions[i]) }
	share := func(i int) string { return rateText(n.rate * measure.Rate(number(i))) }
	// span reads a moment, and a length if the feature has an end.
	span := func(ends bool) (from, to time.Duration) {
		from, to = time.Duration(number(0)), forever
		if n.calm = max(n.calm, from); ends {
			to = from + time.Duration(number(1))
			n.calm = max(n.calm, to)
		}
		return from, to
	}
	alter := func(key string, ends bool, amount float64) {
		from, to := span(ends)
		n.changes = append(n.changes, change{key, from, to, amount})
	}
	switch f.name {
	case "rate":
		n.rate = measure.Rate(number(0))
	case "rtt":
		n.rtt = time.Duration(number(0))
	case "buffer":
		n.bdps = number(0)
	case "queue", "loss", "reorder", "jitter", "duplicate":
		n.link = n.link.With(f.name, text(word(0)))
	case "ecn":
		n.link, n.sender = n.link.With("queue", mapping("type", word(0), "ecn", "true")), n.sender.With("tcp", mapping("ecn", "true"))
	case "bursts":
		n.link = n.link.With("loss", mapping("rate", word(0), "correlation", word(1)))
	case "shuffle":
		n.link = n.link.With("jitter", mapping("amount", word(0), "reorder", "true"))
	case "slots":
		n.link = n.link.With("slot", text(word(0)))
	case "ack-loss":
		n.link = n.link.With("reverse", mapping("loss", word(0)))
	case "every-ack":
		n.sender = n.sender.With("tcp", n.sender.Get("tcp").With("delayed_ack", text(word(0))))
	case "policer":
		n.link, n.policed = n.link.With("policer", mapping("rate", share(0), "burst", word(1))), number(0)
	case "outage":
		alter("rate", true, 0)
	case "blackout":
		alter("loss", true, 1)
	case "loss-spell":
		alter("loss", true, number(2))
	case "rate-step", "rtt-step":
		alter(strings.TrimSuffix(f.name, "-step"), false, number(1))
	case "rate-dip":
		alter("rate", true, number(2))
	case "rtt-spike":
		alter("rtt", true, number(2))
	case "rival":
		from, _ := span(false)
		n.others, n.flows = append(n.others, mapping("name", f.name, "cc", word(2), "count", word(1), "start", timeText(from))), n.flows+int(number(1))
	case "visitor":
		from, to := span(true)
		n.others = append(n.others, mapping("name", f.name, "cc", word(3), "count", word(2), "start", timeText(from), "stop", timeText(to)))
	case "flood":
		from, to := span(true)
		n.others = append(n.others, mapping("name", f.name, "udp", share(2), "start", timeText(from), "stop", timeText(to)))
	case "pauses":
		n.sender = n.sender.With("app", mapping("rate", share(2), "on_for", word(0), "off_for", word(1)))
		n.calm = max(n.calm, time.Duration(number(0)+number(1)))
	case "flows":
		n.sender, n.flows = n.sender.With("count", text(word(0))), n.flows+int(number(0))-1
	case "long":
		n.duration = time.Duration(number(0))
	}
}

// at gives the link's rate and RTT at an instant.
func (n *network) at(t time.Duration) (rate measure.Rate, rtt time.Duration) {
	rate, rtt = n.rate, n.rtt
	for _, c := range n.changes {
		switch {
		case t < c.from || t >= c.to:
		case c.key == "rate":
			rate *= measure.Rate(c.amount)
		case c.key == "rtt":
			rtt = time.Duration(vary.Round(float64(rtt)*c.amount, 3))
		}
	}
	if rate > 0 {
		rate = max(rate, 10*measure.Kbit)
	}
	return rate, rtt
}

// schedule writes the changes, which may overlap, as the link's state wherever one begins or ends.
func (n *network) schedule() *document.Node {
	steps := map[time.Duration]*document.Node{}
	var times []time.Duration
	for _, c := range n.changes {
		for _, t := range []time.Duration{c.from, c.to} {
			if t == forever {
				continue
			}
			if steps[t] == nil {
				steps[t], times = mapping("at", timeText(t)), append(times, t)
			}
			steps[t] = steps[t].With(c.key, n.setting(c.key, t))
		}
	}
	if len(times) == 0 {
		return nil
	}
	schedule := list()
	for _, t := range slices.Sorted(slices.Values(times)) {
		schedule.Items = append(schedule.Items, steps[t])
	}
	return schedule
}

func (n *network) setting(key string, t time.Duration) *document.Node {
	switch rate, rtt := n.at(t); key {
	case "rate":
		return text(rateText(rate))
	case "rtt":
		return text(timeText(rtt))
	}
	var loss float64
	for _, c := range n.changes {
		if c.key == key && c.from <= t && t < c.to {
			loss = max(loss, c.amount)
		}
	}
	if plain := n.link.Get(key); loss == 0 && plain.Kind != document.Null {
		return plain
	}
	return text(measure.Fraction(loss).String())
}

// settled gives what the path can carry once it is calm, and its RTT then.
func (n *network) settled() (measure.Rate, time.Duration) {
	rate, rtt := n.at(n.calm)
	return min(rate, cmp.Or(n.rate*measure.Rate(n.policed), rate)), rtt
}

// packetBits is the size of a full packet.
const packetBits = 1500 * 8

// packets is about the most that a run can send.
func (n *network) packets() float64 {
	rate, _ := n.settled()
	return (float64(n.rate)*n.calm.Seconds() + float64(rate)*(n.duration-n.calm).Seconds()) / packetBits
}
