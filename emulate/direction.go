package emulate

import (
	"fmt"
	"slices"
	"time"

	"testbed/emulate/queue"
	"testbed/internal/dither"
	"testbed/measure"
)

// Owner keeps the contents of the packets that a Direction carries. Its
// methods must not call the Direction.
type Owner interface {
	// Release says that the packet was dropped or lost.
	Release(ref uint32)
	// Clone returns the handle of a copy of the packet.
	Clone(ref uint32) uint32
}

// Direction runs one direction of a network. It works by its schedule, not by
// when it is called: a late Advance loses no capacity and changes no result.
//
// Send, OfferAll, Advance, Stats and Set share a clock that never goes back. NextDue,
// Pop and TakeAll are apart from it, and may run behind it, or ahead by up to Lookahead.
type Direction struct {
	first     *link // of the stages
	direct    bool  // every packet starts there
	stages    []stage
	line      delayLine // from each path's last link
	paths     []Path
	lookahead time.Duration
	taken     [16]Flight // for TakeAll

	access []link
	waking winnerTree // of the access links, by when each next has work to do
	drifts []drift    // of the access links
}

// A stage is a bottleneck, and what is on its way there: from the one before,
// from access links, and from hosts that join the route at it.
type stage struct {
	link
	feed    delayLine
	joining *lane
	drift   *drift // if what it sends meets rivals that join later
}

// NewDirection makes an empty Direction at time zero. Two that are given the
// same seed draw the same numbers, so give each its own.
func NewDirection(route Route, seed uint64, owner Owner) (*Direction, error) {
	if len(route.Paths) == 0 {
		route.Paths = []Path{{}}
	}
	if err := route.validate(); err != nil {
		return nil, err
	}
	d := &Direction{paths: route.Paths, stages: make([]stage, len(route.Links)), access: make([]link, len(route.Access))}
	d.first = &d.stages[0].link
	d.direct = len(d.access) == 0 && !slices.ContainsFunc(d.paths, func(p Path) bool { return p.Before > 0 })
	exits, accessExits := d.lay()
	for i, c := range route.Links {
		s, random := &d.stages[i], newStreams(seed, -i)
		s.start(c, random, owner, i, exits[i])
		s.waits = make([]measure.Wait, len(d.paths))
		if slices.ContainsFunc(d.paths, func(p Path) bool { return p.Before > i }) {
			s.drift = &drift{phases: dither.Phases{Rand: random.next()}}
		}
	}
	d.lookahead, d.waking = d.leastDelay(route.Links), newWinnerTree(len(d.access))
	for i, c := range route.Access {
		a, random := &d.access[i], newStreams(seed, i+1)
		a.start(c, random, owner, -1, accessExits[i:i+1])
		d.drifts = append(d.drifts, drift{phases: dither.Phases{Rand: random.next()}})
		d.waking.set(uint64(i), a.next)
	}
	return d, nil
}

// Send offers a packet to the first link on its path.
func (d *Direction) Send(now measure.Time, p queue.Packet) { d.Offer(now, &p) }

// Offer is Send without a copy on the way. It sets p.Arrived, and does not keep p.
func (d *Direction) Offer(now measure.Time, p *queue.Packet) {
	if d.direct {
		d.first.send(now, p)
		return
	}
	d.advanceAccess(now)
	switch path := &d.paths[p.Path]; {
	case path.Access > 0:
		i := path.Access - 1
		a := &d.access[i]
		if a.config.Drifts {
			d.drifts[i].move(now, a, p.Size, &d.line)
		}
		before := a.next
		if a.send(now, p); a.next != before {
			d.waking.set(uint64(i), a.next)
		}
	case path.Before == 0:
		d.enter(&d.stages[0], now, p)
	default: // the links before it have yet to show what comes sooner
		s := &d.stages[path.Before]
		s.feed.add(s.joining, now, p)
	}
}

// Advance runs the queues and transmitters up to and including now.
func (d *Direction) Advance(now measure.Time) {
	if len(d.access) > 0 {
		d.advanceAccess(now)
	}
	d.first.advance(now)
	for i := 1; i < len(d.stages); i++ {
		d.drain(&d.stages[i], now)
		d.stages[i].advance(now)
	}
}

// advanceAccess can run each access link on its own, since the feeds sort what
// they send.
func (d *Direction) advanceAccess(now measure.Time) {
	now = min(now, measure.Never-1)
	for first := d.waking.first(); first.at <= now; first = d.waking.first() {
		a := &d.access[first.id]
		a.advance(now)
		d.waking.set(first.id, a.next)
	}
	d.drain(&d.stages[0], now)
}

// drain gives a stage what has reached it by now.
func (d *Direction) drain(s *stage, now measure.Time) {
	for due := s.feed.next; due <= now && due != measure.Never; due = s.feed.next {
		d.enter(s, due, s.feed.pop())
	}
}

func (d *Direction) enter(s *stage, now measure.Time, p *queue.Packet) {
	if s.drift != nil {
		s.advance(now)
		s.drift.move(now, &s.link, p.Size, &d.line)
	}
	s.send(now, p)
}

// NextWork returns when Advance next has something to do, or Never.
func (d *Direction) NextWork() measure.Time {
	next := d.waking.first().at
	for i := range d.stages {
		next = min(next, d.stages[i].next, d.stages[i].feed.next)
	}
	return next
}

// NextDue returns when the first packet in the delay line comes out, or Never.
func (d *Direction) NextDue() measure.Time { return d.line.next }

// Pop takes the packet of NextDue, which must not be Never.
func (d *Direction) Pop() (p queue.Packet) {
	p.Assign(d.line.pop())
	return p
}

// Take is Pop without a copy: the packet is valid until the Direction is next called.
func (d *Direction) Take() *queue.Packet { return d.line.pop() }

// Lookahead is the least delay that any packet can have on its last link, now or later in the
// schedule. After Advance(t), every packet due before t plus Lookahead is in
// the delay line. It is zero on a link that reorders.
func (d *Direction) Lookahead() time.Duration { return d.lookahead }

// Empty reports whether no packet waits or is in flight.
func (d *Direction) Empty() bool {
	for i := range d.access {
		if !d.access[i].empty() {
			return false
		}
	}
	for i := range d.stages {
		if s := &d.stages[i]; !s.empty() || s.feed.next != measure.Never {
			return false
		}
	}
	return d.line.next == measure.Never
}

// Stats advances to now, and returns the counts of the route's first link.
func (d *Direction) Stats(now measure.Time) measure.LinkStats { return d.StatsOf(0, now) }

// StatsOf is Stats for any of the route's links.
func (d *Direction) StatsOf(link int, now measure.Time) measure.LinkStats {
	d.Advance(now)
	return d.stages[link].stats(now)
}

// Waits returns, by path, how long packets have waited at one of the route's links
// so far. It is valid until the Direction is next called.
func (d *Direction) Waits(link int) []measure.Wait { return d.stages[link].waits }

// Set changes the route's links at now, and takes a Config for each. A Schedule
// replaces the old one, and changes that are already due are made at once. After
// an error nothing has changed.
func (d *Direction) Set(now measure.Time, links ...Config) error {
	if len(links) != len(d.stages) {
		return fmt.Errorf("the route has %d links, not %d", len(d.stages), len(links))
	}
	if err := (&Route{Links: links}).validate(); err != nil {
		return err
	}
	d.Advance(now)
	for i := range links {
		d.stages[i].schedule = newScheduleCursor(&links[i])
		d.stages[i].apply(now, links[i])
	}
	d.lookahead = d.leastDelay(links)
	return nil
}
