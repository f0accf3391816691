package emulate

import (
	"slices"
	"time"

	"testbed/measure"
)

// Steps is a setting that follows a trace. Each value holds until its end, counted
// from time zero, and the last end is the period after which they repeat.
type Steps[T time.Duration | measure.Fraction] struct {
	Ends   []time.Duration // increasing
	Values []T
}

// at returns the value in force, and when it ends. Without steps it is otherwise for ever.
func (s *Steps[T]) at(now measure.Time, otherwise T) (T, measure.Time) {
	if s == nil {
		return otherwise, measure.Never
	}
	within := time.Duration(now) % s.Ends[len(s.Ends)-1]
	i, _ := slices.BinarySearch(s.Ends, within+1)
	return s.Values[i], now.Add(s.Ends[i] - within)
}

func (s *Steps[T]) valid(most T) bool {
	return s == nil || len(s.Ends) > 0 && len(s.Ends) == len(s.Values) && slices.IsSorted(s.Ends) &&
		s.Ends[0] > 0 && s.Ends[len(s.Ends)-1] <= longest && slices.Min(s.Values) >= 0 && slices.Max(s.Values) <= most
}
