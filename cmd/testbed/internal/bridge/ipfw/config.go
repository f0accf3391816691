package ipfw

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/measure"
)

const (
	defaultSlots = 50
	mostSlots    = 1_000_000
	mostBytes    = 1 << 30
	mostRate     = 1000 * measure.Gbit
)

var (
	ofPipes           = strings.Fields("bw delay burst profile")
	ofQueues          = strings.Fields("pipe sched weight lmax")
	ofScheds          = strings.Fields("pipe type")
	ofBoth            = strings.Fields("queue plr mask droptail red gred codel pie fq_codel")
	refusedParameters = strings.Fields("priority link flowset")
)

// A config is a pipe, a queue or a scheduler as it is being read.
type config struct {
	rules.Pipe
	parent, weight int
	red            *red
	schedType      string
	session        *script.Session
}

// configure replaces a pipe or a queue: what the command leaves out goes back
// to its default, but for a queue's pipe and weight.
func configure(s *script.Session, w *script.Words, kind rules.Action, number int) error {
	c := &config{weight: 1, session: s}
	if old, ok := s.Set.Queues[number]; ok && kind == rules.ToQueue {
		c.parent, c.weight = old.Pipe, old.Weight
	}
	own := map[rules.Action][]string{rules.ToPipe: ofPipes, rules.ToQueue: ofQueues, sched: ofScheds}[kind]
	for !w.Done() {
		name := strings.Replace(w.Keyword(), "bandwidth", "bw", 1)
		if slices.Contains(slices.Concat(ofPipes, ofQueues, ofScheds), name) && !slices.Contains(own, name) {
			return fmt.Errorf("%q is not a parameter of a %s; choose from %s", name, kind, strings.Join(slices.Concat(own, ofBoth), ", "))
		}
		known, err := c.parameter(w, name)
		if !known {
			return unknown("parameter", name, slices.Concat(own, ofBoth), refusedParameters)
		}
		if err != nil {
			return script.Within(name, err)
		}
	}
	if c.Buffer == (queue.Limit{}) {
		if c.Buffer.Packets = defaultSlots; (c.Discipline.Type == "fq_codel" || c.PerFlow) && c.red == nil {
			c.Buffer.Packets = fqSlots
		}
	}
	if c.red != nil {
		if err := c.red.into(s, &c.Waiting); err != nil {
			return err
		}
	}
	if err := c.Validate(); err != nil {
		return err
	}
	return c.store(kind, number)
}

func (c *config) store(kind rules.Action, number int) error {
	s := c.session
	switch {
	case kind == sched:
		if err := c.storeSched(number); err != nil {
			return err
		}
	case kind == rules.ToPipe:
		if old := s.Set.Pipes[number].Link; s.Line > 0 && (old.Rate > 0 && c.Link.Rate == 0 || old.Delay > 0 && c.Link.Delay == 0) {
			s.Notef("as in FreeBSD, each config replaces the whole pipe, so pipe %d loses its earlier bw or delay; to keep them, write one command", number)
		}
		s.Set.Pipes[number] = c.Pipe
		if its, ok := s.Set.Scheds[number]; ok { // a pipe's mask is its scheduler's
			its.Mask = c.Mask
			s.Set.Scheds[number] = its
		}
	case c.parent == 0:
		return errors.New(`it names no pipe; add "pipe N"`)
	default:
		s.Set.Queues[number] = rules.Queue{Pipe: c.parent, Weight: c.weight, Waiting: c.Waiting, Line: s.Line}
	}
	if max(len(s.Set.Pipes), len(s.Set.Queues), len(s.Set.Scheds)) > rules.MaxItems {
		return fmt.Errorf("there would be over %d of them; use a mask", rules.MaxItems)
	}
	return nil
}

func (c *config) parameter(w *script.Words, name string) (known bool, err error) {
	switch name {
	case "bw":
		c.Link.Rate, err = readBandwidth(w)
	case "delay":
		c.Link.Delay, err = w.Milliseconds()
	case "burst":
		c.Link.Burst, _, err = readSize(w, "64KB")
	case "profile":
		err = c.readProfile(w.Next())
	case "type":
		err = c.readType(w)
	case "lmax": // the longest packet, by which QFQ sorts its queues
		_, err = w.Whole(1, 65535)
	case "fq_pie":
		return true, errors.New(`it is a scheduler; write "sched N config pipe N type fq_pie" and "queue N config sched N"`)
	case "pipe", "sched":
		c.parent, err = w.Whole(1, lastNumber)
	case "weight":
		c.weight, err = w.Whole(1, 100)
	case "queue":
		c.Buffer, err = readBuffer(w)
	case "plr":
		err = c.readLoss(w)
	case "mask", "sched_mask", "flow_mask":
		err = c.readMask(w)
	case "droptail":
		c.Discipline, c.red = queue.Spec{}, nil
	case "red", "gred":
		c.red, err = readRED(w, name == "gred")
	case "ecn":
		if c.red == nil {
			return true, errors.New("it must follow red, gred, codel or pie")
		}
		c.red.ecn = true
	case "codel", "pie", "fq_codel":
		c.red = nil
		c.Discipline, err = c.readAQM(w, name)
	case "noerror": // it always holds: a box in the middle has no caller to tell of a drop
	case "buckets": // it sizes a hash table, and changes no packet's fate
		_, err = w.Whole(16, 65536)
	default:
		return false, nil
	}
	return true, err
}

