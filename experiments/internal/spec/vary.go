package spec

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"testbed/experiments/internal/vary"
	"testbed/internal/config/document"
	"testbed/results"
)

// readVary reads the ranges, and tries the ends of each in the first point. A paper's are
// tried only when they are drawn from, so that they never stand in the way of a changed copy.
func (x *expander) readVary(ranges *document.Node) error {
	if ranges.Kind != document.Mapping && ranges.Kind != document.Null {
		return ranges.At.Errorf("vary", "expected a range for each path, as in \"bottleneck.rtt: 10ms..200ms\", but found %v", ranges.Kind)
	}
	work := 0
	for _, f := range ranges.Fields {
		r, err := vary.Parse(spell(x.base, f.Key), f.Value)
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(x.exp.Vary, func(earlier *vary.Range) bool { return within(earlier.Path, r.Path) }); i >= 0 {
			return f.At.Errorf("vary."+f.Key, "this would undo the range of %s; remove one, or put this one first", x.exp.Vary[i].Path)
		}
		if work += len(r.Extremes()) * x.base.Size(); work > maxWork {
			return f.At.Errorf("vary", "its choices, each with the rest of the file, are over the limit of %d values; list fewer", maxWork)
		}
		for _, value := range r.Extremes() {
			if x.exp.Paper != nil {
				break
			}
			if err := x.try(r.Path, value, f.At); err != nil {
				return err
			}
		}
		x.exp.Vary = append(x.exp.Vary, r)
	}
	return nil
}

// try resolves the first point with one more setting.
func (x *expander) try(path string, value *document.Node, at document.Place) error {
	tree, _, err := x.vary(0, 0)
	if err == nil {
		tree, err = x.set(tree, path, value, at)
	}
	if err != nil {
		return err
	}
	p := &Point{Params: x.exp.Points[0].Params}
	err = x.resolve(p, tree)
	if err = cmp.Or(err, p.unbuilt); err != nil && !strings.HasPrefix(err.Error(), value.At.String()+":") {
		return value.At.Errorf("vary."+path, "%s cannot be combined with the rest of the file: %w", value.JSON(), err)
	}
	return err
}

// Drawn returns the file as it was written, with a value in place of each range
// of its Vary. A nil value leaves the plain one.
func (e *Experiment) Drawn(values []*document.Node) (root *document.Node, err error) {
	root = e.written.With("vary", nil)
	for i, value := range values {
		if value == nil {
			continue
		}
		if root, err = (Setting{e.Vary[i].Path, value}).apply(root); err != nil {
			return nil, err
		}
	}
	return root, nil
}

// SetUpsFolder is where a run directory keeps the runs that were drawn from its ranges, as a run directory of their own.
const SetUpsFolder = "sensitivity"

// A Variant is one of an experiment's points, with some settings changed.
type Variant struct {
	Name    string
	Point   *Point
	Changes []Setting
}

// Variants returns an experiment that has a case for each variant, and nothing to judge or show.
func (e *Experiment) Variants(name string, variants []Variant) (*Experiment, error) {
	at := e.written.At
	cases := &document.Node{Kind: document.List, At: at}
	for _, v := range variants {
		set := &document.Node{Kind: document.Mapping, At: at}
		put := func(path string, value *document.Node) {
			set = set.With(path, nil)
			set.Fields = append(set.Fields, document.Field{Key: path, At: value.At, Value: value})
		}
		for _, c := range e.written.Get("cases").Items {
			if results.Value(document.JSONString(c.Get("name").Text)) == v.Point.Params[results.CaseParam] {
				set.Fields = c.Get("set").Fields
			}
		}
		for _, f := range e.Tree.Get("sweep").Fields {
			put(f.Key, f.Value.Items[slices.IndexFunc(f.Value.Items, func(n *document.Node) bool { return results.Value(n.JSON()) == v.Point.Params[f.Key] })])
		}
		for _, change := range v.Changes {
			put(change.Path, change.Value)
		}
		cases.Items = append(cases.Items, new(document.Node).With("name", document.Text(v.Name, at)).With("set", set))
	}
	root := e.written.With("expect", nil)
	for _, key := range wholeKeys {
		root = root.With(key, nil)
	}
	return e.Derive(root.With("name", document.Text(name, at)).With("cases", cases))
}

// Derive resolves another tree, with the traces and algorithms that e has read
// already. Several goroutines may call it at once.
func (e *Experiment) Derive(root *document.Node) (*Experiment, error) {
	in := e.inputs
	return expand(root, &inputs{in.dir, maps.Clone(in.copies), maps.Clone(in.codes), maps.Clone(in.traces), map[string]string{}}, e.Recovery)
}

// Files gives the path of each file that the experiment names, by that name.
func (e *Experiment) Files() map[string]string { return e.inputs.paths }
