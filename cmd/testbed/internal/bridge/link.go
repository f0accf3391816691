package bridge

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"time"

	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/measure"
)

// A link is one direction of a relay. Unlike a run's, its paths can change.
type link struct {
	*emulate.Direction
	route  emulate.Route
	owner  emulate.Owner
	random *rand.Rand // seeds each Direction

	retired []*emulate.Direction // they take no more packets, but still let theirs out
	past    []measure.LinkStats  // of all that have been retired, by link
}

// set changes the link. Packets that wait are kept; if the paths change, they
// cross by the old ones. After an error nothing has changed.
func (l *link) set(now measure.Time, route emulate.Route) error {
	if err := l.replace(now, route); err != nil {
		return err
	}
	for _, d := range l.retired { // an outage begins and ends for them too
		if err := d.Set(now, route.Links...); err != nil {
			return err
		}
	}
	return nil
}

func (l *link) replace(now measure.Time, route emulate.Route) error {
	if l.Direction != nil && reflect.DeepEqual(l.route.Access, route.Access) && reflect.DeepEqual(l.route.Paths, route.Paths) {
		return l.Set(now, route.Links...)
	}
	made, err := emulate.NewDirection(route, l.random.Uint64(), l.owner)
	if err != nil {
		return err
	}
	if l.Direction != nil {
		l.past, l.retired = l.stats(now), append(l.retired, l.Direction)
	}
	l.Direction, l.route = made, route
	made.Advance(now)
	return nil
}

// stats returns what each link of the route has done, but for its Capacity.
func (l *link) stats(now measure.Time) []measure.LinkStats {
	all := make([]measure.LinkStats, len(l.route.Links))
	copy(all, l.past)
	for i, past := range all {
		s := l.StatsOf(i, now)
		s.Capacity = 0
		s.Arrived += past.Arrived
		s.Dropped += past.Dropped
		s.Lost += past.Lost
		s.Marked += past.Marked
		s.Duplicated += past.Duplicated
		s.Sent += past.Sent
		s.SentBytes += past.SentBytes
		s.Waited += past.Waited
		all[i] = s
	}
	return all
}

func (l *link) Advance(now measure.Time) {
	l.Direction.Advance(now)
	l.retired = slices.DeleteFunc(l.retired, func(d *emulate.Direction) bool {
		d.Advance(now)
		return d.Empty()
	})
}

func (l *link) NextDue() measure.Time    { return least(l, (*emulate.Direction).NextDue).NextDue() }
func (l *link) Pop() queue.Packet        { return least(l, (*emulate.Direction).NextDue).Pop() }
func (l *link) NextWork() measure.Time   { return least(l, (*emulate.Direction).NextWork).NextWork() }
func (l *link) Lookahead() time.Duration { return least(l, (*emulate.Direction).Lookahead).Lookahead() }

// least returns the Direction, retired or not, that has the least of something.
func least[T ~int64](l *link, of func(*emulate.Direction) T) *emulate.Direction {
	found := l.Direction
	for _, d := range l.retired {
		if of(d) <= of(found) {
			found = d
		}
	}
	return found
}
