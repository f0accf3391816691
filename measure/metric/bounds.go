package metric

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"testbed/internal/traffic"
	"testbed/measure"
)

// onWire is the least that a link sends for a byte of an entry's payload.
func (m *meter) onWire(e *Entry, link int) float64 {
	size, headers := cmp.Or(e.PacketSize, m.plan.MTU), measure.Bytes(traffic.Of(e.Kind).Headers)
	if size == 0 {
		return 1
	}
	return float64(size+m.plan.Links[link].Overhead) / float64(size-headers)
}

// load returns the bytes that a link must have sent for what the chosen entries'
// sinks had in a span, and the bytes that it could have sent then.
func (m *meter) load(link int, over span, chosen func(*Entry) bool) (needed, possible float64) {
	for i := range m.plan.Entries {
		if e := &m.plan.Entries[i]; chosen(e) && slices.Contains(e.Links, link) {
			for j := range e.Flows {
				f := &m.record.Entries[i].Flows[j]
				needed += m.onWire(e, link) * (m.received(f, over.to) - m.received(f, over.from))
			}
		}
	}
	return needed, m.possible(link, over)
}

// possible is the most that a link can have delivered in a span. Our own sinks
// know a duplicate, but an outside program's may count the copies made on its path.
func (m *meter) possible(link int, over span) float64 {
	var copies float64
	for _, i := range m.copied[link] {
		copies += m.counted(i, over, func(s *measure.LinkStats) float64 { return float64(s.Duplicated) })
	}
	l, could := &m.plan.Links[link], m.counted(link, over, capacity)
	// A link's counts are read a moment apart from the sinks', which matters if its rate has changed.
	if m.plan.Scheduled != nil {
		could = min(could, float64(m.plan.Scheduled(link, over.from, over.to)))
	}
	return could + float64(l.Burst) + copies*float64(m.plan.MTU+l.Overhead)
}

// copiedLinks lists, for each link, those on the paths of the programs that cross it.
func copiedLinks(s *Plan) map[int][]int {
	copied := map[int][]int{}
	for _, e := range s.Entries {
		for n := 0; traffic.Of(e.Kind).Program && n < len(e.Links); n++ {
			copied[e.Links[n]] = slices.Compact(slices.Sorted(slices.Values(slices.Concat(copied[e.Links[n]], e.Links))))
		}
	}
	return copied
}

// carried is a flow's goodput in a span, as far as its links carried it in that span.
// It differs only where the span is as short as a few packets.
func (m *meter) carried(e *Entry, goodput measure.Rate, over span) measure.Rate {
	for _, link := range e.Links {
		if m.limited(link) {
			goodput = min(goodput, measure.Rate(m.possible(link, over)*8/over.length().Seconds()/m.onWire(e, link)))
		}
	}
	return goodput
}

// limited says that a link has a rate to go by.
func (m *meter) limited(link int) bool {
	return m.record.Links[link].Samples[len(m.record.Times)-1].Capacity > 0
}

type linkSpan struct {
	link int
	span
}

// trim is the share of an entry's goodput in a span that all its links carried in that span.
// The sinks can see a little more: packets arrive whole, and those that were on
// their way when it began may be more than those on their way when it ends.
func (m *meter) trim(e *Entry, over span) measure.Rate {
	least := measure.Rate(1)
	for _, link := range e.Links {
		share, known := m.trims[linkSpan{link, over}]
		if !known {
			share = 1
			if needed, possible := m.load(link, over, func(*Entry) bool { return true }); m.limited(link) && needed > possible*(1+1e-9) {
				share = measure.Rate(possible / needed)
			}
			m.trims[linkSpan{link, over}] = share
		}
		least = min(least, share)
	}
	return least
}

// Impossible lists the physical bounds that a run's numbers break, by more than
// the ends of the measured time can explain. Any means that they are wrong.
func Impossible(s *Plan, rec *measure.Series) (broken []string) {
	// Counts are read at slightly different instants, and a kernel's shaper saves up.
	const skew, slack = 10 * time.Millisecond, 1.01
	m := newMeter(s, rec)
	over := m.span()
	mbps := func(bytes float64) float64 { return measure.Goodput(measure.Bytes(bytes), over.length()).Mbps() }
	for i, l := range s.Links {
		// A web object's payload may be counted only once it is in order, long after it crossed.
		needed, possible := m.load(i, over, func(e *Entry) bool { return !traffic.Of(e.Kind).Objects })
		margin := possible*slack + possible*skew.Seconds()/over.length().Seconds() + float64(l.InFlight+2*(s.MTU+l.Overhead))
		if most := max(needed, m.counted(i, over, sentBytes)); m.limited(i) && most > margin {
			text := fmt.Sprintf("%.4g Mbit/s crossed a bottleneck that can carry %.4g", mbps(most), mbps(possible))
			if which := strings.TrimSuffix(rec.Links[i].Prefix(), "."); which != "" {
				text += " (" + which + ")"
			}
			broken = append(broken, text)
		}
	}
	for n, e := range rec.Entries {
		least := time.Duration(math.MaxInt64)
		for _, f := range e.Flows {
			for i := range f.Samples {
				if rtt := f.Samples[i].MinRTT; rtt > 0 {
					least = min(least, rtt)
				}
			}
		}
		// TCP's timestamps count milliseconds. What a program says of its RTT is its own affair.
		if !traffic.Of(s.Entries[n].Kind).Program && least < s.Entries[n].LeastRTT*95/100-time.Millisecond {
			broken = append(broken, fmt.Sprintf("flows.%s saw an RTT of %v on a path that takes at least %v", e.Name, least.Round(time.Microsecond), s.Entries[n].LeastRTT))
		}
	}
	return broken
}
