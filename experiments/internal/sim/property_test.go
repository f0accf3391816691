package sim

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"testbed/agents"
	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/measure"
)

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func impair(r *rand.Rand, c *emulate.Config) {
	chance := func() emulate.Chance {
		return emulate.Chance{Probability: pick[measure.Fraction](r, 0, 0, 0.01, 0.1), Correlation: pick[measure.Fraction](r, 0, 0.3)}
	}
	c.Loss.Chance, c.Duplicate, c.Corrupt, c.Reorder.Chance = chance(), chance(), chance(), chance()
	c.Jitter = emulate.Jitter{Amount: pick(r, 0, 0, 5*ms), Reorder: r.IntN(2) == 0}
}

// hostile is sized transfers over a network with a random choice of everything.
func hostile(seed uint64) *trial {
	r := rand.New(rand.NewPCG(seed, 1))
	s := dumbbell(pick(r, measure.Mbit, 20*measure.Mbit, measure.Gbit), pick(r, 0, ms, 80*ms), pick(r, 1, 5, 100), 10*time.Hour, seed)
	s.Network.MTU = pick[measure.Bytes](r, 576, 1500)
	impair(r, &s.Network.Links[0].Forward)
	impair(r, &s.Network.Links[0].Reverse)
	s.Network.Links[0].Forward.Queue.Type = pick(r, queueNames()...)
	for range 1 + r.IntN(3) {
		e := s.bulk(pick(r, "reno", "cubic", "bbr", "tcp-p"), 1+r.IntN(3), pick(r, nil, []time.Duration{3 * ms, 40 * ms})...)
		e.Size = pick[measure.Bytes](r, 1, mss, 3*mss+1, 300_000)
		e.TCP.Options = agents.Options{
			Recovery: pick(r, agents.Reno, agents.NewReno, agents.SACK, agents.RACK, agents.RACK), DelayedAck: r.IntN(2) == 0, ByteCounting: r.IntN(2) == 0,
			ECN: r.IntN(2) == 0, Pacing: r.IntN(3) == 0, InitialWindow: pick(r, 1, 10), MaxWindow: pick(r, 0, 0, 1, 7),
		}
		if r.IntN(3) == 0 {
			s.Network.Pairs[len(s.Entries)-1].Access = &emulate.Config{Rate: 5 * measure.Mbit, Buffer: queue.Limit{Packets: 8}}
		}
	}
	return s
}

func TestTransfersEndAndPacketsAreConserved(t *testing.T) {
	for seed := range uint64(400) {
		s := hostile(seed)
		w := &world{scenario: &s.Scenario, cancelled: t.Context().Err}
		if err := w.run(); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if w.open != 0 || w.segments.taken != 0 || w.acks.taken != 0 {
			t.Errorf("seed %d: %d connections, %d segments and %d ACKs are left", seed, w.open, w.segments.taken, w.acks.taken)
		}
		if link := last(w.record.Links[0].Samples); link.Arrived != link.Sent+link.Dropped {
			t.Errorf("seed %d: the bottleneck's counts do not add up: %+v", seed, link)
		}
		for i, e := range w.record.Entries {
			size := s.Entries[i].Size
			segments := int64((size-1)/(s.Network.MTU-52) + 1)
			for _, f := range e.Flows {
				got := last(f.Samples)
				if got.Received != size || got.Sent != size || got.Packets != segments+got.Retransmits || f.Finished == 0 {
					t.Errorf("seed %d: a transfer of %v ended at %v with %+v", seed, size, f.Finished, got)
				}
			}
			if len(e.Transfers) != len(e.Flows) {
				t.Errorf("seed %d: %d transfers of %d flows", seed, len(e.Transfers), len(e.Flows))
			}
		}
	}
}

