package spec

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"testbed/agents"
	"testbed/internal/config/document"
	"testbed/results"
)

// wholeKeys belong to the experiment as a whole, so no point can vary them.
var wholeKeys = append([]string{"name", "cases", "sweep", "grade"}, presentationKeys...)

// expander turns a tree into a point for each case and each swept combination.
type expander struct {
	exp     *Experiment
	inputs  *inputs
	base    *document.Node // without wholeKeys
	cases   []Case
	sweep   []document.Field
	expects expectations

	varied []string
	let    map[string]document.Place
	used   map[string]bool
	runs   int
	flows  int
}

func expand(root *document.Node, in *inputs, recovery agents.Recovery) (*Experiment, error) {
	x := &expander{inputs: in, base: root, let: map[string]document.Place{}, used: map[string]bool{}}
	if err := x.readWhole(root); err != nil {
		return nil, err
	}
	x.exp.Recovery, x.exp.written, x.exp.inputs = recovery, root, in
	combinations, err := x.count(root)
	if err != nil {
		return nil, err
	}
	for c := range max(1, len(x.cases)) {
		for combination := range combinations {
			if err := x.addPoint(c, combination); err != nil {
				return nil, err
			}
		}
	}
	// If only some points have code that does not compile, the others can run under --keep-going.
	if !slices.ContainsFunc(x.exp.Points, func(p *Point) bool { return p.unbuilt == nil }) {
		return nil, x.exp.Points[0].unbuilt
	}
	if err := x.readVary(root.Get("vary")); err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(x.let)) {
		if !x.used[name] {
			return nil, x.let[name].Errorf("let."+name, "nothing uses it; write $%s where it belongs, or remove it", name)
		}
	}
	if err := x.expects.unmet(); err != nil {
		return nil, err
	}
	if root.Get("sweep").Kind == document.Mapping {
		root = root.With("sweep", &document.Node{Kind: document.Mapping, At: root.Get("sweep").At, Fields: x.sweep})
	}
	if len(x.sweep) == 0 {
		root = root.With("sweep", nil)
	}
	x.exp.Tree, x.exp.Inputs = document.Respell[File](withDefaults(root, x.varied, recovery)), in.copies
	return x.exp, nil
}

// readWhole takes the keys that are the same for all points out of the base.
func (x *expander) readWhole(root *document.Node) error {
	whole := &document.Node{Kind: document.Mapping, At: root.At}
	for _, f := range root.Fields {
		if slices.Contains(wholeKeys, f.Key) {
			whole.Fields, x.base = append(whole.Fields, f), x.base.With(f.Key, nil)
		}
	}
	var file File
	if err := document.Decode(whole, &file); err != nil {
		return err
	}
	if len(file.Name) > 200 {
		return root.Errorf("name", "it is over the limit of 200 characters; put the rest under description")
	}
	x.exp, x.cases = &Experiment{Name: file.Name, Description: file.Description, Paper: file.Paper, Grade: file.Grade}, file.Cases
	x.exp.Figures, x.exp.Tables, x.exp.Labels = file.Figures, file.Tables, file.Labels
	seen := map[string]bool{}
	for i, c := range x.cases {
		at := root.Get("cases").Items[i].At
		switch {
		case c.Name == "":
			return at.Errorf("cases", "this case has no name; write {name: NAME, set: {PATH: VALUE}}")
		case seen[c.Name]:
			return at.Errorf("cases", "two cases are named %q; rename one", c.Name)
		case c.Set != nil && c.Set.Kind != document.Mapping && c.Set.Kind != document.Null:
			return c.Set.At.Errorf("cases."+c.Name+".set", "expected PATH: VALUE pairs, but found %v", c.Set.Kind)
		}
		seen[c.Name] = true
	}
	return x.readSweep(root.Get("sweep"))
}

func (x *expander) readSweep(sweep *document.Node) error {
	if sweep.Kind != document.Mapping && sweep.Kind != document.Null {
		return sweep.At.Errorf("sweep", "expected a list of values for each path, as in \"bottleneck.rtt: [10ms, 50ms]\", but found %v", sweep.Kind)
	}
	for _, f := range sweep.Fields {
		values := f.Value
		if values.Kind == document.Scalar && !strings.Contains(values.Text, ",") {
			values = &document.Node{Kind: document.List, At: values.At, Items: []*document.Node{values}}
		}
		if len(values.Items) == 0 {
			return f.At.Errorf("sweep."+f.Key, "expected a list of one or more values in brackets, as in \"bottleneck.rtt: [10ms, 50ms]\"")
		}
		path := spell(x.base, f.Key)
		if i := slices.IndexFunc(x.sweep, func(earlier document.Field) bool { return within(earlier.Key, path) }); i >= 0 {
			return f.At.Errorf("sweep."+f.Key, "this would undo the sweep of %s; remove one, or put this one first", x.sweep[i].Key)
		}
		tidied := &document.Node{Kind: document.List, At: values.At}
		for _, value := range values.Items[:min(len(values.Items), MaxPoints+1)] {
			tidied.Items = append(tidied.Items, tidy(x.base, path, value))
		}
		x.sweep = append(x.sweep, document.Field{Key: path, At: f.At, Value: tidied})
		x.exp.Swept = append(x.exp.Swept, path)
	}
	return nil
}

