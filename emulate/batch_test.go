package emulate

import (
	"slices"
	"testing"

	"testbed/emulate/queue"
	"testbed/measure"
)

// offerAll gives the rig a batch whose packets are already numbered.
func (r *rig) offerAll(arrivals []Flight) {
	packets := make([]queue.Packet, len(arrivals))
	for i, a := range arrivals {
		packets[i] = a.Packet
		packets[i].Arrived = a.Due
	}
	r.OfferAll(packets)
}

func (r *rig) takeAll(before measure.Time) {
	for taken := r.TakeAll(before); len(taken) > 0; taken = r.TakeAll(before) {
		r.out = append(r.out, taken...)
	}
}

func TestBatchesAgreeWithNaiveTwin(t *testing.T) {
	eachSeed(t, 300, func(d dice) {
		route := d.route(d.plain)
		arrivals, r := d.traffic(len(route.Paths)), newRig(t, route)
		for batch := range slices.Chunk(arrivals, 1+d.IntN(60)) {
			r.offerAll(batch)
			r.takeAll(batch[0].Due)
		}
		r.Advance(60_000 * ms)
		r.takeAll(measure.Never)
		want := naiveRoute(route, arrivals)
		if len(r.out) != len(want) || slices.ContainsFunc(r.out, func(f Flight) bool { return f.Due != want[f.Packet.Ref] }) {
			t.Errorf("got %v, want %v", r.out, want)
		}
	})
}

func TestBatchesChangeNoResult(t *testing.T) {
	eachSeed(t, 1000, func(d dice) {
		link := func() Config {
			c := pick(d, d.plain(), d.plain(), d.wild())
			c.Rate, c.Loss = pick(d, c.Rate, 7.7*measure.Mbit), pick(d, c.Loss, Loss{Chance: Chance{Probability: 0.05}})
			return c
		}
		route := d.route(link)
		route.Links[0].Schedule = pick(d, nil, []Change{{20 * ms, link()}, {50 * ms, link()}})
		arrivals, batched, single := d.traffic(len(route.Paths)), newRig(t, route), newRig(t, route)
		batched.refs, single.refs = uint32(len(arrivals)), uint32(len(arrivals))
		for batch := range slices.Chunk(arrivals, 1+d.IntN(60)) {
			batched.offerAll(batch)
			for _, a := range batch {
				single.Send(a.Due, a.Packet)
			}
			now := batch[len(batch)-1].Due
			if got, want := batched.Stats(now), single.Stats(now); got != want || !slices.Equal(batched.Waits(0), single.Waits(0)) {
				t.Errorf("at %v: %+v, want %+v", now, got, want)
				return
			}
			batched.takeAll(now)
			single.collect(now)
			if c := link(); d.IntN(10) == 0 && (batched.Set(now, c) != nil || single.Set(now, c) != nil) {
				t.Errorf("%+v was refused", c)
			}
		}
		if !slices.Equal(batched.finish(), single.finish()) || !slices.Equal(batched.out, single.out) || !slices.Equal(batched.released, single.released) {
			t.Error("the two differ")
		}
	})
}
