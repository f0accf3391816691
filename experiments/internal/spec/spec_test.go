package spec

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/agents"
	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/internal/config/document"
	"testbed/internal/testkit"
	"testbed/measure"
	"testbed/results"
)

const ms = time.Millisecond

// everything uses most of the format.
const everything = `
name: everything
let: {k: 2}
duration: 100s
repeat: 2
bottleneck:
  rate: 100Mbit
  rtt: 50ms
  buffer: 100p
  queue: {type: red, min: 5, max: 15, max_p: 0.1, weight: 0.002, ecn: true}
  loss: {gilbert_elliott: {p: 1%, r: 20%}}
  jitter: {amount: 1ms, distribution: normal}
  reverse: {rate: 10Mbit, loss: 0.001}
  schedule: [{at: 30s, rate: 50Mbit, netem: duplicate 1%}]
flows:
  - {name: group, cc: tcp-p, params: {k: $k}, count: 10, stagger: 1s}
  - {name: standard, cc: reno, start: 40s, rtt: 80ms, access: 20Mbit, tcp: {recovery: newreno}}
  - {name: noise, udp: {rate: 30Mbit, on_for: 10s, off_for: {distribution: exponential, mean: 5s}}}
  - {web: {clients: 5, object_size: 10KB}, rtt: 10ms, rtt_max: 50ms}
stolen: {victim: standard}
windows: {late: {from: 80s}}
cases: [{name: plain}, {name: lossy, set: {bottleneck.loss: 1%}}]
sweep: {let.k: [1, 4]}
expect: [utilization > 0.8, windows.late.stolen < let.k]
`

func parse(t *testing.T, text string, sets ...string) *Experiment {
	t.Helper()
	var settings []Setting
	for _, set := range sets {
		s, err := parseSetting(set)
		if err != nil {
			t.Fatal(err)
		}
		settings = append(settings, s)
	}
	exp, err := Parse("f", text, settings...)
	if err != nil {
		t.Fatal(err)
	}
	rereads(t, exp)
	return exp
}

// rereads checks that the resolved file means what the user's did.
func rereads(t *testing.T, exp *Experiment) {
	t.Helper()
	for _, saved := range []string{exp.Tree.YAML(), exp.Tree.JSON()} {
		again, err := Parse("f", saved)
		if err != nil {
			t.Fatalf("%v, in\n%s", err, saved)
		}
		if again.Tree.JSON() != exp.Tree.JSON() || !reflect.DeepEqual(again.Templates(), exp.Templates()) {
			t.Fatalf("saved as\n%s\nwhich resolves to\n%s", saved, again.Tree.YAML())
		}
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s = %+v, want %+v", what, got, want)
	}
}

func links(t *testing.T, bottleneck string) (forward, reverse emulate.Config) {
	t.Helper()
	network := parse(t, oneFlow+"bottleneck: "+bottleneck).Points[0].Scenario(0).Network
	return network.Links[0].Forward, network.Links[0].Reverse
}

func TestBuffers(t *testing.T) {
	// 100 Mbit/s for 50 ms is 625,000 bytes: 416.7 packets of 1,500, or 406.4 of 1,538.
	for bottleneck, want := range map[string]queue.Limit{
		"{}":                          {Bytes: 417 * 1500},
		"{overhead: 38}":              {Bytes: 406 * 1500},
		"{buffer: 100}":               {Packets: 100},
		"{buffer: 150KB}":             {Bytes: 150_000},
		"{buffer: 12ms}":              {Bytes: 100 * 1500},
		"{buffer: 0.2bdp}":            {Bytes: 83 * 1500},
		"{rate: 1Mbit, rtt: 1ms}":     {Bytes: 2 * 1500},
		"{netem: limit 30 loss 0.1%}": {Packets: 30},
	} {
		forward, _ := links(t, bottleneck)
		equal(t, bottleneck, forward.Buffer, want)
	}
}

func TestDelays(t *testing.T) {
	for bottleneck, want := range map[string][2]time.Duration{
		"{}":                                   {25 * ms, 25 * ms},
		"{delay: 10ms}":                        {10 * ms, 10 * ms},
		"{rtt: 40ms, reverse: {delay: 10ms}}":  {30 * ms, 10 * ms},
		"{delay: 5ms, reverse: {delay: 10ms}}": {5 * ms, 10 * ms},
		"{netem: delay 30ms}":                  {30 * ms, 0},
		"{rtt: 20ms, netem: loss 1%}":          {10 * ms, 10 * ms},
	} {
		forward, reverse := links(t, bottleneck)
		equal(t, bottleneck, [2]time.Duration{forward.Delay, reverse.Delay}, want)
	}
}

func TestAScheduleChangesOnlyWhatItNames(t *testing.T) {
	forward, reverse := links(t, "{loss: 1%, schedule: [{at: 5s, rate: 10Mbit}, {at: 9s, rtt: 8ms}]}")
	want := forward
	want.Schedule, want.Rate, want.Delay = nil, 10*measure.Mbit, 4*ms
	equal(t, "the last change", forward.Schedule[1], emulate.Change{At: 9e9, Config: want})
	equal(t, "reverse rate", reverse.Schedule[0].Config.Rate, 10*measure.Mbit)
	equal(t, "reverse loss", reverse.Loss, emulate.Loss{})
}

func labels(exp *Experiment) (all []string) {
	for _, p := range exp.Points {
		all = append(all, (&results.Point{Params: p.Params}).Label())
	}
	return all
}

