package rules

import (
	"testbed/emulate"
	"testbed/internal/timetable"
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
	set  *pipeSet
	slot timetable.Slot[*station] // no packet comes out before its time
}

// schedule puts a station whose link has been touched in its place on the timetable.
func (b *Box) schedule(s *station) {
	next := s.NextDue()
	if work := s.NextWork(); work != measure.Never {
		next = min(next, work.Add(s.Lookahead()))
	}
	if s.slot.Value = s; next != s.slot.At() {
		b.timetable.Set(&s.slot, next)
	}
}
