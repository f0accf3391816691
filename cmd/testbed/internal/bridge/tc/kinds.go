package tc

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/internal/config/netem"
	"testbed/internal/fault"
	"testbed/internal/prose"
	"testbed/measure"
)

const (
	mostRate = 1000 * measure.Gbit
	// fullFrame and txQueueLength are those of an Ethernet device as Linux sets it up.
	fullFrame     = 1500 + rules.Header
	txQueueLength = 1000
)

// kinds reads the parameters of each qdisc into the command's node.
var kinds = map[string]func(*command) error{
	"netem": (*command).netem, "tbf": (*command).tbf, "htb": (*command).htb, "prio": (*command).prio,
	"pfifo": (*command).fifo, "bfifo": (*command).fifo, "pfifo_fast": (*command).fifo, "pfifo_head_drop": (*command).fifo,
	"codel": (*command).codel, "fq_codel": (*command).codel, "pie": (*command).pie, "fq_pie": (*command).pie,
	"red": (*command).red, "sfq": (*command).fair, "fq": (*command).fair, "dualpi2": (*command).dualPI2,
	"ingress": func(*command) error { return nil },
}

// cures are for the qdiscs of Linux that a box lacks.
var cures = map[string]string{
	"cake": "write tbf for its rate, with fq_codel under it", "hfsc": "write htb", "cbq": "write htb",
	"drr": "share a pipe among ipfw's queues", "qfq": "share a pipe among ipfw's queues", "ets": "share a pipe among ipfw's queues",
	"clsact": `write "ingress"`, "mq": "put its child at the root", "gred": "write red", "choke": "write red", "sfb": "write fq_codel",
}

func (c *command) readKind(t tree) (err error) {
	n := &c.node
	switch read := kinds[n.Kind]; {
	case n.Kind == "":
		return errors.New("its kind is missing; write one as in " + example)
	case n.Object == filter:
		err = c.filter(t)
	case n.Object == class && n.Kind == "htb":
		err = c.class()
	case n.Object == class:
		return fmt.Errorf("a class of %.40s is not supported; write htb", n.Kind)
	case cures[n.Kind] != "":
		return fmt.Errorf("the qdisc %s is not supported; %s", n.Kind, cures[n.Kind])
	case read == nil:
		return fmt.Errorf("no qdisc %.40q; %s", n.Kind, fault.Suggest(n.Kind, slices.Sorted(maps.Keys(kinds))))
	case (n.Kind == "ingress") != (n.Parent == ingress):
		return errors.New(`ingress takes no other qdisc; send its packets to an ifb device, or shape the other direction's device`)
	default:
		if err = read(c); err == nil {
			_, err = n.Pipe.Discipline.New()
		}
	}
	return script.Within(n.Kind, err)
}

// netem follows the kernel, where a change resets some options and leaves others as they were.
func (c *command) netem() error {
	old := c.node.Pipe.Link
	old.Corrupt = c.node.Corrupt
	link := emulate.Config{Buffer: queue.Limit{Packets: txQueueLength}, Rate: old.Rate, Overhead: old.Overhead, Corrupt: old.Corrupt, Slot: old.Slot}
	reader := netem.Reader{Framing: rules.Header, Table: func(name string) (*emulate.Table, error) {
		table, _, err := netem.ReadTable(name, c.Find(netem.TableFile(name)))
		return table, err
	}}
	var named map[string]bool
	if !c.Done() {
		var err error
		if named, err = reader.Parse(c.Rest(), &link); err != nil {
			return err
		}
	}
	if link.Rate > mostRate {
		return fmt.Errorf("the rate is over %v; leave it out for no limit", mostRate)
	}
	if j := &link.Jitter; !named["distribution"] {
		j.Distribution, j.Table = old.Jitter.Distribution, old.Jitter.Table
	}
	link.Jitter.Reorder, link.Loss.ECN = link.Rate == 0, link.Loss.ECN || old.Loss.ECN
	if old.Rate > 0 && !named["rate"] || old.Corrupt.Probability > 0 && !named["corrupt"] || old.Slot.Max > 0 && !named["slot"] {
		c.Notef(`as in Linux, netem keeps its rate, corrupt and slot until a change names them; "del" and "add" start again`)
	}
	c.node.Corrupt, c.node.Parameters = link.Corrupt, reader.Format(&link)
	for i, chance := range []*emulate.Chance{&link.Loss.Chance, &link.Duplicate, &link.Reorder.Chance, &link.Corrupt} {
		if drawn := asDrawn(*chance); drawn != *chance {
			c.Notef("as in Linux, the correlation turns netem's %s of %v into %.2g%%; leave it out to have %[2]v",
				[...]string{"loss", "duplicate", "reorder", "corrupt"}[i], chance.Probability, 100*float64(drawn.Probability))
			*chance = drawn
		}
	}
	c.node.Pipe.Link = link
	return nil
}

