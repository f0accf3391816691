package linkfile

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/internal/config/document"
	"testbed/measure"
	"testbed/topology"
)

// A Resolver turns a link as it was written into the link model's terms.
type Resolver struct {
	Tree      *document.Node // what the link was decoded from, for the places of errors
	ReadTrace func(t Trace, at document.Place) (Recording, error)
	ReadTable func(name string, at document.Place) (*emulate.Table, error)

	// Rate and RTT are those of a link that names none. A zero Rate is no limit.
	Rate measure.Rate
	RTT  time.Duration
	// LeastPackets is the least that a buffer holds, if none is named.
	LeastPackets int
	// TwoWay says that data goes in reverse too, which then has a buffer like any other.
	TwoWay bool
}

// pipes is both directions of the bottleneck, as the schedule changes them.
type pipes struct{ forward, reverse side }

// Resolve returns a network that has the link at path in the Tree, and no hosts yet.
func (r *Resolver) Resolve(b *Bottleneck, path string) (d topology.Chain, err error) {
	d.MTU, d.Links = cmp.Or(b.MTU, 1500), make([]topology.Link, 1)
	var p pipes
	p.forward.keys, p.reverse.keys = emulate.Config{Rate: r.Rate, Delay: r.RTT / 2, MTU: d.MTU}, emulate.Config{Delay: r.RTT / 2, MTU: d.MTU}
	// A link that begins in an outage has its buffer sized for the first rate to come.
	if i := slices.IndexFunc(b.Schedule, func(c Change) bool { return valueOr(c.Rate, 0) > 0 }); i >= 0 && valueOr(b.Rate, 1) == 0 {
		p.forward.keys.Rate = measure.Rate(*b.Schedule[i].Rate)
	}
	if d.Links[0].Forward, d.Links[0].Reverse, err = r.phase(&p, b.Phase, path); err != nil {
		return d, err
	}
	if err = r.schedule(&d, &p, b, path); err != nil {
		return d, err
	}
	return d, cmp.Or(r.checkEverUp(&d.Links[0].Forward, path), r.checkEverUp(&d.Links[0].Reverse, path+".reverse"))
}

// Running is the origin of a setting that is made while a link runs, and that a later one can undo.
const Running = "set"

func (r *Resolver) checkEverUp(c *emulate.Config, path string) error {
	written := r.Tree.Find(path + ".rate")
	if !c.Down || written.Text != "0" || written.At.Source == Running || slices.ContainsFunc(c.Schedule, func(c emulate.Change) bool { return !c.Config.Down }) {
		return nil
	}
	return r.Tree.Errorf(path+".rate", "0 is too small for the whole run, since it is an outage; give a rate, here or later in a schedule")
}

func (r *Resolver) schedule(d *topology.Chain, p *pipes, b *Bottleneck, path string) error {
	if b.Period > 0 && len(b.Schedule) == 0 {
		return r.Tree.Errorf(path+".schedule_period", "there is no schedule to repeat; add one, or remove this")
	}
	add := func(at time.Duration, forward, reverse emulate.Config) {
		d.Links[0].Forward.Schedule = append(d.Links[0].Forward.Schedule, emulate.Change{At: measure.Time(at), Config: forward})
		d.Links[0].Reverse.Schedule = append(d.Links[0].Reverse.Schedule, emulate.Change{At: measure.Time(at), Config: reverse})
	}
	start, written := d.Links[0], r.Tree.Find(path+".schedule").Items
	var last time.Duration
	for i, change := range b.Schedule {
		path := fmt.Sprintf("%s.schedule.%d", path, i)
		switch {
		case change.At == nil:
			return r.Tree.Errorf(path, "this change has no time; add at, as in {at: 30s, rate: 50Mbit}")
		case *change.At < last:
			return r.Tree.Errorf(path+".at", "%s comes after a change at %s; put the schedule in order of time", measure.FormatDuration(*change.At), measure.FormatDuration(last))
		case b.Period > 0 && *change.At >= b.Period:
			return r.Tree.Errorf(path+".at", "%s is not within the schedule_period, %s; make it earlier, or the period longer", measure.FormatDuration(*change.At), measure.FormatDuration(b.Period))
		}
		change.Link, change.Reverse = *change.withRemovals(written[i]), valueOr(change.Reverse, Link{}).withRemovals(written[i].Get("reverse"))
		forward, reverse, err := r.phase(p, change.Phase, path)
		if err != nil {
			return err
		}
		last = *change.At
		add(last, forward, reverse)
	}
	if b.Period > 0 {
		add(b.Period, start.Forward, start.Reverse)
		d.Links[0].Forward.Period, d.Links[0].Reverse.Period = b.Period, b.Period
	}
	return nil
}

