// Package param sets the tagged fields of an algorithm or a queue from the
// text that a user gave, and describes them for listings and docs.
//
//	Decrease float64 `param:"b" default:"0.125" min:"0" max:"1" doc:"share given up on loss"`
//	Mode     string  `param:"mode" default:"fixed" oneof:"fixed,on-off" doc:"..."`
//
// A field is a float64, an int, a bool, a string, a time.Duration or a
// measure.Rate. The default "auto" leaves it zero, for its owner to work out.
// Fields of embedded structs count too.
package param

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"testbed/internal/fault"
	"testbed/measure"
)

// Auto is the value that leaves a parameter for its owner to work out.
const Auto = "auto"

// Values holds parameters by name, as the user wrote them.
type Values = map[string]string

// Spec describes one parameter.
type Spec struct {
	Name    string   `json:"name"`
	Type    string   `json:"type"`
	Default string   `json:"default"`
	Min     string   `json:"min,omitempty"`
	Max     string   `json:"max,omitempty"`
	OneOf   []string `json:"one_of,omitempty"`
	Doc     string   `json:"doc"`

	field []int
}

// Error is a mistake in the parameter of that name.
type Error struct {
	Name string
	Err  error
}

func (e *Error) Error() string { return e.Name + ": " + e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// A Validator checks its parameters against each other once they are set.
type Validator interface{ Validate() error }

// Describe lists the parameters of the struct that target points to.
func Describe[T any](target T) []Spec {
	specs := []Spec{}
	t := reflect.TypeOf(target)
	if t.Kind() != reflect.Pointer || t.Elem().Kind() != reflect.Struct {
		return specs
	}
	for _, f := range reflect.VisibleFields(t.Elem()) {
		name, ok := f.Tag.Lookup("param")
		if !ok {
			continue
		}
		spec := Spec{Name: name, Type: typeName(f.Type), Default: f.Tag.Get("default"),
			Min: f.Tag.Get("min"), Max: f.Tag.Get("max"), Doc: f.Tag.Get("doc"), field: f.Index}
		if choices := f.Tag.Get("oneof"); choices != "" {
			spec.OneOf = strings.Split(choices, ",")
		}
		specs = append(specs, spec)
	}
	return specs
}

func typeName(t reflect.Type) string {
	switch {
	case t == reflect.TypeFor[time.Duration]():
		return "time"
	case t == reflect.TypeFor[measure.Rate]():
		return "rate"
	case t.Kind() == reflect.Float64:
		return "number"
	case t.Kind() == reflect.Int:
		return "integer"
	}
	return t.Kind().String()
}

// Set gives each parameter of target its value, or else its default, and then
// lets a Validator object. A mistake in one parameter is an *Error.
func Set[T any](target T, values Values) error {
	specs := Describe(target)
	names := make([]string, len(specs))
	for i, spec := range specs {
		names[i] = spec.Name
	}
	given := Values{}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		i := slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, name) })
		if i < 0 {
			return &Error{name, fmt.Errorf("no such parameter; %s", fault.Suggest(name, names))}
		}
		given[names[i]] = values[name]
	}
	for _, spec := range specs {
		text, ok := given[spec.Name]
		if !ok {
			text = spec.Default
		}
		if !ok && text == "" || spec.Default == Auto && strings.EqualFold(text, Auto) {
			continue
		}
		if err := spec.set(reflect.ValueOf(target).Elem().FieldByIndex(spec.field), text); err != nil {
			return &Error{spec.Name, err}
		}
	}
	if v, ok := reflect.ValueOf(target).Interface().(Validator); ok {
		return v.Validate()
	}
	return nil
}

func (s Spec) set(field reflect.Value, text string) error {
	if !field.CanSet() {
		return fmt.Errorf("its field is not exported; begin the field's name with a capital")
	}
	switch s.Type {
	case "bool":
		b, err := measure.ParseBool(text)
		field.SetBool(b)
		return err
	case "string":
		if s.OneOf != nil {
			if text = strings.ToLower(text); !slices.Contains(s.OneOf, text) {
				return fmt.Errorf("no choice %q; %s", text, fault.Suggest(text, s.OneOf))
			}
		}
		field.SetString(text)
		return nil
	}
	value, err := s.number(text)
	if err != nil {
		return err
	}
	if least, err := s.number(s.Min); err == nil && value < least {
		return fmt.Errorf("%s is out of range; the minimum is %s", text, s.Min)
	}
	if most, err := s.number(s.Max); err == nil && value > most {
		return fmt.Errorf("%s is out of range; the maximum is %s", text, s.Max)
	}
	if field.CanFloat() {
		field.SetFloat(value)
	} else {
		field.SetInt(int64(value))
	}
	return nil
}

func (s Spec) number(text string) (float64, error) {
	switch s.Type {
	case "time":
		d, err := measure.ParseDuration(text)
		return float64(d), err
	case "rate":
		r, err := measure.ParseRate(text)
		return float64(r), err
	case "integer":
		n, err := measure.ParseInteger(text)
		return float64(n), err
	case "number":
		if strings.HasSuffix(text, "%") {
			f, err := measure.ParseFraction(text)
			return float64(f), err
		}
		return measure.ParseNumber(text)
	}
	return 0, fmt.Errorf("a parameter cannot be of type %s; use float64, int, bool, string, time.Duration or measure.Rate", s.Type)
}
