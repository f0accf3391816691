package live

import (
	"context"
	"time"

	"testbed/agents"
	"testbed/measure"
)

// record samples the run at each of its Times, and polls the agents between them.
func (r *run) record(ctx context.Context, c *check, ticks chan<- *tick) error {
	var (
		period = r.pollPeriod()
		before *tick
		then   measure.Time
	)
	for _, t := range r.Times {
		for next := r.clock.Now().Add(period); next.Add(period/2) < t; next = r.clock.Now().Add(period) {
			r.clock.Sleep(ctx, next)
			c.polled(next, r.clock.Now())
			r.poll()
		}
		if !r.clock.Sleep(ctx, t) {
			return ctx.Err()
		}
		links, err := r.shaper.Stats(t)
		if err != nil {
			return err
		}
		now := &tick{Links: links, Flows: make([][]measure.Sample, len(r.agents))}
		r.poll()
		for i, a := range r.agents {
			now.Flows[i] = make([]measure.Sample, len(r.Entries[i].Flows))
			a.sample(now.Flows[i])
			if at := r.clock.Now(); before != nil && at.Sub(t) > time.Millisecond {
				rewind(now.Flows[i], before.Flows[i], float64(t-then)/float64(at-then))
			}
		}
		if r.Cuts(t) {
			r.watcher.cut(t)
		}
		c.sampled(t, r.clock.Now(), links)
		ticks <- now
		before, then = now, t
	}
	return nil
}

// pollPeriod keeps the cost of polling to about 2% of a core.
func (r *run) pollPeriod() time.Duration {
	return max(20*time.Millisecond, time.Duration(connections(r.Entries))*100*time.Microsecond)
}

// connections is about how many may be open at once.
func connections(entries []agents.Entry) (count int) {
	for _, e := range entries {
		count += len(e.Flows)
		if e.Web != nil {
			count += e.Web.Clients
		}
	}
	return count
}

func (r *run) poll() {
	for _, a := range r.agents {
		a.poll(r.clock.Now())
	}
}

// rewind takes totals that were read late back to their instant, which lies that
// share of the way from the samples before. Otherwise one interval would seem to
// have carried more than the link can.
func rewind(late, before []measure.Sample, share float64) {
	for i := range late {
		now, then := &late[i], &before[i]
		arrived := then.Arrived() + measure.Bytes(share*float64(now.Arrived()-then.Arrived()))
		now.Received = then.Received + measure.Bytes(share*float64(now.Received-then.Received))
		now.Held = max(0, arrived-now.Received)
		now.Sent = then.Sent + measure.Bytes(share*float64(now.Sent-then.Sent))
		now.Packets = then.Packets + int64(share*float64(now.Packets-then.Packets))
	}
}
