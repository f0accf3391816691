package rules

import (
	"math/rand/v2"

	"testbed/emulate"
	"testbed/emulate/frame"
	"testbed/emulate/queue"
	"testbed/internal/timetable"
	"testbed/measure"
)

// Arrival is what a box needs to know of a packet.
type Arrival struct {
	frame.Header
	From Side
}

// A Carrier keeps the contents of the packets in a box. Its methods must not
// call the box.
type Carrier interface {
	emulate.Owner
	// Describe fills in again what Send was told of a packet.
	Describe(ref uint32, a *Arrival)
	// Deliver takes a packet that has come out.
	Deliver(p queue.Packet, due measure.Time)
}

// A Box passes each packet through a Set. With an empty one it passes
// everything at once. Its methods share a clock that never goes back.
type Box struct {
	carrier   Carrier
	random    *rand.Rand
	timetable timetable.Table[*station]
	resumed   Arrival

	set     Set
	matched []Counter // by rule
	pipes   map[int]*pipeSet
	queues  map[int]*Queue
	scheds  map[int]*Sched
	entries map[ID]*pipeSet
	stages  map[StageKey]*pipeSet
	after   map[ID]position // where a packet goes on, by the rule that sent it to a pipe

	flows     int // classes in all the pipes
	nextSweep measure.Time
	unmatched Counter
	crowded   int64
}

// NewBox returns an empty box.
func NewBox(seed uint64, carrier Carrier) *Box {
	return &Box{carrier: carrier, random: rand.New(rand.NewPCG(seed, 0))}
}

// Set replaces the rules with a Set whose pipes, queues and entries are valid,
// and which is not changed afterwards. What it has in common with the last
// keeps its packets and counts; what it lacks lets out the packets that it holds.
func (b *Box) Set(now measure.Time, set Set) {
	b.Advance(now)
	counted := b.countsByRule()
	b.set, b.matched, b.unmatched = set, make([]Counter, len(set.Rules)), counted[set.DefaultID]
	for i := range set.Rules {
		b.matched[i] = counted[set.Rules[i].ID]
	}
	b.after, b.scheds = map[ID]position{}, map[int]*Sched{}
	for i, r := range set.Rules {
		if b.after[r.ID] = (position{stage: pfStage}); set.Chained {
			b.after[r.ID] = position{ruleStage, i + 1}
		}
	}
	for i, r := range set.PF {
		b.after[r.ID] = position{pfStage, i + 1}
	}
	for number, s := range set.Scheds {
		b.scheds[number] = &s
	}
	b.queues = map[int]*Queue{}
	for number, q := range set.Queues {
		b.queues[number] = &q
	}
	pipes, entries := map[int]*pipeSet{}, map[ID]*pipeSet{}
	for number, config := range set.Pipes {
		pipes[number] = b.renew(now, b.pipes[number], config, ruleStage)
		for _, p := range pipes[number].copies {
			b.renewQueues(now, number, p)
		}
	}
	for _, e := range set.Entries {
		entries[e.ID] = b.renew(now, b.entries[e.ID], e.Pipe, entryStage)
	}
	b.pipes, b.entries = pipes, entries
	b.renewStages(now)
	b.countFlows()
}

// Send offers the box a packet.
func (b *Box) Send(now measure.Time, ref uint32, a *Arrival) {
	b.Advance(now)
	p := queue.Packet{Ref: ref, Flow: a.Hash(), Size: uint16(min(a.Size, 65535))}
	p.Flags = queue.ECNFlags(a.ECNCapable, a.L4S)
	b.pass(now, p, a, position{})
}

// pass takes a packet from a position to the first station that holds it.
func (b *Box) pass(now measure.Time, p queue.Packet, a *Arrival, from position) {
	first := [...]int{ruleStage: 0, pfStage: 0}
	if from.stage <= pfStage {
		first[from.stage] = from.rule
	}
	switch ip := a.IsIP(); {
	case ip && from.stage <= ruleStage && b.byRule(now, p, a, first[ruleStage]):
	case ip && from.stage <= pfStage && b.byPF(now, p, a, first[pfStage]):
	case ip && from.stage <= entryStage && b.byEntry(now, p, a):
	case ip && b.byDevice(now, p, a, from.stage):
	default:
		b.carrier.Deliver(p, now)
	}
}

