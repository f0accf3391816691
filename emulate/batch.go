package emulate

import (
	"testbed/emulate/queue"
	"testbed/measure"
)

// OfferAll is Send for each of some packets in turn, at the time in its Arrived.
// On a drop-tail link it costs much less. It may change them, and does not keep them.
func (d *Direction) OfferAll(packets []queue.Packet) {
	for i := 0; i < len(packets); i++ {
		if l := d.first; d.direct && l.plain != nil && l.spare > 0 && l.pace.credit == 0 {
			if i += l.sendPlain(packets[i:]); i == len(packets) {
				return
			}
		}
		d.Offer(packets[i].Arrived, &packets[i])
	}
}

// sendPlain is send for as many of the packets as need nothing but a plain queue and
// a steady rate: no burst, change of configuration or impairment. It returns their number.
func (l *link) sendPlain(packets []queue.Packet) int {
	last := packets[len(packets)-1].Arrived
	if last >= l.changeAt || l.holding && l.done > packets[0].Arrived {
		return 0
	}
	if l.holding {
		l.now, l.holding = l.done, false
		l.launch(l.done, &l.held)
	}
	// Nobody can call Set before the last packet has come, so what ends by then need not be held.
	holdAfter, waiting, n := max(l.holdAfter, last), l.plain, len(packets)
arrivals:
	for i := range packets {
		arrival := &packets[i]
		for l.free <= arrival.Arrived { // those that wait go first, and then it may be this one
			if l.spare == 0 {
				n = i
				break arrivals
			}
			p, start := arrival, arrival.Arrived
			if waiting.Len() > 0 {
				p, start = waiting.Take(), l.free
			}
			done := start + l.pace.span(l.count(start, p))
			if l.free, l.pace.paid = done, done; done > holdAfter {
				l.holding, l.held, l.done = true, *p, done
			} else {
				l.spare--
				e := l.exit(p)
				if due := done.Add(e.delay); e.lane.follows(due) {
					*e.lane.push(due) = *p
				} else {
					e.line.add(e.lane, due, p)
				}
			}
			if p == arrival {
				continue arrivals
			}
		}
		if waiting.HasRoom(arrival.Size, l.port.Limit) {
			waiting.Put(arrival)
			l.counts.PeakQueued = max(l.counts.PeakQueued, waiting.Len())
		} else {
			l.now = arrival.Arrived
			l.port.Drop(*arrival)
		}
	}
	l.counts.Arrived += int64(n)
	l.busy = waiting.Len() > 0
	l.plan()
	return n
}

// TakeAll takes some of the first packets that are due before a time, in order. It returns
// none only if there are none. They are valid until the Direction is next called.
func (d *Direction) TakeAll(before measure.Time) []Flight {
	line := &d.line
	if line.next >= before {
		return nil
	}
	if line.single() {
		run, following := line.lanes[0].popRun(before)
		line.next, line.heads[1].at = following, following
		return run
	}
	n := 0
	for ; n < len(d.taken) && line.next < before; n++ {
		f := &d.taken[n]
		f.Due = line.next
		f.Packet = *line.popAmongMany()
	}
	return d.taken[:n]
}

// popRun is pop for the packets that are due before a time, as far as the end of the ring.
func (l *lane) popRun(before measure.Time) (run []Flight, following measure.Time) {
	run = l.ring[l.head&uint(len(l.ring)-1):]
	run = run[:min(uint(len(run)), l.tail-l.head)]
	for i := range run {
		if run[i].Due >= before {
			run = run[:i]
			break
		}
	}
	if l.head += uint(len(run)); l.head == l.tail {
		return run, measure.Never
	}
	return run, l.ring[l.head&uint(len(l.ring)-1)].Due
}
