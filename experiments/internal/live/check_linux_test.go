package live

import (
	"strings"
	"testing"
	"time"

	"testbed/agents/kernel"
	"testbed/emulate/wire"
	"testbed/experiments/internal/engine"
	"testbed/measure"
)

// lateBy is the health of a pump that sent so many of a thousand packets that late.
func lateBy(late time.Duration, count int) *wire.Health {
	h := new(wire.Health)
	for i := range 1000 {
		if i >= count {
			late = 0
		}
		h.Lateness.Add(late)
	}
	return h
}

func TestWhatMakesARunInvalid(t *testing.T) {
	const ms, end = time.Millisecond, measure.Time(10 * time.Second)
	full := measure.LinkStats{SentBytes: 999, Capacity: 1000}
	for _, c := range []struct {
		name, rtt string
		see       func(*check)
		want      string // in the warning; empty for a valid run
	}{
		{"under 5% of the RTT", "100ms", func(c *check) { c.shaper(lateBy(4900*time.Microsecond, 20)) }, ""},
		{"over 5% of the RTT", "100ms", func(c *check) { c.shaper(lateBy(5100*time.Microsecond, 20)) }, "the limit is 5ms"},
		{"under 1 ms", "2ms", func(c *check) { c.shaper(lateBy(900*time.Microsecond, 20)) }, ""},
		{"over 1 ms", "2ms", func(c *check) { c.shaper(lateBy(1100*time.Microsecond, 20)) }, "the limit is 1ms"},
		{"a rare hiccup", "50ms", func(c *check) { c.shaper(lateBy(50*ms, 9)) }, ""},
		{"a long stall", "50ms", func(c *check) { c.shaper(&wire.Health{Stalled: 200 * ms}) }, "stalled for 200ms"},
		{"one stray drop", "50ms", func(c *check) { c.strays(map[string]int64{"ring": 1, "veth": 0}) }, "(ring: 1)"},
		{"no CPU to spare", "50ms", func(c *check) { c.shaper(&wire.Health{Saturated: 5 * time.Second}) }, "no CPU to spare"},
		{"nor any need of it", "50ms", func(c *check) {
			c.sampled(end, end, []engine.Reading{{LinkStats: full}})
			c.shaper(&wire.Health{Saturated: 5 * time.Second})
		}, ""},
		{"a starved sender", "50ms", func(c *check) { c.senders("a", kernel.Limits{Running: 10000 * ms, Starved: 1000 * ms}) }, "10% of the time"},
		{"one starved in the warm-up", "50ms", func(c *check) {
			c.senders("a", kernel.Limits{Running: 8000 * ms}, kernel.Limits{Running: 10000 * ms, Starved: 1000 * ms})
		}, "10% of the time"},
		{"a starved sink", "50ms", func(c *check) { c.senders("a", kernel.Limits{Running: 10000 * ms, ReceiveWindow: 1000 * ms}) }, "sink's window"},
		{"a starved program", "50ms", func(c *check) { c.programs("a", 0.1, 0.4) }, "waited for a CPU 40%"},
		{"late samples", "50ms", func(c *check) { c.sampled(end/2, end, []engine.Reading{{LinkStats: full}}) }, "sampling was stalled"},
	} {
		check := newCheck(parse(t, "{duration: 10s, bottleneck: {rtt: "+c.rtt+"}, flows: [{cc: reno}]}"))
		c.see(check)
		if h := check.verdict(); h.Invalid != (c.want != "") || !strings.Contains(strings.Join(h.Reasons, "\n"), c.want) {
			t.Errorf("%s: invalid %v, warnings %q; want %q", c.name, h.Invalid, h.Warnings, c.want)
		}
	}
}

func TestAStallInTheWarmUpDoesNotCountAgainstTheMeasuredTime(t *testing.T) {
	const ms = measure.Time(time.Millisecond)
	for _, c := range []struct {
		windows string
		stallAt measure.Time
		invalid bool
	}{
		{"{}", 1000 * ms, false},
		{"{}", 7900 * ms, true}, // it reaches 100 ms into the two seconds
		{"{start: {from: 500ms, to: 2s}}", 1000 * ms, true},
		{"{later: {from: 4s, to: 9s}}", 1000 * ms, false},
	} {
		s := parse(t, "{duration: 10s, warmup: 8s, windows: "+c.windows+", flows: [reno]}")
		h := &wire.Health{From: s.Measured(), Tolerance: tolerance(&s.Network)}
		h.Sent(c.stallAt, c.stallAt+200*ms)
		for due := 9000 * ms; due < 10000*ms; due += ms {
			h.Sent(due, due)
		}
		check := newCheck(s)
		if check.shaper(h); check.verdict().Invalid != c.invalid {
			t.Errorf("%+v: warnings %q", c, check.health.Warnings)
		}
	}
}

