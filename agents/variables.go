package agents

import (
	"math"
	"reflect"
	"time"

	"testbed/agents/cc"
	"testbed/agents/internal/host"
	"testbed/measure"
)

// A Variable reads a field that an algorithm has tagged for tracing.
type Variable struct {
	Name string

	owner reflect.Value
	index []int
	unit  float64

	traced host.Traced // if set, the value is its variable index[0]
}

// Variables finds an algorithm's traced fields, those of embedded structs too.
func Variables(algorithm cc.Algorithm) []Variable {
	var variables []Variable
	if traced, ok := algorithm.(host.Traced); ok {
		for i, name := range traced.Variables() {
			variables = append(variables, Variable{Name: name, traced: traced, index: []int{i}})
		}
		return variables
	}
	owner := reflect.Indirect(reflect.ValueOf(algorithm))
	if owner.Kind() != reflect.Struct {
		return nil
	}
	for _, field := range reflect.VisibleFields(owner.Type()) {
		name := field.Tag.Get("trace")
		if _, numeric := number(reflect.Zero(field.Type)); name == "" || !numeric {
			continue
		}
		v := Variable{Name: name, owner: owner, index: field.Index, unit: 1}
		switch field.Type {
		case reflect.TypeFor[time.Duration](), reflect.TypeFor[measure.Time]():
			v.unit = float64(time.Millisecond)
		case reflect.TypeFor[measure.Rate]():
			v.unit = float64(measure.Mbit)
		}
		variables = append(variables, v)
	}
	return variables
}

// Value returns the field's value now: a time in milliseconds, a rate in
// Mbit/s, a bool as 0 or 1, and what is not finite as 0, like an unbounded
// threshold. Call it only where the algorithm itself may be called.
func (v Variable) Value() float64 {
	if v.traced != nil {
		return v.traced.Variable(v.index[0])
	}
	field, err := v.owner.FieldByIndexErr(v.index)
	if err != nil {
		return 0 // behind an embedded pointer that the algorithm has yet to set
	}
	value, _ := number(field)
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0
	}
	return value / v.unit
}

func number(v reflect.Value) (value float64, ok bool) {
	switch {
	case v.CanFloat():
		return v.Float(), true
	case v.CanInt():
		return float64(v.Int()), true
	case v.CanUint():
		return float64(v.Uint()), true
	case v.Kind() == reflect.Bool && v.Bool():
		return 1, true
	}
	return 0, v.Kind() == reflect.Bool
}
