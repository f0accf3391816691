package emulate

import (
	"slices"
	"testing"
	"time"

	"testbed/emulate/queue"
	"testbed/measure"
)

const (
	us = measure.Time(time.Microsecond)
	ms = measure.Time(time.Millisecond)
)

// A rig drives a Direction, numbering packets from zero.
type rig struct {
	*Direction
	refs     uint32
	released []uint32
	out      []Flight
}

func newRig(t testing.TB, route Route) *rig {
	t.Helper()
	r := &rig{}
	var err error
	if r.Direction, err = NewDirection(route, 1, r); err != nil {
		t.Fatal(err)
	}
	return r
}

func (r *rig) Release(ref uint32) { r.released = append(r.released, ref) }

func (r *rig) Clone(uint32) uint32 {
	r.refs++
	return r.refs - 1
}

func (r *rig) offer(now measure.Time, p queue.Packet) {
	p.Ref = r.refs
	r.refs++
	r.Send(now, p)
}

// burst offers n packets of one size at once.
func (r *rig) burst(now measure.Time, n int, size uint16) {
	for range n {
		r.offer(now, queue.Packet{Size: size})
	}
}

func (r *rig) collect(until measure.Time) {
	for r.NextDue() < until {
		due := r.NextDue()
		r.out = append(r.out, Flight{due, r.Pop()})
	}
}

// finish runs the link dry, and returns when each packet came out.
func (r *rig) finish() []measure.Time {
	r.Advance(measure.Never)
	r.collect(measure.Never)
	times := make([]measure.Time, len(r.out))
	for i, f := range r.out {
		times[i] = f.Due
	}
	return times
}

func (r *rig) want(t *testing.T, times ...measure.Time) {
	t.Helper()
	if got := r.finish(); !slices.Equal(got, times) {
		t.Errorf("packets came out at %v, want %v", got, times)
	}
}

func TestBufferCountsNeitherTheWireNorTheDelayLine(t *testing.T) {
	for _, limit := range []queue.Limit{{Packets: 2}, {Bytes: 4499}} {
		r := newRig(t, Route{Links: []Config{{Rate: 100 * measure.Mbit, Delay: 25 * time.Millisecond, Buffer: limit}}})
		r.burst(0, 5, 1500)
		r.burst(ms, 1, 1500)
		r.want(t, 25120*us, 25240*us, 25360*us, 26120*us)
		if !slices.Equal(r.released, []uint32{3, 4}) {
			t.Errorf("%+v dropped %v, want the fourth and fifth", limit, r.released)
		}
	}
}
