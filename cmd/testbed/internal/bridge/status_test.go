package bridge

import (
	"strings"
	"testing"
	"time"

	"testbed/emulate/wire"
)

func TestLatenessAndStrayDropsMakeABridgeInvalid(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		p99, rtt, stalled time.Duration
		ring              int64
		want              string
	}{
		{p99: ms},
		{p99: 2 * ms, want: "the limit is 1ms"},
		{p99: 5 * ms, rtt: 100 * ms},
		{p99: 6 * ms, rtt: 100 * ms, want: "the limit is 5ms"},
		{stalled: 9 * ms},
		{stalled: 11 * ms, want: "stalled for 11ms"},
		{ring: 1, want: "1 (ring)"},
	} {
		pumps := &wire.Health{Stalled: c.stalled, Drops: map[string]int64{"ring": c.ring}}
		pumps.Lateness.Add(c.p99)
		h := judge(pumps, c.rtt, time.Second, 1)
		if h.Invalid != (c.want != "") || !strings.Contains(strings.Join(h.Warnings, ""), c.want) {
			t.Errorf("%+v judged %+v", c, h)
		}
	}
}