func (c *command) tbf() error {
	p := c.readParameters("rate burst buffer=burst maxburst=burst limit latency peakrate mtu minburst=mtu overhead", "")
	n := &c.node
	bucket, peak := rules.Bucket{Rate: p.rate("rate", 0), Burst: p.size("burst", 0)}, rules.Bucket{Rate: p.rate("peakrate", 0), Burst: p.size("mtu", 0)}
	limit, latency := p.size("limit", 0), p.time("latency", 0)
	n.Buckets, n.Pipe.Link.Overhead = []rules.Bucket{bucket}, rules.Header+min(p.size("overhead", 0), 1<<15)
	switch {
	case bucket.Rate == 0 || bucket.Burst == 0 || p.has("limit") == p.has("latency") || p.has("limit") && limit == 0:
		p.failf(`it needs a rate, a burst, and either a limit or a latency, as in "rate 10mbit burst 32kbit latency 50ms"`)
	case peak.Rate > 0 && (peak.Burst == 0 || peak.Rate <= bucket.Rate):
		p.failf(`a peakrate must be above the rate, and needs an mtu, as in "peakrate 20mbit mtu 1540"`)
	case peak.Rate > 0:
		n.Buckets = append(n.Buckets, peak)
	}
	for _, b := range n.Buckets {
		if worth := min(b.Rate.Over(latency)+b.Burst, 1<<31-1); p.has("latency") && (limit == 0 || worth < limit) {
			limit = worth
		}
		if b.Burst < fullFrame {
			c.Notef("as in Linux, tbf drops every frame over its bucket of %d bytes; a full one has %d", int(b.Burst), int(fullFrame))
		}
	}
	n.Pipe.Buffer = queue.Limit{Bytes: limit}
	words := prose.Phrases{fmt.Sprintf("rate %s burst %db limit %db", netem.FormatRate(bucket.Rate), int(bucket.Burst), int(limit))}
	words.Add(peak.Rate > 0, "peakrate %s mtu %db", netem.FormatRate(peak.Rate), int(peak.Burst))
	words.Add(n.Pipe.Link.Overhead > rules.Header, "overhead %d", int(n.Pipe.Link.Overhead-rules.Header))
	n.Parameters = strings.Join(words, " ")
	return p.err
}

func (c *command) htb() error {
	p := c.readParameters("default r2q direct_qlen", "")
	minor, err := strconv.ParseUint(strings.TrimPrefix(cmp.Or(p.given["default"], "0"), "0x"), 16, 16)
	if err != nil {
		p.failf("default: %.40q is not a class's minor number; write 10 for the class 1:10", p.given["default"])
	}
	p.count("r2q", 10) // it sizes the turns of classes that share a rate, which are refused
	c.node.Default, c.node.Parameters = uint32(minor), fmt.Sprintf("default %x", minor)
	return p.err
}

func (c *command) class() error {
	p := c.readParameters("rate ceil burst buffer=burst maxburst=burst cburst cbuffer=cburst cmaxburst=cburst mtu overhead prio quantum", "")
	n, mtu := &c.node, p.size("mtu", 1600) // tc's default, which is also that of both bursts
	own := rules.Bucket{Rate: p.rate("rate", 0), Burst: cmp.Or(p.size("burst", 0), mtu)}
	ceiling := rules.Bucket{Rate: p.rate("ceil", own.Rate), Burst: cmp.Or(p.size("cburst", 0), mtu)}
	if own.Rate == 0 {
		p.failf(`it needs a rate, as in "rate 10mbit"`)
	}
	p.count("prio", 0)
	p.size("quantum", 0)
	n.Buckets, n.Pipe.Link.Overhead = []rules.Bucket{own, ceiling}, rules.Header+min(p.size("overhead", 0), 1<<15)
	n.Parameters = fmt.Sprintf("rate %s ceil %s burst %db cburst %db", netem.FormatRate(own.Rate), netem.FormatRate(ceiling.Rate), int(own.Burst), int(ceiling.Burst))
	if extra := n.Pipe.Link.Overhead - rules.Header; extra > 0 {
		n.Parameters += fmt.Sprint(" overhead ", int(extra))
	}
	return p.err
}

// prio starts from tc's default priomap, whose last band is lowered if there are only two.
func (c *command) prio() (err error) {
	bands, given, priomap := 3, 0, [16]uint32{1, 2, 2, 2, 1, 2, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1}
	for !c.Done() && err == nil {
		switch word := c.Keyword(); word {
		case "bands":
			bands, err = c.Whole(2, 16)
		case "priomap":
			for given = 0; err == nil && (given == 0 || given < len(priomap) && c.AtNumber()); given++ {
				var band int
				band, err = c.Whole(0, 15)
				priomap[given] = uint32(band)
			}
		default:
			err = fmt.Errorf("no parameter %.40q; choose from bands, and priomap with up to 16 numbers", word)
		}
	}
	for i, band := range priomap {
		if priomap[i] = min(band, uint32(bands-1)); err == nil && i < given && priomap[i] != band {
			return fmt.Errorf("the priomap names band %d, and they count from 0; raise bands", band)
		}
	}
	n := &c.node
	n.Bands, n.Priomap, n.Default = uint32(bands), priomap, priomap[0]+1
	n.Parameters = fmt.Sprintf("bands %d priomap %s", bands, strings.Trim(fmt.Sprint(priomap), "[]"))
	return err
}

func hasBand(prio *rules.Node, handle uint32) bool { return handle&0xffff-1 < prio.Bands }
