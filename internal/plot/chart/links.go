package chart

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"testbed/measure"
	"testbed/measure/metric"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/rundir"
)

// only returns the history of some entries' flows.
func (h *History) only(chosen func(results.EntrySetup) bool) *History {
	left := map[string]bool{}
	for _, e := range h.Run.Setup.Entries {
		left[e.Name] = !chosen(e)
	}
	some := new(*h)
	some.groups = nil
	for _, g := range h.groups {
		if g.flows = slices.DeleteFunc(slices.Clone(g.flows), func(f *rundir.FlowSeries) bool { return left[f.Entry] }); len(g.flows) > 0 {
			some.groups = append(some.groups, g)
		}
	}
	return some
}

// merged reports whether some flows share a colour.
func (h *History) merged() bool {
	return slices.ContainsFunc(h.groups, func(g group) bool { return len(g.flows) > 1 })
}

// A direction is one side of a duplex link, and the prefix of its columns.
type direction struct{ title, prefix string }

// directions lists the forward direction of each link, and the reverse one if data goes that way.
func (h *History) directions() (all []direction) {
	links := h.Run.Setup.Chain
	if len(links) == 0 {
		links = make([]results.LinkSetup, 1)
	}
	for _, l := range links {
		all = append(all, direction{cmp.Or(l.Name, "forward"), (&measure.LinkRecord{Name: l.Name}).Prefix()})
		if sendsInReverse(&h.Run.Setup) {
			all = append(all, direction{strings.TrimSpace(l.Name + " reverse"), (&measure.LinkRecord{Name: l.Name, Reverse: true}).Prefix()})
		}
	}
	return all
}

// byLink draws a panel for each direction.
func (h *History) byLink(draw func(prefix string) figure.Panel) (panels []figure.Panel) {
	directions := h.directions()
	for _, d := range directions {
		p := draw(d.prefix)
		if len(directions) > 1 {
			p.Title = d.title
		}
		panels = append(panels, p)
	}
	return panels
}

// latency draws the pings. Those with intervals in which no answer came are dots, which a line would not show.
func (h *History) latency() figure.Panel {
	p := h.only(func(e results.EntrySetup) bool { return e.Kind == metric.Ping }).flows(Quantity{Label: "ping RTT (ms)", Column: "rtt_ms"})
	for i := range p.Series {
		if s := &p.Series[i]; s.Style == figure.Line && slices.ContainsFunc(s.Y, math.IsNaN) {
			s.Style = figure.Markers
		}
	}
	return p
}

func (h *History) load() figure.Panel {
	var lines []figure.Series
	for _, d := range h.directions() {
		lines = append(lines, smooth(d.title, h.Times, h.Link[d.prefix+"utilization"], h.smoothing()))
	}
	return h.panel("utilisation", lines)
}
