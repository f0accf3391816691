package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/traffic"
	"testbed/measure/metric"
	"testbed/results"
)

// mostFlows is the most flows of one entry that get a row each.
const mostFlows = 10

// HeadlineMetrics are the figures of the whole network that every view leads with.
var HeadlineMetrics = []string{"utilization", "jain", "stolen", "drop_rate", "queue_delay_ms"}

// Headline returns the tables that sum up an experiment: for one point its
// flows and its network, and for several a row each. The runs may be missing.
func Headline(s *results.Summary, runs []results.Run) []*Table {
	var tables []*Table
	switch len(s.Points) {
	case 0:
		return nil
	case 1:
		p := &s.Points[0]
		tables = []*Table{flows(s, p, runs), network(p, len(runs) > 0 && len(runs[0].Setup.Chain) > 1)}
		if p.LongRun != nil {
			tables[1].Notes = append(tables[1].Notes, longRunNotes(p.LongRun)...)
		}
		if t := links(p, runs); len(t.Rows) > 0 {
			tables = append(tables, t)
		}
		if t := windows(s, p, runs); len(t.Rows) > 0 {
			tables = append(tables, t)
		}
	default:
		tables = []*Table{sweep(s, subjects(s, runs))}
	}
	return annotate(s, tables...)
}

// annotate adds the notes that explain the cells, and drops the empty tables.
func annotate(s *results.Summary, tables ...*Table) []*Table {
	last := tables[len(tables)-1]
	if slices.ContainsFunc(s.Points, func(p results.Point) bool { return p.Repeats() > 1 || p.LongRun != nil }) {
		last.Notes = append(last.Notes, "± is the 95% confidence interval of the mean.")
	}
	if slices.ContainsFunc(s.Points, func(p results.Point) bool { return !p.Valid }) {
		for _, t := range tables {
			t.Notes = append(t.Notes, InvalidNote)
		}
	}
	return slices.DeleteFunc(tables, func(t *Table) bool { return len(t.Rows) == 0 })
}

