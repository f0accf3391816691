package linkfile

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/internal/config/document"
	"testbed/internal/config/netem"
	"testbed/internal/param"
	"testbed/measure"
)

// A side is one direction, in two layers: what its keys say, and over that its
// latest line of netem. So a new line leaves nothing of the one before.
type side struct {
	keys, line   emulate.Config
	keyed, lined map[string]bool               // the settings that each layer holds
	rtt          *emulate.Steps[time.Duration] // of its trace, while that is followed
}

// shared lists the settings that both a key and a line of netem can make.
var shared = []struct {
	name  string
	named func(*Link) bool
	take  func(to, from *emulate.Config)
}{
	{"rate", func(l *Link) bool { return l.Rate != nil }, func(to, from *emulate.Config) {
		to.Rate, to.Trace, to.Down = from.Rate, from.Trace, from.Down
	}},
	{"delay", func(l *Link) bool { return l.Delay != nil }, func(to, from *emulate.Config) { to.Delay = from.Delay }},
	{"buffer", func(l *Link) bool { return l.Buffer != nil }, func(to, from *emulate.Config) { to.Buffer = from.Buffer }},
	{"overhead", func(l *Link) bool { return l.Overhead != nil }, func(to, from *emulate.Config) { to.Overhead = from.Overhead }},
	{"slot", func(l *Link) bool { return l.Slot != nil }, func(to, from *emulate.Config) { to.Slot = from.Slot }},
	{"loss", func(l *Link) bool { return l.Loss != nil }, func(to, from *emulate.Config) { to.Loss = from.Loss }},
	{"seed", func(*Link) bool { return false }, func(to, from *emulate.Config) { to.Seed = from.Seed }},
	{"jitter", func(l *Link) bool { return l.Jitter != nil }, func(to, from *emulate.Config) { to.Jitter = from.Jitter }},
	{"reorder", func(l *Link) bool { return l.Reorder != nil }, func(to, from *emulate.Config) { to.Reorder = from.Reorder }},
	{"duplicate", func(l *Link) bool { return l.Duplicate != nil }, func(to, from *emulate.Config) { to.Duplicate = from.Duplicate }},
	{"corrupt", func(l *Link) bool { return l.Corrupt != nil }, func(to, from *emulate.Config) {
		to.Corrupt, to.DeliverCorrupt = from.Corrupt, from.DeliverCorrupt
	}},
}

// neverFull stands for the huge limits by which people tell netem not to drop.
const neverFull = MaxPackets / 4

func (s *side) has(setting string) bool { return s.keyed[setting] || s.lined[setting] }

// key notes that a key has made a setting, which the line then no longer holds.
func (s *side) key(setting string) {
	if s.keyed == nil {
		s.keyed = map[string]bool{}
	}
	s.keyed[setting] = true
	delete(s.lined, setting)
}

func (s *side) config() emulate.Config {
	c := s.keys
	for _, setting := range shared {
		if s.lined[setting.name] {
			setting.take(&c, &s.line)
		}
	}
	return c
}

// direction applies all of a Link but its buffer, which may need the RTT.
func (r *Resolver) direction(s *side, written Link, path string) error {
	c, l := &s.keys, &written
	if err := r.follow(s, l, path); err != nil {
		return err
	}
	switch {
	case l.Rate != nil && *l.Rate == 0:
		before := s.config()
		c.Rate, c.Trace, c.Down = before.Rate, before.Trace, true
	case l.Rate != nil:
		c.Rate, c.Trace, c.Down = measure.Rate(*l.Rate), nil, false
	}
	c.Delay, c.Overhead, c.Burst = valueOr(l.Delay, c.Delay), valueOr(l.Overhead, c.Overhead), valueOr(l.Burst, c.Burst)
	if q := l.Queue; q != nil {
		if q.Type == "" {
			return r.Tree.Errorf(path+".queue", "there is no type; write one, as in {type: red, min: 5} (testbed list queues)")
		}
		c.Queue = queue.Spec{Type: string(q.Type), Params: q.Params}
		if _, err := c.Queue.New(); err != nil {
			return ParamError(r.Tree, path+".queue", err)
		}
	}
	for _, setting := range shared {
		if setting.named(l) {
			s.key(setting.name)
		}
	}
	if err := r.impairments(c, l, path); err != nil || l.Netem == "" {
		return err
	}
	return r.netem(s, l, path+".netem")
}

