package document

import (
	"reflect"
	"slices"
	"strings"
	"sync"

	"testbed/internal/fault"
)

// Key is a struct field as a file sees it.
type Key struct {
	Name     string
	Type     reflect.Type // without any pointer
	Min, Max string
	OneOf    []string
	Doc      string

	index []int
}

// Shape is a struct type as a file sees it.
type Shape struct {
	Keys  []Key
	Short *Key // takes a scalar that stands for the whole struct
	Rest  *Key // takes the keys that are not among Keys
}

var shapes sync.Map // reflect.Type to *Shape

// ShapeOf reads the tags of a struct type.
func ShapeOf(t reflect.Type) *Shape {
	if known, ok := shapes.Load(t); ok {
		return known.(*Shape)
	}
	shape := &Shape{}
	for _, f := range reflect.VisibleFields(t) {
		name, option, _ := strings.Cut(f.Tag.Get("yaml"), ",")
		key := Key{Name: name, Type: Direct(f.Type), Min: f.Tag.Get("min"), Max: f.Tag.Get("max"), Doc: f.Tag.Get("doc"), index: f.Index}
		if choices := f.Tag.Get("oneof"); choices != "" {
			key.OneOf = strings.Split(choices, ",")
		}
		switch option {
		case "short":
			shape.Short = &key
		case "rest":
			shape.Rest = &key
		}
		if name != "" && name != "-" {
			shape.Keys = append(shape.Keys, key)
		}
	}
	shapes.Store(t, shape)
	return shape
}

// Direct returns the type that t points to, or t itself.
func Direct(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

func (s *Shape) lookup(name string) *Key {
	if i := slices.IndexFunc(s.Keys, func(k Key) bool { return SameKey(k.Name, name) }); i >= 0 {
		return &s.Keys[i]
	}
	return nil
}

// otherWords are what users of other tools call our keys.
var otherWords = map[string]string{
	"bandwidth": "rate", "bw": "rate", "speed": "rate", "capacity": "rate", "latency": "rtt", "delay": "rtt", "limit": "buffer",
	"time": "duration", "algorithm": "cc", "congestion": "cc", "qdisc": "queue", "aqm": "queue", "plr": "loss", "link": "bottleneck",
}

func (s *Shape) unknown(at Place, path, name string) error {
	if word := otherWords[fold(name)]; word != "" && s.lookup(word) != nil {
		return at.Errorf(path, "unknown key %q; did you mean %q?", name, word)
	}
	names := make([]string, len(s.Keys))
	for i, k := range s.Keys {
		names[i] = k.Name
		if k.Type.Kind() == reflect.Struct && ShapeOf(k.Type).lookup(name) != nil {
			return at.Errorf(path, "unknown key %q; it belongs under %q", name, k.Name)
		}
	}
	return at.Errorf(path, "unknown key %q; %s", name, fault.Suggest(name, names))
}

// expand returns the mapping that a scalar is short for, else the node itself.
func (s *Shape) expand(n *Node) *Node {
	if n.Kind == Scalar && s.Short != nil {
		return &Node{Kind: Mapping, At: n.At, Fields: []Field{{s.Short.Name, n.At, n}}}
	}
	return n
}
