package emulate

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"testbed/emulate/queue"
	"testbed/measure"
)

// dice draws the networks and the traffic of a property test.
type dice struct{ *rand.Rand }

func eachSeed(t *testing.T, seeds uint64, check func(dice)) {
	t.Helper()
	for seed := range seeds {
		if check(dice{rand.New(rand.NewPCG(seed, 0))}); t.Failed() {
			t.Fatalf("with seed %d", seed)
		}
	}
}

func pick[T any](d dice, from ...T) T { return from[d.IntN(len(from))] }

func (d dice) span(most time.Duration) time.Duration {
	return time.Duration(d.Int64N(most.Microseconds())) * time.Microsecond
}

// plain draws a drop-tail link that takes whole nanoseconds over a byte.
func (d dice) plain() Config {
	return Config{
		Rate: pick(d, measure.Mbit, 8*measure.Mbit, 100*measure.Mbit), Overhead: pick[measure.Bytes](d, 0, 38),
		Delay:  d.span(20 * time.Millisecond),
		Buffer: pick(d, queue.Limit{}, queue.Limit{Packets: 1}, queue.Limit{Packets: 9}, queue.Limit{Bytes: 1000}, queue.Limit{Bytes: 9000}),
	}
}

func (d dice) trace() *Trace {
	t := &Trace{Chances: []time.Duration{10 * time.Millisecond}}
	for range d.IntN(20) {
		t.Chances = append(t.Chances, time.Duration(d.IntN(11))*time.Millisecond)
	}
	slices.Sort(t.Chances)
	return t
}

func (d dice) wild() Config {
	c, sometimes := d.plain(), func() Chance { return pick(d, Chance{}, Chance{}, Chance{0.1, 0.5}, Chance{Probability: 1}) }
	c.Rate = pick(d, 0, c.Rate, c.Rate, 7.7*measure.Mbit)
	c.Trace = pick(d, nil, nil, d.trace())
	c.Burst = pick[measure.Bytes](d, 0, 0, 5000)
	c.Queue.Type = pick(d, "", pick(d, queueNames()...))
	c.Loss = pick(d, Loss{Chance: sometimes()}, Loss{}, Loss{GilbertElliott: &GilbertElliott{0.1, 0.3, 0.9, 0.01}})
	c.Duplicate, c.Corrupt, c.Reorder.Chance = sometimes(), sometimes(), pick(d, Chance{}, sometimes())
	c.Jitter = pick(d, Jitter{}, Jitter{d.span(5 * time.Millisecond), pick(d, Uniform, Normal, Pareto, ParetoNormal), 0.2, d.IntN(2) == 0, nil})
	return c
}

func (d dice) route(link func() Config) Route {
	r := Route{Links: []Config{link()}}
	for range pick(d, 0, 0, 1, 5) {
		r.Access = append(r.Access, d.plain())
	}
	for range pick(d, 1, 2, 3, 40) {
		r.Paths = append(r.Paths, Path{Delay: d.span(20 * time.Millisecond), OwnDelay: d.IntN(3) > 0, Access: d.IntN(len(r.Access) + 1)})
	}
	return r
}

// traffic is 300 packets over about 100 ms, in bursts.
func (d dice) traffic(paths int) []Flight {
	arrivals, now := make([]Flight, 300), measure.Time(0)
	for i := range arrivals {
		now = now.Add(pick(d, 0, 0, d.span(2*time.Millisecond)))
		path := d.Uint32N(uint32(paths))
		arrivals[i] = Flight{now, queue.Packet{Ref: uint32(i), Path: path, Flow: path, Size: pick(d, 1500, uint16(40+d.IntN(1460)))}}
	}
	return arrivals
}

// naiveLink is Lindley's recursion: it returns when each packet's last bit
// leaves, counting afresh for each arrival those that have not yet started.
func naiveLink(c Config, arrivals []Flight) (sent []Flight) {
	var starts []measure.Time
	for _, a := range arrivals {
		start, packets, bytes := a.Due, 0, measure.Bytes(a.Packet.Size)
		for i, earlier := range sent {
			if start = max(start, earlier.Due); starts[i] > a.Due {
				packets, bytes = packets+1, bytes+measure.Bytes(earlier.Packet.Size)
			}
		}
		if packets > 0 && (packets == c.Buffer.Packets || c.Buffer.Bytes > 0 && bytes > c.Buffer.Bytes) {
			continue
		}
		bits := 8 * (int64(a.Packet.Size) + int64(c.Overhead))
		starts, sent = append(starts, start), append(sent, Flight{start + measure.Time(bits*1e9/int64(c.Rate)), a.Packet})
	}
	return sent
}

func byDue(a, b Flight) int { return cmp.Compare(a.Due, b.Due) }