func TestPoints(t *testing.T) {
	exp := parse(t, everything)
	equal(t, "points", labels(exp), []string{"case=plain let.k=1", "case=plain let.k=4", "case=lossy let.k=1", "case=lossy let.k=4"})
	s := exp.Points[3].Scenario(1)
	equal(t, "seed", s.Seed, 2)
	equal(t, "warm-up", s.Warmup, 20*time.Second)
	equal(t, "loss", s.Network.Links[0].Forward.Loss, emulate.Loss{Chance: emulate.Chance{Probability: 0.01}})
	equal(t, "k", s.Entries[0].TCP.Params["k"], "4")
	equal(t, "the tenth flow's start", s.Entries[0].Flows[9].Start, 9e9)
	equal(t, "the clients' RTTs", s.Network.Pairs[3].RTTs, []time.Duration{10 * ms, 20 * ms, 30 * ms, 40 * ms, 50 * ms})
	equal(t, "samples", len(s.Times), 1001)
}

func TestWarmupFollowsASweptDuration(t *testing.T) {
	exp := parse(t, oneFlow+"sweep: {duration: [10s, 50s]}")
	equal(t, "warm-up", exp.Points[1].Scenario(0).Warmup, 10*time.Second)
}

func TestTheBaselineKeepsCountsAndSeeds(t *testing.T) {
	p := parse(t, everything).Points[0]
	s, baseline := p.Scenario(1), p.Baseline(1)
	want := *s.Entries[0].TCP
	want.Algorithm, want.Params = "reno", nil
	equal(t, "the group's TCP", *baseline.Entries[0].TCP, want)
	equal(t, "its flows", baseline.Entries[0].Flows, s.Entries[0].Flows)
	equal(t, "the victim", baseline.Entries[1], s.Entries[1])
	equal(t, "UDP", baseline.Entries[2], s.Entries[2])
	equal(t, "seed", baseline.Seed, s.Seed)
}

func TestOffsetsAreSmallAndSeeded(t *testing.T) {
	p := parse(t, "flows: [{count: 50}]").Points[0]
	flows := p.Scenario(0).Entries[0].Flows
	equal(t, "the same repetition", p.Scenario(0).Entries[0].Flows, flows)
	if slices.Equal(flows, p.Scenario(1).Entries[0].Flows) || slices.ContainsFunc(flows, func(f agents.Flow) bool { return f.Offset < 0 || f.Offset >= 50*ms }) {
		t.Errorf("offsets %v", flows)
	}
}

func TestASettingHoldsAtEveryPoint(t *testing.T) {
	exp := parse(t, everything, "let.k=7", "Bottleneck.Loss=2%", "flows.*.start=1s", "flows.noise=null")
	equal(t, "points", labels(exp), []string{"case=plain", "case=lossy"})
	s := exp.Points[1].Scenario(0)
	equal(t, "k", s.Entries[0].TCP.Params["k"], "7")
	equal(t, "loss", s.Network.Links[0].Forward.Loss.Probability, 0.02)
	equal(t, "start", s.Entries[1].Flows[0].Start, 1e9)
	equal(t, "entries", len(s.Entries), 3)
}

func TestEntriesAreNamedOnce(t *testing.T) {
	p := parse(t, "flows: [cubic, cubic, {udp: 1Mbit}, highspeed]\nsweep: {flows.cubic2.cc: [reno]}").Points[0]
	equal(t, "names", p.entryNames(), []string{"cubic", "cubic2", "udp", "hstcp"})
}

func TestSpellingDoesNotMatter(t *testing.T) {
	clean := parse(t, "bottleneck: {rate: 10Mbit, buffer: 20p, queue: fq_codel}\nflows: [{cc: reno, tcp: {delayed_ack: false}}]\nsweep: {bottleneck.rtt: [10ms]}")
	other := parse(t, "FLOWS: [{CC: Reno, TCP: {Delayed-Ack: No}}]\nBottleneck: {Queue: FQ-CoDel, Rate: 10 mbps, Buffer: 20 Packets}\nSweep: {Bottleneck.RTT: [10 MS]}")
	equal(t, "the resolved file", other.Tree.YAML(), clean.Tree.YAML())
	equal(t, "points", labels(other), labels(clean))
}

func TestASavedTraceIsFoundFirst(t *testing.T) {
	dir := testkit.Dir(t, map[string]string{"e.yaml": oneFlow + "bottleneck: {trace: up.txt}", "up.txt": "1\r\n2\r\n"})
	exp, err := Load(filepath.Join(dir, "e.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	for name, data := range exp.Inputs {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o644); err != nil || !strings.HasSuffix(name, "up.txt") {
			t.Fatal(name, err)
		}
	}
	if err := os.Remove(filepath.Join(dir, "up.txt")); err != nil {
		t.Fatal(err)
	}
	if exp, err = Load(filepath.Join(dir, "e.yaml")); err != nil {
		t.Fatal(err)
	}
	equal(t, "rate", exp.Points[0].Scenario(0).Network.Links[0].Forward.MeanRate(), 12*measure.Mbit)
}

func BenchmarkSweepOfAThousandPoints(b *testing.B) {
	text := "flows: [reno, cubic]\nsweep: {seed: [" + strings.Repeat("1,", 100) + "], bottleneck.rtt: [" + strings.Repeat("5ms,", 10) + "]}"
	for b.Loop() {
		if _, err := Parse("f", text); err != nil {
			b.Fatal(err)
		}
	}
}

func template(name string) string {
	text, err := os.ReadFile("../../templates/" + name + ".yaml")
	if err != nil {
		panic(err)
	}
	return string(text)
}

func parseSetting(text string) (Setting, error) {
	path, value, _ := strings.Cut(text, "=")
	node, err := document.ParseFlag("--set", value)
	return Setting{path, node}, err
}
