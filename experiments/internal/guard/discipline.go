package guard

import (
	"fmt"
	"sync/atomic"

	"testbed/emulate/queue"
	"testbed/internal/fault"
	"testbed/measure"
)

// A discipline holds a user's to the contract of queue.Discipline. After a fault
// it passes nothing. It is not Ordered, so that a type which embeds RED has its
// own Dequeue called.
type discipline struct {
	name   string
	inner  queue.Discipline
	fail   func(error)
	failed atomic.Bool

	port    *queue.Port
	release func(ref uint32) // the port's own
	dropped func(ref uint32) // takes its place during a call
	drops   int64            // during this call
	held    map[uint32]queue.Packet

	calls atomic.Uint64 // odd during a call
}

func newDiscipline(name string, inner queue.Discipline, fail func(error)) *discipline {
	g := &discipline{name: name, inner: inner, fail: fail, held: map[uint32]queue.Packet{}}
	g.dropped = func(ref uint32) {
		if _, held := g.held[ref]; !held {
			g.fault("dropped a packet that it did not hold; each must leave once, by Dequeue, Drain or Port.Drop")
			return
		}
		delete(g.held, ref)
		g.drops++
		g.release(ref)
	}
	return g
}

func (g *discipline) fault(format string, args ...any) {
	g.failed.Store(true)
	g.fail(fault.Inputf("queue %q %s", g.name, fmt.Sprintf(format, args...)))
}

// call runs one of the user's methods, and then takes stock.
func (g *discipline) call(method string, f func()) {
	if g.failed.Load() {
		return
	}
	g.calls.Add(1)
	g.release, g.port.Release, g.drops = g.port.Release, g.dropped, 0
	defer func() {
		if cause := recover(); cause != nil {
			g.fault("panicked in %s%s: %v", method, fault.PanicSite(), cause)
		}
		g.port.Release = g.release
		g.calls.Add(1)
	}()
	before := g.port.Dropped
	f()
	if n := g.inner.Len(); n != len(g.held) {
		g.fault("has lost count after %s: Len is %d, but %d of its packets have not left; each must leave once, by Dequeue, Drain or Port.Drop",
			method, n, len(g.held))
	} else if g.port.Dropped-before != g.drops {
		g.fault("miscounted its drops in %s; drop by Port.Drop or Port.Signal alone", method)
	}
}

// leave checks a packet that the discipline gives up.
func (g *discipline) leave(method string, p queue.Packet) {
	switch was, held := g.held[p.Ref]; {
	case !held:
		g.fault("returned from %s a packet that it did not hold; each must leave once, by Dequeue, Drain or Port.Drop", method)
	case p.Size != was.Size || p.Path != was.Path || p.Arrived != was.Arrived:
		g.fault("returned from %s a packet with another Size, Path or Arrived; change only its Flags", method)
	}
	delete(g.held, p.Ref)
}

func (g *discipline) Attach(port *queue.Port) {
	g.port = port
	g.call("Attach", func() { g.inner.Attach(port) })
}

func (g *discipline) Enqueue(now measure.Time, p queue.Packet) {
	g.held[p.Ref] = p
	g.call("Enqueue", func() { g.inner.Enqueue(now, p) })
}

func (g *discipline) Dequeue(now measure.Time) (p queue.Packet, ok bool) {
	g.call("Dequeue", func() {
		if p, ok = g.inner.Dequeue(now); ok {
			g.leave("Dequeue", p)
		} else if n := g.inner.Len(); n > 0 {
			g.fault("returned nothing from Dequeue while Len was %d, which stalls the link; after a drop, go on to the next packet", n)
		}
	})
	return p, ok && !g.failed.Load()
}

func (g *discipline) Len() int { return len(g.held) }

func (g *discipline) Drain() (packets []queue.Packet) {
	g.call("Drain", func() {
		packets = g.inner.Drain()
		for _, p := range packets {
			g.leave("Drain", p)
		}
	})
	if g.failed.Load() {
		return nil
	}
	return packets
}
