package emulate

import (
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/emulate/queue"
	"testbed/internal/testkit"
	"testbed/measure"
)

// At 12 Mbit/s a full packet takes a millisecond.
const packetPerMs = 12 * measure.Mbit

func single(t testing.TB, c Config) *rig { return newRig(t, Route{Links: []Config{c}}) }

func TestZeroConfigPassesEverythingAtOnce(t *testing.T) {
	r := single(t, Config{})
	r.burst(ms, 3, 1500)
	r.want(t, ms, ms, ms)
}

// None of these rates sends a packet in a whole number of nanoseconds.
func TestRateIsExactOverManyPackets(t *testing.T) {
	for _, rate := range []measure.Rate{9600.5, 622.08 * measure.Mbit, 7 * measure.Gbit, 99 * measure.Gbit} {
		r := single(t, Config{Rate: rate, Overhead: 38})
		r.burst(0, 100_000, 1500)
		want := 100_000 * 1538 * 8e9 / float64(rate)
		testkit.Near(t, "the last packet's time, in ns", float64(r.finish()[99_999]), want, 2)
	}
}

func TestBurstIsATokenBucket(t *testing.T) {
	r := single(t, Config{Rate: packetPerMs, Burst: 3000})
	r.burst(0, 4, 1500)     // the bucket starts full
	r.burst(3*ms, 2, 1500)  // it has earned one packet since
	r.burst(99*ms, 3, 1500) // and never holds more than two
	r.want(t, 0, 0, ms, 2*ms, 3*ms, 4*ms, 99*ms, 99*ms, 100*ms)
}

func TestByteBufferTakesWhatFits(t *testing.T) {
	r := single(t, Config{Rate: packetPerMs, Overhead: 38, Buffer: queue.Limit{Bytes: 2000}})
	for _, size := range []uint16{9000, 1500, 1500, 500, 1} {
		r.burst(0, 1, size)
	}
	if want := []uint32{2, 4}; !slices.Equal(r.released, want) {
		t.Errorf("dropped %v, want %v", r.released, want)
	}
}

func TestScheduleChangesTheRateInMidPacket(t *testing.T) {
	r := single(t, Config{Rate: packetPerMs, Schedule: []Change{{At: 1500 * us, Config: Config{Rate: packetPerMs / 2}}}})
	r.burst(0, 3, 1500)
	s := r.Stats(3500 * us)
	if s.SentBytes != 3750 || s.Capacity != 3750 {
		t.Errorf("sent %v of %v, want 3750B of both", s.SentBytes, s.Capacity)
	}
	r.want(t, ms, 2500*us, 4500*us)
}

func TestShorterDelayKeepsOrder(t *testing.T) {
	r := single(t, Config{Delay: 10 * time.Millisecond, Schedule: []Change{{At: ms, Config: Config{Delay: time.Millisecond}}}})
	if r.Lookahead() != time.Millisecond {
		t.Errorf("Lookahead is %v, want the least delay of the schedule", r.Lookahead())
	}
	for _, now := range []measure.Time{0, 2 * ms, 20 * ms} {
		r.burst(now, 1, 100)
	}
	r.want(t, 10*ms, 10*ms, 21*ms)
}

func TestOutageLosesExactlyWhatIsSentDuringIt(t *testing.T) {
	up, down := Config{Rate: packetPerMs}, Config{Rate: packetPerMs, Loss: Loss{Chance: Chance{Probability: 1}}}
	c := up
	c.Schedule = []Change{{At: 1500 * us, Config: down}, {At: 3500 * us, Config: up}}
	r := single(t, c)
	r.burst(0, 5, 1500)
	r.want(t, ms, 4*ms, 5*ms)
}