func naiveRoute(r Route, arrivals []Flight) map[uint32]measure.Time {
	through := func(access int) []Flight {
		return slices.DeleteFunc(slices.Clone(arrivals), func(f Flight) bool { return r.Paths[f.Packet.Path].Access != access })
	}
	var merged []Flight
	for i, c := range r.Access {
		for _, f := range naiveLink(c, through(i+1)) {
			merged = append(merged, Flight{f.Due.Add(c.Delay), f.Packet})
		}
	}
	merged = append(merged, through(0)...)
	slices.SortStableFunc(merged, byDue)
	due := map[uint32]measure.Time{}
	for _, f := range naiveLink(r.Links[0], merged) {
		due[f.Packet.Ref] = f.Due.Add(r.Links[0].Delay)
		if path := r.Paths[f.Packet.Path]; path.OwnDelay {
			due[f.Packet.Ref] = f.Due.Add(path.Delay)
		}
	}
	return due
}

func TestAgreesWithNaiveTwin(t *testing.T) {
	eachSeed(t, 500, func(d dice) {
		route := d.route(d.plain)
		arrivals, r := d.traffic(len(route.Paths)), newRig(t, route)
		for _, a := range arrivals {
			r.offer(a.Due, a.Packet)
			r.Advance(a.Due)
			r.collect(a.Due)
		}
		want := naiveRoute(route, arrivals)
		if times := r.finish(); len(times) != len(want) || !slices.IsSorted(times) {
			t.Errorf("%d packets came out, want %d in order of time", len(times), len(want))
		}
		for _, f := range r.out {
			if f.Due != want[f.Packet.Ref] {
				t.Errorf("packet %d came out at %v, want %v", f.Packet.Ref, f.Due, want[f.Packet.Ref])
				return
			}
		}
	})
}

func (d dice) wildRoute() Route {
	route := d.route(d.wild)
	for i := range d.IntN(4) {
		at := measure.Time(i) * 30 * ms
		route.Links[0].Schedule = append(route.Links[0].Schedule, Change{at.Add(d.span(30 * time.Millisecond)), d.wild()})
	}
	return route
}

func TestEveryPacketIsAccountedFor(t *testing.T) {
	eachSeed(t, 1000, func(d dice) {
		route := d.wildRoute()
		r, before := newRig(t, route), measure.LinkStats{}
		for _, a := range d.traffic(len(route.Paths)) {
			r.offer(a.Due, a.Packet)
			s := r.Stats(a.Due)
			if s.Arrived != s.Dropped+s.Sent+int64(s.Queued) || s.Capacity < before.Capacity || s.Waited < before.Waited || s.PeakQueued < s.Queued {
				t.Errorf("at %v: %+v after %+v", a.Due, s, before)
				return
			}
			before = s
		}
		s := r.Stats(60_000 * ms)
		if r.finish(); int64(len(r.out)) != s.Sent-s.Lost+s.Duplicated {
			t.Errorf("%d came out of %+v", len(r.out), s)
		}
		refs := r.released
		for _, f := range r.out {
			refs = append(refs, f.Packet.Ref)
		}
		if slices.Sort(refs); len(refs) != int(r.refs) || len(slices.Compact(refs)) != int(r.refs) {
			t.Errorf("of %d packets, some left twice or never", r.refs)
		}
	})
}

// One caller wakes at every NextWork and pops as far ahead as Lookahead allows;
// the other only sends. Both must see the same.
func TestResultsDoNotDependOnWhenItIsCalled(t *testing.T) {
	eachSeed(t, 1000, func(d dice) {
		route := d.wildRoute()
		eager, lazy := newRig(t, route), newRig(t, route)
		for _, a := range d.traffic(len(route.Paths)) {
			for now := eager.NextWork(); now <= a.Due; now = eager.NextWork() {
				eager.Advance(now)
				eager.collect(now.Add(eager.Lookahead()))
			}
			eager.offer(a.Due, a.Packet)
			lazy.offer(a.Due, a.Packet)
		}
		if !slices.Equal(eager.finish(), lazy.finish()) || eager.Stats(60_000*ms) != lazy.Stats(60_000*ms) {
			t.Error("the two differ")
		}
	})
}

// Whatever the schedule does, a link that always has a queue sends what it could.
func TestSentBytesMatchCapacity(t *testing.T) {
	eachSeed(t, 1000, func(d dice) {
		link := func() Config {
			return Config{Rate: pick(d, measure.Mbit, 7.7*measure.Mbit, 30*measure.Mbit), Trace: pick(d, nil, d.trace()), Overhead: 38}
		}
		c := link()
		for i := range measure.Time(4) {
			// Never on a whole millisecond, where a chance could belong to either trace.
			c.Schedule = append(c.Schedule, Change{(i*20*ms + 1).Add(d.span(20 * time.Millisecond)), link()})
		}
		r := single(t, c)
		r.burst(0, 1000, 1500)
		for now := ms / 3; now < 100*ms && !t.Failed(); now += ms {
			const rounding = 5 // a byte for each change
			if s := r.Stats(now); s.SentBytes > s.Capacity+rounding || s.SentBytes < s.Capacity-rounding {
				t.Errorf("at %v, sent %d of %d", now, s.SentBytes, s.Capacity)
			}
		}
	})
}

func queueNames() (names []string) {
	for _, info := range queue.All() {
		names = append(names, info.Name)
	}
	return names
}
