package traffic_test

import (
	"reflect"
	"testing"

	"testbed/agents"
	"testbed/internal/traffic"
)

// Each field of an entry that selects a kind needs a row, or that kind would have no metrics.
func TestEveryKindOfEntryHasARow(t *testing.T) {
	seen := map[string]bool{}
	for field := range reflect.TypeFor[agents.Entry]().Fields() {
		var e agents.Entry
		switch v := reflect.ValueOf(&e).Elem().FieldByIndex(field.Index); {
		case v.Kind() == reflect.Pointer:
			v.Set(reflect.New(field.Type.Elem()))
		case v.Kind() == reflect.String:
			v.SetString("x")
		case v.CanInt():
			v.SetInt(1)
		}
		if traffic.Of(e.Kind()).Name == "" {
			t.Errorf("an entry with %s is of kind %q, which has no row", field.Name, e.Kind())
		}
		seen[string(e.Kind())] = true
	}
	if len(seen) != len(traffic.Kinds) {
		t.Errorf("entries can be of %d kinds, and the table has %d", len(seen), len(traffic.Kinds))
	}
}