// Entries lists the names of an experiment's entries: in its own order where
// the runs tell it, else by name.
func Entries(s *results.Summary, runs []results.Run) []string {
	var names []string
	add := func(name string) {
		if name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	for i := range runs {
		for _, e := range runs[i].Setup.Entries {
			add(e.Name)
		}
	}
	for _, full := range s.MetricNames() {
		name, _ := metric.Parse(full)
		add(name.Entry)
	}
	return names
}

func runsOf(p *results.Point, runs []results.Run) []results.Run {
	return slices.DeleteFunc(slices.Clone(runs), func(r results.Run) bool { return r.ID.Point != p.Index || r.ID.Baseline })
}

// optional holds the metrics that get a column only beside some kinds of entry.
var optional = []string{"loss_rate", "delay_ms", "rtt_p99_ms"}

func flows(s *results.Summary, p *results.Point, runs []results.Run) *Table {
	runs = runsOf(p, runs)
	entries := Entries(s, runs)
	setups := map[string]results.EntrySetup{}
	if len(runs) > 0 {
		for _, e := range runs[0].Setup.Entries {
			setups[e.Name] = e
		}
	}
	shown := slices.DeleteFunc([]string{"goodput_mbps", "rtt_ms", "rtt_p99_ms", "retransmits", "loss_rate", "delay_ms", "completed", "completion_ms"}, func(m string) bool {
		return !slices.ContainsFunc(entries, func(entry string) bool {
			_, has := p.Metrics["flows."+entry+"."+m]
			return has && (!slices.Contains(optional, m) || slices.Contains(traffic.Of(setups[entry].Kind).Columns, m))
		})
	})
	t := &Table{Name: "flows", Columns: []Column{{Name: "flows"}, {Name: "traffic"}}, Keys: 2}
	for _, m := range shown {
		t.Columns = append(t.Columns, Column{Name: m, Right: true})
	}
	if p.LongRun != nil {
		t.Columns = slices.Insert(t.Columns, t.Keys+1, Column{Name: "goodput_mbps, " + longRunHeading, Short: "in the long run\n(simulated)", Right: true})
	}
	for _, entry := range entries {
		setup := setups[entry]
		row := Texts(entry, none)
		if len(setup.Traffic) > 0 {
			row[1].Text = setup.Traffic[0]
		}
		if setup.Reverse {
			row[1].Text += ", reverse"
		}
		for _, m := range shown {
			row = append(row, Metric(p, "flows."+entry+"."+m))
		}
		rows := [][]Cell{row}
		if setup.Count > 1 && setup.Count <= mostFlows && traffic.Of(setup.Kind).Parallel {
			rows = append(rows, flowRows(p, setup, runs, shown)...)
		}
		for i := 0; i < len(rows) && p.LongRun != nil; i++ {
			if rows[i] = slices.Insert(rows[i], t.Keys+1, Cell{}); i == 0 {
				rows[i][t.Keys+1] = longRun(p, "flows."+entry+".goodput_mbps")
			}
		}
		t.Rows = append(t.Rows, rows...)
	}
	return t
}

// flowRows gives each flow of an entry a row, over all repetitions.
func flowRows(p *results.Point, setup results.EntrySetup, runs []results.Run, shown []string) [][]Cell {
	var rows [][]Cell
	for flow := 1; flow <= setup.Count; flow++ {
		values := map[string][]float64{}
		for i := range runs {
			at := slices.IndexFunc(runs[i].Flows, func(f results.FlowTotals) bool { return f.Entry == setup.Name && f.Flow == flow })
			if at < 0 {
				return nil
			}
			f := runs[i].Flows[at]
			values["goodput_mbps"] = append(values["goodput_mbps"], f.Goodput)
			values["retransmits"] = append(values["retransmits"], float64(f.Retransmits))
			if f.RTT > 0 {
				values["rtt_ms"] = append(values["rtt_ms"], f.RTT)
			}
		}
		row := Texts(fmt.Sprintf("  %s %d", setup.Name, flow), "")
		for _, m := range shown {
			if _, has := p.Metrics["flows."+setup.Name+"."+m]; has && len(values[m]) > 0 {
				row = append(row, measured(m, results.NewEstimate(values[m]), p.Valid))
			} else {
				row = append(row, Cell{})
			}
		}
		rows = append(rows, row)
	}
	return rows
}

var networkRows = []struct{ name, meaning string }{
	{"utilization", "share of the link in use"},
	{"jain", "fairness; 1 is equal shares"},
	{"jain_maxmin", "fairness; 1 is max-min fair"},
	{"stolen", "share that the victim lost"},
	{"baseline.goodput_mbps", "victim's goodput in baseline"},
	{"drop_rate", "share of packets dropped"},
	{"mark_rate", "share of packets marked"},
	{"queue_delay_ms", "mean queueing delay"},
	{"convergence_s", "time to reach a fair share"},
	{"lateness_p99_ms", "emulator's lateness, p99"},
}

func network(p *results.Point, chain bool) *Table {
	t := &Table{Name: "network", Columns: []Column{{Name: "metric"}, {Name: "value", Right: true}, {Name: "meaning"}}}
	for _, r := range networkRows {
		if cell := Metric(p, r.name); cell.Estimate != nil && (chain || r.name != "jain_maxmin") && (cell.Estimate.Mean > 0 || r.name != "mark_rate") {
			t.Rows = append(t.Rows, []Cell{{Text: r.name}, cell, {Text: r.meaning}})
		}
	}
	if t.Keys = 1; p.LongRun != nil {
		t.Columns[1].Short = "measured"
		t.Columns[2] = Column{Name: longRunHeading, Short: "in the long run\n(simulated)", Right: true}
		for _, row := range t.Rows { // 80 columns have no room for the meanings, so the hardest become notes
			if name := row[0].Text; slices.Contains([]string{"jain", "stolen", "baseline.goodput_mbps"}, name) {
				t.Notes = append(t.Notes, name+": "+row[2].Text+".")
			}
			row[2] = longRun(p, row[0].Text)
		}
	}
	if unsettled(p) {
		t.Columns[1].Short = t.Columns[1].Heading() + "\n(UNSETTLED)"
	}
	return t
}

const longRunHeading = "long run (simulated)"

func longRun(p *results.Point, name string) Cell {
	return Metric(&results.Point{Valid: true, Metrics: p.LongRun.Metrics}, name)
}

func longRunNotes(l *results.LongRun) []string {
	notes := []string{fmt.Sprintf("The long run is simulated, not measured: %d runs of %s.", (&results.Point{Metrics: l.Metrics}).Repeats(), l.Duration)}
	if l.Settled != nil && !*l.Settled {
		notes = append(notes, "Those runs had not fully settled either.")
	}
	return notes
}

func unsettled(p *results.Point) bool { return p.Settled != nil && !*p.Settled }

// settled is "true", "false", or empty for a point that is not judged.
func settled(p *results.Point) string {
	if p.Settled == nil {
		return ""
	}
	return strconv.FormatBool(*p.Settled)
}

// leading lists the metrics that a row of a sweep shows, of those in names.
func leading(entries, names []string, prefix string) []string {
	var wanted []string
	for _, entry := range entries {
		if wanted = append(wanted, "flows."+entry+".goodput_mbps"); !slices.Contains(names, prefix+"flows."+entry+".goodput_mbps") {
			wanted = append(wanted, "flows."+entry+".rtt_p50_ms", "flows."+entry+".rtt_p99_ms", "flows."+entry+".loss_rate") // a ping
		}
	}
	wanted = append(wanted, HeadlineMetrics...)
	if slices.Contains(names, prefix+"reverse.jain") { // flows share that direction
		wanted = append(wanted, "reverse.utilization", "reverse.queue_delay_ms")
	}
	for _, entry := range entries {
		wanted = append(wanted, "flows."+entry+".completion_ms")
	}
	return slices.DeleteFunc(wanted, func(name string) bool { return !slices.Contains(names, prefix+name) })
}

// metricColumn heads a column with the metric's name, its entry on a line above.
func metricColumn(full string) Column {
	c := Column{Name: full, Right: true}
	if name, _ := metric.Parse(full); name.Entry != "" && name.Window == "" {
		c.Short = Plain(name.Entry) + "\n" + strings.TrimPrefix(full, "flows."+name.Entry+".")
	}
	return c
}

func windows(s *results.Summary, p *results.Point, runs []results.Run) *Table {
	names := s.MetricNames()
	t := &Table{Name: "windows", Columns: []Column{{Name: "window"}}, Keys: 1}
	shown := leading(Entries(s, runs), names, "")
	for _, m := range shown {
		t.Columns = append(t.Columns, metricColumn(m))
	}
	last := ""
	for _, full := range names {
		if name, _ := metric.Parse(full); name.Window != "" && name.Window != last {
			last = name.Window
			row := Texts(last)
			for _, m := range shown {
				row = append(row, Metric(p, "windows."+last+"."+m))
			}
			t.Rows = append(t.Rows, row)
		}
	}
	return t
}

// ShortPaths shortens each of the paths of settings to the fewest last parts
// that tell it from the others. A flow's setting keeps the flow's name.
func ShortPaths(paths []string) []string {
	short := make([]string, len(paths))
	for i, path := range paths {
		parts := strings.Split(path, ".")
		short[i] = parts[len(parts)-1]
		if parts[0] == "flows" && len(parts) > 2 {
			short[i] = parts[1] + "." + short[i]
		}
	}
	clash := slices.Clone(short)
	for i := range short {
		if slices.Contains(clash[:i], clash[i]) || slices.Contains(clash[i+1:], clash[i]) {
			short[i] = paths[i]
		}
	}
	return short
}

// byPoint makes a table with a row for each point: its number, its parameters
// and the given metrics.
func byPoint(s *results.Summary, metrics []string) *Table {
	params := s.ParamNames()
	t := &Table{Columns: []Column{{Name: "point", Short: "#", Right: true}}, Keys: 1 + len(params)}
	for i, short := range ShortPaths(params) {
		t.Columns = append(t.Columns, Column{Name: params[i], Short: Plain(short)})
	}
	for _, m := range metrics {
		t.Columns = append(t.Columns, metricColumn(m))
	}
	for i := range s.Points {
		p := &s.Points[i]
		row := Texts(strconv.Itoa(p.Index + 1))
		for _, path := range params {
			row = append(row, Cell{Text: p.Params[path].String()})
		}
		for _, m := range metrics {
			row = append(row, Metric(p, m))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func sweep(s *results.Summary, metrics []string) *Table {
	t := byPoint(s, metrics)
	if t.Name = "sweep"; len(s.Doubts()) > 0 {
		t.Columns = slices.Insert(t.Columns, t.Keys, Column{Name: "settled"})
		for i := range s.Points {
			text := map[string]string{"true": "yes", "false": "NO", "": none}[settled(&s.Points[i])]
			t.Rows[i] = slices.Insert(t.Rows[i], t.Keys, Cell{Text: text})
		}
		t.Keys++
	}
	return t
}

// Everything is summary.csv: a row for each point, and a column for every metric.
func Everything(s *results.Summary) *Table {
	t := byPoint(s, s.MetricNames())
	t.Name = "summary"
	t.Columns = slices.Insert(t.Columns, t.Keys, Column{Name: "valid"}, Column{Name: "n", Right: true})
	t.Columns = append(slices.Insert(t.Columns, 0, Column{Name: "name"}), Column{Name: "settled"})
	for i := range s.Points {
		p := &s.Points[i]
		t.Rows[i] = slices.Insert(t.Rows[i], t.Keys, Texts(strconv.FormatBool(p.Valid), strconv.Itoa(p.Repeats()))...)
		t.Rows[i] = append(slices.Insert(t.Rows[i], 0, Cell{Text: s.Name}), Cell{Text: settled(p)})
	}
	t.Keys++
	return t
}
