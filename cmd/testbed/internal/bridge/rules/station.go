package rules

import (
	"container/heap"

	"testbed/emulate"
	"testbed/measure"
)

// A stage is a part of the box. A packet meets them in this order.
type stage uint8

const (
	ruleStage stage = iota
	pfStage
	entryStage
	deviceStage // and one more for each Hook after the first
)

// A position is a stage, and the first of its rules that a packet has yet to meet.
type position struct {
	stage stage
	rule  int
}

// A station is a link that packets cross on their way through a stage. One
// that has been removed from the box still lets out what it holds.
type station struct {
	*emulate.Direction
	family *family
	next   measure.Time // no packet comes out before; Never if it is not on the timetable
	index  int
}

// A timetable is a heap of the stations that have something to do.
type timetable []*station

func (t timetable) Len() int           { return len(t) }
func (t timetable) Less(i, j int) bool { return t[i].next < t[j].next }

func (t timetable) Swap(i, j int) {
	t[i], t[j] = t[j], t[i]
	t[i].index, t[j].index = i, j
}

func (t *timetable) Push(s any) {
	s.(*station).index = len(*t)
	*t = append(*t, s.(*station))
}

func (t *timetable) Pop() any {
	last := (*t)[len(*t)-1]
	*t = (*t)[:len(*t)-1]
	return last
}

// book puts a station whose link has been touched in its place.
func (t *timetable) book(s *station) {
	was := s.next
	s.next = s.NextDue()
	if work := s.NextWork(); work != measure.Never {
		s.next = min(s.next, work.Add(s.Lookahead()))
	}
	switch {
	case s.next == was:
	case was == measure.Never:
		heap.Push(t, s)
	case s.next == measure.Never:
		heap.Remove(t, s.index)
	default:
		heap.Fix(t, s.index)
	}
}
