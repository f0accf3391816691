package score

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testbed/results"
	"testbed/results/table"
)

// row is a line of the card: one metric of one case of its battery.
type row struct {
	group, heading, condition string
	test, metric              string
	reading
}

const (
	goodput     = "flows.tested.goodput_mbps"
	convergence = "convergence_s"
)

var rows = []row{
	{"utilization", "utilisation", "10 Mbit/s", "slow", "utilization", reading{}},
	{"utilization", "", "10 Mbit/s, shallow", "slow-shallow", "utilization", reading{}},
	{"utilization", "", "100 Mbit/s", "base", "utilization", reading{}},
	{"utilization", "", "100 Mbit/s, shallow", "shallow", "utilization", reading{}},
	{"utilization", "", "long and fat, shallow", "fast-shallow", "utilization", reading{}},
	{"loss", "goodput, Mbit/s", "0.01% random loss", "loss-0.01", goodput, reading{}},
	{"loss", "", "0.1% random loss", "loss-0.1", goodput, reading{}},
	{"loss", "", "1% random loss", "loss-1", goodput, reading{}},
	{"delay", "queue delay, ms", "buffer of 50 ms", "base", "queue_delay_ms", reading{}},
	{"delay", "", "buffer of 200 ms", "deep", "queue_delay_ms", reading{}},
	{"fairness", "Jain's index", "four flows", "itself", "jain", reading{}},
	{"fairness", "", "RTTs of 25 and 100 ms", "rtt", "jain", reading{}},
	{"convergence", "convergence, s", "second flow to 45%", "join", convergence, reading{}},
	{"stolen", "stolen", "from Reno, by one", "steal-reno-1", "stolen", reading{}},
	{"stolen", "", "from Reno, by five", "steal-reno-5", "stolen", reading{}},
	{"stolen", "", "from CUBIC, by one", "steal-cubic-1", "stolen", reading{}},
	{"stolen", "", "from CUBIC, by five", "steal-cubic-5", "stolen", reading{}},
}

// Groups lists the parts of the default battery that can be run on their own.
func Groups() []string { return groupsOf(rows) }

func groupsOf(rows []row) (groups []string) {
	for _, row := range rows {
		if !slices.Contains(groups, row.group) {
			groups = append(groups, row.group)
		}
	}
	return groups
}

const standardNote = "Unless stated: one flow, 100 Mbit/s, RTT 50 ms, a drop-tail buffer of 1 BDP. Shallow is 0.1 BDP; " +
	"long and fat is 500 Mbit/s and 100 ms. Stolen is the share of its goodput that one flow loses when it competes with " +
	"these flows, instead of the same number that use its own algorithm."

// Card lays out the summary of the request's Experiment.
func (r *Request) Card(summary *results.Summary) *table.Table {
	card := &table.Table{
		Name:    "card",
		Title:   fmt.Sprintf("Score card of %s (%s)", r.Title(), summary.Engine),
		Columns: []table.Column{{Name: "measure"}, {Name: "test"}},
		Keys:    2,
		Notes:   []string{standardNote},
	}
	if r.RFC9743 {
		card.Title, card.Columns[0].Name, card.Notes = "RFC 9743: "+card.Title, "§", slices.Clone(rfcNotes)
	}
	for _, column := range r.columns() {
		heading := table.Column{Name: column, Right: true}
		if column == subject {
			heading.Name, heading.Short = r.Title(), table.Clip(r.name(), 14)
		}
		card.Columns = append(card.Columns, heading)
	}
	points, section := byCase(summary), ""
	for _, row := range r.rows() {
		cells := table.Texts(row.heading, row.condition)
		if r.RFC9743 { // its headings have lines of their own, to keep it on one page
			if number, title, ok := strings.Cut(row.heading, " "); ok {
				section = number
				card.Rows = append(card.Rows, append(table.Texts("", strings.ToUpper(title)), make([]table.Cell, len(r.columns()))...))
			}
			cells[0].Text = section
		}
		for _, column := range r.columns() {
			cell, notes := row.marked(points, column)
			for _, note := range notes {
				if note != "" && !slices.Contains(card.Notes, note) {
					card.Notes = append(card.Notes, note)
				}
			}
			cells = append(cells, cell)
		}
		card.Rows = append(card.Rows, cells)
	}
	return card
}

