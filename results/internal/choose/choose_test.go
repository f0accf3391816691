package choose

import (
	"strings"
	"testing"
)

func TestPatterns(t *testing.T) {
	all := []string{"flows.A.goodput_mbps", "flows.A.rtt_ms", "flows.b.rtt_ms", "goodput_mbps", "jain"}
	for patterns, want := range map[string]string{
		"JAIN, flows.a.*,jain": "jain flows.A.goodput_mbps flows.A.rtt_ms",
		"rtt_ms":               "flows.A.rtt_ms flows.b.rtt_ms",
		"goodput_mbps":         "goodput_mbps",
		"jain,[":               "",
	} {
		if got, err := Metrics(all, strings.Split(patterns, ",")); strings.Join(got, " ") != want || (err != nil) != (want == "") {
			t.Errorf("%s: got %q, %v; want %q", patterns, got, err, want)
		}
	}
}
