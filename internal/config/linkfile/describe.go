package linkfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"testbed/emulate"
	"testbed/internal/prose"
	"testbed/measure"
	"testbed/topology"
)

// AmpleACKs is the least buffer of a reverse direction that nobody has set up.
const AmpleACKs measure.Bytes = 1.5e6

// Describe gives the network's links in short phrases, each after its name if it has one.
func Describe(d *topology.Chain) (all []string) {
	for i := range d.Links {
		phrases := DescribeLink(&d.Links[i], d.MTU)
		if name := d.Links[i].Name; name != "" {
			phrases[0] = name + ": " + phrases[0]
		}
		all = append(all, phrases...)
	}
	return all
}

// DescribeLink gives one link in short phrases.
func DescribeLink(d *topology.Link, mtu measure.Bytes) []string {
	all := describePhase(&d.Forward, &d.Reverse, mtu)
	before := all
	changes, period := d.Forward.Schedule, d.Forward.Period
	if period > 0 {
		changes = changes[:len(changes)-1] // the return to the start
	}
	for i := range changes {
		const most = 6
		if i == most {
			all = append(all, fmt.Sprintf("%d more changes", len(changes)-most))
			break
		}
		change := &changes[i]
		now := describePhase(&change.Config, &d.Reverse.Schedule[i].Config, mtu)
		news := slices.DeleteFunc(slices.Clone(now), func(s string) bool { return slices.Contains(before, s) })
		if len(news) == 0 {
			for _, gone := range slices.DeleteFunc(slices.Clone(before), func(s string) bool { return slices.Contains(now, s) }) {
				news = append(news, "end of "+gone)
			}
		}
		if before = now; len(news) > 0 {
			all = append(slices.Clip(all), "at "+measure.FormatDuration(change.At.Sub(0))+": "+strings.Join(news, " and "))
		}
	}
	if period > 0 {
		all = append(all, "again every "+measure.FormatDuration(period))
	}
	return all
}

func describePhase(forward, reverse *emulate.Config, mtu measure.Bytes) []string {
	p := prose.Phrases{describeRate(forward), "RTT " + measure.FormatDuration(forward.Delay+reverse.Delay)}
	if there, back := forward.ExtraDelay, reverse.ExtraDelay; there != nil && back != nil {
		p[1] += " to " + measure.FormatDuration(forward.Delay+reverse.Delay+slices.Max(there.Values)+slices.Max(back.Values)) + " by the trace"
	}
	p.Add((forward.Delay-reverse.Delay).Abs() > 1, "%s of it forward", measure.FormatDuration(forward.Delay))
	if forward.MeanRate() > 0 {
		p = append(p, "buffer "+DescribeBuffer(forward, mtu), describeQueue(forward))
	}
	p.Add(mtu != 1500, "MTU %d", mtu)
	p.Add(forward.Overhead > 0, "overhead %v", forward.Overhead)
	p = append(p, describeImpairments(forward)...)

	var back prose.Phrases
	ownRate := reverse.Rate != forward.Rate || reverse.Trace != nil || reverse.Down != forward.Down
	back.Add(ownRate, "%s", describeRate(reverse))
	back.Add(ownRate || reverse.Buffer.Bytes < AmpleACKs, "buffer %s", DescribeBuffer(reverse, mtu))
	back.Add(reverse.Queue.Type != "", "%s", describeQueue(reverse))
	for _, phrase := range append(back, describeImpairments(reverse)...) {
		p = append(p, "reverse "+phrase)
	}
	return p
}

func describeRate(c *emulate.Config) string {
	if c.Down {
		return "outage"
	}
	if c.Trace != nil {
		return fmt.Sprintf("a trace of mean %.4gMbit", c.MeanRate().Mbps())
	}
	if c.Rate == 0 {
		return "no limit on rate"
	}
	return c.Rate.String()
}

// DescribeBuffer gives the size of a link's buffer.
func DescribeBuffer(c *emulate.Config, mtu measure.Bytes) string {
	size, text := c.Buffer.Bytes, c.Buffer.Bytes.String()
	if c.Buffer.Packets > 0 {
		size = measure.Bytes(c.Buffer.Packets) * mtu
	}
	if size%mtu == 0 {
		text = fmt.Sprintf("%d packets", size/mtu)
	}
	if rate := c.MeanRate(); rate > 0 {
		text += fmt.Sprintf(" (%.1fms)", float64(size)/float64(mtu)*rate.Transmit(mtu+c.Overhead).Seconds()*1e3)
	}
	return text
}

func describeQueue(c *emulate.Config) string {
	if c.Queue.Type == "" {
		return "droptail"
	}
	return c.Queue.Type + prose.Params(c.Queue.Params)
}

func describeImpairments(c *emulate.Config) []string {
	var p prose.Phrases
	chance := func(name string, c emulate.Chance) {
		p.Add(c.Probability > 0 && c.Correlation == 0, "%s %v", name, c.Probability)
		p.Add(c.Probability > 0 && c.Correlation > 0, "%s %v (correlation %v)", name, c.Probability, c.Correlation)
	}
	p.Add(c.Burst > 0, "burst %v", c.Burst)
	p.Add(c.Policer.Rate > 0, "policer %v with burst %v", c.Policer.Rate, c.Policer.Burst)
	p.Add(c.Slot.Max > c.Slot.Min, "slots %s to %s apart", measure.FormatDuration(c.Slot.Min), measure.FormatDuration(c.Slot.Max))
	p.Add(c.Slot.Max > 0 && c.Slot.Max == c.Slot.Min, "slots %s apart", measure.FormatDuration(c.Slot.Min))
	if steps := c.Loss.Steps; steps != nil {
		p.Add(true, "loss %v to %v by the trace", slices.Min(steps.Values), slices.Max(steps.Values))
	} else {
		chance("loss", c.Loss.Chance)
	}
	if g := c.Loss.GilbertElliott; g != nil {
		p.Add(true, "Gilbert-Elliott loss (p=%v r=%v bad=%v good=%v)", g.P, g.R, g.LossBad, g.LossGood)
	}
	if f := c.Loss.FourState; f != nil {
		p.Add(true, "four-state loss (p13=%v p31=%v p32=%v p23=%v p14=%v)", f.P13, f.P31, f.P32, f.P23, f.P14)
	}
	if chosen := c.Loss.Packets; chosen != nil {
		p.Add(len(*chosen) <= 8, "loss of packets %v", *chosen)
		p.Add(len(*chosen) > 8, "loss of %d chosen packets", len(*chosen))
	}
	p.Add(c.Loss.ECN, "ECN marks in place of losses")
	p.Add(c.OnOff.Off > 0, "on for %s and off for %s on average", measure.FormatDuration(c.OnOff.On), measure.FormatDuration(c.OnOff.Off))
	p.Add(c.Seed != 0, "a seed of its own")
	if j := c.Jitter; j.Amount > 0 {
		how := prose.Phrases{string(cmp.Or(j.Distribution, emulate.Uniform))}
		if j.Table != nil {
			how[0] = "the table " + j.Table.Name
		}
		how.Add(j.Correlation > 0, "correlation %v", j.Correlation)
		how.Add(j.Reorder, "reordering")
		p.Add(true, "jitter %s (%s)", measure.FormatDuration(j.Amount), strings.Join(how, "; "))
	}
	chance("reorder", c.Reorder.Chance)
	chance("duplicate", c.Duplicate)
	chance("corrupt", c.Corrupt)
	p.Add(c.DeliverCorrupt, "damaged datagrams delivered")
	return p
}