func TestSetKeepsWhatWaits(t *testing.T) {
	r := single(t, Config{Rate: 12 * measure.Kbit})
	r.burst(0, 4, 1500)
	if err := r.Set(ms, Config{Rate: -1}); err == nil {
		t.Error("a negative rate was taken")
	}
	if err := r.Set(500*ms, Config{Rate: packetPerMs, Buffer: queue.Limit{Packets: 1}}); err != nil {
		t.Fatal(err)
	}
	r.burst(500*ms, 1, 1500) // dropped: the buffer is over its new limit
	if err := r.Set(501*ms, Config{Rate: packetPerMs, Queue: queue.Spec{Type: "fq_codel"}}); err != nil {
		t.Fatal(err)
	}
	r.want(t, 500500*us, 501500*us, 502500*us, 503500*us)
}

func TestAccessLinksAndOwnDelays(t *testing.T) {
	r := newRig(t, Route{
		Links:  []Config{{Rate: packetPerMs, Delay: 10 * time.Millisecond}},
		Access: []Config{{Rate: packetPerMs / 4, Buffer: queue.Limit{Packets: 1}}},
		Paths:  []Path{{Access: 1}, {OwnDelay: true, Delay: 2 * time.Millisecond}},
	})
	r.burst(0, 3, 1500) // two reach the bottleneck, at 4 and 8 ms
	r.offer(4500*us, queue.Packet{Size: 1500, Path: 1})
	if s := r.Stats(50 * ms); s.Arrived != 3 || s.Dropped != 0 || s.Waited != 500*time.Microsecond || len(r.released) != 1 {
		t.Errorf("the bottleneck counted %+v, and %d were dropped in all", s, len(r.released))
	}
	r.want(t, 8*ms, 15*ms, 19*ms)
}

func TestStats(t *testing.T) {
	r := single(t, Config{Rate: packetPerMs, Buffer: queue.Limit{Packets: 3}})
	r.burst(0, 6, 1500)
	want := measure.LinkStats{Arrived: 6, Dropped: 2, Sent: 3, SentBytes: 3750, Capacity: 3750, Waited: 3 * time.Millisecond, Queued: 1, PeakQueued: 3}
	if got := r.Stats(2500 * us); got != want {
		t.Errorf("%+v, want %+v", got, want)
	}
	want = measure.LinkStats{Arrived: 6, Dropped: 2, Sent: 4, SentBytes: 6000, Capacity: 15000, Waited: 6 * time.Millisecond, PeakQueued: 1}
	if got := r.Stats(10 * ms); got != want {
		t.Errorf("%+v, want %+v", got, want)
	}
}

// Pollaczek and Khinchine: Poisson arrivals at load ρ wait ρ/(2(1-ρ)) service times.
func TestMeanWaitIsThatOfAnMD1Queue(t *testing.T) {
	r, random := single(t, Config{Rate: packetPerMs}), newStreams(7, 0).next()
	var now measure.Time
	for range 400_000 {
		now += measure.Time(random.ExpFloat64() * float64(ms) / 0.6)
		r.burst(now, 1, 1500)
	}
	s := r.Stats(now)
	testkit.Near(t, "mean wait in ms", s.Waited.Seconds()*1000/float64(s.Sent), 0.75, 0.02)
	testkit.Near(t, "utilisation", float64(s.SentBytes)/float64(s.Capacity), 0.6, 0.005)
}

func TestValidate(t *testing.T) {
	for want, c := range map[string]Config{
		"below the minimum":     {Rate: 0.5},
		"must not decrease":     {Trace: &Trace{Chances: []time.Duration{2, 1}}},
		"overhead":              {Overhead: -1},
		"must not be negative":  {Buffer: queue.Limit{Packets: -1}},
		"30 days":               {Delay: -1},
		"no distribution":       {Jitter: Jitter{Distribution: "cauchy"}},
		"outside 0 to 100%":     {Corrupt: Chance{Probability: 2}},
		"p31 + p32":             {Loss: Loss{FourState: &FourState{P31: 0.6, P32: 0.6}}},
		"no queue":              {Queue: queue.Spec{Type: "cake"}},
		"out of order":          {Schedule: []Change{{At: 2}, {At: 1}}},
		"the change at 1ms: a ": {Schedule: []Change{{At: ms, Config: Config{Rate: -1}}}},
	} {
		if _, err := NewDirection(Route{Links: []Config{c}}, 1, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}