// marked is a cell with its marks, and the notes that explain them.
func (r row) marked(points map[string]*results.Point, column string) (table.Cell, []string) {
	p := r.point(points, column)
	if p == nil {
		return table.Cell{Text: "-"}, []string{"A dash is a test that was not run. The tests of short flows need a plain TCP entry."}
	}
	cell, note := r.cell(p)
	notes := []string{note}
	if p.Unsettled != "" {
		cell.Text, notes = "~"+cell.Text, append(notes, unsettledNote)
	}
	if column == subject && r.farWorse(points) {
		cell.Text = "! " + cell.Text
	}
	if p.Precision != nil && !p.Precision.Met {
		notes = append(notes, "Not every test reached the precision; summary.json says what each did.")
	}
	return cell, notes
}

const unsettledNote = "A figure marked ~ is UNSETTLED: its runs were too short to reach a steady state. Try a longer --time."

// Line is a row of the card, for programs.
type Line struct {
	Group  string `json:"group"`
	Test   string `json:"test"`
	Metric string `json:"metric"`
	// Section is the one of RFC 9743 that the row answers, and Measure what it shows,
	// which may be derived from Metric. FarWorse says that the subject's is far worse
	// than every reference's. The default card has none of the three.
	Section  string `json:"section,omitempty"`
	Measure  string `json:"measure,omitempty"`
	FarWorse bool   `json:"far_worse,omitempty"`
	// Values holds each column's estimate, under "subject" or a reference's name.
	Values map[string]Value `json:"values"`
}

// Value is a cell of the card, for programs.
type Value struct {
	results.Estimate
	Valid   bool  `json:"valid"`
	Settled *bool `json:"settled,omitempty"`
}

// Lines gives the numbers of the Card.
func (r *Request) Lines(summary *results.Summary) []Line {
	var lines []Line
	points, section, title := byCase(summary), "", ""
	for _, row := range r.rows() {
		line := Line{Group: row.group, Test: row.test, Metric: row.metric, Values: map[string]Value{}}
		if r.RFC9743 {
			if row.heading != "" {
				section, title, _ = strings.Cut(row.heading, " ")
			}
			line.Section, line.Measure, line.FarWorse = section, title+": "+row.condition, row.farWorse(points)
		}
		for _, column := range r.columns() {
			if p := row.point(points, column); p != nil && p.Metrics[row.metric].N > 0 {
				line.Values[column] = Value{p.Metrics[row.metric], p.Valid, p.Settled}
			}
		}
		lines = append(lines, line)
	}
	return lines
}

func byCase(summary *results.Summary) map[string]*results.Point {
	points := map[string]*results.Point{}
	for i, p := range summary.Points {
		points[p.Params[results.CaseParam].String()] = &summary.Points[i]
	}
	return points
}

var longFraction = regexp.MustCompile(`-?0\.\d{5,}`)

// cell shows a point, with any note that it needs.
func (r row) cell(p *results.Point) (cell table.Cell, note string) {
	cell = table.Metric(p, r.metric)
	if r.scale.kind != unjudged { // to four places, as three columns have little room
		cell.Text = longFraction.ReplaceAllStringFunc(cell.Text, func(number string) string {
			v, _ := strconv.ParseFloat(number, 64) // it matched
			return table.Fixed(v, 4)
		})
	}
	switch converged := p.Metrics[r.metric].N; {
	case r.metric == convergence && converged < p.Repeats():
		// The mean of the runs that did converge would flatter the algorithm.
		cell = table.Cell{Text: fmt.Sprintf("%d of %d runs", converged, p.Repeats()), Invalid: !p.Valid}
		if !p.Valid {
			return table.Cell{Text: "(" + cell.Text + ")", Invalid: true}, table.InvalidNote
		}
		return cell, "Where not every run converged before its end, the card says how many did."
	case !p.Valid:
		return cell, table.InvalidNote
	case p.Precision != nil:
		return cell, "Means, with 95% confidence intervals."
	case p.Repeats() > 1:
		return cell, fmt.Sprintf("Means of %d runs, with 95%% confidence intervals.", p.Repeats())
	}
	return cell, ""
}
