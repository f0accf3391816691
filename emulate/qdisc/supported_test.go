package qdisc

import (
	"strings"
	"testing"
	"time"

	"testbed/emulate"
)

func TestShapingRefusesWhatItDoesNotList(t *testing.T) {
	for want, c := range map[string]emulate.Config{
		"build a policer": {Policer: emulate.Policer{Rate: 1}},
		"take ecn":        {Loss: emulate.Loss{ECN: true}},
		"on_off":          {OnOff: emulate.OnOff{On: time.Second}},
	} {
		if _, _, err := Shaping(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	if _, _, err := Shaping(emulate.Config{Rate: 1e6, Jitter: emulate.Jitter{Amount: time.Millisecond}, Drifts: true}); err != nil {
		t.Error(err)
	}
}
