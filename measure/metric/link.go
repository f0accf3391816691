package metric

import (
	"maps"
	"slices"

	"testbed/internal/traffic"
	"testbed/measure"
)

// A part is one direction of the whole network, or of one of its links.
type part struct {
	*meter
	prefix  string
	reverse bool
	crossed []int // its links
}

// directions returns the forward direction, and the reverse one if that was measured.
func (m *meter) directions() []*part {
	both := []*part{{meter: m}, {meter: m, prefix: "reverse.", reverse: true}}
	for _, p := range both {
		for i := range m.record.Links {
			if m.record.Links[i].Reverse == p.reverse {
				p.crossed = append(p.crossed, i)
			}
		}
	}
	return slices.DeleteFunc(both, func(p *part) bool { return len(p.crossed) == 0 })
}

func (m *meter) parts() []*part {
	all := m.directions()
	for i := range m.record.Links {
		if l := &m.record.Links[i]; l.Name != "" {
			all = append(all, &part{m, l.Prefix(), l.Reverse, []int{i}})
		}
	}
	return all
}

func (p *part) set(name string, value float64) { p.meter.set(p.prefix+name, value) }

// carries reports whether an entry's data crosses the part.
func (p *part) carries(e *Entry) bool {
	return traffic.Of(e.Kind).Payload && slices.ContainsFunc(e.Links, func(link int) bool { return slices.Contains(p.crossed, link) })
}

// links gives what a packet that crossed all of the part would meet, and the
// utilisation of its busiest link.
func (p *part) links() {
	values := map[string]float64{}
	combine := func(name string, packets, arrived int64) {
		if before, share := values[name], float64(packets)/float64(arrived); arrived > 0 {
			values[name] = before + share - before*share
		}
	}
	for _, i := range p.crossed {
		samples := p.record.Links[i].Samples
		from, to := &samples[p.index(p.window.From)], &samples[p.index(p.window.To)]
		// Rounding to whole bytes, or a burst saved up before the window, can put the share just over one.
		if capacity := to.Capacity - from.Capacity; capacity > 0 {
			values["utilization"] = max(values["utilization"], min(1, float64(to.SentBytes-from.SentBytes)/float64(capacity)))
		}
		dropped, lost, marked, offered := to.Dropped-from.Dropped, to.Lost-from.Lost, to.Marked-from.Marked, to.Arrived-from.Arrived
		// In a short window, what is dropped or marked may have arrived before it: it was waiting, or being sent.
		if offered > 0 && max(dropped+lost, marked) > offered {
			offered += int64(from.Queued) + 1
		}
		combine("drop_rate", dropped+lost, offered)
		combine("queue_drop_rate", dropped, offered)
		combine("mark_rate", marked, offered)
		if sent := to.Sent - from.Sent; sent > 0 {
			values["queue_delay_ms"] += ms(to.Waited-from.Waited) / float64(sent)
		}
		values["packets"] += float64(to.Sent - samples[p.index(p.origin())].Sent)
	}
	for name, value := range values {
		p.set(name, value)
	}
}

func (p *part) goodputs() {
	byTrim := map[measure.Rate]measure.Rate{}
	for i, e := range p.record.Entries {
		if entry := &p.plan.Entries[i]; p.carries(entry) {
			trim := p.trim(entry, p.span())
			for j := range e.Flows {
				byTrim[trim] += p.goodput(&e.Flows[j], p.span())
			}
		}
	}
	var total measure.Rate
	for _, trim := range slices.Sorted(maps.Keys(byTrim)) {
		total += byTrim[trim] * trim
	}
	p.set("goodput_mbps", total.Mbps())
}

// counted returns by how much one of a link's counts rose in a span.
func (m *meter) counted(link int, over span, count func(*measure.LinkStats) float64) float64 {
	total := func(i int) float64 { return count(&m.record.Links[link].Samples[i]) }
	return m.between(over.to, total) - m.between(over.from, total)
}

func capacity(s *measure.LinkStats) float64  { return float64(s.Capacity) }
func sentBytes(s *measure.LinkStats) float64 { return float64(s.SentBytes) }

// fill is the time until any link of the part is full.
func (p *part) fill() {
	first := measure.Never
	for i := range p.plan.Entries {
		if e := &p.plan.Entries[i]; p.carries(e) {
			first = min(first, e.Flows[0].Start)
		}
	}
	if first == measure.Never {
		return
	}
	if took, ok := p.firstTime(span{max(first, p.origin()), p.window.To}, func(over span) bool {
		return slices.ContainsFunc(p.crossed, func(link int) bool {
			could := p.counted(link, over, capacity)
			return could > 0 && p.counted(link, over, sentBytes) >= 0.95*could
		})
	}); ok {
		p.set("fill_time_s", took.Seconds())
	}
}
