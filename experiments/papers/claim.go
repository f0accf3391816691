package papers

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/study"
)

// mostClaims bounds the work that one file can ask for.
const mostClaims = 20_000

// A band is the range in which a measured number reproduces a published one.
type band func(published float64) (low, high float64)

func within(share float64) band {
	return func(v float64) (float64, float64) { return v - share*math.Abs(v), v + share*math.Abs(v) }
}

func near(distance float64) band {
	return func(v float64) (float64, float64) { return v - distance, v + distance }
}

// bands holds the tolerance of each kind of number. A file cannot set its own.
var bands = map[string]band{
	"throughput":  within(0.10),
	"utilization": within(0.10),
	"jain":        near(0.05),
	"stolen":      near(0.15),
	"ratio":       within(0.25),
	"time":        within(0.25),
	"drop_rate":   func(v float64) (float64, float64) { return v / 2, v * 2 },
}

// tolerances says in words what bands holds.
const tolerances = "A number is reproduced when throughput or utilisation is within 10%, a Jain index within 0.05, " +
	"bandwidth stolen within 0.15, a ratio or a time within 25%, or a drop rate within a factor of two. " +
	"An ordering is reproduced when it holds between the means."

// instance is a claim at one point.
type instance struct {
	*spec.Claim
	place     string
	published float64 // of a number
	measure   *study.Formula
	limit     *study.Formula // of an ordering
}

func (c *instance) name() string { return nameAt(c.Name, c.place) }

func nameAt(name, place string) string {
	if place == "" {
		return name
	}
	return name + " [" + place + "]"
}

// cell is one of the places at which a file makes a claim.
type cell struct {
	place     string
	published float64
}

// cells spells out a claim's rows and columns.
func cells(c *spec.Claim, rows []string) []cell {
	columns := c.Each
	if len(columns) == 0 {
		columns = []string{""}
	}
	if c.Table == nil {
		rows = []string{""}
	}
	var all []cell
	for _, row := range rows {
		for i, column := range columns {
			one := cell{place: strings.Join(strings.Fields(c.At+" "+row+" "+column), " ")}
			if c.Table != nil {
				one.published = c.Table[row][i]
			} else if c.Published != nil {
				one.published = *c.Published
			}
			all = append(all, one)
		}
	}
	return all
}

// checkShape finds what is wrong with a claim whatever the points are. It
// returns the key at fault.
func checkShape(c *spec.Claim) (key string, err error) {
	forms := 0
	for _, has := range []bool{c.Published != nil, c.Table != nil, c.Above != "", c.Below != ""} {
		if has {
			forms++
		}
	}
	ordering := c.Above != "" || c.Below != ""
	switch {
	case c.Name == "":
		return "name", errors.New("a claim needs a name")
	case c.Measure == "":
		return "measure", errors.New("a claim needs a measure, such as flows.NAME.goodput_mbps")
	case forms != 1:
		return "name", errors.New("give exactly one of published, table, above and below")
	case ordering && (c.Kind != "" || c.Spread || c.Basis != ""):
		return "name", errors.New("an ordering takes no kind, spread or basis; remove them")
	case c.ShownBy != "" && c.Cause == "":
		return "shown_by", errors.New("it confirms a cause, and the claim has none; add cause")
	case !ordering && bands[c.Kind] == nil:
		return "kind", errors.New("a number needs a kind, which sets its tolerance: throughput, utilization, jain, stolen, ratio, time or drop_rate")
	}
	for row, values := range c.Table {
		if want := max(1, len(c.Each)); len(values) != want {
			return "table", fmt.Errorf("row %q has %d values; give %d, one for each place in \"each\"", row, len(values), want)
		}
	}
	return "", nil
}

// stray is a word of a place that may be a typo, and the error to give if it is one.
type stray struct {
	error
	word string
}

// claimSet is the claims of an experiment, point by point.
type claimSet struct {
	grid
	exp       *spec.Experiment
	instances []instance
	leftOut   []string // those at places that have no point
	strays    []stray  // why some have none, each with its place in the file
}

func claimsOf(exp *spec.Experiment) (*claimSet, error) {
	set := &claimSet{grid: newGrid(exp), exp: exp}
	for i := range exp.Paper.Claims {
		c, path := &exp.Paper.Claims[i], fmt.Sprintf("paper.claims.%d", i)
		if key, err := checkShape(c); err != nil {
			return nil, exp.Tree.Errorf(path+"."+key, "%w", err)
		}
		var rows []string // in the file's order, which the map has lost
		for _, field := range exp.Tree.Find(path).Get("table").Fields {
			rows = append(rows, field.Key)
		}
		for _, one := range cells(c, rows) {
			if key, err := set.add(c, one); errors.Is(err, study.ErrAbsent) {
				set.leftOut = append(set.leftOut, nameAt(c.Name, one.place))
				if typo, ok := errors.AsType[study.StrayWord](err); ok {
					set.strays = append(set.strays, stray{exp.Tree.Errorf(path+"."+key, "%w", err), typo.Word})
				}
			} else if err != nil {
				return nil, exp.Tree.Errorf(path+"."+key, "%w", err)
			}
		}
	}
	return set, nil
}

// read tells, by their index, which of the experiment's own points the claims use.
func (set *claimSet) read() map[int]bool {
	read := map[int]bool{}
	for _, c := range set.instances {
		for _, p := range append(c.measure.Points(), c.limit.Points()...) {
			read[p.Index] = read[p.Index] || p.Params[experimentParam] == ""
		}
	}
	return read
}

// add makes a claim at each point of a cell: one, unless the user has added to
// the sweep. It returns the key at fault.
func (set *claimSet) add(c *spec.Claim, one cell) (key string, err error) {
	_, points, err := set.Locate(one.place)
	if err != nil {
		return "at", err
	}
	for _, p := range points {
		made := instance{Claim: c, place: set.Label(p.Params, nil), published: one.published}
		if made.measure, err = set.Formula(c.Measure, p); err != nil {
			return "measure", err
		}
		for key, text := range map[string]string{"above": c.Above, "below": c.Below} {
			if text == "" {
				continue
			}
			if made.limit, err = set.Formula(text, p); err != nil {
				return key, err
			}
		}
		if set.instances = append(set.instances, made); len(set.instances) > mostClaims {
			return "name", fmt.Errorf("there are over %d claims; give each a place with \"at\"", mostClaims)
		}
	}
	return "", nil
}
