package table

import (
	"slices"
	"strconv"
	"strings"

	"testbed/internal/traffic"
	"testbed/results"
	"testbed/results/internal/choose"
)

// Chosen is a table of the metrics that match the patterns, in which * is any
// text. They come in the order of the patterns.
func Chosen(s *results.Summary, patterns []string) (*Table, error) {
	names, err := choose.Metrics(s.MetricNames(), patterns)
	if err != nil {
		return nil, err
	}
	t := &Table{Name: "metrics", Columns: []Column{{Name: "metric"}, {Name: "value", Right: true}}, Keys: 1}
	if len(s.Points) > 1 {
		t = sweep(s, names)
	} else {
		for _, name := range names {
			t.Rows = append(t.Rows, []Cell{{Text: name}, Metric(&s.Points[0], name)})
		}
	}
	return annotate(s, t)[0], nil
}

func union(names, more []string) []string {
	for _, name := range more {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// A reading is the least and the greatest value of a metric that went into expect lines.
type reading struct {
	name      string
	low, high float64
}

// readings lists what went into one expect line, or with an empty text into any.
func readings(s *results.Summary, line string) (all []reading) {
	for i := range s.Points {
		for _, e := range s.Points[i].Expectations {
			for part := range strings.SplitSeq(e.Detail, ", ") {
				name, text, _ := strings.Cut(part, " = ")
				value, err := strconv.ParseFloat(text, 64)
				if err != nil || line != "" && e.Expect != line {
					continue
				}
				if at := slices.IndexFunc(all, func(r reading) bool { return r.name == name }); at >= 0 {
					all[at].low, all[at].high = min(all[at].low, value), max(all[at].high, value)
				} else {
					all = append(all, reading{name, value, value})
				}
			}
		}
	}
	return all
}

func (r reading) String() string {
	low, high := Fixed(r.low, Decimals(r.name, r.low)), Fixed(r.high, Decimals(r.name, r.high))
	if low == high {
		return r.name + " = " + low
	}
	return r.name + " = " + low + " to " + high
}

// subjects lists the metrics that a sweep is about: the leading ones, those that
// its kinds of traffic are judged by, and those of its expect lines.
func subjects(s *results.Summary, runs []results.Run) []string {
	all := s.MetricNames()
	var wanted []string
	for i := range runs {
		for _, e := range runs[i].Setup.Entries {
			for _, m := range traffic.Of(e.Kind).Columns {
				wanted = union(wanted, []string{"flows." + e.Name + "." + m})
			}
		}
		if len(runs[i].Setup.Chain) > 1 {
			wanted = union(wanted, []string{"jain_maxmin"})
		}
	}
	for _, r := range readings(s, "") {
		wanted = append(wanted, r.name)
	}
	names := leading(Entries(s, runs), all, "")
	for _, name := range wanted {
		if at := slices.IndexFunc(all, func(known string) bool { return strings.EqualFold(known, name) }); at >= 0 {
			names = union(names, all[at:at+1])
		}
	}
	return names
}
