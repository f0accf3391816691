package ipfw

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
)

// sched is the third kind of thing that is configured, though no rule can name one.
const sched rules.Action = "sched"

var (
	// byWeight are the schedulers that share a pipe among its queues.
	byWeight   = []string{"wf2q+", "rr", "qfq"}
	schedTypes = append([]string{"fifo", "fq_codel", "fq_pie"}, byWeight...)
)

func (c *config) readType(w *script.Words) (err error) {
	c.schedType = w.Keyword()
	switch c.PerFlow = c.schedType == "fq_pie"; {
	case c.PerFlow:
		c.session.Notef("fq_pie is a PIE queue for each flow, served by start-time fair queueing: in place of rounds of a quantum, and with the limit for each")
		c.Discipline, err = c.readAQM(w, "pie")
	case c.schedType == "fq_codel":
		c.Discipline, err = c.readAQM(w, "fq_codel")
	case slices.Contains(byWeight, c.schedType):
		c.session.Notef("start-time fair queueing stands in for %s; it gives the same shares", c.schedType)
	case c.schedType != "fifo":
		return unknown("scheduler", c.schedType, schedTypes, []string{"prio"})
	}
	return err
}

// storeSched follows DummyNet: a scheduler has the link of its own number, and
// keeps its type if none is named.
func (c *config) storeSched(number int) error {
	set := &c.session.Set
	if c.parent != 0 && c.parent != number {
		return fmt.Errorf(`in FreeBSD it would send by pipe %d, not by pipe %d; write "sched %[2]d config"`, number, c.parent)
	}
	config, exists := set.Scheds[number]
	switch {
	case c.schedType != "":
		config = rules.Sched{Type: c.schedType, Shared: !slices.Contains(byWeight, c.schedType), Waiting: c.Waiting}
	case !exists:
		config.Type = byWeight[0]
	}
	if strings.HasPrefix(c.schedType, "fq_") && (c.Loss.Probability > 0 || c.Bursts != nil || c.red != nil || c.Discipline.Type != strings.Replace(c.schedType, "fq_pie", "pie", 1)) {
		return errors.New("this scheduler has its own discipline, and FreeBSD gives it no plr; leave those out")
	}
	config.Mask = c.Mask
	set.Scheds[number] = config
	return nil
}

func formatSched(s rules.Sched) string {
	switch {
	case !s.Shared:
		return "type " + s.Type + formatMask(s.Mask)
	case s.Type == "fifo":
		return "type fifo" + formatWaiting(&s.Waiting)
	}
	_, parameters, _ := strings.Cut(formatAQM(s.Discipline), " ")
	size := fmt.Sprint("limit ", s.Buffer.Packets)
	if s.Buffer.Bytes > 0 {
		size = "queue " + formatSize(s.Buffer.Bytes)
	}
	return fmt.Sprintf("type %s %s %s%s", s.Type, parameters, size, formatMask(s.Mask))
}

func toggle(s *script.Session, w *script.Words, on bool) error {
	switch what := w.Keyword(); {
	case what == "one_pass":
		s.Set.Chained = !on
	case what == "firewall" && !on:
		return errors.New(`the rules cannot be switched off; write "flush"`)
	case !slices.Contains([]string{"firewall", "verbose", "debug"}, what):
		return unknown("switch", what, []string{"one_pass"}, []string{"altq", "dyn_keepalive", "skipto_cache"})
	}
	return nil
}

// Settings that do not change what a box does: limits, tables and logs; and
// what switches a box on, if it is not set to 0.
var (
	idleSysctls = strings.Fields("pipe_slot_limit pipe_byte_limit hash_size max_chain_len expire io_fast verbose verbose_limit debug")
	onSysctls   = strings.Fields("net.inet.ip.forwarding net.inet6.ip6.forwarding net.inet.ip.fw.enable net.link.bridge.ipfw net.link.ether.ipfw")
)

func sysctl(s *script.Session, w *script.Words) error {
	w.Accept("-w")
	for _, setting := range strings.Fields(strings.ToLower(w.Rest())) {
		name, value, sets := strings.Cut(setting, "=")
		leaf := strings.TrimPrefix(strings.TrimPrefix(name, "net.inet.ip.dummynet."), "net.inet.ip.fw.")
		switch {
		case name == "net.inet.ip.fw.one_pass" && (value == "0" || value == "1"):
			s.Set.Chained = value == "0"
		case sets && !slices.Contains(idleSysctls, leaf) && (value != "1" || !slices.Contains(onSysctls, name)):
			return fmt.Errorf("sysctl %.80s is not supported; leave it out. The only supported one is net.inet.ip.fw.one_pass", setting)
		}
	}
	return nil
}
