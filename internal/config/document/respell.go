package document

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"time"

	"testbed/measure"
)

// Respell returns the tree, for a T, with every key spelt as T spells it and
// in T's order, and every value that can be read in its standard form. Keys
// that T lacks come last, as they are.
func Respell[T any](root *Node) *Node { return respell(root, reflect.TypeFor[T](), &Key{}) }

func respell(n *Node, t reflect.Type, key *Key) *Node {
	switch t = Direct(t); {
	case t == nodeType:
		return n
	case n.Kind == Scalar:
		return Text(standardForm(n.Text, t, key), n.At)
	case IsScalar(t):
		return n
	}
	changed := &Node{Kind: n.Kind, At: n.At}
	for _, item := range n.Items {
		if t.Kind() == reflect.Slice {
			item = respell(item, t.Elem(), key)
		}
		changed.Items = append(changed.Items, item)
	}
	rest := slices.Clone(n.Fields)
	if t.Kind() == reflect.Struct && splitByComma(n, "") == nil { // Decode reports that by the order written
		for _, key := range ShapeOf(t).Keys {
			if i := slices.IndexFunc(rest, func(f Field) bool { return SameKey(f.Key, key.Name) }); i >= 0 {
				changed.Fields = append(changed.Fields, Field{key.Name, rest[i].At, respell(rest[i].Value, key.Type, &key)})
				rest = slices.Delete(rest, i, i+1)
			}
		}
	}
	for _, f := range rest {
		if t.Kind() == reflect.Map {
			f.Value = respell(f.Value, t.Elem(), &Key{})
		}
		changed.Fields = append(changed.Fields, f)
	}
	return changed
}

// standardForm leaves text that Decode would refuse as it is, for the message.
func standardForm(text string, t reflect.Type, key *Key) string {
	if !IsScalar(t) {
		if t.Kind() != reflect.Struct || ShapeOf(t).Short == nil {
			return text
		}
		key = ShapeOf(t).Short
		t = key.Type
	}
	v := reflect.New(t).Elem()
	if decodeScalar(Text(text, Place{}), v, "", key) != nil {
		return text
	}
	switch value := v.Interface().(type) {
	case time.Duration:
		return measure.FormatDuration(value)
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	default:
		return fmt.Sprint(value)
	}
}
