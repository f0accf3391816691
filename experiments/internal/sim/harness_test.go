package sim

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"testbed/agents"
	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/experiments/internal/engine"
	"testbed/measure"
	"testbed/results"
	"testbed/topology"
)

const (
	ms  = time.Millisecond
	mss = 1448
)

// A trial is a scenario that a test is putting together.
type trial struct{ engine.Scenario }

// dumbbell is sampled a hundred times.
func dumbbell(rate measure.Rate, rtt time.Duration, buffer int, duration time.Duration, seed uint64) *trial {
	s := &trial{engine.Scenario{Duration: duration, Warmup: duration / 5, Seed: seed}}
	s.Network = topology.Chain{
		MTU: 1500, Links: []topology.Link{{
			Forward: emulate.Config{Rate: rate, Delay: rtt / 2, Buffer: queue.Limit{Packets: buffer}},
			Reverse: emulate.Config{Rate: rate, Delay: rtt / 2},
		}}}
	s.sampleEvery(duration / 100)
	return s
}

func (s *trial) sampleEvery(interval time.Duration) {
	s.Times = nil
	for at := time.Duration(0); at < s.Duration; at += interval {
		s.Times = append(s.Times, measure.Time(at))
	}
	s.Times = append(s.Times, measure.Time(s.Duration))
}

// add makes an entry whose flows start within 100 ms.
func (s *trial) add(e agents.Entry, count int, rtts ...time.Duration) *agents.Entry {
	e.Name = fmt.Sprint("e", len(s.Entries))
	random := rand.New(rand.NewPCG(s.Seed, uint64(len(s.Entries))))
	for range count {
		e.Flows = append(e.Flows, agents.Flow{Stop: measure.Time(s.Duration), Offset: time.Duration(random.Int64N(int64(100 * ms)))})
	}
	s.Entries = append(s.Entries, e)
	s.Network.Pairs = append(s.Network.Pairs, topology.Pair{Name: e.Name, RTTs: rtts})
	return &s.Entries[len(s.Entries)-1]
}

func (s *trial) bulk(algorithm string, count int, rtts ...time.Duration) *agents.Entry {
	return s.add(agents.Entry{TCP: &agents.TCP{Algorithm: algorithm, Options: agents.DefaultOptions()}}, count, rtts...)
}

func (s *trial) run(t testing.TB) *results.Record {
	t.Helper()
	record, err := New().Run(context.Background(), &s.Scenario, engine.Options{Log: true})
	if err != nil {
		t.Fatal(err)
	}
	return record
}

// goodput is an entry's, in Mbit/s, from the first sample after the warm-up.
func (s *trial) goodput(r *results.Record, entry int) float64 {
	from := 0
	for r.Times[from] < measure.Time(s.Warmup) {
		from++
	}
	var received measure.Bytes
	for _, f := range r.Entries[entry].Flows {
		received += last(f.Samples).Received - f.Samples[from].Received
	}
	return measure.Goodput(received, last(r.Times).Sub(r.Times[from])).Mbps()
}

func last[T any](series []T) T { return series[len(series)-1] }
