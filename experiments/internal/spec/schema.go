package spec

import (
	"reflect"
	"strconv"
	"time"

	"github.com/google/jsonschema-go/jsonschema"

	"testbed/agents/cc"
	"testbed/emulate/queue"
	"testbed/internal/config/document"
	"testbed/internal/config/linkfile"
	"testbed/measure"
)

// Schema describes the file to an editor. It knows the standard spelling of
// each key, and cannot check one setting against another, as Parse does.
func Schema() *jsonschema.Schema {
	defs := definitions{"variable": {Type: "string", Pattern: `^\$`, Description: "a value named under let"}}
	root := defs.object(reflect.TypeFor[File]())
	root.Schema, root.Title, root.Defs = "https://json-schema.org/draft/2020-12/schema", "testbed experiment", defs
	root.Properties["$schema"] = &jsonschema.Schema{Type: "string"}
	root.Required = []string{"flows"}
	return root
}

type definitions map[string]*jsonschema.Schema

func ref(name string) *jsonschema.Schema { return &jsonschema.Schema{Ref: "#/$defs/" + name} }

func (d definitions) object(t reflect.Type) *jsonschema.Schema {
	shape := document.ShapeOf(t)
	s := &jsonschema.Schema{Type: "object", Properties: map[string]*jsonschema.Schema{}}
	for _, key := range shape.Keys {
		s.Properties[key.Name] = &jsonschema.Schema{Description: key.Doc, AnyOf: append(d.forms(key.Type, &key), ref("variable"))}
		s.PropertyOrder = append(s.PropertyOrder, key.Name)
	}
	if shape.Rest == nil {
		s.AdditionalProperties = &jsonschema.Schema{Not: &jsonschema.Schema{}}
	}
	return s
}

// forms lists the ways in which a file may write a value of this type.
func (d definitions) forms(t reflect.Type, key *document.Key) []*jsonschema.Schema {
	switch t = document.Direct(t); {
	case t == reflect.TypeFor[document.Node]():
		return []*jsonschema.Schema{{}}
	case document.IsScalar(t):
		return []*jsonschema.Schema{scalarSchema(t, key)}
	case t.Kind() == reflect.Map:
		return []*jsonschema.Schema{{Type: "object", AdditionalProperties: &jsonschema.Schema{AnyOf: d.forms(t.Elem(), &document.Key{})}}}
	case t.Kind() == reflect.Slice:
		forms := []*jsonschema.Schema{{Type: "array", Items: &jsonschema.Schema{AnyOf: d.forms(t.Elem(), key)}}}
		if document.IsScalar(t.Elem()) {
			forms = append(forms, scalarSchema(t.Elem(), key))
		}
		return forms
	}
	if d[t.Name()] == nil {
		d[t.Name()] = d.object(t)
	}
	if short := document.ShapeOf(t).Short; short != nil {
		return []*jsonschema.Schema{ref(t.Name()), scalarSchema(short.Type, short)}
	}
	return []*jsonschema.Schema{ref(t.Name())}
}

func scalarSchema(t reflect.Type, key *document.Key) *jsonschema.Schema {
	const number = `^\+?[0-9_.]+([eE][+-]?[0-9]+)? *`
	either := []string{"string", "number"}
	switch t {
	case reflect.TypeFor[time.Duration]():
		return &jsonschema.Schema{Types: either, Pattern: `^0$|` + number + `[a-zA-Zµμ]`, Minimum: new(0.0), Maximum: new(0.0)}
	case reflect.TypeFor[measure.Rate]():
		return &jsonschema.Schema{Type: "string", Pattern: number + `[a-zA-Z]`}
	case reflect.TypeFor[linkfile.Rate]():
		return &jsonschema.Schema{Types: either, Pattern: `^0$|` + number + `[a-zA-Z]`, Minimum: new(0.0), Maximum: new(0.0)}
	case reflect.TypeFor[measure.Fraction]():
		return &jsonschema.Schema{Types: either, Pattern: number + `%?$`, Minimum: new(0.0), Maximum: new(1.0)}
	case reflect.TypeFor[measure.Bytes](), reflect.TypeFor[linkfile.Buffer]():
		return &jsonschema.Schema{Types: either, Pattern: number, Minimum: new(0.0)}
	case reflect.TypeFor[Algorithm]():
		s := &jsonschema.Schema{Type: "string"} // the kernel may have others
		for _, info := range cc.All() {
			s.Examples = append(s.Examples, info.Name)
		}
		return s
	case reflect.TypeFor[linkfile.QueueName]():
		s := &jsonschema.Schema{}
		for _, info := range queue.All() {
			for _, name := range append([]string{info.Name}, info.Aliases...) {
				s.Enum = append(s.Enum, name)
			}
		}
		return s
	}
	return plainSchema(t.Kind(), key)
}

func plainSchema(kind reflect.Kind, key *document.Key) *jsonschema.Schema {
	s := &jsonschema.Schema{Type: "integer"}
	switch kind {
	case reflect.Bool:
		return &jsonschema.Schema{Type: "boolean"}
	case reflect.String:
		s = &jsonschema.Schema{Types: []string{"string", "number", "boolean"}}
		for _, choice := range key.OneOf {
			s.Enum = append(s.Enum, choice)
		}
	case reflect.Float64:
		s.Type = "number"
	}
	if least, err := strconv.ParseFloat(key.Min, 64); err == nil {
		s.Minimum = &least
	}
	if most, err := strconv.ParseFloat(key.Max, 64); err == nil {
		s.Maximum = &most
	}
	return s
}
