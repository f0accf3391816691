package experiments

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"testbed/agents"
	"testbed/emulate"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/trial"
	"testbed/measure"
	"testbed/results"
	"testbed/topology"
)

// The phase at which flows reach a full drop-tail queue can decide which of them
// loses packets, and a random delay of one packet's time disturbs that (Floyd and
// Jacobson, 1992). So the test is to simulate a point with and without that delay.
const (
	phaseSeeds      = 12    // the most, each way
	phasePackets    = 10e6  // for a whole experiment: a second or two of CPU
	phaseRunPackets = 400e3 // a longer run is shortened
	// leastPhaseTime is the packet's time below which a host's own noise hides the phase.
	leastPhaseTime = 100 * time.Microsecond
)

// addPhases warns of each point whose shares turn on phase, as far as the budget goes.
func addPhases(ctx context.Context, summary *results.Summary, ran, asRead *spec.Experiment, opts Options) error {
	if !opts.CheckPhase || opts.Only != nil || summary.Partial {
		return nil
	}
	budget, place := phasePackets, map[int]int{}
	for n, p := range asRead.Points {
		place[p.Index] = n
	}
	for i := range summary.Points {
		point := &summary.Points[i]
		n := place[point.Index]
		jitter := phaseJitter(asRead.Points[n].Template(false), point)
		if jitter == 0 || recoversUnlikeSim(asRead.Points[n], point.Stacks) {
			continue
		}
		exp := *asRead
		exp.Points = asRead.Points[n : n+1]
		own := exp.Clone()
		if trial.Prepare(ctx, own) != nil {
			continue // only the live engine can run it
		}
		p, cost := shortened(own.Points[0], ran.Points[n].Duration())
		if 2*phaseSeeds*cost > budget {
			point.Warnings = append(point.Warnings, "there was no test for phase effects, which would take too long; compare with a run that has a reverse jitter of one packet's time")
			continue
		}
		phase, runs, err := testPhase(ctx, p, jitter)
		switch budget -= float64(runs) * cost; {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil: // the measured runs are none the worse for it
			point.Warnings = append(point.Warnings, "there was no test for phase effects, since sim failed: "+err.Error())
		case phase != nil:
			point.Phase, point.Warnings = phase, append(point.Warnings, phaseWarning(phase, p.Template(false)))
		}
	}
	return nil
}

// phaseJitter is a packet's time at the slowest link where phase could matter, or zero. At
// such a link, TCP flows with different RTTs or paths meet at a drop-tail queue that has dropped.
func phaseJitter(s *engine.Scenario, point *results.Point) (jitter time.Duration) {
	type route struct {
		via topology.Stretch
		rtt time.Duration
	}
	network := &s.Network
	for n := range network.Links {
		for direction, prefix := range []string{topology.Forward: "", topology.Reverse: "reverse."} {
			link := &network.Links[n]
			way := link.Way(topology.Direction(direction))
			if len(network.Links) > 1 {
				prefix = "links." + link.Name + "." + prefix
			}
			if cmp.Or(way.Queue.Type, "droptail") != "droptail" || way.MeanRate() == 0 || point.Metrics[prefix+"drop_rate"].Mean == 0 {
				continue
			}
			routes := map[route]bool{}
			for i, e := range s.Entries {
				if from, to := network.Crossed(i); e.Bulk() && int(network.Pairs[i].Direction) == direction && from <= n && n < to {
					for j := range e.Flows {
						routes[route{network.Pairs[i].Via, network.BaseRTT(i, j)}] = true
					}
				}
			}
			packet := way.MeanRate().Transmit(network.MTU).Round(10 * time.Microsecond)
			if len(routes) > 1 && packet >= leastPhaseTime && max(link.Forward.Jitter.Amount, link.Reverse.Jitter.Amount) < packet/2 {
				jitter = max(jitter, packet)
			}
		}
	}
	return jitter
}

// shortened gives a point as near the measured length as is cheap, and the cost of a run in packets.
func shortened(p *spec.Point, measured time.Duration) (*spec.Point, float64) {
	weight := 1.0
	for _, e := range p.Template(false).Entries {
		if e.TCP != nil && e.TCP.File != nil {
			weight = max(weight, 10)
			if strings.HasSuffix(e.TCP.File.Path, ".py") {
				weight = 100
			}
		}
	}
	cheap := time.Duration(min(measured.Seconds(), math.Floor(p.Duration().Seconds()*phaseRunPackets/weight/p.Packets())) * 1e9)
	if p.Stretches() && cheap >= max(2*p.Warmup(), 10*time.Second) {
		p = p.Lasting(cheap, false)
	}
	return p, weight * p.Packets()
}

