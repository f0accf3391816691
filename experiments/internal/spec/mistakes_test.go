package spec

import (
	"strings"
	"testing"

	"testbed/internal/fault"
)

const oneFlow = "flows: [{name: a, cc: reno}]\n"

func TestMistakesNameThePlaceTheCauseAndTheCure(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"", `f:1:1: the file is empty`},
		{"- a", `an experiment is a mapping`},
		{"duration: 5s", `flows: there are none`},
		{"duraton: 5s\n" + oneFlow, `f:1:1: unknown key "duraton"; did you mean "duration"?`},
		{"seed: 1\nSeed: 2\n" + oneFlow, `f:2:1: Seed: the key is repeated (first at f:1:1)`},
		{"bottleneck:\n  rate: 100\n" + oneFlow, `f:2:9: bottleneck.rate: "100" has no unit; write 100Mbit`},
		{"bottleneck:\n\trate: 1Mbit\n" + oneFlow, `f:2:1: this line is indented with a tab`},
		{"bottleneck: {rate: 1,5Mbit}\n" + oneFlow, `bottleneck.rate: "1,5Mbit" has a decimal comma`},
		{"bottleneck:\n  loss: 0,1%\n" + oneFlow, `f:2:9: bottleneck.loss.rate: "0,1%" has a decimal comma`},
		{"bottleneck: {bandwidth: 1Mbit}\n" + oneFlow, `did you mean "rate"?`},
		{"bottleneck: {rtt: -5ms}\n" + oneFlow, `bottleneck.rtt: "-5ms" is negative`},
		{"bottleneck: {rate: 0Mbit}\n" + oneFlow, `too small`},
		{"bottleneck: {rate: 5Tbit}\n" + oneFlow, `too large`},
		{"bottleneck: {rate: 500Gbit, rtt: 1s}\n" + oneFlow, `packets in flight`},
		{"bottleneck: {buffer: 0}\n" + oneFlow, `holds no packet`},
		{"bottleneck: {buffer: 0.5}\n" + oneFlow, `write 0.5bdp`},
		{"bottleneck: {buffer: 1e9bdp}\n" + oneFlow, `bottleneck.buffer: the path would hold`},
		{"bottleneck: {loss: 5}\n" + oneFlow, `write 5% for a percentage`},
		{"bottleneck: {loss: {rate: 1%, four_state: {p13: 1%}}}\n" + oneFlow, `two models`},
		{"bottleneck: {queue: codle}\n" + oneFlow, `did you mean "codel"?`},
		{"bottleneck: {queue: {type: red, max_p: 7}}\n" + oneFlow, `f:1:40: bottleneck.queue.max_p: 7 is out of range`},
		{"bottleneck: {rtt: 5ms, delay: 5ms}\n" + oneFlow, `remove one of them`},
		{"bottleneck: {rate: 1Mbit, netem: rate 2mbit}\n" + oneFlow, `it sets the rate`},
		{"bottleneck: {netem: slot 1ms bytes 64k}\n" + oneFlow, `slot`},
		{"bottleneck: {slot: {min: 8ms, max: 2ms}}\n" + oneFlow, `at least its min`},
		{"bottleneck: {policer: {rate: 1Mbit}}\n" + oneFlow, `a burst that holds a full packet`},
		{"bottleneck: {schedule_period: 1s}\n" + oneFlow, `no schedule to repeat`},
		{"bottleneck: {schedule_period: 1s, schedule: [{at: 2s, rate: 0}]}\n" + oneFlow, `not within the schedule_period`},
		{"bottleneck: {trace: absent}\n" + oneFlow, `bottleneck.trace: absent:`},
		{"bottleneck: {schedule: [{at: 9s}, {at: 2s}]}\n" + oneFlow, `in order of time`},
		{"bottleneck: {schedule: [{at: 20s}]}\n" + oneFlow, `not before the end`},
		{"duration: 5s\nwarmup: 5s\n" + oneFlow, `f:2:9: warmup: 5s is not before the end of the run`},
		{"duration: 100h\ninterval: 1ms\n" + oneFlow, `use a longer interval`},
		{"repeat: 0\n" + oneFlow, `the minimum is 1`},
		{"flows:\n- name: fast\n  cc: cubik", `f:3:7: flows.fast.cc: no algorithm "cubik"; did you mean "cubic"? (testbed list algorithms)`},
		{"flows: [{cc: cubik, stack: kernel}]", `did you mean "cubic"?`},
		{"flows: [{cc: westwood, stack: user}]", `runs only in the kernel`},
		{"flows: [{cc: 'bpf:absent.o'}]", `there is no file absent.o`},
		{"flows: [{cc: tcp-p, params: {k: -1}}]", `flows.tcp-p.params.k: -1 is out of range`},
		{"flows: [{cc: reno, params: {k: 1}}]", `no such parameter`},
		{"flows: [{name: a}, {name: A}]", `two entries are named`},
		{"flows: [{name: a.b}]", `cannot name an entry`},
		{"flows: [{count: 9000}, {count: 9000}]", `over the limit of 10000`},
		{"flows: [{count: 0}]", `nothing to run`},
		{"flows: [{start: 30s}]", `not before the end`},
		{"flows: [{start: 5s, stop: 3s}]", `not after the start`},
		{"flows: [{count: 5, stagger: 10s}]", `stagger them less`},
		{"flows: [{cc: reno, tcp: {recovery: reno, profile: linux}}]", `flows.reno.tcp.profile: linux cannot be combined with tcp.recovery: reno`},
		{"flows: [{cc: reno, udp: 1Mbit}]", `cannot be combined with udp`},
		{"flows: [{udp: {rate: 1Mbit, on_for: 1s}}]", `give both`},
		{"flows: [{web: {page_gap: {distribution: pareto, mean: 1s}}}]", `needs a shape`},
		{"flows: [{exec: {sender: x}}]", `needs both commands`},
		{oneFlow + "stolen: {victim: b}", `stolen.victim: no entry "b"`},
		{"flows: [{udp: 1Mbit}]\nstolen: udp", `name a TCP entry`},
		{oneFlow + "windows: {w: {from: 5s, to: 25s}}", `windows.w.to`},
		{oneFlow + "sweep: {flows.b.count: [1]}", `f:2:9: flows: no entry "b"`},
		{oneFlow + "sweep: {bottleneck.rat: [1Mbit]}", `did you mean "rate"?`},
		{oneFlow + "sweep: {bottleneck.rtt: []}", `one or more values`},
		{oneFlow + "sweep: {bottleneck.rtt: [1ms, 2]}", `f:2:31: bottleneck.rtt: "2" has no unit`},
		{oneFlow + "sweep: {name: [x]}", `cannot vary`},
		{oneFlow + "sweep: {let.k: [1]}", `let.k: nothing uses it`},
		{oneFlow + "repeat: $n", `$n is not defined`},
		{oneFlow + "sweep: {seed: [" + strings.Repeat("1,", 200) + "], repeat: [" + strings.Repeat("1,", 200) + "]}", `40000 points, over the limit`},
		{oneFlow + "repeat: 10000\nsweep: {seed: [" + strings.Repeat("1,", 11) + "]}", `over the limit of 100000 runs`},
		{oneFlow + "cases: [{name: x}, {name: x}]", `two cases`},
		{oneFlow + "expect:\n- utilisation > 0.5", `f:3:3: expect: no metric "utilisation"; did you mean "utilization"?`},
		{oneFlow + "expect: [flows.a.goodput > 1]", `did you mean "flows.a.goodput_mbps"?`},
		{oneFlow + "expect: [flows.b.rtt_ms > 1]", `no entry "b"`},
		{oneFlow + "expect: [flows.a.vars.k > 1]", `traces no variable "k"`},
		{oneFlow + "expect: [flows.a.completion_ms > 1]", `not measured for an entry such as a`},
		{oneFlow + "expect: [windows.w.jain > 0]", `no window "w"`},
		{oneFlow + "expect: [stolen < 1]", `needs a baseline`},
		{oneFlow + "expect: [jain]", `neither true nor false`},
		{oneFlow + "expect: [1 < 2]", `names no metric`},
	} {
		_, err := Parse("f", c.text)
		if fault.StatusOf(err) != fault.BadInput || !strings.HasPrefix(err.Error(), "f:") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.100q\n gives: %v\n  want: %s", c.text, err, c.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{template("default"), template("starter"), everything} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if lower := strings.ToLower(text); strings.Contains(lower, "trace") || strings.Contains(lower, "bpf") || strings.Contains(text, `\`) {
			t.Skip("it might read a file")
		}
		exp, err := Parse("f", text)
		if err != nil {
			if fault.StatusOf(err) != fault.BadInput {
				t.Fatalf("not marked as bad input: %v", err)
			}
			return
		}
		p := exp.Points[0]
		if s := p.Scenario(0); len(p.Setup(s).Entries) == 0 || len(s.Times) < 2 {
			t.Fatal("there is nothing to run")
		}
		rereads(t, exp)
	})
}
