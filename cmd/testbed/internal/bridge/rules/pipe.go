package rules

import (
	"maps"
	"reflect"
	"slices"
	"time"

	"testbed/emulate"
	"testbed/emulate/frame"
	"testbed/emulate/queue"
	"testbed/measure"
)

// A pipeSet is a pipe as configured, and the dynamic pipes that flows have made of it.
type pipeSet struct {
	config Pipe
	stage  stage
	copies map[frame.Flow]*pipe
	owner  emulate.Owner
	tally  *tally // if it is a Stage
}

// A pipe is one running copy.
type pipe struct {
	station
	scheduler scheduler
	classes   map[classKey]*class
}

// shared stands for the queue of a class that a Sched's queues share.
const shared = -1

type classKey struct {
	queue int // zero for the pipe's own buffer
	flow  frame.Flow
}

// enter offers a packet to a pipe: to its own buffer, or to that of one of its queues.
func (b *Box) enter(now measure.Time, packet queue.Packet, h *frame.Header, f *pipeSet, number int) {
	waiting, weight, key, mask := &f.config.Waiting, 1, classKey{queue: number}, &f.config.Mask
	if q := b.queues[number]; q != nil {
		waiting, weight, key.flow = &q.Waiting, q.Weight, q.Mask.apply(&h.Flow)
		if s := b.scheds[q.Pipe]; s != nil {
			if mask = &s.Mask; s.Shared {
				waiting, weight, key = &s.Waiting, 1, classKey{queue: shared}
			}
		}
	}
	if waiting.PerFlow {
		key.flow = h.Flow
	}
	flow := mask.apply(&h.Flow)
	p := f.copies[flow]
	if p == nil || p.classes[key] == nil {
		if masked := flow != (frame.Flow{}) || key.flow != (frame.Flow{}); masked && !b.makeRoom(now) {
			b.crowded++
			f.owner.Release(packet.Ref)
			return
		}
		if p = f.copies[flow]; p == nil {
			p = b.newPipe(f)
			f.copies[flow] = p
		}
		p.classes[key] = &class{}
		p.scheduler.configure(now, p.classes[key], *waiting, weight)
		b.flows++
	}
	c := p.classes[key]
	c.offered.add(h.Size)
	if c.loses(waiting, b.random) {
		c.lost++
		f.owner.Release(packet.Ref)
		return
	}
	p.scheduler.arriving = c
	p.Send(now, packet)
	b.schedule(&p.station)
}

func (b *Box) newPipe(f *pipeSet) *pipe {
	p := &pipe{station: station{set: f}, classes: map[classKey]*class{}}
	// The Pipe is valid, so this cannot fail.
	p.Direction, _ = emulate.NewDirection(emulate.Route{Links: []emulate.Config{p.link(f)}}, b.random.Uint64(), f.owner)
	return p
}

func (p *pipe) link(f *pipeSet) emulate.Config {
	link := f.config.Link
	p.scheduler.airtime.profile = f.config.Profile
	link.Queue = queue.Spec{Own: &p.scheduler}
	return link
}

// makeRoom reports whether a mask may make another copy. At the limit it
// forgets those that are idle, though not for every packet of a flood.
func (b *Box) makeRoom(now measure.Time) bool {
	if b.flows >= MaxFlows && now >= b.nextSweep {
		b.nextSweep = now.Add(100 * time.Millisecond)
		for _, f := range b.masked() {
			for flow, p := range f.copies {
				maps.DeleteFunc(p.classes, func(key classKey, c *class) bool { return !c.active && key.flow != frame.Flow{} })
				if p.slot.At() == measure.Never && flow != (frame.Flow{}) {
					delete(f.copies, flow)
				}
			}
		}
		b.countFlows()
	}
	return b.flows < MaxFlows
}

// masked lists the families that may tell flows apart.
func (b *Box) masked() []*pipeSet {
	return slices.AppendSeq(slices.Collect(maps.Values(b.pipes)), maps.Values(b.stages))
}

func (b *Box) countFlows() {
	b.flows = 0
	for _, f := range b.masked() {
		for _, p := range f.copies {
			b.flows += len(p.classes)
		}
	}
}

// renew returns the pipeSet for a configuration: the old one, with its packets
// and counts, unless there was none or its flows are now told apart otherwise.
func (b *Box) renew(now measure.Time, f *pipeSet, config Pipe, at stage) *pipeSet {
	if f == nil || f.config.Mask != config.Mask {
		return &pipeSet{config: config, stage: at, owner: b.carrier, copies: map[frame.Flow]*pipe{}}
	}
	if reflect.DeepEqual(f.config, config) {
		return f
	}
	f.config = config
	for _, p := range f.copies {
		_ = p.Set(now, p.link(f)) // the Pipe is valid
		for key, c := range p.classes {
			if key.queue == 0 {
				p.scheduler.configure(now, c, config.Waiting, 1)
			}
		}
		b.schedule(&p.station)
	}
	return f
}

// renewQueues brings the queues of a pipe into line with the Set.
func (b *Box) renewQueues(now measure.Time, number int, p *pipe) {
	p.Advance(now)
	for key, c := range p.classes {
		switch q := b.queues[key.queue]; {
		case key.queue == 0:
		case key.queue == shared && b.set.Scheds[number].Shared:
			p.scheduler.configure(now, c, b.set.Scheds[number].Waiting, 1)
		case q == nil || q.Pipe != number || q.Mask != c.config.Mask:
			delete(p.classes, key)
		default:
			p.scheduler.configure(now, c, q.Waiting, q.Weight)
		}
	}
	b.schedule(&p.station)
}
