package tc

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/emulate/queue"
	"testbed/internal/config/netem"
	"testbed/internal/param"
	"testbed/measure"
)

// The defaults here are those of each qdisc's manual page.

const ms = time.Millisecond

func (c *command) fifo() error {
	p, limit := c.readParameters("limit", ""), measure.Bytes(txQueueLength)
	if c.node.Kind == "bfifo" {
		limit *= fullFrame
	}
	setFIFO(&c.node, p.size("limit", limit))
	return p.err
}

// setFIFO takes a limit in bytes for bfifo, and in packets for the others.
func setFIFO(n *rules.Node, limit measure.Bytes) {
	n.Pipe.Buffer, n.Parameters = queue.Limit{Packets: int(limit)}, fmt.Sprint("limit ", int(limit))
	switch n.Kind {
	case "bfifo":
		n.Pipe.Buffer, n.Parameters = queue.Limit{Bytes: limit}, n.Parameters+"b"
	case "pfifo_head_drop":
		n.Pipe.Discipline.Type = "drophead"
	}
}

// earlier gives a change the parameters that it does not name, as these qdiscs do.
func (c *command) earlier(valued string) *parameters {
	old := (&command{Words: script.Split(c.node.Parameters)}).readParameters(valued, "ecn noecn")
	p := c.readParameters(valued, "ecn noecn")
	for name, value := range old.given {
		if isFlag := name == "ecn" || name == "noecn"; !p.has(name) && (!isFlag || !p.has("ecn") && !p.has("noecn")) {
			p.given[name] = value
		}
	}
	return p
}

func ecnWord(on bool) string {
	if on {
		return "ecn"
	}
	return "noecn"
}

func (c *command) codel() error {
	n, valued, slots := &c.node, "limit target interval", txQueueLength
	flows := n.Kind == "fq_codel"
	if flows {
		valued, slots = valued+" flows quantum memory_limit", 10240
	}
	p := c.earlier(valued)
	ecn := p.has("ecn") || flows && !p.has("noecn")
	values := param.Values{"target": netem.FormatTime(p.time("target", 5*ms)), "interval": netem.FormatTime(p.time("interval", 100*ms)), "ecn": strconv.FormatBool(ecn)}
	n.Pipe.Waiting = rules.Waiting{Buffer: queue.Limit{Packets: p.count("limit", slots)}, Discipline: queue.Spec{Type: n.Kind, Params: values}}
	n.Parameters = fmt.Sprintf("limit %d target %s interval %s %s", n.Pipe.Buffer.Packets, values["target"], values["interval"], ecnWord(ecn))
	if flows {
		values["flows"], values["quantum"] = strconv.Itoa(p.count("flows", 1024)), strconv.Itoa(p.count("quantum", int(fullFrame)))
		n.Pipe.Buffer.Bytes = p.size("memory_limit", 32<<20)
		n.Parameters += fmt.Sprintf(" flows %s quantum %s memory_limit %d", values["flows"], values["quantum"], int(n.Pipe.Buffer.Bytes))
	}
	return p.err
}

func (c *command) pie() error {
	n, valued, slots := &c.node, "limit target tupdate alpha beta", txQueueLength
	flows := n.Kind == "fq_pie"
	if flows {
		valued, slots = valued+" flows quantum", 10240 // they size a hash table and turns, and the stand-in has neither
		c.standIn()
	}
	p := c.earlier(valued)
	alpha, beta := p.count("alpha", 2), p.count("beta", 20) // in sixteenths
	values := param.Values{"target": netem.FormatTime(p.time("target", 15*ms)), "tupdate": netem.FormatTime(p.time("tupdate", 15*ms)),
		"alpha": script.Number(float64(alpha) / 16), "beta": script.Number(float64(beta) / 16), "ecn": strconv.FormatBool(p.has("ecn"))}
	n.Pipe.Waiting = rules.Waiting{Buffer: queue.Limit{Packets: p.count("limit", slots)}, Discipline: queue.Spec{Type: "pie", Params: values}, PerFlow: flows}
	n.Parameters = fmt.Sprintf("limit %d target %s tupdate %s alpha %d beta %d %s", n.Pipe.Buffer.Packets, values["target"], values["tupdate"], alpha, beta, ecnWord(p.has("ecn")))
	return p.err
}

func (c *command) standIn() {
	c.Notef("a queue for each flow, served by start-time fair queueing, stands in for %s; its limit holds for each flow, not for all", c.node.Kind)
}

