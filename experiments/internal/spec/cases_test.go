package spec

import (
	"strings"
	"testing"
)

func TestChoosingACase(t *testing.T) {
	const file = `
flows: [{name: a, cc: reno}]
cases:
  - {name: plain}
  - {name: group, set: {flows.a.cc: tcp-p}}
`
	type given = struct{ Path, Value, Origin string }
	for _, c := range []struct{ more, name, path, want string }{
		{"", "group", "flows.a.params.k", "group"}, // reno has no k
		{"  - {name: x, set: {flows.a.count: $n}}\nlet: {n: 2}", "plain", "seed", "plain"},
		{"", "grop", "seed", `did you mean "group"`},
	} {
		settings, err := ReadSettings([]given{{c.path, "3", "--set"}, {"cases", "[" + c.name + "]", "--case"}})
		if err != nil {
			t.Fatal(err)
		}
		e, err := Parse("x.yaml", file+c.more, settings...)
		if err != nil {
			if !strings.Contains(c.want, " ") || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%+v: %v", c, err)
			}
		} else if len(e.Points) != 1 || e.Points[0].Params["case"].String() != c.want {
			t.Errorf("%+v: %d points, the first %v", c, len(e.Points), e.Points[0].Params)
		}
	}
}