// withRemovals gives the zero value to each key that a change sets to null, which
// takes it away as in "lab set". The decoder cannot tell such a key from none.
func (l Link) withRemovals(written *document.Node) *Link {
	for _, f := range written.Fields {
		if f.Value.Kind != document.Null {
			continue
		}
		switch strings.ToLower(f.Key) {
		case "queue":
			l.Queue = &Queue{Type: "droptail"}
		case "policer":
			l.Policer = &Policer{}
		case "slot":
			l.Slot = &Slot{}
		case "loss":
			l.Loss = &Loss{}
		case "on_off":
			l.OnOff = &OnOff{}
		case "jitter":
			l.Jitter = &Jitter{}
		case "reorder":
			l.Reorder = &Reorder{}
		case "duplicate":
			l.Duplicate = &Chance{}
		case "corrupt":
			l.Corrupt = &Corrupt{}
		}
	}
	return &l
}

func valueOr[T any](value *T, otherwise T) T { return *cmp.Or(value, &otherwise) }

// ParamError places an error in the parameters at path, at the one at fault.
func ParamError(tree *document.Node, path string, err error) error {
	if one, ok := errors.AsType[*param.Error](err); ok {
		return tree.Errorf(path+"."+one.Name, "%w", one.Err)
	}
	return tree.Errorf(path, "%w", err)
}

func (c Chance) model() emulate.Chance {
	return emulate.Chance{Probability: c.Rate, Correlation: c.Correlation}
}

func (r *Resolver) impairments(c *emulate.Config, l *Link, path string) error {
	if l.Policer != nil {
		c.Policer = emulate.Policer(*l.Policer)
	}
	if s := l.Slot; s != nil {
		c.Slot = emulate.Slot{Min: s.Min, Max: valueOr(s.Max, s.Min)}
	}
	if j := l.Jitter; j != nil {
		c.Jitter = emulate.Jitter{Amount: j.Amount, Distribution: j.Distribution, Correlation: j.Correlation, Reorder: j.Reorder}
	}
	if l.OnOff != nil {
		c.OnOff = emulate.OnOff(*l.OnOff)
	}
	if l.Reorder != nil {
		c.Reorder = emulate.Reorder{Chance: l.Reorder.model(), Gap: l.Reorder.Gap}
	}
	if l.Duplicate != nil {
		c.Duplicate = l.Duplicate.model()
	}
	if l.Corrupt != nil {
		c.Corrupt, c.DeliverCorrupt = l.Corrupt.model(), l.Corrupt.Deliver
	}
	if l.Loss == nil {
		return nil
	}
	g, f := l.Loss.GilbertElliott, l.Loss.FourState
	c.Loss = emulate.Loss{Chance: l.Loss.model()}
	if len(l.Loss.Packets) > 0 {
		c.Loss.Packets = new(slices.Sorted(slices.Values(l.Loss.Packets)))
	}
	switch {
	case g != nil && f != nil, (g != nil || f != nil) && l.Loss.Chance != Chance{}:
		return r.Tree.Errorf(path+".loss", "it has two models; keep one of rate, gilbert_elliott and four_state")
	case g != nil:
		c.Loss.GilbertElliott = &emulate.GilbertElliott{P: g.P, R: valueOr(g.R, 1-g.P), LossBad: valueOr(g.LossBad, 1), LossGood: g.LossGood}
	case f != nil:
		c.Loss.FourState = &emulate.FourState{P13: f.P13, P31: valueOr(f.P31, 1-f.P13), P32: f.P32, P23: valueOr(f.P23, 1), P14: f.P14}
	}
	return nil
}

// netem takes a line of tc-netem, and refuses one that repeats a key beside it.
func (r *Resolver) netem(s *side, l *Link, path string) (err error) {
	s.line = s.keys
	s.line.Loss.Steps, s.line.Loss.Packets, s.line.DeliverCorrupt = nil, nil, false
	reader := netem.Reader{Table: func(name string) (*emulate.Table, error) { return r.ReadTable(name, r.Tree.Find(path).At) }}
	if s.lined, err = reader.Parse(l.Netem, &s.line); err != nil {
		return r.Tree.Errorf(path, "%w", err)
	}
	if s.line.Slot.Packets > 0 || s.line.Slot.Bytes > 0 {
		return r.Tree.Errorf(path, `slot: "packets" and "bytes" are for "testbed tc" alone; give a rate to bound what a slot carries`)
	}
	traced := map[string]bool{"rate": l.Trace.File != "" && s.keys.Trace != nil, "loss": l.Trace.Loss != ""}
	s.line.Buffer.Packets = min(s.line.Buffer.Packets, neverFull)
	for _, setting := range shared {
		if s.lined[setting.name] && (setting.named(l) || traced[setting.name]) {
			return r.Tree.Errorf(path, "it sets the %s, and so does a key beside it; remove one of them", setting.name)
		}
	}
	if max(s.line.Delay, s.line.Slot.Max) > time.Hour || s.line.Rate > 1000*measure.Gbit {
		return r.Tree.Errorf(path, "the limits are an hour of delay and 1000Gbit")
	}
	return nil
}
