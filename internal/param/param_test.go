package param

import (
	"errors"
	"strings"
	"testing"
	"time"
)

type gadget struct {
	Gain   float64       `param:"gain" default:"0.5" min:"0" max:"1"`
	Limit  int           `param:"limit" default:"auto" min:"1"`
	Target time.Duration `param:"target" default:"5ms"`
	Mode   string        `param:"mode" default:"slow" oneof:"slow,fast"`
}

func (g *gadget) Validate() error {
	if g.Mode == "fast" && g.Gain == 0 {
		return errors.New("fast needs gain")
	}
	return nil
}

func gadgets() *Registry[*gadget] {
	r := &Registry[*gadget]{Kind: "gadget"}
	r.Add(Info{Name: "big-one", Aliases: []string{"large"}}, func() *gadget { return new(gadget) })
	return r
}

func TestValuesAndDefaults(t *testing.T) {
	for _, name := range []string{"big-one", "BIG_ONE", "large"} {
		got, err := gadgets().New(name, Values{"Gain": "25%", "mode": "FAST"})
		if want := (gadget{0.25, 0, 5 * time.Millisecond, "fast"}); err != nil || *got != want {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestMistakes(t *testing.T) {
	for cause, values := range map[string]Values{
		`gian: no such parameter; did you mean "gain"?`: {"gian": "1"},
		"gain: 2 is out of range; the maximum is 1":     {"gain": "2"},
		"limit: 0 is out of range; the minimum is 1":    {"limit": "0"},
		`target: "5" has no unit`:                       {"target": "5"},
		`mode: no choice "fats"`:                        {"mode": "fats"},
		"fast needs gain":                               {"mode": "fast", "gain": "0"},
	} {
		if _, err := gadgets().New("large", values); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%v: %v, want %q", values, err, cause)
		}
	}
}

func TestANameCannotBeTakenTwice(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("the second was registered")
		}
	}()
	gadgets().Add(Info{Name: "Large"}, func() *gadget { return new(gadget) })
}
