package bridge

import (
	"io"
	"strings"
	"testing"

	"testbed/internal/config/document"
)

func TestNetemsRateWithoutALimitIsNoted(t *testing.T) {
	for line, want := range map[string]bool{"rate 7mbit": true, "rate 7mbit limit 20": false, "delay 5ms": false} {
		var log strings.Builder
		o := Options{Interfaces: [2]string{"a", "b"}, Settings: []document.Setting{{Path: "bottleneck.netem", Value: line, Origin: "--netem"}}}
		if err := Check(o, io.Discard, &log); err != nil || strings.Contains(log.String(), "limit 1000") != want {
			t.Errorf("%q: %q, %v", line, &log, err)
		}
	}
}
