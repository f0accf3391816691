package document

import (
	"encoding"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"testbed/internal/fault"
	"testbed/measure"
)

// Decode fills a T from a tree. A field of type *Node takes its part of the
// tree as it is; one with an UnmarshalText method reads a scalar itself; a
// list takes a lone value as its only item.
func Decode[T any](n *Node, into *T) error {
	return decode(n, reflect.ValueOf(into).Elem(), "", &Key{})
}

var (
	nodeType = reflect.TypeFor[Node]()
	textType = reflect.TypeFor[encoding.TextUnmarshaler]()
)

// IsScalar reports whether a file gives a value of this type as one scalar.
func IsScalar(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(textType) ||
		t.Kind() != reflect.Struct && t.Kind() != reflect.Map && t.Kind() != reflect.Slice
}

func decode(n *Node, v reflect.Value, path string, key *Key) error {
	t := v.Type()
	switch {
	case Direct(t) == nodeType:
		v.Set(reflect.ValueOf(n))
		return nil
	case n.Kind == Null && IsScalar(Direct(t)):
		return n.At.Errorf(path, "there is no value; give one, or remove the key")
	case n.Kind == Null:
		return nil
	case t.Kind() == reflect.Pointer:
		v.Set(reflect.New(t.Elem()))
		return decode(n, v.Elem(), path, key)
	case IsScalar(t):
		return decodeScalar(n, v, path, key)
	case t.Kind() == reflect.Slice:
		return decodeList(n, v, path, key)
	case t.Kind() == reflect.Struct:
		n = ShapeOf(t).expand(n)
	}
	if n.Kind != Mapping {
		return n.At.Errorf(path, "expected a mapping of \"key: value\" pairs, but found %v", n.Kind)
	}
	if err := splitByComma(n, path); err != nil {
		return err
	}
	for _, f := range n.Fields {
		if err := decodeField(f, v, path); err != nil {
			return err
		}
	}
	return nil
}

var digits = regexp.MustCompile(`^\d+$`)

// splitByComma catches {rate: 1,5Mbit}, which YAML reads as two keys.
func splitByComma(n *Node, path string) error {
	for i := 1; i < len(n.Fields); i++ {
		whole, part := n.Fields[i-1], n.Fields[i]
		if part.Value.Kind == Null && digits.MatchString(whole.Value.Text) && part.Key != "" && digits.MatchString(part.Key[:1]) {
			_, _, err := measure.SplitUnit(whole.Value.Text+","+part.Key, "")
			return whole.Value.At.Errorf(join(path, whole.Key), "%w", err)
		}
	}
	return nil
}

func decodeField(f Field, v reflect.Value, path string) error {
	if v.Kind() == reflect.Struct {
		shape := ShapeOf(v.Type())
		if key := shape.lookup(f.Key); key != nil {
			return decode(f.Value, v.FieldByIndex(key.index), join(path, key.Name), key)
		}
		if shape.Rest == nil {
			return shape.unknown(f.At, path, f.Key)
		}
		v = v.FieldByIndex(shape.Rest.index)
	}
	if v.IsNil() {
		v.Set(reflect.MakeMap(v.Type()))
	}
	value := reflect.New(v.Type().Elem()).Elem()
	if err := decode(f.Value, value, join(path, f.Key), &Key{}); err != nil {
		return err
	}
	v.SetMapIndex(reflect.ValueOf(f.Key).Convert(v.Type().Key()), value)
	return nil
}

func decodeList(n *Node, v reflect.Value, path string, key *Key) error {
	if n.Kind == Mapping {
		return n.At.Errorf(path, `expected a list, but found a mapping; begin each item with "- "`)
	}
	if n.Kind == Scalar {
		n = &Node{Kind: List, At: n.At, Items: []*Node{n}}
	}
	v.Set(reflect.MakeSlice(v.Type(), len(n.Items), len(n.Items)))
	for i, item := range n.Items {
		if item.Kind == Null && Direct(v.Type().Elem()) != nodeType {
			return item.At.Errorf(path, "item %d is empty; fill it in, or remove it", i+1)
		}
		if err := decode(item, v.Index(i), join(path, n.label(i)), key); err != nil {
			return err
		}
	}
	return nil
}

func decodeScalar(n *Node, v reflect.Value, path string, key *Key) error {
	if n.Kind != Scalar {
		return n.At.Errorf(path, "expected a single value, but found %v; several values go under sweep, and text with a colon or bracket in quotes", n.Kind)
	}
	text := n.Text
	if key.OneOf != nil {
		i := slices.IndexFunc(key.OneOf, func(choice string) bool { return SameKey(choice, text) })
		if i < 0 {
			return n.At.Errorf(path, "no choice %q; %s", text, fault.Suggest(text, key.OneOf))
		}
		text = key.OneOf[i]
	}
	if err := read(text, v); err != nil {
		return n.At.Errorf(path, "%w", err)
	}
	if key.Min != "" && number(v) < bound(key.Min, v.Type()) {
		return n.At.Errorf(path, "%s is too small; the minimum is %s", text, key.Min)
	}
	if key.Max != "" && number(v) > bound(key.Max, v.Type()) {
		return n.At.Errorf(path, "%s is too large; the limit is %s", text, key.Max)
	}
	return nil
}

func number(v reflect.Value) float64 {
	if v.CanFloat() {
		return v.Float()
	}
	return float64(v.Int())
}

func bound(text string, t reflect.Type) float64 {
	v := reflect.New(t).Elem()
	if err := read(text, v); err != nil {
		panic(fmt.Sprintf("document: bad bound in a struct tag: %v", err))
	}
	return number(v)
}

func read(text string, v reflect.Value) (err error) {
	switch target := v.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(text))
	case *time.Duration:
		*target, err = measure.ParseDuration(text)
	case *measure.Rate:
		*target, err = measure.ParseRate(text)
	case *measure.Bytes:
		*target, err = measure.ParseBytes(text)
	case *measure.Fraction:
		*target, err = measure.ParseFraction(text)
	case *bool:
		*target, err = measure.ParseBool(text)
	case *float64:
		*target, err = measure.ParseNumber(text)
	default:
		if v.Kind() == reflect.String {
			v.SetString(text)
			return nil
		}
		var n int64
		n, err = measure.ParseInteger(strings.TrimSpace(text))
		v.SetInt(n)
	}
	return err
}