// busy has every kind of traffic.
func busy(seed uint64) *trial {
	s := dumbbell(20*measure.Mbit, 30*ms, 40, 10*time.Second, seed)
	s.Network.Links[0].Forward.Loss.Probability = 0.002
	s.bulk("cubic", 2)
	s.bulk("bbr", 1, 70*ms)
	s.add(agents.Entry{UDP: &agents.UDP{Rate: 2 * measure.Mbit, PacketSize: 500, Spacing: agents.PoissonSpacing}}, 1)
	s.bulk("reno", 1, 10*ms, 90*ms).Web = &agents.Web{
		Clients: 20, PageGap: agents.Variate{Law: agents.Exponential, Mean: 1},
		Objects: agents.Variate{Mean: 3}, ObjectSize: agents.Variate{Law: agents.Pareto, Mean: 12000, Shape: 1.2},
	}
	return s
}

func TestSeedAloneDecidesTheRun(t *testing.T) {
	first := busy(1).run(t)
	if !reflect.DeepEqual(first, busy(1).run(t)) {
		t.Error("two runs with one seed differ")
	}
	if reflect.DeepEqual(first.Links[0].Samples, busy(2).run(t).Links[0].Samples) {
		t.Error("two seeds gave the same run")
	}
}

// Sampling every 50 us makes the two sides take turns at almost every packet, as
// a simulator with one queue of events would.
func TestLookaheadAndSamplingChangeNothing(t *testing.T) {
	coarse, fine := busy(3), busy(3)
	coarse.Duration, fine.Duration = 2*time.Second, 2*time.Second
	coarse.sampleEvery(time.Second)
	fine.sampleEvery(50 * time.Microsecond)
	a, b := coarse.run(t), fine.run(t)
	for i := range a.Entries {
		x, y := last(a.Entries[i].Flows[0].Samples), last(b.Entries[i].Flows[0].Samples)
		if x.Received != y.Received || x.RTT != y.RTT || x.Delay != y.Delay || !slices.Equal(a.Entries[i].Transfers, b.Entries[i].Transfers) {
			t.Errorf("entry %d:\n%+v\n%+v", i, x, y)
		}
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	allocations := func(duration time.Duration) float64 {
		s := dumbbell(20*measure.Mbit, 50*ms, 50, duration, 1)
		s.bulk("reno", 3)
		s.bulk("cubic", 1).TCP.Pacing = true
		s.add(agents.Entry{UDP: &agents.UDP{Rate: measure.Mbit, PacketSize: 1000}}, 1)
		return testing.AllocsPerRun(1, func() { s.run(t) })
	}
	// The longer run has 600,000 more packets; a few buffers meet a higher peak in it. Each of
	// the six logs of events and rounds is ten times as long, which takes append about ten steps.
	if short, long := allocations(40*time.Second), allocations(400*time.Second); long > short+50+6*10 {
		t.Errorf("%v allocations in 40 s, and %v in 400 s", short, long)
	}
}

func TestAlarmsAgainstAList(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	s := side{alarms: newTimerWheel()}
	all, wanted := make([]alarm, 50), make([]measure.Time, 50)
	rung := 0
	for i := range all {
		wanted[i] = measure.Never
		all[i] = newAlarm(func(now measure.Time) {
			if now != wanted[i] || now != slices.Min(wanted) {
				t.Fatalf("alarm %d rang at %v; it was set for %v, and the first for %v", i, now, wanted[i], slices.Min(wanted))
			}
			wanted[i] = measure.Never
			rung++
		})
	}
	for range 100_000 {
		switch i := r.IntN(len(all)); r.IntN(8) {
		case 0:
			all[i].cancel()
			wanted[i] = measure.Never
		case 1, 2:
			wanted[i] = s.now.Add(time.Duration(r.Int64N(int64(pick(r, 2, ms, 300*ms, time.Minute)))))
			s.alarms.set(&all[i], wanted[i])
		default:
			if s.alarms.next > slices.Min(wanted) {
				t.Fatalf("next is %v, after an alarm at %v", s.alarms.next, slices.Min(wanted))
			} else if s.alarms.next != measure.Never {
				s.fire()
			}
		}
	}
	if rung < 10_000 {
		t.Errorf("only %d alarms rang", rung)
	}
}

func queueNames() (names []string) {
	for _, info := range queue.All() {
		names = append(names, info.Name)
	}
	return names
}