func TestEverySpanThatAMetricCoversIsChecked(t *testing.T) {
	const ms = measure.Time(time.Millisecond)
	for _, c := range []struct {
		settings         string
		finished, filled measure.Time // if not zero, when the flow ended and the link became full
		from, length     measure.Time // of the stall
		want             string       // in the warning; empty for a valid run
	}{
		{"flows: [reno]", 0, 0, 1000 * ms, 500 * ms, ""},
		{"flows: [reno]", 0, 0, 1000 * ms, 700 * ms, "covered by packets"},
		{"flows: [reno]", 0, 2000 * ms, 1000 * ms, 500 * ms, "covered by fill_time_s"},
		{"flows: [reno]", 0, 2000 * ms, 4000 * ms, 500 * ms, ""},
		{"flows: [{cc: reno, size: 1MB}]", 2000 * ms, 0, 1000 * ms, 110 * ms, "flows.reno.completion_ms"},
		{"flows: [{cc: reno, size: 1MB}]", 2000 * ms, 0, 1000 * ms, 90 * ms, ""},
		{"flows: [{cc: reno, size: 1MB}]", 2000 * ms, 0, 3000 * ms, 500 * ms, ""},
		{"flows: [{cc: reno, size: 1MB, start: 30s}]", 30200 * ms, 0, 30100 * ms, 20 * ms, "between 30s and 30.2s"},
		{"flows: [{cc: reno, stop: 3s}]", 0, 0, 1000 * ms, 200 * ms, "covered by flows.reno"},
		{"flows: [{cc: reno, start: 58s}]", 0, 0, 59000 * ms, 200 * ms, "covered by flows.reno"},
		{"flows: [reno], windows: {w: {from: 20s, to: 21s}}", 0, 0, 20500 * ms, 200 * ms, "covered by a window"},
		{"flows: [reno], windows: {w: {from: 20s, to: 21s}}", 0, 0, 22000 * ms, 200 * ms, ""},
	} {
		s := parse(t, "{duration: 60s, warmup: 8s, "+c.settings+"}")
		record := new(liveEngine).newRecord(s)
		record.Entries[0].Flows[0] = measure.FlowRecord{Samples: make([]measure.Sample, len(s.Times)), Finished: c.finished}
		for _, at := range s.Times {
			link := measure.LinkStats{Capacity: measure.Bytes(at / ms)}
			if c.filled > 0 {
				link.SentBytes = measure.Bytes(max(0, at-c.filled) / ms)
			}
			engine.Note(record.Links, []engine.Reading{{LinkStats: link}})
		}
		h := &wire.Health{From: s.Measured()}
		h.Sent(c.from, c.from+c.length)
		checkStalls(s, record, []stalls{{"the shaper", h.Stalls}})
		if h := record.Health; h.Invalid != (c.want != "") || !strings.Contains(strings.Join(h.Reasons, ""), c.want) {
			t.Errorf("%+v: warnings %q", c, h.Warnings)
		}
	}
}

func TestDataThatGoesTheOtherWayIsTold(t *testing.T) {
	for m, want := range map[moved]string{
		{forward: 300, back: 2_500_000}:       "moved 20 Mbit/s the other way",
		{forward: 2_500_000, back: 1_250_000}: "moved 10 Mbit/s the other way",
		{forward: 2_500_000, back: 75_000}:    "",
		{forward: 1000, fragments: 1_250_000}: "10 Mbit/s reached the sink in fragments",
		{}:                                    "no TCP or UDP payload",
	} {
		check := newCheck(parse(t, "flows: [reno]"))
		check.moved("a", m, time.Second)
		if got := strings.Join(check.health.Warnings, ""); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%+v: %q, want %q", m, got, want)
		}
	}
}
