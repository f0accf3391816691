package bridge

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/measure"
)

func TestPacketsKeepTheirPathsWhenThoseChange(t *testing.T) {
	const ms = measure.Time(time.Millisecond)
	l := &link{random: rand.New(rand.NewPCG(1, 1))}
	for i, delay := range []time.Duration{50 * time.Millisecond, 10 * time.Millisecond} {
		// Two packets of a millisecond each, so that one waits.
		route := emulate.Route{Links: []emulate.Config{{Rate: 10 * measure.Mbit}}, Paths: []emulate.Path{{OwnDelay: true, Delay: delay}}}
		if err := l.set(0, route); err != nil {
			t.Fatal(err)
		}
		l.Send(0, queue.Packet{Ref: uint32(i), Size: 1250})
		l.Send(0, queue.Packet{Ref: uint32(i), Size: 1250})
	}
	l.Advance(5 * ms)
	var due []measure.Time
	for ; l.NextDue() != measure.Never; l.Pop() {
		due = append(due, l.NextDue())
	}
	if l.Advance(60 * ms); !slices.Equal(due, []measure.Time{11 * ms, 12 * ms, 51 * ms, 52 * ms}) || len(l.retired) > 0 || l.stats(60 * ms)[0].Arrived != 4 {
		t.Errorf("due at %v, with %d links still retired, and %+v", due, len(l.retired), l.stats(60*ms))
	}
}