// testPhase adds seeds until the runs with and without jitter agree, or surely differ.
func testPhase(ctx context.Context, p *spec.Point, jitter time.Duration) (_ *results.Phase, runs int, _ error) {
	names := []string{"jain"}
	for _, e := range p.Template(false).Entries {
		if e.Bulk() {
			names = append(names, goodputOf(e))
		}
	}
	samples := [2]map[string][]float64{{}, {}}
	for seeds := 1; seeds <= phaseSeeds; seeds++ {
		plain := p.Scenario(seeds - 1)
		for i, s := range []*engine.Scenario{plain, withJitter(plain, jitter)} {
			metrics, err := trial.Measure(ctx, p, s)
			if runs++; err != nil {
				return nil, runs, err
			}
			for _, name := range names {
				samples[i][name] = append(samples[i][name], metrics[name])
			}
		}
		if seeds%3 != 0 {
			continue
		}
		phase := &results.Phase{Jitter: measure.FormatDuration(jitter), Duration: measure.FormatDuration(p.Duration()),
			Plain: map[string]results.Estimate{}, Jittered: map[string]results.Estimate{}}
		var differ, surely bool
		for _, name := range names {
			a, b := results.NewEstimate(samples[0][name]), results.NewEstimate(samples[1][name])
			phase.Plain[name], phase.Jittered[name] = a, b
			gap, level := math.Abs(a.Mean-b.Mean), max(a.Mean, b.Mean)
			differ = differ || gap > usualTolerance*level
			// The margin is wider than 95%, since several metrics are looked at several times.
			surely = surely || gap > 1.5*max(usualTolerance*level, math.Hypot(a.CI95, b.CI95))
		}
		if surely && seeds > 3 {
			return phase, runs, nil
		} else if !differ {
			break
		}
	}
	return nil, runs, nil
}

func goodputOf(e agents.Entry) string { return "flows." + e.Name + ".goodput_mbps" }

func withJitter(s *engine.Scenario, amount time.Duration) *engine.Scenario {
	s = s.Clone()
	add := func(c *emulate.Config) { c.Jitter.Amount = max(c.Jitter.Amount, amount) }
	for i := range s.Network.Links {
		back := &s.Network.Links[i].Reverse
		add(back)
		back.Schedule = slices.Clone(back.Schedule)
		for j := range back.Schedule {
			add(&back.Schedule[j].Config)
		}
	}
	return s
}

// phaseWarning gives the figures that moved most.
func phaseWarning(phase *results.Phase, s *engine.Scenario) string {
	const most = 3
	moved := func(e agents.Entry) float64 {
		a, b := phase.Plain[goodputOf(e)].Mean, phase.Jittered[goodputOf(e)].Mean
		return math.Abs(a-b) / max(a, b, 1e-9)
	}
	entries := slices.DeleteFunc(slices.Clone(s.Entries), func(e agents.Entry) bool { return !e.Bulk() })
	slices.SortStableFunc(entries, func(a, b agents.Entry) int { return cmp.Compare(moved(b), moved(a)) })
	var figures []string
	for _, e := range entries[:min(most, len(entries))] {
		figures = append(figures, fmt.Sprintf("%s from %.3g to %.3g Mbit/s", e.Name, phase.Plain[goodputOf(e)].Mean, phase.Jittered[goodputOf(e)].Mean))
	}
	key := "bottleneck"
	if s.Network.Links[0].Name != "" {
		key = "bottlenecks.*"
	}
	return fmt.Sprintf("the shares depend on the exact timing (phase) of the flows at a drop-tail queue. In %d simulated runs, a little jitter moves %s, and jain from %.2f to %.2f. "+
		"That jitter is --set '%[5]s.reverse.jitter=%[6]s'. It does not always end the effect; a queue that drops at random does, as with --set '%[5]s.queue=red'",
		phase.Plain["jain"].N, strings.Join(figures, ", "), phase.Plain["jain"].Mean, phase.Jittered["jain"].Mean, key, phase.Jitter)
}
