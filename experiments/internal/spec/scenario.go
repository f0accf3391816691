package spec

import (
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"time"

	"testbed/experiments/internal/engine"
	"testbed/internal/traffic"
	"testbed/measure"
)

// Templates returns the scenarios for an engine to prepare. What it settles in
// them holds for every run.
func (e *Experiment) Templates() []*engine.Scenario {
	var all []*engine.Scenario
	for _, p := range e.Points {
		if all = append(all, p.main); p.baseline != nil {
			all = append(all, p.baseline)
		}
	}
	return all
}

// Template returns what the point's runs, or its baselines, have in common.
func (p *Point) Template(baseline bool) *engine.Scenario {
	if baseline {
		return p.baseline
	}
	return p.main
}

// Duration is how long each of the point's runs lasts.
func (p *Point) Duration() time.Duration { return p.main.Duration }

// Scenario returns the point's run of that repetition, from zero.
func (p *Point) Scenario(repeat int) *engine.Scenario { return p.instance(p.main, repeat) }

// Baseline returns the run that is paired with Scenario, if the point has a Victim.
func (p *Point) Baseline(repeat int) *engine.Scenario { return p.instance(p.baseline, repeat) }

func (p *Point) instance(template *engine.Scenario, repeat int) *engine.Scenario {
	s := *template
	s.Seed += uint64(repeat)
	if s.Times = p.instants(p.interval); p.interval != p.usualInterval() {
		s.SavedTimes, s.MetricTimes = s.Times, p.instants(p.usualInterval())
		s.Times = slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.SavedTimes, s.MetricTimes))))
	}
	for _, w := range p.Windows {
		s.Early = max(s.Early, s.Warmup-w.From.Sub(0))
		s.Edges = append(s.Edges, w.From, w.To)
	}
	s.Entries = slices.Clone(s.Entries)
	for i := range s.Entries {
		// Each entry draws from its own stream, so that changing one moves no other.
		e, name := &s.Entries[i], fnv.New64a()
		name.Write([]byte(e.Name))
		random := rand.New(rand.NewPCG(s.Seed, name.Sum64()))
		e.Flows = slices.Clone(e.Flows)
		for j := range e.Flows {
			f := &e.Flows[j]
			// A flow's phase is uniform over a round trip, or over the gap between datagrams or echoes.
			period := max(s.Network.BaseRTT(i, j), time.Millisecond)
			if e.UDP != nil {
				period = e.UDP.Rate.Transmit(e.UDP.PacketSize)
			} else if e.Ping > 0 {
				period = e.Ping
			}
			f.Offset = time.Duration(random.Float64() * float64(min(period, f.Stop.Sub(f.Start)/100)))
		}
	}
	return &s
}

// instants lists the boundaries and the multiples of an interval, in order.
func (p *Point) instants(interval time.Duration) []measure.Time {
	times := p.boundaries()
	for t := interval; t < p.main.Duration; t += interval {
		times = append(times, measure.Time(t))
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// boundaries lists the instants at which a metric's span may begin or end.
func (p *Point) boundaries() []measure.Time {
	s := p.main
	times := []measure.Time{0, measure.Time(s.Warmup), measure.Time(s.Duration)}
	for _, e := range s.Entries {
		times = append(times, e.Flows[0].Start, e.Flows[len(e.Flows)-1].Start, e.Flows[0].Stop)
	}
	for _, w := range p.Windows {
		times = append(times, w.From, w.To)
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// sampling settles the time between samples.
func (r *resolver) sampling() error {
	p := r.point
	if p.interval = p.usualInterval(); r.file.Interval != nil {
		p.interval = *r.file.Interval
	}
	instants := int64(p.main.Duration/p.interval) + int64(len(p.boundaries()))
	if samples := instants * int64(p.series()+2*(len(p.main.Network.Links)-1)); samples > MaxSamples {
		return r.errorf("interval", "sampling every %s makes %d samples of the flows, over the limit of %d; use a longer interval", measure.FormatDuration(p.interval), samples, MaxSamples)
	}
	return nil
}

// series counts the flows that are sampled.
func (p *Point) series() (flows int) {
	for _, e := range p.main.Entries {
		flows += len(e.Flows)
	}
	return flows
}

// usualInterval is the default one, and that from which metrics are computed whatever the file says.
func (p *Point) usualInterval() time.Duration {
	const usualSamples = 100_000 // instants times flows
	duration, interval := p.main.Duration, 100*time.Millisecond
	for interval > duration/20 && interval > 100*time.Microsecond {
		interval /= 10
	}
	for step := 0; int(duration/interval) > min(1000, usualSamples/p.series()); step++ {
		interval = time.Duration(int64(interval) * [...]int64{20, 25, 20}[step%3] / 10) // 1, 2, 5, 10, ...
	}
	return interval
}

// Packets is about the most that the bottlenecks can send in one of the point's runs,
// weighted by what a packet of its dearest traffic costs to simulate.
func (p *Point) Packets() float64 {
	cost := 1.0
	for i := range p.main.Entries {
		cost = max(cost, traffic.Of(p.main.Entries[i].Kind()).Cost)
	}
	return cost * float64(p.main.Network.TotalRate().Over(p.main.Duration)) / float64(p.main.Network.MTU)
}
