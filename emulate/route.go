package emulate

import (
	"errors"
	"fmt"
	"time"

	"testbed/measure"
)

func (r *Route) validate() error {
	if len(r.Links) == 0 {
		return errors.New("a route needs a link")
	}
	feeds := map[int]int{} // the link that each access link leads to
	for i, path := range r.Paths {
		if path.Access < 0 || path.Access > len(r.Access) || path.Delay < 0 {
			return fmt.Errorf("path %d has a negative delay, or names no access link", i)
		}
		if min(path.Before, path.After) < 0 || path.Before+path.After >= len(r.Links) {
			return fmt.Errorf("path %d crosses no link of the route", i)
		}
		if link, known := feeds[path.Access]; known && path.Access > 0 && link != path.Before {
			return fmt.Errorf("access link %d leads to two links", path.Access)
		}
		feeds[path.Access] = path.Before
	}
	for i := range r.Links {
		if err := r.Links[i].Validate(); err != nil {
			return err
		}
	}
	for i := range r.Access {
		if err := r.Access[i].Validate(); err != nil {
			return fmt.Errorf("access link %d: %w", i+1, err)
		}
	}
	return nil
}

// exit is where a path's packets go from the i-th link, if it crosses that. The lane is left to choose.
func (d *Direction) exit(path Path, i int) (e exit, crosses bool) {
	last := len(d.stages) - 1 - path.After
	if i < path.Before || i > last {
		return e, false
	}
	parts := time.Duration(last - path.Before + 1)
	if e.own = path.OwnDelay; e.own {
		e.delay = path.Delay / parts
	}
	if i < last {
		e.line = &d.stages[i+1].feed
	} else if e.line = &d.line; e.own {
		e.delay += path.Delay % parts
	}
	return e, true
}

// lay makes the delay lines, and returns the exits of each link, by path or one
// for all, and of each access link. Paths share a lane where they have the same delay.
func (d *Direction) lay() (links [][]exit, access []exit) {
	lanes := map[*delayLine][][]*exit{} // the exits into each lane
	access = make([]exit, len(d.access))
	for _, path := range d.paths {
		if path.Access > 0 {
			access[path.Access-1].line = &d.stages[path.Before].feed
		}
	}
	for i := range access {
		if access[i].line == nil {
			access[i].line = &d.stages[0].feed
		}
		lanes[access[i].line] = append(lanes[access[i].line], []*exit{&access[i]})
	}
	joining := make([]exit, len(d.stages))
	for i := range d.stages {
		if feed := &d.stages[i].feed; i > 0 {
			lanes[feed] = append(lanes[feed], []*exit{&joining[i]})
		}
		exits, known, first := make([]exit, len(d.paths)), map[exit]int{}, 0
		for p, path := range d.paths {
			e, crosses := d.exit(path, i)
			if !crosses {
				continue
			}
			if _, shared := known[e]; !shared {
				known[e], lanes[e.line], first = len(lanes[e.line]), append(lanes[e.line], nil), p
			}
			exits[p], lanes[e.line][known[e]] = e, append(lanes[e.line][known[e]], &exits[p])
		}
		if len(known) <= 1 {
			exits = exits[first : first+1]
		}
		links = append(links, exits)
	}
	d.line.open(lanes[&d.line])
	for i := range d.stages {
		s := &d.stages[i]
		s.feed.open(lanes[&s.feed])
		s.joining = joining[i].lane
	}
	return links, access
}

// open makes the line anew, with a lane for each group of exits.
func (d *delayLine) open(lanes [][]*exit) {
	*d = newDelayLine(len(lanes))
	for i, exits := range lanes {
		for _, e := range exits {
			e.lane = &d.lanes[i]
		}
	}
}

// LeastDelay returns the least that the links of a path can delay a packet, as their
// schedules stand at now, and when that may next change. Queues and transmitters add to it.
func (r *Route) LeastDelay(path Path, now measure.Time) (least time.Duration, until measure.Time) {
	links := r.Links[path.Before : len(r.Links)-path.After]
	until = measure.Never
	for i := range links {
		c, next := links[i].InForce(now)
		extra, extraEnds := c.ExtraDelay.at(now, 0)
		delay := c.Delay + extra
		if until = min(until, next, extraEnds); path.OwnDelay {
			delay = path.Delay / time.Duration(len(links))
		}
		if c.Reorder.Probability == 0 {
			least += max(0, delay+c.Jitter.least())
		}
	}
	return least, until
}

// leastDelay is the Lookahead that those links would give.
func (d *Direction) leastDelay(links []Config) time.Duration {
	least := time.Duration(measure.Never)
	for i, link := range links {
		for _, phase := range append([]Change{{Config: link}}, link.Schedule...) {
			for _, e := range d.stages[i].exits {
				switch c := &phase.Config; {
				case e.line != &d.line:
				case c.Reorder.Probability > 0:
					return 0
				case e.own:
					least = min(least, e.delay+c.Jitter.least())
				default:
					least = min(least, c.Delay+c.Jitter.least())
				}
			}
		}
	}
	return max(0, least)
}