// readBandwidth follows ipfw: a bare number is bit/s, and a capital B is bytes
// unless it begins "Bit".
func readBandwidth(w *script.Words) (measure.Rate, error) {
	const example = "10Mbit/s"
	if !w.AtNumber() && !w.Done() {
		return 0, fmt.Errorf("%q is not a rate, and a device as the clock is not supported; write one such as %s", w.Next(), example)
	}
	text := w.Next()
	value, unit, err := measure.SplitUnit(text, example)
	if err != nil {
		return 0, err
	}
	if _, ok := rateUnit(w.PeekExact()); unit == "" && ok {
		unit = w.Next()
	}
	factor, ok := rateUnit(unit)
	if !ok {
		return 0, fmt.Errorf("%q is not a unit of bandwidth; write Kbit/s, Mbit/s, Gbit/s, KByte/s or MByte/s", unit)
	}
	// DummyNet counts whole bits a second. A rate below one must not become zero, which is no limit.
	if rate := measure.Rate(max(math.Round(value*factor), math.Ceil(min(value, 1)))); rate <= mostRate {
		return rate, nil
	}
	return 0, fmt.Errorf("%q is over %v; write 0 for no limit", text, mostRate)
}

func rateUnit(unit string) (factor float64, ok bool) {
	factor, unit = prefix(unit, 1000)
	switch strings.TrimSuffix(strings.ToLower(unit), "/s") {
	case "", "bit", "bits":
		return factor, true
	case "byte", "bytes":
		return 8 * factor, true
	case "b", "bps":
		if unit[0] == 'B' {
			factor *= 8
		}
		return factor, true
	}
	return 0, false
}

// prefix takes K, M or G off a unit.
func prefix(unit string, base float64) (factor float64, rest string) {
	if unit != "" {
		if power := strings.IndexByte("kmgKMG", unit[0]); power >= 0 {
			return math.Pow(base, float64(power%3+1)), unit[1:]
		}
	}
	return 1, unit
}

var sizeUnits = strings.Fields("b byte bytes k kb kbyte kbytes m mb mbyte mbytes g gb")

// readSize follows ipfw, whose K is 1,024.
func readSize(w *script.Words, example string, otherUnits ...string) (size measure.Bytes, unit string, err error) {
	value, unit, err := w.Quantity(example, slices.Concat(sizeUnits, otherUnits)...)
	factor, _ := prefix(unit, 1024)
	if value*factor > mostBytes {
		return 0, "", fmt.Errorf("%s%s is over the limit of 1GB", script.Number(value), unit)
	}
	if factor == 1 && value != math.Trunc(value) {
		return 0, "", fmt.Errorf("%s is not a whole number; write a value such as %s", script.Number(value), example)
	}
	return measure.Bytes(math.Round(value * factor)), unit, err
}

func readBuffer(w *script.Words) (queue.Limit, error) {
	size, unit, err := readSize(w, "50 or 64Kbytes", "slot", "slots")
	switch {
	case err != nil:
		return queue.Limit{}, err
	case size == 0: // as in DummyNet
		return queue.Limit{Packets: defaultSlots}, nil
	case slices.Contains(sizeUnits, unit):
		return queue.Limit{Bytes: size}, nil
	case size > mostSlots:
		return queue.Limit{}, fmt.Errorf("%d is over the limit of %d slots", int64(size), mostSlots)
	}
	return queue.Limit{Packets: int(size)}, nil
}

func readProbability(w *script.Words) (measure.Fraction, error) {
	value, unit, err := w.Quantity("0.01", "%")
	if err != nil {
		return 0, err
	}
	return measure.ParseFraction(script.Number(value) + unit)
}

// readLoss reads one rate, or "K,p,H,r": the loss in the good state, the chance
// of leaving it, and the same two for the bad.
func (c *config) readLoss(w *script.Words) (err error) {
	c.Loss.Probability, c.Bursts = 0, nil
	if strings.Count(w.Peek(), ",") < 2 {
		c.Loss.Probability, err = readProbability(w)
		return err
	}
	parts, g := strings.Split(w.Next(), ","), &emulate.GilbertElliott{}
	if len(parts) != 4 {
		return fmt.Errorf("there are %d values; write one rate, or the four of K,p,H,r", len(parts))
	}
	for i, field := range []*measure.Fraction{&g.LossGood, &g.P, &g.LossBad, &g.R} {
		if *field, err = readProbability(script.Split(parts[i])); err != nil {
			return err
		}
	}
	c.Bursts = g
	return nil
}
