// Package timespan records when a condition held during a run.
package timespan

import (
	"cmp"
	"slices"
	"time"

	"testbed/measure"
)

// A Span is the time between two instants.
type Span struct{ From, To measure.Time }

// Length is negative if To is before From.
func (s Span) Length() time.Duration { return s.To.Sub(s.From) }

// A Set holds spans in order, none of which overlap. To bound its memory, a full
// set forgets the shorter half of its spans.
type Set []Span

const capacity = 1 << 14

// Add joins a span to the set. It is fastest for spans that come in order.
func (s *Set) Add(from, to measure.Time) {
	if to <= from {
		return
	}
	if len(*s) >= capacity {
		slices.SortFunc(*s, func(a, b Span) int { return cmp.Compare(b.Length(), a.Length()) })
		*s = (*s)[:capacity/2]
		slices.SortFunc(*s, func(a, b Span) int { return cmp.Compare(a.From, b.From) })
	}
	spans, end := *s, len(*s)
	for end > 0 && spans[end-1].From > to {
		end--
	}
	first := end
	for ; first > 0 && spans[first-1].To >= from; first-- {
		from, to = min(from, spans[first-1].From), max(to, spans[first-1].To)
	}
	*s = slices.Replace(spans, first, end, Span{from, to})
}

// Within returns how much of a span the set covers.
func (s Set) Within(span Span) (total time.Duration) {
	first, _ := slices.BinarySearchFunc(s, span.From, func(a Span, t measure.Time) int { return cmp.Compare(a.To, t) })
	for _, a := range s[first:] {
		if a.From >= span.To {
			break
		}
		total += min(a.To, span.To).Sub(max(a.From, span.From))
	}
	return total
}