func (b *Box) matches(r *Rule, a *Arrival) bool {
	return r.Match.selects(&a.Header, a.From) && (r.Probability >= 1 || b.random.Float64() < float64(r.Probability))
}

// byRule reports whether a rule took the packet.
func (b *Box) byRule(now measure.Time, p queue.Packet, a *Arrival, first int) bool {
	least := 0
	for i := first; i < len(b.set.Rules); i++ {
		r := &b.set.Rules[i]
		if r.Number < least || !b.matches(r, a) {
			continue
		}
		switch b.matched[i].add(a.Size); r.Action {
		case Count:
		case SkipTo:
			least = max(r.Target, r.Number+1) // ipfw never jumps back
		default:
			return b.act(now, p, a, r)
		}
	}
	b.unmatched.add(a.Size)
	return false
}

// byPF reports whether a rule of pf took the packet.
func (b *Box) byPF(now measure.Time, p queue.Packet, a *Arrival, first int) bool {
	var last *Rule
	for i := first; i < len(b.set.PF) && (last == nil || !last.Quick); i++ {
		if r := &b.set.PF[i]; b.matches(r, a) {
			last = r
		}
	}
	return last != nil && b.act(now, p, a, last)
}

// act carries out an action that ends the search, and reports whether it took the packet.
func (b *Box) act(now measure.Time, p queue.Packet, a *Arrival, r *Rule) bool {
	var f *pipeSet
	number := 0
	switch r.Action {
	case Allow:
		return false
	case ToPipe:
		f = b.pipes[r.Target]
	case ToQueue:
		if q := b.queues[r.Target]; q != nil {
			f, number = b.pipes[q.Pipe], r.Target
		}
	}
	if f == nil { // Deny; and as in DummyNet, a pipe that is not configured drops
		b.carrier.Release(p.Ref)
	} else {
		p.Path = uint32(r.ID) // a pipe has one path, so the field is free
		b.enter(now, p, &a.Header, f, number)
	}
	return true
}

// byEntry reports whether an entry took the packet.
func (b *Box) byEntry(now measure.Time, p queue.Packet, a *Arrival) bool {
	for i := 0; i < len(b.set.Entries) && !b.set.EntriesOff; i++ {
		if e := &b.set.Entries[i]; e.Match.selects(&a.Header, a.From) {
			b.enter(now, p, &a.Header, b.entries[e.ID], 0)
			return true
		}
	}
	return false
}

// Next returns when Advance may next have a packet to deliver, or Never.
func (b *Box) Next() measure.Time { return b.timetable.Next() }

// Advance moves packets on, in order of time, up to and including now.
func (b *Box) Advance(now measure.Time) {
	for at := b.Next(); at <= now && at != measure.Never; at = b.Next() {
		s := b.timetable.First().Value
		s.Advance(at)
		if s.NextDue() > at {
			b.schedule(s)
			continue
		}
		p := s.Pop()
		b.schedule(s)
		if p.Path != filler {
			b.carrier.Describe(p.Ref, &b.resumed)
			b.resume(at, p, &b.resumed, s.set)
		}
	}
}

// resume takes on a packet that has come out of a pipe.
func (b *Box) resume(now measure.Time, p queue.Packet, a *Arrival, f *pipeSet) {
	next, known := b.after[ID(p.Path)]
	if f.stage != ruleStage || !known {
		next = position{stage: max(f.stage, pfStage) + 1}
	}
	if f.tally != nil {
		if f.tally.leave(a); f.tally.next != nil {
			b.enterStage(now, p, a, f.tally.next)
			return
		}
	}
	b.pass(now, p, a, next)
}

// Bypassed counts, for the default rule, packets that passed without being offered.
func (b *Box) Bypassed(c Counter) {
	b.unmatched.Packets += c.Packets
	b.unmatched.Bytes += c.Bytes
}
