package rules

import (
	"container/heap"
	"maps"
	"math/rand/v2"

	"testbed/emulate/queue"
	"testbed/measure"
)

// A scheduler shares a pipe among its classes by weight, with start-time fair
// queueing (Goyal, Vin and Cheng, SIGCOMM 1996). Unlike DummyNet's WF2Q+ it
// needs no packet's size in advance, so a class may drop at its head, as CoDel does.
type scheduler struct {
	arriving *class // whose the next packet offered is
	active   backlog
	virtual  float64 // the start tag of the packet last sent
	held     int
	port     *queue.Port
	airtime  airtime
}

// A class is one flow's copy of a queue, or the buffer of the pipe itself.
type class struct {
	config  Waiting
	weight  float64
	waiting queue.Discipline
	port    queue.Port

	start  float64 // the tag of its next packet
	active bool    // it has not reported itself empty since its last packet

	offered  Counter
	lost     int64
	lostLast bool // or, with Bursts, it is in the bad state
}

// Attach implements queue.Discipline.
func (s *scheduler) Attach(port *queue.Port) { s.port = port }

// Len implements queue.Discipline.
func (s *scheduler) Len() int { return s.held }

// Enqueue implements queue.Discipline.
func (s *scheduler) Enqueue(now measure.Time, p queue.Packet) {
	c := s.arriving
	s.held -= c.waiting.Len()
	c.waiting.Enqueue(now, p)
	s.held += c.waiting.Len()
	if !c.active {
		c.active, c.start = true, max(c.start, s.virtual)
		heap.Push(&s.active, c)
	}
}

// Dequeue implements queue.Discipline.
func (s *scheduler) Dequeue(now measure.Time) (queue.Packet, bool) {
	if !s.airtime.busy() {
		p, ok := s.choose(now)
		if !ok || s.airtime.profile == nil {
			return p, ok
		}
		s.airtime.begin(p, s.port)
	}
	return s.airtime.next(), true
}

func (s *scheduler) choose(now measure.Time) (queue.Packet, bool) {
	for len(s.active) > 0 {
		c := s.active[0]
		s.held -= c.waiting.Len()
		p, ok := c.waiting.Dequeue(now)
		s.held += c.waiting.Len()
		s.virtual = c.start
		if ok {
			c.start += float64(p.Size) / c.weight
			heap.Fix(&s.active, 0)
			return p, true
		}
		c.active = false
		heap.Pop(&s.active)
	}
	return queue.Packet{}, false
}

// Drain implements queue.Discipline.
func (s *scheduler) Drain() (packets []queue.Packet) {
	for _, c := range s.active {
		packets = append(packets, c.waiting.Drain()...)
	}
	s.held = 0
	return packets
}

// configure gives a class, new or not, a valid configuration. A new discipline
// is offered the packets that waited in the old.
func (s *scheduler) configure(now measure.Time, c *class, w Waiting, weight int) {
	old := c.config.Discipline
	c.config, c.weight = w, float64(weight)
	c.port.Limit, c.port.Rate, c.port.MTU = w.Buffer, s.port.Rate, s.port.MTU
	c.port.Rand, c.port.Release = s.port.Rand, s.port.Release
	var moved []queue.Packet
	if c.waiting == nil || old.Type != w.Discipline.Type || !maps.Equal(old.Params, w.Discipline.Params) {
		if c.waiting != nil {
			moved = c.waiting.Drain()
		}
		c.waiting, _ = w.Discipline.New() // Validate has made one already
	}
	c.waiting.Attach(&c.port)
	s.held -= len(moved)
	s.arriving = c
	for _, p := range moved {
		s.Enqueue(now, p)
	}
}

// loses decides whether an arrival is lost at random, by Gilbert and Elliott's
// two-state chain or by the one that emulate.Chance describes.
func (c *class) loses(w *Waiting, random *rand.Rand) bool {
	if g := w.Bursts; g != nil {
		loss, leave := g.LossGood, g.P
		if c.lostLast {
			loss, leave = g.LossBad, g.R
		}
		c.lostLast = c.lostLast != (random.Float64() < float64(leave))
		return random.Float64() < float64(loss)
	}
	chance := w.Loss
	p := chance.Probability * (1 - chance.Correlation)
	if c.lostLast {
		p += chance.Correlation
	}
	if c.offered.Packets == 1 {
		p = chance.Probability
	}
	c.lostLast = chance.Probability > 0 && random.Float64() < float64(p)
	return c.lostLast
}

// A backlog is a heap of classes, the lowest start tag first.
type backlog []*class

func (b backlog) Len() int           { return len(b) }
func (b backlog) Less(i, j int) bool { return b[i].start < b[j].start }
func (b backlog) Swap(i, j int)      { b[i], b[j] = b[j], b[i] }
func (b *backlog) Push(c any)        { *b = append(*b, c.(*class)) }

func (b *backlog) Pop() any {
	last := (*b)[len(*b)-1]
	*b = (*b)[:len(*b)-1]
	return last
}
