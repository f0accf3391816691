// Package netem reads the options of tc-netem(8) into the link model's terms.
package netem

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/internal/fault"
	"testbed/measure"
)

// A Reader reads lines of netem.
type Reader struct {
	// Framing is what a rate counts beside the IP packet, before the line's own overhead.
	Framing measure.Bytes
	// Table finds a distribution that is not built in.
	Table func(name string) (*emulate.Table, error)
}

// Parse reads what follows "netem" on a tc command line, and changes in into
// only what the text names. It returns those settings, by an experiment's keys.
// After an error, into is as it was. The error gives the cause and the cure; the
// caller adds the place.
//
// As in tc, a bare time is microseconds, a bare probability is a percentage,
// "mbps" is megabytes a second, and jitter reorders unless the text has a rate.
func (r Reader) Parse(text string, into *emulate.Config) (map[string]bool, error) {
	p := parser{Reader: r, exact: strings.Fields(text), words: strings.Fields(strings.ToLower(text)), config: *into, seen: map[string]bool{}}
	p.accept("netem")
	if len(p.words) == 0 {
		return nil, errors.New(`there are no options; write some, such as "delay 25ms loss 0.1%"`)
	}
	for len(p.words) > 0 {
		if err := p.option(); err != nil {
			return nil, err
		}
	}
	if err := p.finish(); err != nil {
		return nil, err
	}
	*into = p.config
	p.seen["buffer"], p.seen["jitter"] = p.seen["limit"], p.seen["delay"]
	return p.seen, nil
}

type parser struct {
	Reader
	exact  []string // the whole line, in its own letter case
	words  []string
	config emulate.Config
	seen   map[string]bool
	err    error // the first that a value met

	// These may come before the option that they qualify.
	distribution emulate.Distribution
	table        *emulate.Table
	gap          int
}

var options = map[string]func(*parser){
	"limit":        (*parser).limit,
	"delay":        (*parser).delay,
	"distribution": (*parser).shape,
	"loss":         (*parser).loss,
	"corrupt":      func(p *parser) { p.config.Corrupt = p.chance() },
	"duplicate":    func(p *parser) { p.config.Duplicate = p.chance() },
	"reorder":      func(p *parser) { p.config.Reorder = emulate.Reorder{Chance: p.chance()} },
	"gap":          func(p *parser) { p.gap = required(p, parseCount, "a distance in packets, such as 5") },
	"rate":         (*parser).rate,
	"slot":         (*parser).slot,
	"ecn":          func(*parser) {},
	"seed":         func(p *parser) { p.config.Seed = required(p, parseSeed, "a whole number, such as 42") },
}

// synonyms are the other words that tc takes.
var synonyms = map[string]string{"latency": "delay", "drop": "loss", "dist": "distribution", "dup": "duplicate"}

// refused gives the cure for each word of tc's that has no meaning here.
var refused = map[string]string{
	"tc":    `give only the options that follow "netem", or use "testbed tc"`,
	"qdisc": `give only the options that follow "netem", or use "testbed tc"`,
}

