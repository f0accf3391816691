package emulate

import (
	"slices"
	"time"

	"testbed/emulate/queue"
	"testbed/internal/eventlog"
	"testbed/measure"
	"testbed/measure/event"
)

// A link is a queue and a transmitter. A packet joins the delay line as soon as
// its transmission starts, which saves an event; only one that a change of
// configuration could overtake is held until it ends.
type link struct {
	next    measure.Time // the first of changeAt, done if holding, and free if busy
	free    measure.Time // when the next packet may start
	busy    bool         // the queue is to be asked for a packet at free
	screens bool         // there is a policer, or there are chosen packets to lose
	plain   *queue.FIFO  // the queue, if it is drop-tail at a steady rate, and nothing screens it
	pace    pace
	trace   *traceCursor   // in place of pace
	wrap    int64          // bytes of overhead on each packet
	spare   int64          // packets to come that no impairment touches
	exits   []exit         // by path, or one for all
	waits   []measure.Wait // by path; an access link has none
	counts  measure.LinkStats
	port    queue.Port
	waiting queue.Discipline
	backlog *queue.FIFO // the queue, if it is Ordered

	holdAfter measure.Time // a packet that would end later is held
	holding   bool
	held      queue.Packet
	done      measure.Time // when the held packet ends
	stalled   int64        // its bytes still to go, in an outage

	config    Config
	schedule  scheduleCursor
	changeAt  measure.Time
	changedAt measure.Time
	capacity  float64 // bytes, up to changedAt
	impairer  impairer
	policer   policer
	owner     Owner

	observer eventlog.LinkObserver // the owner, if it is one
	index    int                   // among the route's links; negative for an access link
	now      measure.Time          // set before anything that may drop or mark
}

// An exit is where a path's packets go once they are sent.
type exit struct {
	line  *delayLine
	lane  *lane
	delay time.Duration
	lag   time.Duration // the part of it that a drift has added
	own   bool          // the delay is the path's, and does not follow the link's
}

func (l *link) send(now measure.Time, p *queue.Packet) {
	// This is advance, as far as a backlog in a plain queue needs it.
	for l.next <= now && l.next < l.changeAt && l.plain != nil && !l.holding {
		head := l.plain.Take()
		l.busy = l.plain.Len() > 0
		l.transmit(l.free, head)
		l.plan()
	}
	if l.next <= now {
		l.advance(now)
	}
	l.counts.Arrived++
	p.Arrived = now
	switch {
	case l.plain == nil:
		l.enqueue(now, p)
	case l.free <= now:
		l.transmit(now, p)
	case l.plain.HasRoom(p.Size, l.port.Limit):
		l.plain.Put(p)
		l.counts.PeakQueued = max(l.counts.PeakQueued, l.plain.Len())
		l.busy = true
		l.next = min(l.next, l.free)
	default:
		l.now = now
		l.port.Drop(*p)
	}
}

func (l *link) enqueue(now measure.Time, p *queue.Packet) {
	if l.now = now; l.screens && l.refuses(p) {
		return
	}
	l.waiting.Enqueue(now, *p)
	if !l.busy {
		l.wake(now)
		l.advance(now)
	}
	l.counts.PeakQueued = max(l.counts.PeakQueued, l.waiting.Len())
}

// refuses drops a packet before the queue, if it is a chosen one or the policer cannot pay for it.
func (l *link) refuses(p *queue.Packet) bool {
	if chosen := l.config.Loss.Packets; chosen != nil {
		if _, found := slices.BinarySearch(*chosen, l.counts.Arrived); found {
			l.counts.Lost++
			l.drop(p.Ref, "loss")
			return true
		}
	}
	if l.policer.Rate == 0 || l.policer.admits(l.now, int64(p.Size)+l.wrap) {
		return false
	}
	l.port.Dropped++
	l.drop(p.Ref, "policer")
	return true
}

func (l *link) drop(ref uint32, cause string) {
	l.observe(ref, event.Drop, cause)
	l.owner.Release(ref)
}

func (l *link) observe(ref uint32, kind event.Kind, cause string) {
	if l.observer != nil {
		l.observer.Observe(l.now, ref, l.index, kind, cause)
	}
}

func (l *link) empty() bool { return !l.holding && l.waiting.Len() == 0 }

// wake has the queue asked for a packet at the first chance from now.
func (l *link) wake(now measure.Time) {
	l.free = max(l.free, now)
	if l.trace != nil {
		l.free = l.trace.seek(l.free)
	}
	l.busy = true
	l.plan()
}

