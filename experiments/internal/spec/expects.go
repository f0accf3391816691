package spec

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"testbed/agents"
	"testbed/agents/cc"
	"testbed/experiments/internal/expect"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/measure"
	"testbed/measure/metric"
	"testbed/results"
)

// expectations compiles each expect line once. Cases may differ in their
// entries, so a name is good if any point that has the line can give it a value.
type expectations struct {
	compiled map[string]*expect.Expression
	verdicts map[use]error
	order    []use
}

type use struct{ line, name string }

func (x *expectations) add(p *Point, lines *document.Node) error {
	if x.compiled == nil {
		x.compiled, x.verdicts = map[string]*expect.Expression{}, map[use]error{}
	}
	items := lines.Items
	if lines.Kind == document.Scalar {
		items = []*document.Node{lines}
	}
	for _, line := range items {
		e := x.compiled[line.Text]
		if e == nil {
			var err error
			if e, err = p.compile(line.Text); err != nil {
				return line.At.Errorf("expect", "%w", err)
			}
			x.compiled[line.Text] = e
		}
		p.Expect = append(p.Expect, e)
		for _, name := range e.Names() {
			x.check(p, use{line.Text, name}, line.At)
		}
	}
	return nil
}

func (x *expectations) check(p *Point, u use, at document.Place) {
	before, seen := x.verdicts[u]
	if seen && before == nil {
		return
	}
	if _, ok := p.Param(u.name); ok || p.hasMetric(u.name) {
		x.verdicts[u] = nil
	} else if !seen {
		x.verdicts[u], x.order = at.Errorf("expect", "%w", p.CheckMetric(u.name)), append(x.order, u)
	}
}

func (x *expectations) unmet() error {
	for _, u := range x.order {
		if err := x.verdicts[u]; err != nil {
			return err
		}
	}
	return nil
}

// compile also tries the line out, to see that it is a comparison.
func (p *Point) compile(text string) (*expect.Expression, error) {
	e, err := expect.Compile(text)
	if err != nil {
		return nil, err
	}
	if len(e.Names()) == 0 {
		return nil, fmt.Errorf("%q names no metric; write a comparison such as utilization > 0.8", text)
	}
	_, err = e.Holds(func(name string) (expect.Value, error) {
		if v, ok := p.Param(name); ok {
			return v, nil
		}
		return expect.Value{Number: 1}, nil
	})
	return e, err
}

// Param returns the point's case, or its setting at a path. A swept one is as
// the sweep wrote it, and any other in standard form.
func (p *Point) Param(name string) (expect.Value, bool) {
	node, ok := p.tree.Lookup(name)
	_, taken := metric.Parse(strings.ToLower(name)) // "stolen" is both a key and a metric
	text := node.Text
	ok = ok && node.Kind == document.Scalar && !taken
	for path, value := range p.Params {
		if document.SameKey(path, name) && !taken {
			text, ok = value.String(), true
		}
	}
	if x, err := measure.ParseNumber(text); err == nil && !strings.EqualFold(name, results.CaseParam) {
		return expect.Value{Number: x}, ok
	}
	return expect.Value{Text: text}, ok
}

// SpellMetric gives a metric's name in the letter case of the results.
func (p *Point) SpellMetric(name string) string {
	parts := strings.Split(name, ".")
	for i, part := range parts {
		parts[i] = strings.ToLower(part)
		switch {
		case i == 0:
		case parts[i-1] == "vars":
			parts[i] = part
		case i == 1 && parts[0] == "windows":
			if w := slices.IndexFunc(p.Windows, func(w metric.Window) bool { return document.SameKey(w.Name, part) }); w >= 0 {
				parts[i] = p.Windows[w].Name
			}
		case i%2 == 1 && parts[i-1] == "links":
			names := linkNames(&p.main.Network)
			if l := slices.IndexFunc(names, func(name string) bool { return document.SameKey(name, part) }); l >= 0 {
				parts[i] = names[l]
			}
		case i%2 == 1 && parts[i-1] == "flows" && p.entry(part) != nil:
			parts[i] = p.entry(part).Name
		}
	}
	return strings.Join(parts, ".")
}

func (p *Point) hasMetric(name string) bool {
	parsed, ok := metric.Parse(p.SpellMetric(name))
	return ok && p.lacks(parsed, name) == nil
}

