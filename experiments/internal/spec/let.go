package spec

import (
	"regexp"
	"slices"
	"strings"

	"testbed/internal/config/document"
	"testbed/internal/fault"
)

var variable = regexp.MustCompile(`^\$[\pL_][\pL\d_]*$`)

var placeholderName = regexp.MustCompile(`^[a-z]+$`)

func isVariable(n *document.Node) bool {
	return n.Kind == document.Scalar && variable.MatchString(n.Text)
}

// substituter puts each value of let in the place of its "$name".
type substituter struct {
	let   *document.Node
	used  map[string]bool // by key of let, over all points
	added int
}

func (s *substituter) replace(n *document.Node) (*document.Node, error) {
	if isVariable(n) {
		return s.value(n)
	}
	if len(n.Fields)+len(n.Items) == 0 {
		return n, nil
	}
	changed := &document.Node{Kind: n.Kind, At: n.At, Fields: slices.Clone(n.Fields), Items: slices.Clone(n.Items)}
	var err error
	for i, f := range n.Fields {
		if f.Key == "let" || f.Key == "exec" && !isVariable(f.Value) { // a command's "$HOME" is the shell's
			if f.Key == "exec" {
				for name := range placeholders(s.let, f.Value) {
					s.used[name] = true
				}
			}
			continue
		}
		if changed.Fields[i].Value, err = s.replace(f.Value); err != nil {
			return nil, err
		}
	}
	for i, item := range n.Items {
		if changed.Items[i], err = s.replace(item); err != nil {
			return nil, err
		}
	}
	return changed, nil
}

func (s *substituter) value(n *document.Node) (*document.Node, error) {
	var names []string
	for _, f := range s.let.Fields {
		if document.SameKey(f.Key, n.Text[1:]) {
			s.used[f.Key] = true
			if s.added += f.Value.Size(); s.added > document.MaxValues {
				return nil, n.At.Errorf("", "the file is over the limit of %d values, counting each variable as what it stands for", document.MaxValues)
			}
			return f.Value, nil
		}
		names = append(names, "$"+f.Key)
	}
	return nil, n.At.Errorf("", "%s is not defined under let; %s", n.Text, fault.Suggest(n.Text, names))
}

// placeholders returns the single values of let that an exec's commands name, as {name}.
func placeholders(let, exec *document.Node) (values map[string]string) {
	for _, v := range let.Fields {
		named := func(command document.Field) bool { return strings.Contains(command.Value.Text, "{"+v.Key+"}") }
		if v.Value.Kind == document.Scalar && placeholderName.MatchString(v.Key) && slices.ContainsFunc(exec.Fields, named) {
			if values == nil {
				values = map[string]string{}
			}
			values[v.Key] = v.Value.Text
		}
	}
	return values
}