// fair reads sfq and fq, but for what sizes their hash tables and their turns.
func (c *command) fair() error {
	c.standIn()
	name, each, all := "depth", 127, 127
	if c.node.Kind == "fq" {
		name, each, all = "flow_limit", 100, 10000
	}
	p := c.readParameters(name+" limit perturb quantum divisor flows buckets", "")
	limit := min(p.count(name, each), p.count("limit", all))
	c.node.Pipe.Waiting = rules.Waiting{Buffer: queue.Limit{Packets: limit}, PerFlow: true}
	c.node.Parameters = fmt.Sprintf("limit %d %s %[1]d", limit, name)
	return p.err
}

func (c *command) dualPI2() error {
	p := c.earlier("limit target tupdate alpha beta step_thresh coupling_factor classic_protection")
	if p.has("ecn") || p.has("noecn") {
		p.failf("it takes neither ecn nor noecn; leave that out")
	}
	number := func(name string, usual float64) string {
		return script.Number(value(p, name, usual, measure.ParseNumber))
	}
	protection := value(p, "classic_protection", 10, func(text string) (float64, error) { return measure.ParseNumber(strings.TrimSuffix(text, "%")) })
	values := param.Values{"target": netem.FormatTime(p.time("target", 15*ms)), "tupdate": netem.FormatTime(p.time("tupdate", 16*ms)),
		"alpha": number("alpha", 0.16), "beta": number("beta", 3.2), "k": number("coupling_factor", 2),
		"min_th": netem.FormatTime(p.time("step_thresh", ms)), "range": "0s", "th_len": "0",
		"classic_weight": script.Number(max(protection/100, 0.001))} // the queue's least weight stands for none
	c.node.Pipe.Waiting = rules.Waiting{Buffer: queue.Limit{Packets: p.count("limit", 10000)}, Discipline: queue.Spec{Type: "dualpi2", Params: values}}
	c.node.Parameters = fmt.Sprintf("limit %d target %s tupdate %s alpha %s beta %s step_thresh %s coupling_factor %s classic_protection %s%%", c.node.Pipe.Buffer.Packets,
		values["target"], values["tupdate"], values["alpha"], values["beta"], values["min_th"], values["k"], script.Number(protection))
	return p.err
}

func (c *command) red() error {
	p := c.readParameters("limit min max avpkt burst probability bandwidth", "ecn harddrop adaptive")
	limit, packet := p.size("limit", 0), p.size("avpkt", 0)
	if limit == 0 || packet == 0 {
		p.failf(`it needs a limit and an avpkt, as in "limit 400000 min 30000 max 90000 avpkt 1000"`)
		return p.err
	}
	high := p.size("max", cmp.Or(3*p.size("min", 0), limit/4))
	low := p.size("min", high/3)
	burst, chance := p.count("burst", int((2*low+high)/(3*packet))), value(p, "probability", 0.02, measure.ParseNumber)
	p.rate("bandwidth", 0) // the average decays by the link's real rate
	// The weight is the greatest power of two with which such a burst leaves the average under min.
	over, weight := float64(burst+1)-float64(low)/float64(packet), 0.5
	for weight > 1e-9 && over > (1-math.Pow(1-weight, float64(burst)))/weight {
		weight /= 2
	}
	if over < 1 || weight <= 1e-9 {
		p.failf("a burst of %d does not suit min and avpkt; write at least %d", burst, 1+low/packet)
	}
	kind, packets := "red", func(size measure.Bytes) string { return script.Number(float64(size) / float64(fullFrame)) }
	c.node.Parameters = fmt.Sprintf("limit %db min %db max %db avpkt %d burst %d probability %s", int(limit), int(low), int(high), int(packet), burst, script.Number(chance))
	for _, flag := range []string{"ecn", "harddrop", "adaptive"} {
		if p.has(flag) {
			c.node.Parameters += " " + flag
		}
	}
	if p.has("adaptive") {
		kind = "ared"
	}
	c.node.Pipe.Waiting = rules.Waiting{Buffer: queue.Limit{Bytes: limit}, Discipline: queue.Spec{Type: kind, Params: param.Values{"min": packets(low), "max": packets(high),
		"max_p": script.Number(chance), "weight": script.Number(weight), "gentle": "false", "wait": "false", "ecn": strconv.FormatBool(p.has("ecn"))}}}
	c.Notef("red counts each packet as a full one, and above max it drops, as with harddrop")
	return p.err
}
