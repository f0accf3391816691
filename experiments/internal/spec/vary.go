package spec

import (
	"maps"
	"slices"
	"strings"

	"testbed/experiments/internal/vary"
	"testbed/internal/config/document"
)

// readVary reads the ranges, and tries the ends of each in the first point.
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
	if err = x.resolve(&Point{Params: x.exp.Points[0].Params}, tree); err != nil && !strings.HasPrefix(err.Error(), value.At.String()+":") {
		return value.At.Errorf("vary."+path, "%s does not go with the rest of the file: %w", value.JSON(), err)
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

// Derive resolves another tree, with the traces and algorithms that e has read
// already. Several goroutines may call it at once.
func (e *Experiment) Derive(root *document.Node) (*Experiment, error) {
	in := e.inputs
	return expand(root, &inputs{in.dir, maps.Clone(in.copies), maps.Clone(in.codes), maps.Clone(in.traces), map[string]string{}}, e.Recovery)
}

// Files gives the path of each file that the experiment names, by that name.
func (e *Experiment) Files() map[string]string { return e.inputs.paths }