// phase applies the settings of the start, or of a step of the schedule.
func (r *Resolver) phase(p *pipes, ph Phase, path string) (forward, reverse emulate.Config, err error) {
	back := cmp.Or(ph.Reverse, &Link{})
	if err = cmp.Or(r.direction(&p.forward, ph.Link, path), r.direction(&p.reverse, *back, path+".reverse")); err == nil {
		err = cmp.Or(r.tracedRTT(p, &ph, path), r.delays(p, &ph, path))
	}
	if err != nil {
		return forward, reverse, err
	}
	p.shareRTT()
	forward = p.forward.config()
	if !p.reverse.keyed["rate"] {
		p.reverse.keys.Rate, p.reverse.keys.Down = forward.Rate, forward.Down // unlimited beside a trace
	}
	if !p.reverse.keyed["overhead"] {
		p.reverse.keys.Overhead = forward.Overhead
	}
	if back := p.reverse.config(); r.TwoWay && back.MeanRate() == 0 && !back.Down {
		return forward, reverse, r.Tree.Errorf(path+".reverse", "an entry sends this way, where nothing limits the rate; give reverse a rate or a trace")
	}
	r.buffers(p, ph.Buffer, back.Buffer)
	forward, reverse = p.forward.config(), p.reverse.config()
	return forward, reverse, cmp.Or(r.check(&forward, &ph.Link, path), r.check(&reverse, back, path+".reverse"))
}

// check refuses a link that cannot run, or a setting that would do nothing on it.
func (r *Resolver) check(c *emulate.Config, l *Link, path string) error {
	switch full := c.MTU + c.Overhead; {
	case c.Policer != emulate.Policer{} && (c.Policer.Rate == 0 || c.Policer.Burst < full):
		return r.Tree.Errorf(path+".policer", "it needs a rate, and a burst that holds a full packet of %v, as in {rate: 10Mbit, burst: 100KB}", full)
	case l.Slot != nil && c.Slot.Max < c.Slot.Min:
		return r.Tree.Errorf(path+".slot", "its max must be at least its min; write the shorter time as min, as in {min: 2ms, max: 8ms}")
	case r.Rate == 0 && c.MeanRate() == 0 && !c.Down && (l.Buffer != nil || l.Queue != nil || l.Burst != nil):
		return r.Tree.Errorf(path, "with no limit on the rate no packet waits, so a buffer, a queue or a burst would do nothing; give a rate too")
	}
	if err := c.Validate(); err != nil {
		return r.Tree.Errorf(path, "%w", err)
	}
	return nil
}

// delays shares an RTT between the directions, or mirrors a one-way delay.
func (r *Resolver) delays(p *pipes, ph *Phase, path string) error {
	forward, reverse := &p.forward.keys.Delay, &p.reverse.keys.Delay
	back := r.RTT / 2
	switch {
	case ph.RTT != nil && (ph.Delay != nil || ph.Netem != "" && p.forward.lined["delay"]):
		return r.Tree.Errorf(path+".rtt", "the forward delay is given too, by delay or netem; remove one of them")
	case ph.RTT != nil:
		if back = *ph.RTT - *ph.RTT/2; p.reverse.has("delay") {
			back = p.reverse.config().Delay
		}
		if *forward = *ph.RTT - back; *forward < 0 {
			return r.Tree.Errorf(path+".rtt", "%s is less than the reverse delay, %s; raise it", measure.FormatDuration(*ph.RTT), measure.FormatDuration(back))
		}
		p.forward.key("delay")
	case ph.Delay != nil:
		back = *ph.Delay
	case p.forward.keyed["delay"]:
		return nil
	case p.forward.lined["delay"]: // netem delays one direction, as a qdisc does
		back = 0
	}
	if !p.reverse.keyed["delay"] {
		*reverse = back
	}
	return nil
}

// buffers sizes those that a phase names. The forward one otherwise keeps its size.
func (r *Resolver) buffers(p *pipes, there, back *Buffer) {
	forward, reverse := p.forward.config(), p.reverse.config()
	size := func(b *Buffer, c *emulate.Config) queue.Limit {
		limit := cmp.Or(b, &OneBDP).Limit(c.MeanRate(), forward.Delay+reverse.Delay, c.MTU, c.Overhead)
		if b == nil && limit.Bytes < measure.Bytes(r.LeastPackets)*c.MTU {
			return queue.Limit{Packets: r.LeastPackets}
		}
		return limit
	}
	if there != nil || p.forward.keys.Buffer == (queue.Limit{}) {
		p.forward.keys.Buffer = size(there, &forward)
	}
	switch {
	case back == nil && p.reverse.keyed["buffer"]:
	case back == nil && !p.reverse.has("rate") && !r.TwoWay:
		p.reverse.keys.Buffer = queue.Limit{Bytes: max(AmpleACKs, size(nil, &reverse).Bytes)}
	default:
		p.reverse.keys.Buffer = size(back, &reverse)
	}
}
