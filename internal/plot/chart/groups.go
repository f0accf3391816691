package chart

import (
	"cmp"
	"fmt"
	"slices"

	"testbed/results"
	"testbed/results/rundir"
)

// maxLines is as many lines as can be told apart by colour.
const maxLines = 7

// group is the flows that share a colour.
type group struct {
	name    string
	flows   []*rundir.FlowSeries
	members map[flowID]int // each flow's place in the whole group
}

func (g *group) add(f *rundir.FlowSeries) {
	if g.members == nil {
		g.members = map[flowID]int{}
	}
	g.members[flowID{f.Entry, f.Flow}], g.flows = len(g.flows), append(g.flows, f)
}

// groupFlows gives each flow a colour if they are few, else each entry, else
// each algorithm. The first group of an entry has that entry's place, and so its colour.
func groupFlows(run *results.Run, series *rundir.Series) []group {
	entries := gather(series.Flows, func(f *rundir.FlowSeries) string { return f.Entry })
	if len(entries) > 2*maxLines {
		kinds := map[string]string{}
		for _, e := range run.Setup.Entries {
			kinds[e.Name] = cmp.Or(e.Algorithm, string(e.Kind))
		}
		return gather(series.Flows, func(f *rundir.FlowSeries) string { return cmp.Or(kinds[f.Entry], "all") + " flows" })
	}
	if len(series.Flows) > maxLines {
		return entries
	}
	var firsts, others []group
	for _, e := range entries {
		for i, f := range e.flows {
			g := group{name: e.name}
			if g.add(f); len(e.flows) > 1 {
				g.name = fmt.Sprintf("%s %d", e.name, f.Flow)
			}
			if i == 0 {
				firsts = append(firsts, g)
			} else {
				others = append(others, g)
			}
		}
	}
	return append(firsts, others...)
}

func gather(flows []rundir.FlowSeries, key func(*rundir.FlowSeries) string) []group {
	var groups []group
	for i := range flows {
		name := key(&flows[i])
		at := slices.IndexFunc(groups, func(g group) bool { return g.name == name })
		if at < 0 {
			at, groups = len(groups), append(groups, group{name: name})
		}
		groups[at].add(&flows[i])
	}
	return groups
}

// columns returns those of the named columns that the flows have.
func (g *group) columns(names ...string) (columns [][]float64) {
	for _, f := range g.flows {
		for _, name := range names {
			if column := f.Columns[name]; column != nil {
				columns = append(columns, column)
			}
		}
	}
	return columns
}
