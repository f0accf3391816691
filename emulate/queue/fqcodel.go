package queue

import (
	"cmp"
	"slices"

	"testbed/measure"
)

func init() {
	Register(Info{
		Name:    "fq_codel",
		Aliases: []string{"fqcodel"},
		Summary: "a CoDel queue for each flow, served in turn, sparse flows first",
		Source:  "RFC 8290",
	}, func() Discipline { return new(FQCoDel) })
}

// FQCoDel is Flow Queue CoDel (RFC 8290, section 4).
type FQCoDel struct {
	ControlLaw
	ECN     bool `param:"ecn" default:"true" doc:"mark the packets that allow it instead of dropping them"`
	Flows   int  `param:"flows" default:"1024" min:"1" max:"65536" doc:"how many queues the flows are hashed into"`
	Quantum int  `param:"quantum" default:"auto" min:"64" max:"1048576" doc:"bytes that a queue may send in its turn; auto is the MTU"`

	port       *Port
	salt       uint64
	queues     []flowQueue
	fresh, old flowList
	packets    int
	bytes      measure.Bytes
}

type flowQueue struct {
	FIFO
	codel   codelState
	credits int
	listed  bool
	next    *flowQueue
}

// A flowList is the list of new or of old flows, served round-robin.
type flowList struct{ first, last *flowQueue }

func (r *flowList) push(q *flowQueue) {
	if r.first == nil {
		r.first = q
	} else {
		r.last.next = q
	}
	r.last, q.next, q.listed = q, nil, true
}

func (r *flowList) pop() *flowQueue {
	q := r.first
	r.first, q.listed = q.next, false
	return q
}

// Attach implements Discipline.
func (f *FQCoDel) Attach(port *Port) {
	f.port = port
	if f.queues == nil {
		f.queues, f.salt = make([]flowQueue, f.Flows), port.Rand.Uint64()
	}
}

func (f *FQCoDel) quantum() int { return cmp.Or(f.Quantum, int(f.port.MTU)) }

// classify hashes with SplitMix64's finaliser, so that flows numbered in a row
// collide as often as real ones do.
func (f *FQCoDel) classify(flow uint32) *flowQueue {
	h := f.salt + uint64(flow)
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	return &f.queues[(h>>32)*uint64(len(f.queues))>>32]
}

// Enqueue implements Discipline.
func (f *FQCoDel) Enqueue(_ measure.Time, p Packet) {
	fits, before := f.port.Limit.Admits(f.packets, f.bytes, p), f.bytes
	q := f.classify(p.Flow)
	q.Push(p)
	f.packets++
	f.bytes += measure.Bytes(p.Size)
	if !q.listed {
		q.credits = f.quantum()
		f.fresh.push(q)
	}
	for !fits {
		f.shed()
		fits = f.port.Limit.Bytes == 0 || f.bytes <= max(before, f.port.Limit.Bytes)
	}
}

// shed drops half the packets of the fattest queue, up to 64, from its head.
func (f *FQCoDel) shed() {
	var fattest *flowQueue
	for _, q := range [...]*flowQueue{f.fresh.first, f.old.first} {
		for ; q != nil; q = q.next {
			if q.Len() > 0 && (fattest == nil || q.bytes > fattest.bytes) {
				fattest = q
			}
		}
	}
	for range max(1, min(fattest.Len()/2, 64)) {
		p := fattest.Pop()
		f.packets--
		f.bytes -= measure.Bytes(p.Size)
		f.port.Drop(p)
	}
}

// Dequeue implements Discipline.
func (f *FQCoDel) Dequeue(now measure.Time) (Packet, bool) {
	for {
		list := &f.fresh
		if list.first == nil {
			list = &f.old
		}
		q := list.first
		if q == nil {
			return Packet{}, false
		}
		if q.credits <= 0 {
			q.credits += f.quantum()
			f.old.push(list.pop())
			continue
		}
		if p, ok := f.serve(now, q); ok {
			return p, true
		}
		// A new queue that empties goes round once more, or a flow could
		// starve the old ones by always coming back as new.
		if list.pop(); list == &f.fresh {
			f.old.push(q)
		}
	}
}

func (f *FQCoDel) serve(now measure.Time, q *flowQueue) (Packet, bool) {
	packets, bytes := q.Len(), q.bytes
	p, ok := q.codel.dequeue(now, &q.FIFO, codelRules{f.ControlLaw, f.ECN, f.port, f.bytes - bytes})
	f.packets -= packets - q.Len()
	f.bytes -= bytes - q.bytes
	q.credits -= int(p.Size)
	return p, ok
}

// Len implements Discipline.
func (f *FQCoDel) Len() int { return f.packets }

// Drain implements Discipline.
func (f *FQCoDel) Drain() []Packet {
	packets := make([]Packet, 0, f.packets)
	for i := range f.queues {
		packets = append(packets, f.queues[i].Drain()...)
	}
	f.packets, f.bytes = 0, 0
	slices.SortStableFunc(packets, func(a, b Packet) int { return cmp.Compare(a.Arrived, b.Arrived) })
	return packets
}
