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

// only returns the timeline of some entries' flows.
func (t *timeline) only(chosen func(results.EntrySetup) bool) *timeline {
	left := map[string]bool{}
	for _, e := range t.run.Setup.Entries {
		left[e.Name] = !chosen(e)
	}
	some := &timeline{Series: t.Series, run: t.run}
	for _, g := range t.groups {
		if g.flows = slices.DeleteFunc(slices.Clone(g.flows), func(f *rundir.FlowSeries) bool { return left[f.Entry] }); len(g.flows) > 0 {
			some.groups = append(some.groups, g)
		}
	}
	return some
}

// merged reports whether some flows share a colour.
func (t *timeline) merged() bool {
	return slices.ContainsFunc(t.groups, func(g group) bool { return len(g.flows) > 1 })
}

// A direction is one side of a duplex link, and the prefix of its columns.
type direction struct{ title, prefix string }

// directions lists the forward direction of each link, and the reverse one if data goes that way.
func (t *timeline) directions() (all []direction) {
	links := t.run.Setup.Chain
	if len(links) == 0 {
		links = make([]results.LinkSetup, 1)
	}
	for _, l := range links {
		all = append(all, direction{cmp.Or(l.Name, "forward"), (&measure.LinkRecord{Name: l.Name}).Prefix()})
		if sendsInReverse(&t.run.Setup) {
			all = append(all, direction{strings.TrimSpace(l.Name + " reverse"), (&measure.LinkRecord{Name: l.Name, Reverse: true}).Prefix()})
		}
	}
	return all
}

// byLink draws a panel for each direction.
func (t *timeline) byLink(draw func(prefix string) figure.Panel) (panels []figure.Panel) {
	directions := t.directions()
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
func (t *timeline) latency() figure.Panel {
	p := t.only(func(e results.EntrySetup) bool { return e.Kind == metric.Ping }).flows(Quantity{Label: "ping RTT (ms)", Column: "rtt_ms"})
	for i := range p.Series {
		if s := &p.Series[i]; s.Style == figure.Line && slices.ContainsFunc(s.Y, math.IsNaN) {
			s.Style = figure.Markers
		}
	}
	return p
}

func (t *timeline) load() figure.Panel {
	var lines []figure.Series
	for _, d := range t.directions() {
		lines = append(lines, t.average(d.title, t.Link[d.prefix+"utilization"], t.intervals()))
	}
	return t.panel("utilisation", lines)
}
