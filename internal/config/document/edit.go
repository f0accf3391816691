package document

import (
	"reflect"
	"slices"
	"strings"

	"testbed/internal/fault"
)

// Set returns a copy of root, a tree for a T, with the value at a dotted path;
// and the path as T and the tree spell it. The value is respelt. A step into a list is an item's
// name, its index from zero, or "*" for every item. A Null value removes the
// key or the item. Errors are placed at at.
func Set[T any](root *Node, path string, value *Node, at Place) (*Node, string, error) {
	steps := strings.Split(strings.NewReplacer("[", ".", "]", "").Replace(path), ".")
	if slices.Contains(steps, "") {
		return nil, "", at.Errorf("", "%q is not a path; write one such as bottleneck.rate", path)
	}
	e := editor{steps: steps, value: value, at: at, key: &Key{}}
	changed, err := e.set(root, reflect.TypeFor[T](), 0)
	return changed, strings.Join(e.steps, "."), err
}

type editor struct {
	steps []string
	value *Node
	at    Place
	key   *Key // the last one passed
}

func (e *editor) set(n *Node, t reflect.Type, depth int) (*Node, error) {
	if depth == len(e.steps) {
		return respell(e.value, t, e.key), nil
	}
	if t = Direct(t); n.Kind == Null {
		n = &Node{At: e.at}
	}
	above, step := strings.Join(e.steps[:depth], "."), e.steps[depth]
	var below reflect.Type
	switch {
	case t == nodeType: // a mapping whose keys are themselves paths
		return n.With(strings.Join(e.steps[depth:], "."), e.value), nil
	case IsScalar(t):
		return nil, e.at.Errorf(above, "this is a single value, with no %q in it", step)
	case t.Kind() == reflect.Slice:
		return e.setItem(n, t.Elem(), depth)
	case t.Kind() == reflect.Map:
		below, e.key = t.Elem(), &Key{}
	default:
		shape := ShapeOf(t)
		n = shape.expand(n)
		if key := shape.lookup(step); key != nil {
			e.steps[depth], below, e.key = key.Name, key.Type, key
		} else if shape.Rest != nil {
			below, e.key = shape.Rest.Type.Elem(), shape.Rest
		} else {
			return nil, shape.unknown(e.at, above, step)
		}
	}
	if n.Kind != Mapping && n.Kind != Null {
		return nil, n.At.Errorf(above, "expected a mapping of \"key: value\" pairs, but found %v", n.Kind)
	}
	value, err := e.set(n.Get(step), below, depth+1)
	if err != nil {
		return nil, err
	}
	return n.With(e.steps[depth], value), nil
}

func (e *editor) setItem(list *Node, t reflect.Type, depth int) (*Node, error) {
	step, only := e.steps[depth], -1
	if step != "*" || len(list.Items) == 0 {
		if only = list.itemIndex(step); only < 0 {
			labels := make([]string, len(list.Items))
			for i := range labels {
				labels[i] = list.label(i)
			}
			return nil, e.at.Errorf(strings.Join(e.steps[:depth], "."), "no entry %q; %s", step, fault.Suggest(step, labels))
		}
		e.steps[depth] = list.label(only)
	}
	changed := &Node{Kind: List, At: list.At}
	for i, item := range list.Items {
		if only < 0 || only == i {
			var err error
			if item, err = e.set(item, t, depth+1); err != nil {
				return nil, err
			}
			if item.Kind == Null {
				continue
			}
		}
		changed.Items = append(changed.Items, item)
	}
	return changed, nil
}
