package spec

import (
	"slices"

	"testbed/agents"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/results"
)

// namesCases reports whether the setting chooses among the cases, as cases=[red, codel] does.
func (s Setting) namesCases() bool {
	return s.Path == "cases" && len(s.Value.Items) > 0 &&
		!slices.ContainsFunc(s.Value.Items, func(n *document.Node) bool { return n.Kind != document.Scalar })
}

// expandCases expands the cases that names lists, or with nil all. The others are
// taken out first, so that a setting need suit only the chosen ones.
func expandCases(root, names *document.Node, dir string, recovery agents.Recovery) (*Experiment, error) {
	if names == nil {
		return expand(root, newInputs(dir), recovery)
	}
	chosen := func(name string) bool {
		return slices.ContainsFunc(names.Items, func(n *document.Node) bool { return n.Text == name })
	}
	kept := &document.Node{Kind: document.List, At: root.Get("cases").At}
	var known []string
	for _, c := range root.Get("cases").Items {
		if known = append(known, c.Get("name").Text); chosen(c.Get("name").Text) {
			kept.Items = append(kept.Items, c)
		}
	}
	for _, n := range names.Items {
		if len(known) == 0 {
			return nil, names.At.Errorf("", "no case %q; the experiment has no cases", n.Text)
		} else if !slices.Contains(known, n.Text) {
			return nil, names.At.Errorf("", "no case %q; %s", n.Text, fault.Suggest(n.Text, known))
		}
	}
	e, err := expand(root.With("cases", kept), newInputs(dir), recovery)
	if err == nil {
		return e, nil
	}
	// A let variable or an expect line may make sense only with the other cases.
	whole, wholeErr := expand(root, newInputs(dir), recovery)
	if wholeErr != nil {
		return nil, err
	}
	whole.Keep(func(p *Point) bool { return chosen(p.Params[results.CaseParam].String()) })
	return whole, nil
}