func (l *link) plan() {
	l.next = l.changeAt
	if l.holding {
		l.next = min(l.next, l.done)
	} else if l.busy {
		l.next = min(l.next, l.free)
	}
}

func (l *link) advance(now measure.Time) {
	for l.next <= now && l.next != measure.Never {
		switch l.now = l.next; {
		case l.holding && l.done == l.next:
			l.holding = false
			l.launch(l.done, &l.held)
		case l.next == l.changeAt && l.next < l.schedule.next(): // a step of a trace
			l.apply(l.next, l.config)
		case l.next == l.changeAt:
			l.apply(l.next, l.schedule.pop())
		case l.plain != nil:
			p := l.plain.Take()
			l.busy = l.plain.Len() > 0
			l.transmit(l.free, p)
		case l.backlog != nil && l.backlog.Len() > 0:
			l.transmit(l.free, l.backlog.Take())
		default:
			var p queue.Packet
			if p, l.busy = l.waiting.Dequeue(l.free); l.busy {
				l.transmit(l.free, &p)
			}
		}
		l.plan()
	}
}

// count notes that a packet starts at now, and returns its size on the wire.
func (l *link) count(now measure.Time, p *queue.Packet) int64 {
	size := int64(p.Size) + l.wrap
	l.counts.Sent++
	l.counts.SentBytes += measure.Bytes(size)
	waited := time.Duration(now - p.Arrived)
	l.counts.Waited += waited
	if path := uint(p.Path); path < uint(len(l.waits)) {
		own := &l.waits[path]
		own.Packets++
		own.Total += waited
	}
	return size
}

func (l *link) exit(p *queue.Packet) *exit {
	if len(l.exits) == 1 {
		return &l.exits[0]
	}
	return &l.exits[p.Path]
}

func (l *link) transmit(now measure.Time, p *queue.Packet) {
	size := l.count(now, p)
	var done measure.Time
	if l.trace == nil {
		done = l.pace.take(now, size)
		l.free = done
	} else {
		done, l.free = l.trace.take(size)
	}
	if done > l.holdAfter && done > now {
		l.holding, l.held, l.done = true, *p, done
		l.plan()
		return
	}
	if l.spare == 0 {
		l.now = now
		l.launch(done, p)
		return
	}
	// What launch would do, without two calls that cost more than the work.
	l.spare--
	e := l.exit(p)
	if due := done.Add(e.delay); e.lane.follows(due) {
		e.lane.push(due).Assign(p)
	} else {
		e.line.add(e.lane, due, p)
	}
}

// launch puts a packet whose last bit leaves at done into the delay line.
func (l *link) launch(done measure.Time, p *queue.Packet) {
	e := l.exit(p)
	if l.spare == 0 {
		l.impair(done, p, e)
		return
	}
	l.spare--
	e.line.add(e.lane, done.Add(e.delay), p)
}

// impair is launch for a packet to which something may happen.
func (l *link) impair(done measure.Time, p *queue.Packet, e *exit) {
	m := &l.impairer
	done = m.slots.release(done, p.Size)
	lost := m.lost()
	if lost && l.config.Loss.ECN && p.Flags&queue.ECNCapable != 0 {
		lost, p.Flags = false, p.Flags|queue.Marked
		l.port.Marked++
		l.observe(p.Ref, event.Mark, "loss")
	}
	switch {
	case lost:
		l.counts.Lost++
		l.drop(p.Ref, "loss")
	case m.outages.off(done):
		l.counts.Lost++
		l.drop(p.Ref, "outage")
	default:
		if m.duplicate.hit() {
			l.counts.Duplicated++
			twin := *p
			twin.Ref = l.owner.Clone(p.Ref)
			l.propagate(done, &twin, e)
		}
		l.propagate(done, p, e)
	}
	l.spare = m.cleanRun()
}

func (l *link) propagate(done measure.Time, p *queue.Packet, e *exit) {
	m := &l.impairer
	if m.corrupt.hit() {
		if l.config.DeliverCorrupt {
			p.Flags |= queue.Damaged
		} else {
			p.Flags |= queue.Corrupted
		}
		l.observe(p.Ref, event.Drop, "corrupt")
	}
	if m.overtakes() {
		e.line.addLoose(done, p)
		return
	}
	due := done.Add(max(0, e.delay+m.jitter.draw()))
	if m.jitter.Reorder {
		e.line.addLoose(due, p)
	} else {
		e.line.add(e.lane, due, p)
	}
}
