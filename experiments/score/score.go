// Package score is a standard battery of tests for one algorithm, and the card
// that sums it up beside Reno and CUBIC.
package score

import (
	"cmp"
	_ "embed"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/experiments"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/measure"
)

//go:embed battery.yaml
var battery string

// subject heads the points of the algorithm under test. Its name stays out of
// them, so that the points of any two cards match.
const subject = "subject"

// references are the algorithms of the card's other columns.
var references = []string{"reno", "cubic"}

// Request is what to score.
type Request struct {
	Algorithm string
	Params    map[string]string
	// Entry, if set, is scored in place of Algorithm and Params.
	Entry *Entry
	// RFC9743 asks for that RFC's evaluation, in place of the default battery.
	RFC9743 bool
	// Only, if not empty, names the Groups to run.
	Only []string
	// Alone leaves out the columns of the references.
	Alone bool
	// Time, if set, is the length of each run in place of the battery's.
	Time time.Duration
	// OpenLength leaves the length of the steady tests to a precision among the Settings.
	OpenLength bool
	// Settings apply to every run.
	Settings []experiments.Setting
}

func (r *Request) name() string {
	if r.Entry != nil {
		return r.Entry.name
	}
	return r.Algorithm
}

// Title names the algorithm with its parameters.
func (r *Request) Title() string {
	words := []string{r.name()}
	for _, name := range slices.Sorted(maps.Keys(r.Params)) {
		words = append(words, name+"="+r.Params[name])
	}
	return strings.Join(words, " ")
}

func (r *Request) columns() []string {
	if r.Alone {
		return []string{subject}
	}
	return append([]string{subject}, references...)
}

// Groups lists the parts of the request's battery that Only may name.
func (r *Request) Groups() []string { return groupsOf(r.allRows()) }

func (r *Request) allRows() []row {
	if r.RFC9743 {
		return rfcRows
	}
	return rows
}

func (r *Request) rows() []row {
	return slices.DeleteFunc(slices.Clone(r.allRows()), func(row row) bool {
		return len(r.Only) > 0 && !slices.Contains(r.Only, row.group)
	})
}

func caseName(test, column string) string { return test + "/" + column }

// Experiment makes the battery for a request: an ordinary experiment, with a
// case for each test and column.
func (r *Request) Experiment() (*experiments.Experiment, error) {
	r.resolveTransport()
	for _, group := range r.Only {
		if !slices.Contains(r.Groups(), group) {
			return nil, fault.Inputf("--only: no group of tests %q; %s", group, fault.Suggest(group, r.Groups()))
		}
	}
	root, err := document.Parse("score", r.battery())
	if err != nil {
		return nil, err
	}
	cases := &document.Node{Kind: document.List}
	for _, test := range root.Get("cases").Items {
		cases.Items = append(cases.Items, r.casesFor(test, root.Get("flows").Items)...)
	}
	root = root.With("cases", cases).With("description", text("The score card of "+r.Title()))
	if r.OpenLength {
		root = root.With("duration", nil).With("interval", nil)
	}
	if r.Time > 0 {
		root = root.With("duration", text(measure.FormatDuration(r.Time))).With("interval", nil)
	}
	if r.Entry != nil { // every case has flows of its own
		root = root.With("let", nil).With("flows", &document.Node{Kind: document.List, Items: []*document.Node{text("cubic")}})
		return experiments.ParseFile("score", []byte(root.YAML()), r.Settings...)
	}
	return experiments.ParseFile("score", []byte(root.YAML()), append(r.subjectSettings(), r.Settings...)...)
}

var shareOfTime = regexp.MustCompile(`\d+%T`)

func (r *Request) battery() string {
	if !r.RFC9743 {
		return battery
	}
	return shareOfTime.ReplaceAllStringFunc(rfcBattery, func(share string) string {
		percent, _ := strconv.Atoi(strings.TrimSuffix(share, "%T")) // it matched
		return measure.FormatDuration(cmp.Or(r.Time, rfcTime) * time.Duration(percent) / 100)
	})
}

func text(s string) *document.Node { return document.Text(s, document.Place{Source: "score"}) }

// casesFor makes a test's case for each column that a row shows, or needs as its baseline.
func (r *Request) casesFor(test *document.Node, roles []*document.Node) (cases []*document.Node) {
	const join = "flows.peer.start"
	name, set := test.Get("name").Text, test.Get("set")
	if !r.RFC9743 && r.Time > 0 && set.Get(join).Kind != document.Null {
		set = set.With("duration", nil).With(join, text(measure.FormatDuration(r.Time/5))) // as warm-up ends
	}
	for _, column := range slices.Concat([]string{subject}, references, []string{"bbr"}) { // the last is only a baseline
		if !slices.ContainsFunc(r.rows(), func(row row) bool {
			return row.test == name && slices.Contains(r.columns(), column) || row.baseline == baseline{name, column}
		}) {
			continue
		}
		own := set
		if r.RFC9743 || r.Entry != nil {
			if own = r.cast(roles, set, column); own == nil {
				return nil
			}
		} else if column != subject {
			for _, entry := range []string{"flows.tested", "flows.peer"} {
				own = own.With(entry+".cc", text(column)).With(entry+".params", &document.Node{Kind: document.Mapping})
			}
		}
		cases = append(cases, test.With("name", text(caseName(name, column))).With("set", own))
	}
	return cases
}

// subjectSettings carry the places that errors should name.
func (r *Request) subjectSettings() []experiments.Setting {
	at := document.Place{Source: "--param"}
	params := &document.Node{Kind: document.Mapping, At: at}
	for _, name := range slices.Sorted(maps.Keys(r.Params)) {
		params = params.With(name, document.Text(r.Params[name], at))
	}
	return []experiments.Setting{
		{Path: "let.cc", Value: document.JSONString(r.Algorithm), Origin: "score"},
		{Path: "let.params", Value: params.JSON(), Origin: at.Source},
	}
}
