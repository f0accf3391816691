package timespan

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"testbed/internal/testkit"
	"testbed/measure"
)

func TestASetCoversEachInstantOnce(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		var set Set
		var covered [120]bool
		for range 12 {
			from, length := rapid.IntRange(0, 100).Draw(t, "from"), rapid.IntRange(-2, 15).Draw(t, "length")
			set.Add(measure.Time(from), measure.Time(from+length))
			for i := range length {
				covered[from+i] = true
			}
		}
		from, length := rapid.IntRange(0, 60).Draw(t, "start"), rapid.IntRange(0, 60).Draw(t, "span")
		var want time.Duration
		for _, is := range covered[from : from+length] {
			if is {
				want++
			}
		}
		if got := set.Within(Span{measure.Time(from), measure.Time(from + length)}); got != want {
			t.Fatalf("%v covers %d, want %d", set, got, want)
		}
	})
}

func TestAFullSetKeepsItsLongSpans(t *testing.T) {
	set := Set{{0, 1000}}
	for i := range measure.Time(3 * capacity) {
		set.Add(2000+2*i, 2001+2*i)
	}
	if got := set.Within(Span{0, 2000}); got != 1000 || len(set) > capacity {
		t.Errorf("%d spans cover %d of the first", len(set), got)
	}
}
