// Package document is a YAML or JSON file as a tree that remembers where each
// value was written, so that every error can name its place, even after a
// sweep or the command line has changed the tree.
//
// Go types describe what a tree may hold, through struct tags:
//
//	yaml:"key"        the key; it is matched in any letter case, with "-" for "_"
//	yaml:"key,short"  a scalar in place of the whole struct goes into this field
//	yaml:",rest"      this map takes the keys that no field has
//	min, max, oneof   the values allowed
//	doc               a line for the schema and the manual
package document

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/fault"
)

// Place is where something was written: a line of a file, or a flag.
type Place struct {
	Source       string
	Line, Column int // zero for a flag
}

func (p Place) String() string {
	if p.Line == 0 {
		return p.Source
	}
	return fmt.Sprintf("%s:%d:%d", p.Source, p.Line, p.Column)
}

// Errorf reports bad input at this place, in the setting of that path.
func (p Place) Errorf(path, format string, args ...any) error {
	if path != "" {
		path += ": "
	}
	return fault.Inputf("%v: %s%w", p, path, fmt.Errorf(format, args...))
}

// Kind is the shape of a node.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Scalar
	Mapping
	List
)

func (k Kind) String() string {
	return [...]string{"nothing", "a single value", "a mapping", "a list"}[k]
}

// Node is one value. Trees share nodes, so a node is never changed once made.
type Node struct {
	Kind   Kind
	At     Place
	Text   string  // of a Scalar
	Fields []Field // of a Mapping, in the order written
	Items  []*Node // of a List
}

// Field is one key of a mapping.
type Field struct {
	Key   string
	At    Place
	Value *Node
}

// Text makes a scalar.
func Text(text string, at Place) *Node { return &Node{Kind: Scalar, Text: text, At: at} }

// SameKey reports whether two keys or paths are spellings of one.
func SameKey(a, b string) bool {
	return len(a) == len(b) && (a == b || strings.EqualFold(underscored(a), underscored(b)))
}

func underscored(key string) string { return strings.ReplaceAll(key, "-", "_") }

func fold(key string) string { return strings.ToLower(underscored(key)) }

func (n *Node) fieldIndex(key string) int {
	return slices.IndexFunc(n.Fields, func(f Field) bool { return SameKey(f.Key, key) })
}

// Get returns the value of a key, or a Null at the mapping's own place.
func (n *Node) Get(key string) *Node {
	if i := n.fieldIndex(key); i >= 0 {
		return n.Fields[i].Value
	}
	return &Node{At: n.At}
}

// With returns the mapping with a key set; a nil or Null value removes the key.
func (n *Node) With(key string, value *Node) *Node {
	changed := &Node{Kind: Mapping, At: n.At, Fields: append(make([]Field, 0, len(n.Fields)+1), n.Fields...)}
	i, remove := n.fieldIndex(key), value == nil || value.Kind == Null
	switch {
	case remove && i >= 0:
		changed.Fields = slices.Delete(changed.Fields, i, i+1)
	case remove:
	case i >= 0:
		changed.Fields[i].Value = value
	default:
		changed.Fields = append(changed.Fields, Field{key, value.At, value})
	}
	return changed
}

// label is how a path names the i-th item of a list: by its name, else its index.
func (n *Node) label(i int) string {
	if name := n.Items[i].Get("name").Text; name != "" && !strings.Contains(name, ".") {
		return name
	}
	return strconv.Itoa(i)
}

func (n *Node) itemIndex(label string) int {
	if i := slices.IndexFunc(n.Items, func(item *Node) bool { return SameKey(item.Get("name").Text, label) }); i >= 0 {
		return i
	}
	if i, err := strconv.Atoi(label); err == nil && i >= 0 && i < len(n.Items) {
		return i
	}
	return -1
}

// Find returns the node at a dotted path, or the nearest one above it that exists.
func (n *Node) Find(path string) *Node {
	nearest, _ := n.Lookup(path)
	return nearest
}

// Lookup is Find that also says whether the whole path exists.
func (n *Node) Lookup(path string) (*Node, bool) {
	for step := range strings.SplitSeq(path, ".") {
		if i := n.fieldIndex(step); i >= 0 {
			n = n.Fields[i].Value
		} else if i := n.itemIndex(step); i >= 0 {
			n = n.Items[i]
		} else {
			return n, false
		}
	}
	return n, true
}

// Errorf reports bad input in the setting at a path below this node.
func (n *Node) Errorf(path, format string, args ...any) error {
	return n.Find(path).At.Errorf(path, format, args...)
}

// Size counts the nodes of the tree.
func (n *Node) Size() int {
	size := 1
	for _, f := range n.Fields {
		size += f.Value.Size()
	}
	for _, item := range n.Items {
		size += item.Size()
	}
	return size
}

// Flatten returns every scalar of the tree by its path.
func (n *Node) Flatten() map[string]string {
	flat := map[string]string{}
	var walk func(n *Node, path string)
	walk = func(n *Node, path string) {
		if n.Kind == Scalar {
			flat[path] = n.Text
		}
		for _, f := range n.Fields {
			walk(f.Value, join(path, f.Key))
		}
		for i, item := range n.Items {
			walk(item, join(path, n.label(i)))
		}
	}
	walk(n, "")
	return flat
}

func join(path, step string) string {
	if path == "" {
		return step
	}
	return path + "." + step
}