func (p *parser) option() error {
	name := p.words[0]
	p.words = p.words[1:]
	if full, ok := synonyms[name]; ok {
		name = full
	}
	read, known := options[name]
	switch cure, isRefused := refused[name]; {
	case isRefused:
		return fmt.Errorf("%q is not supported; %s", name, cure)
	case !known && isNumber(name):
		return fmt.Errorf("%.40q is one value too many; leave it out, or put its option before it", name)
	case !known:
		return fmt.Errorf("no option %.40q; %s", name, fault.Suggest(name, slices.Sorted(maps.Keys(options))))
	case p.seen[name]:
		return fmt.Errorf("%q is given twice; keep one", name)
	}
	p.seen[name] = true
	if read(p); p.err != nil {
		return fmt.Errorf("%s: %w", name, p.err)
	}
	return nil
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

func (p *parser) accept(word string) bool {
	if len(p.words) == 0 || p.words[0] != word {
		return false
	}
	p.words = p.words[1:]
	return true
}

func (p *parser) atNumber() bool { return len(p.words) > 0 && isNumber(p.words[0]) }

// optional reads the next word if it is a number, with its unit if that stands apart.
func optional[T any](p *parser, parse func(string) (T, error), otherwise T) T {
	if !p.atNumber() {
		return otherwise
	}
	word := p.words[0]
	if p.words = p.words[1:]; len(p.words) > 0 && IsUnit(p.words[0]) {
		word, p.words = word+p.words[0], p.words[1:]
	}
	value, err := parse(word)
	p.fail(err)
	return value
}

func required[T any](p *parser, parse func(string) (T, error), what string) (value T) {
	if !p.atNumber() {
		p.fail(fmt.Errorf("it needs %s", what))
	}
	return optional(p, parse, value)
}

func (p *parser) percent() measure.Fraction {
	return required(p, parsePercent, "a percentage, such as 0.1%")
}

func (p *parser) chance() emulate.Chance {
	return emulate.Chance{Probability: p.percent(), Correlation: optional(p, parsePercent, 0)}
}

// limit sets the buffer. Unlike netem's, it leaves out the packets that only
// wait out the delay.
func (p *parser) limit() {
	p.config.Buffer = queue.Limit{Packets: int(required(p, ParseSize, "a number of packets, such as 1000"))}
	if p.config.Buffer.Packets == 0 {
		p.fail(errors.New("0 would pass nothing; write 1 or more"))
	}
}

func (p *parser) delay() {
	p.config.Delay = required(p, ParseTime, "a time, such as 25ms")
	p.config.Jitter = emulate.Jitter{Amount: optional(p, ParseTime, 0), Correlation: optional(p, parsePercent, 0)}
}

func (p *parser) shape() {
	for _, d := range []emulate.Distribution{emulate.Uniform, emulate.Normal, emulate.Pareto, emulate.ParetoNormal} {
		if p.accept(string(d)) {
			p.distribution = d
			return
		}
	}
	if len(p.words) == 0 {
		p.fail(errors.New("it needs uniform, normal, pareto, paretonormal or the name of a table"))
		return
	}
	table, err := p.Table(p.exact[len(p.exact)-len(p.words)])
	p.table, p.words = table, p.words[1:]
	p.fail(err)
}

func (p *parser) loss() {
	switch {
	case p.accept("state"):
		f := &emulate.FourState{P13: p.percent()}
		f.P31 = optional(p, parsePercent, 1-f.P13)
		f.P32 = optional(p, parsePercent, 0)
		f.P23 = optional(p, parsePercent, 1)
		f.P14 = optional(p, parsePercent, 0)
		p.config.Loss = emulate.Loss{FourState: f}
	case p.accept("gemodel"):
		g := &emulate.GilbertElliott{P: p.percent()}
		g.R = optional(p, parsePercent, 1-g.P)
		g.LossBad = optional(p, parsePercent, 1)
		g.LossGood = optional(p, parsePercent, 0)
		p.config.Loss = emulate.Loss{GilbertElliott: g}
	case p.accept("random") || p.atNumber() || len(p.words) == 0:
		p.config.Loss = emulate.Loss{Chance: p.chance()}
	default:
		p.fail(fmt.Errorf("no model %.40q; write a percentage, or random, state or gemodel", p.words[0]))
	}
}

func (p *parser) rate() {
	p.config.Rate, p.config.Trace, p.config.Down = required(p, ParseRate, "a rate, such as 100mbit"), nil, false
	if p.seen["overhead"] = p.atNumber() || p.Framing > 0; p.seen["overhead"] {
		p.config.Overhead = p.Framing + optional(p, parseOverhead, 0)
	}
	if p.config.Overhead < 0 {
		p.fail(fmt.Errorf("a negative PACKETOVERHEAD that cuts into the IP packet is not supported; write %d or more", -int(p.Framing)))
	}
	if cellSize, cellOverhead := optional(p, parseCount, 0), optional(p, parseCount, 0); cellSize != 0 || cellOverhead != 0 {
		p.fail(errors.New("CELLSIZE and CELLOVERHEAD are not supported; give the rate and the packet overhead alone"))
	}
}

func (p *parser) slot() {
	if p.atNumber() {
		least := optional(p, ParseTime, 0)
		p.config.Slot = emulate.Slot{Min: least, Max: optional(p, ParseTime, least)}
	} else {
		p.fail(errors.New("it needs a time, or the least and the most, such as 2ms 8ms; a distribution is not supported"))
	}
	for range 2 {
		if p.accept("packets") {
			p.config.Slot.Packets = required(p, parseCount, "a number of packets, such as 32")
		} else if p.accept("bytes") {
			p.config.Slot.Bytes = required(p, ParseSize, "a size, such as 64k")
		}
	}
}

// finish joins the options that depend on each other.
func (p *parser) finish() error {
	c := &p.config
	switch {
	case p.seen["distribution"] && (!p.seen["delay"] || c.Jitter.Amount == 0):
		return errors.New(`distribution: it needs a delay with jitter, such as "delay 25ms 2ms"`)
	case p.seen["ecn"] && !p.seen["loss"]:
		return errors.New(`ecn: it marks in place of a loss, so give one, such as "loss 1% ecn"`)
	case p.seen["gap"] && (!p.seen["reorder"] || c.Reorder.Probability == 0):
		return errors.New(`gap: it needs a probability, such as "reorder 25% gap 5"`)
	case p.seen["reorder"] && c.Reorder.Probability > 0 && c.Delay == 0:
		return errors.New(`reorder: a packet overtakes by skipping the delay, so give one, such as "delay 10ms"`)
	}
	if p.seen["delay"] && c.Jitter.Amount > 0 {
		c.Jitter.Distribution, c.Jitter.Table, c.Jitter.Reorder = p.distribution, p.table, !p.seen["rate"]
	}
	c.Loss.ECN = c.Loss.ECN || p.seen["ecn"]
	if p.seen["gap"] {
		c.Reorder.Gap = p.gap
	}
	return c.Validate()
}