// CheckMetric says why no run of the point could have the named metric, if none could.
func (p *Point) CheckMetric(name string) error {
	parsed, ok := metric.Parse(p.SpellMetric(name))
	if ok {
		return p.lacks(parsed, name)
	}
	prefix := ""
	if parts := strings.SplitN(name, ".", 3); len(parts) == 3 && parts[0] == "windows" {
		prefix = "windows." + parts[1] + "."
	}
	var known []string
	for _, info := range slices.Backward(metric.All) {
		if strings.HasPrefix(info.Name, "links.") {
			continue
		}
		if !strings.HasPrefix(info.Name, "flows.") {
			known = append(known, prefix+info.Name)
			continue
		}
		for _, entry := range p.entryNames() {
			known = append(known, prefix+strings.Replace(info.Name, "NAME", entry, 1))
		}
	}
	for _, link := range p.main.NewLinks() {
		for _, name := range metric.OfLinks {
			known = append(known, prefix+link.Prefix()+name)
		}
	}
	known = append(known, slices.Sorted(maps.Keys(p.Params))...)
	// A name that lacks only its unit is meant for the one that has it.
	if i := slices.IndexFunc(known, func(k string) bool { return strings.HasPrefix(k, name+"_") }); i >= 0 {
		known = known[i : i+1]
	} else if near, ok := fault.Nearest(name, known); ok {
		known = []string{near}
	}
	if len(known) == 1 {
		return fmt.Errorf("no metric %q; did you mean %q?", name, known[0])
	}
	return fmt.Errorf("no metric %q; try utilization, jain or flows.%s.goodput_mbps (testbed list metrics)", name, p.declared[0].Name)
}

func (p *Point) lacks(m metric.Name, full string) error {
	windows := make([]string, len(p.Windows))
	for i, w := range p.Windows {
		windows[i] = w.Name
	}
	entry, links := p.entry(m.Entry), linkNames(&p.main.Network)
	switch {
	case m.Window != "" && !slices.Contains(windows, m.Window):
		return fmt.Errorf("%s: no window %q; %s", full, m.Window, fault.Suggest(m.Window, windows))
	case m.Window != "" && strings.HasPrefix(m.Name, "lateness"):
		return fmt.Errorf("%s: lateness is measured over the whole run only; write %s", full, m.Name)
	case (m.Name == "stolen" || m.Name == "baseline.goodput_mbps") && p.Victim == "":
		return fmt.Errorf("%s needs a baseline; add \"stolen: {victim: NAME}\"", full)
	case m.Link != "" && len(links) == 0:
		return fmt.Errorf("%s: only the links under bottlenecks have names; write %s", full, m.Name)
	case m.Link != "" && !slices.Contains(links, m.Link):
		return fmt.Errorf("%s: no link %q; %s", full, m.Link, fault.Suggest(m.Link, links))
	case m.Reverse && len(p.main.Directions()) == 1:
		return fmt.Errorf("%s: the reverse direction is measured only if it has a rate of its own, a ping, or an entry with direction: reverse; add one", full)
	case m.Entry == "":
		return nil
	case entry == nil:
		return fmt.Errorf("%s: no entry %q; %s", full, m.Entry, fault.Suggest(m.Entry, p.entryNames()))
	case m.Name == "flows.NAME.vars.VARIABLE" && (entry.Transport != "" || entry.Bulk() && entry.TCP.File != nil): // only running it would tell
	case m.Name == "flows.NAME.vars.VARIABLE":
		if names := tracedVariables(entry); !slices.Contains(names, m.Label) {
			return fmt.Errorf("%s: the entry's algorithm traces no variable %q; %s", full, m.Label, fault.Suggest(m.Label, names))
		}
	case !(&metric.Entry{Kind: entry.Kind(), Sized: entry.Size > 0, Qlog: entry.Exec != nil && entry.Exec.Qlog != ""}).Has(strings.TrimPrefix(m.Name, "flows.NAME.")):
		return fmt.Errorf("%s: this is not measured for an entry such as %s, which is %s (testbed list metrics)", full, entry.Name, entry.Kind())
	}
	return nil
}

// tracedVariables lists the inner variables that an entry's algorithm traces.
func tracedVariables(e *agents.Entry) []string {
	if !e.Bulk() {
		return nil
	}
	algorithm, err := cc.New(e.TCP.Algorithm, e.TCP.Params)
	if err != nil {
		return nil // the kernel's
	}
	var names []string
	for _, v := range agents.Variables(algorithm) {
		names = append(names, v.Name)
	}
	return names
}

// Judge tries an expect line on the means. One that reaches a metric that was
// not measured fails.
func (p *Point) Judge(e *expect.Expression, metrics map[string]results.Estimate) results.Expectation {
	var seen []string
	passed, err := e.Holds(func(name string) (expect.Value, error) {
		value, err := p.Lookup(metrics)(name)
		_, isParam := p.Param(name)
		if text := name + " = " + value.String(); err == nil && !isParam && !slices.Contains(seen, text) {
			seen = append(seen, text)
		}
		return value, err
	})
	if err != nil {
		seen = append(seen, err.Error())
	}
	return results.Expectation{Expect: e.Text, Passed: passed && err == nil, Detail: strings.Join(seen, ", ")}
}

// Lookup gives an expression the point's settings, and the means of its metrics.
func (p *Point) Lookup(metrics map[string]results.Estimate) expect.Lookup {
	return func(name string) (expect.Value, error) {
		if value, ok := p.Param(name); ok {
			return value, nil
		}
		estimate, ok := metrics[p.SpellMetric(name)]
		if !ok {
			return expect.Value{}, fmt.Errorf("%s was not measured", name)
		}
		return expect.Value{Number: estimate.Mean}, nil
	}
}