// tidy leaves a swept value as it was written, since it labels its points, but
// for letter case and spaces.
func tidy(base *document.Node, path string, value *document.Node) *document.Node {
	if tree, _, err := document.Set[File](base, path, value, value.At); err == nil && value.Kind == document.Scalar {
		if standard := tree.Find(path); strings.EqualFold(standard.Text, strings.ReplaceAll(value.Text, " ", "")) && standard.Kind == document.Scalar {
			return standard
		}
	}
	return value
}

// count returns the number of swept combinations, if the points are within the limits.
func (x *expander) count(root *document.Node) (int, error) {
	combinations, points, size := 1, float64(max(1, len(x.cases))), withDefaults(x.base, nil, x.exp.Recovery).Size()
	for _, f := range x.sweep {
		points *= float64(len(f.Value.Items))
		combinations *= len(f.Value.Items)
		size += f.Value.Size() / len(f.Value.Items)
	}
	size += root.Get("cases").Size() / max(1, len(x.cases))
	switch {
	case points > MaxPoints:
		return 0, root.Errorf("sweep", "it makes %.6g points, over the limit of %d; sweep fewer values", points, MaxPoints)
	case points*float64(size) > maxWork:
		return 0, root.Errorf("sweep", "%.0f points of %d values each are over the limit of %d values in all; split the experiment", points, size, maxWork)
	}
	if repeat, _ := strconv.Atoi(root.Get("repeat").Text); points*float64(repeat) > MaxRuns && repeat <= MaxRuns {
		return 0, tooManyRuns(root)
	}
	return combinations, nil
}

func (x *expander) addPoint(c, combination int) error {
	tree, params, err := x.vary(c, combination)
	if err != nil {
		return err
	}
	for _, f := range tree.Get("let").Fields {
		x.let[f.Key] = f.At
	}
	p := &Point{Index: len(x.exp.Points), Params: params}
	if err := x.resolve(p, tree); err != nil {
		if label := (&results.Point{Params: params}).Label(); label != "" && p.Index > 0 {
			return fmt.Errorf("%w (at %s)", err, label)
		}
		return err
	}
	if x.runs += p.Repeat; x.runs > MaxRuns {
		return tooManyRuns(tree)
	}
	if x.flows += p.flows; x.flows > maxWork {
		return tree.Errorf("flows", "the points have over the limit of %d flows between them; split the experiment", maxWork)
	}
	x.exp.Points = append(x.exp.Points, p)
	return nil
}

// resolve fills in the variables and the defaults of a point's tree, and resolves it.
func (x *expander) resolve(p *Point, tree *document.Node) error {
	tree, err := (&substituter{let: tree.Get("let"), used: x.used}).replace(tree)
	if err != nil {
		return err
	}
	if has(tree, "let") {
		tree = document.Respell[File](tree)
	}
	return p.resolve(withDefaults(tree, nil, x.exp.Recovery), x.inputs, &x.expects)
}

// vary applies a case, and then a combination in which the last path changes fastest.
func (x *expander) vary(c, combination int) (tree *document.Node, params map[string]results.Value, err error) {
	tree, params = x.base, map[string]results.Value{}
	if len(x.cases) > 0 {
		params[results.CaseParam] = results.Value(document.JSONString(x.cases[c].Name))
		if set := x.cases[c].Set; set != nil {
			for _, f := range set.Fields {
				if tree, err = x.set(tree, f.Key, f.Value, f.At); err != nil {
					return nil, nil, err
				}
			}
		}
	}
	choice := make([]int, len(x.sweep))
	for i, f := range slices.Backward(x.sweep) {
		choice[i], combination = combination%len(f.Value.Items), combination/len(f.Value.Items)
	}
	for i, f := range x.sweep {
		value := f.Value.Items[choice[i]]
		if tree, err = x.set(tree, f.Key, value, f.At); err != nil {
			return nil, nil, err
		}
		params[f.Key] = results.Value(value.JSON())
	}
	return tree, params, nil
}

func (x *expander) set(tree *document.Node, path string, value *document.Node, at document.Place) (*document.Node, error) {
	tree, path, err := document.Set[File](tree, path, value, at)
	if err != nil {
		return nil, err
	}
	if key, _, _ := strings.Cut(path, "."); slices.Contains(wholeKeys, key) {
		return nil, at.Errorf(path, "%s belongs to the whole experiment, and cannot vary between its points", key)
	}
	if !slices.Contains(x.varied, path) {
		x.varied = append(x.varied, path)
	}
	if path == "flows" {
		tree = nameEntries(tree)
	}
	return tree, nil
}
