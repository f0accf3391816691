package experiments_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"testbed/agents/cc"
	"testbed/experiments"
	"testbed/internal/testkit"
	"testbed/measure"
	"testbed/results"
)

// The shares of a full packet that are payload.
const udpPayload, tcpPayload = 1472.0 / 1500, 1448.0 / 1500

const threeLinks = `bottlenecks: [{name: left, rate: 10Mbit, rtt: 20ms, buffer: 20p},
  {name: mid, rate: 6Mbit, rtt: 10ms, buffer: 20p, reverse: {rate: 2Mbit, buffer: 10p}}, {name: right, rate: 10Mbit, rtt: 30ms, buffer: 20p}]
`

func simulatePoint(t *testing.T, text string, settings ...string) *results.Point {
	t.Helper()
	e, err := experiments.Parse([]byte(text))
	for _, s := range settings {
		if path, value, _ := strings.Cut(s, "="); err == nil {
			err = e.Set(path, value)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	summary, err := experiments.Run(t.Context(), e, experiments.Options{Engine: "sim"})
	if err != nil {
		t.Fatal(err)
	}
	if p := &summary.Points[0]; !p.Valid {
		t.Errorf("the run is invalid: %v", p.Warnings)
	}
	return &summary.Points[0]
}

// meanOf fails the test if the metric is absent, where a map would give 0.
func meanOf(t *testing.T, p *results.Point, name string) float64 {
	t.Helper()
	e, has := p.Metrics[name]
	if !has {
		t.Fatalf("%s was not measured", name)
	}
	return e.Mean
}

// wantMetrics takes NaN for a metric that must be absent.
func wantMetrics(t *testing.T, p *results.Point, share float64, want map[string]float64) {
	t.Helper()
	for name, value := range want {
		if got, has := p.Metrics[name]; has == math.IsNaN(value) || has && math.Abs(got.Mean-value) > share*value {
			t.Errorf("%s = %v (present: %v), want %.5g within %v of it", name, got.Mean, has, value, share)
		}
	}
}

func TestPathsGiveWhatArithmeticSays(t *testing.T) {
	absent := math.NaN()
	const outage = "bottleneck: {rate: 10Mbit, buffer: 10p, schedule: [{at: 8s, rate: 0}, {at: 15s, rate: 10Mbit}]}\n"
	const echo = 84 * 8e-3 // ms at 1 Mbit/s
	for name, c := range map[string]struct {
		text  string
		share float64
		want  map[string]float64
	}{
		"the narrowest link": {threeLinks + "flows: [{name: a, udp: 8Mbit}]", 0.02, map[string]float64{
			"flows.a.goodput_mbps": 6 * udpPayload, "flows.a.loss_rate": 0.25, "flows.a.queue_delay_ms": 19.75 * 2, "flows.a.delay_ms": 30 + 19.75*2 + 1.2 + 2 + 1.2,
			"links.left.utilization": 0.8, "links.left.drop_rate": 0, "links.mid.drop_rate": 0.25, "links.right.utilization": 0.6, "utilization": 1, "drop_rate": 0.25}},
		"stretches both ways": {threeLinks + "flows: [{name: a, udp: 3Mbit, via: left}, {name: b, udp: 4Mbit, via: [right, mid], direction: reverse}]", 0.02, map[string]float64{
			"flows.a.delay_ms": 10 + 1.2, "goodput_mbps": 3 * udpPayload, "reverse.goodput_mbps": 2 * udpPayload, "links.mid.packets": 0,
			"links.right.reverse.utilization": 0.4, "links.mid.reverse.drop_rate": 0.5, "links.left.reverse.packets": 0, "flows.b.loss_rate": 0.5}},
		"an RTT and an access link of its own": {threeLinks + "flows: [{name: a, udp: 3Mbit, via: [mid, right], rtt: 100ms}, {name: b, udp: 3Mbit, via: left, direction: reverse, access: 1Mbit}]", 0.01,
			map[string]float64{"flows.a.delay_ms": 50 + 2 + 1.2, "flows.b.goodput_mbps": udpPayload}},
		"an idle ping": {threeLinks + "flows: [{name: p, ping: 100ms}]", 1e-4, map[string]float64{
			"flows.p.rtt_ms": 60 + echo*(4.0/10+1.0/6+1.0/2), "flows.p.rtt_p99_ms": 60 + echo*(4.0/10+1.0/6+1.0/2), "flows.p.packets": 160,
			"flows.p.loss_rate": 0, "flows.p.goodput_mbps": absent, "jain": absent}},
		"a ping loses both ways": {"bottleneck: {loss: 10%, reverse: {loss: 20%}}\nflows: [{name: p, ping: 1ms}]", 0.04, map[string]float64{"flows.p.loss_rate": 1 - 0.9*0.8}},
		"a ping into an outage":  {"bottleneck: {schedule: [{at: 12s, loss: 100%}]}\nflows: [{name: p, ping: 10ms}]", 0.01, map[string]float64{"flows.p.loss_rate": 0.5}},
		// Of the 70 echoes sent in the outage, the buffer keeps ten.
		"a ping through an outage": {outage + "flows: [{name: p, ping: 100ms}]", 0.02, map[string]float64{"flows.p.loss_rate": 60.0 / 160}},
		// The buffer keeps 4 s of the 7.
		"UDP through an outage": {strings.Replace(outage, "10p", "1000p", 1) + "flows: [{name: u, udp: 3Mbit}]", 0.01, map[string]float64{"flows.u.loss_rate": 3.0 / 16}},
		"answers that overtake": {"bottleneck: {jitter: {amount: 20ms, reorder: true}}\nflows: [{name: p, ping: 1ms}]", 0, map[string]float64{"flows.p.loss_rate": 0}},
		"answers after a stop":  {"bottleneck: {rtt: 600ms}\nflows: [{name: p, ping: 1s, start: 5s, stop: 5.5s}]", 0.001, map[string]float64{"flows.p.rtt_ms": 600, "flows.p.rtt_p50_ms": 600}},
		"a ping meets even slots": {"bottleneck: {rtt: 20ms, slot: 10ms}\nflows: [{name: p, ping: 10ms}]", 0.01,
			map[string]float64{"flows.p.rtt_ms": 25, "flows.p.rtt_p99_ms": 29.9}},
		// The long flow's 4 Mbit/s leave the other 16.
		"shares behind a policer": {`bottlenecks: [{name: l, rate: 20Mbit, rtt: 10ms, buffer: 100p, queue: fq_codel}, {rate: 20Mbit, rtt: 10ms, policer: {rate: 4Mbit, burst: 100KB}}]
flows: [{cc: cubic}, {cc: cubic, via: l}]`, 0.01, map[string]float64{"jain": 400.0 / 2 / (16 + 256), "jain_maxmin": 1}},
		// UDP takes 6 of the first link, though only 1 arrives, so each TCP flow has 4.
		"shares beside UDP that is lost further on": {`bottlenecks: [{name: l, rate: 10Mbit, rtt: 10ms, buffer: 100p}, {rate: 1Mbit, rtt: 10ms}, {name: r, rate: 5Mbit, rtt: 10ms, buffer: 30p}]
flows: [{udp: 6Mbit}, {cc: cubic, via: l}, {cc: cubic, via: r}]`, 0.01, map[string]float64{"jain": 1, "jain_maxmin": 1}},
		"percentiles": {"bottleneck: {schedule: [{at: 16s, rtt: 150ms}]}\nwindows: {late: {from: 17s}}\nflows: [{name: p, ping: 10ms}, {name: a, app: 1Mbit, tcp: {delayed_ack: false}}]", 0.01,
			map[string]float64{"flows.p.rtt_p50_ms": 50, "flows.p.rtt_p99_ms": 150, "windows.late.flows.p.rtt_p50_ms": 150,
				"flows.a.rtt_p50_ms": 50, "flows.a.rtt_p99_ms": 150, "windows.late.flows.a.rtt_p50_ms": 150}},
		// A full buffer of one BDP doubles the RTT of the ping, whose replies wait there.
		"a reverse load meets a real buffer": {"bottleneck: {rate: 12Mbit, rtt: 100ms}\nflows: [{udp: {rate: 20Mbit, packet_size: 1000}, direction: reverse}, {name: p, ping: 10ms}]", 0.02,
			map[string]float64{"reverse.utilization": 1, "reverse.queue_delay_ms": 100, "flows.p.rtt_p50_ms": 200, "flows.p.queue_delay_ms": 100, "flows.p.delay_ms": 50}},
		"applications": {"flows: [{name: a, app: 5Mbit}, {name: b, cc: bbr, direction: reverse, app: {rate: 8Mbit, on_for: 1s, off_for: 3s}}, {name: c, app: 2Mbit, size: 2MB}]", 0.02,
			map[string]float64{"flows.a.goodput_mbps": 5, "flows.b.goodput_mbps": 2, "flows.c.completion_ms": 8000}},
		"fairness is within a direction": {"bottleneck: {rate: 10Mbit, reverse: {rate: 4Mbit}}\nflows: [{app: 4Mbit}, {app: 1Mbit}, {app: 1Mbit, count: 2, direction: reverse}]", 0.01,
			map[string]float64{"jain": 25.0 / 34, "jain_maxmin": 1, "reverse.jain": 1}},
	} {
		t.Run(name, func(t *testing.T) { wantMetrics(t, simulatePoint(t, c.text), c.share, c.want) })
	}
}

// A busy link is a periodic source, so the rule is that of TestPeriodicSourcesShareAsTheAverageOfAllPhases.
func TestABusyLinkSharesTheNextAsTheAverageOfAllPhases(t *testing.T) {
	for seed := range 3 {
		p := simulatePoint(t, threeLinks+"flows: [{name: a, udp: 8Mbit}, {name: b, udp: 12Mbit, via: right}]", fmt.Sprint("seed=", seed))
		wantMetrics(t, p, 0.07, map[string]float64{"flows.a.goodput_mbps": 10 * udpPayload * 6 / (2 * 12)})
	}
}

// The narrow link gives its two flows 3 each, which leaves 7 and 17 on the others.
func TestFairQueuesGiveAParkingLotItsMaxMinShares(t *testing.T) {
	text, err := experiments.Template("parking-lot")
	if err != nil {
		t.Fatal(err)
	}
	p := simulatePoint(t, string(text), "bottlenecks.*.queue=fq_codel", "bottlenecks.*.rtt=6ms", "bottlenecks.middle.rate=6Mbit", "bottlenecks.right.rate=20Mbit")
	wantMetrics(t, p, 0.1, map[string]float64{"flows.long.goodput_mbps": 3 * tcpPayload, "flows.a.goodput_mbps": 7 * tcpPayload,
		"flows.b.goodput_mbps": 3 * tcpPayload, "flows.c.goodput_mbps": 17 * tcpPayload})
	wantMetrics(t, p, 0.01, map[string]float64{"jain_maxmin": 1})
	testkit.Near(t, "jain", meanOf(t, p, "jain"), 30.0*30/4/(9+49+9+289), 0.03)
}

// The values are ns-2 2.35's, as scripts/bench/parking-lot.tcl gives them with seed 1 and no noise.
// Under drop-tail both simulators' shares turn on the phase of the RTT, so they are means over four phases.
// There the long flow gets more than in ns-2: by up to a third, as docs/reference/paths.md says.
func TestAParkingLotIsAsNearNS2AsTheManualSays(t *testing.T) {
	testkit.Heavy(t)
	text, err := experiments.Template("parking-lot")
	if err != nil {
		t.Fatal(err)
	}
	for queue, want := range map[string][2]float64{"{type: red, min: 5, max: 15}": {1.642, 7.707}, "droptail": {0.667, 8.916}} {
		var long, short float64
		for _, rtt := range []string{"20ms", "20.3ms", "20.6ms", "20.9ms"} {
			p := simulatePoint(t, string(text), "duration=300s", "expect=", "bottlenecks.*.queue="+queue, "bottlenecks.*.rtt="+rtt,
				"flows.*.tcp={delayed_ack: false, recovery: sack}")
			long, short = long+meanOf(t, p, "flows.long.goodput_mbps")/4, short+meanOf(t, p, "flows.b.goodput_mbps")/4
		}
		t.Logf("%s: %.3f and %.3f Mbit/s; ns-2 has %v", queue, long, short, want)
		if most := map[bool]float64{false: 1.1, true: 4.0 / 3}[queue == "droptail"]; long < 0.9*want[0] || long > most*want[0] {
			t.Errorf("%s: the long flow has %.3f Mbit/s, and %.3f in ns-2", queue, long, want[0])
		}
		testkit.Near(t, queue+": a short flow", short, want[1], 0.1*want[1])
	}
}

func TestStolenPoolsOnlyTheFlowsOfTheVictimsPath(t *testing.T) {
	p := simulatePoint(t, threeLinks+`stolen: v
flows: [{name: v, cc: reno, via: mid, rtt: 20ms}, {cc: reno, via: left, rtt: 20ms}, {cc: reno, via: mid, rtt: 20ms, direction: reverse}, {ping: 1s}]`)
	wantMetrics(t, p, 1e-9, map[string]float64{"baseline.goodput_mbps": meanOf(t, p, "flows.v.goodput_mbps")})
}

// The baseline is two flows of the victim's kind, whichever algorithm they stand in for.
func TestStolensBaselineHasTheVictimsECN(t *testing.T) {
	const text = "bottleneck: {rate: 10Mbit, rtt: 20ms, buffer: 100p, queue: step}\nstolen: v\nflows: [{name: v}, {name: other}]"
	for victim, other := range map[string]string{"reno": "dctcp", "dctcp": "reno"} {
		alike := meanOf(t, simulatePoint(t, text, "flows.*.cc="+victim), "baseline.goodput_mbps")
		wantMetrics(t, simulatePoint(t, text, "flows.v.cc="+victim, "flows.other.cc="+other), 1e-9, map[string]float64{"baseline.goodput_mbps": alike})
	}
}

// markTally keeps a fixed window, and the share of all its bytes that it was told were marked.
type markTally struct {
	Share         float64 `trace:"share"`
	acked, marked float64
}

func init() {
	cc.Register(cc.Info{Name: "mark-tally"}, func() cc.Algorithm { return new(markTally) })
}

func (*markTally) Codepoint() cc.Codepoint                   { return cc.ECT0 }
func (*markTally) OnLoss(*cc.Window, cc.Loss)                {}
func (*markTally) OnRecovered(*cc.Window, measure.Time)      {}
func (m *markTally) OnRecoveryAck(w *cc.Window, ack *cc.Ack) { m.OnAck(w, ack) }

func (m *markTally) OnAck(w *cc.Window, ack *cc.Ack) {
	m.acked, m.marked = m.acked+float64(ack.Delivered)*float64(w.MSS), m.marked+float64(ack.MarkedBytes)
	m.Share, w.Size, w.Threshold = m.marked/max(1, m.acked), 60, 60
}

// The sender's count of marks is the queue's, even when ACKs are lost or would be delayed.
func TestMarksAreCountedWhenAcksAreLost(t *testing.T) {
	for _, loss := range []string{"0%", "30%"} {
		p := simulatePoint(t, `{duration: 60s, warmup: 30s, flows: [{name: a, cc: mark-tally, tcp: {delayed_ack: true}}],
  bottleneck: {rate: 20Mbit, rtt: 20ms, buffer: 200p, queue: {type: red, min: 5, max: 50, max_p: 0.3, ecn: true}}}`, "bottleneck.reverse.loss="+loss)
		if meanOf(t, p, "mark_rate") == 0 {
			t.Fatal("no packet was marked")
		}
		wantMetrics(t, p, 0.05, map[string]float64{"flows.a.vars.share": meanOf(t, p, "mark_rate")})
		if !strings.Contains(strings.Join(p.Warnings, ""), "without accurate ECN") {
			t.Errorf("the result does not say how they were counted: %q", p.Warnings)
		}
	}
}

func TestTemplatesMeetTheirExpectations(t *testing.T) {
	for _, name := range []string{"testbed", "rrul", "parking-lot", "satellite", "wifi"} {
		text, err := experiments.Template(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, e := range simulatePoint(t, string(text)).Expectations {
			if !e.Passed {
				t.Errorf("%s: %+v", name, e)
			}
		}
	}
}

func TestMistakesInAPathNameTheirPlaceAndCure(t *testing.T) {
	for text, want := range map[string]string{
		threeLinks + "flows: [{name: a, via: [left, right]}]":              "3:24: flows.a.via: it skips mid, and a path cannot have gaps; write via: [left, mid, right]",
		threeLinks + "flows: [{name: a, via: []}]":                         "3:24: flows.a.via: it names no link; name some of left, mid, right",
		threeLinks + "flows: [{name: a, via: rihgt}]":                      `flows.a.via: no link "rihgt"; did you mean "right"?`,
		threeLinks + "flows: [{name: a, via: [mid, mid]}]":                 "names mid twice",
		threeLinks + "bottleneck: {rate: 1Mbit}\nflows: [cubic]":           "bottleneck: the file also has bottlenecks, which replaces it; remove one",
		threeLinks + "flows: [cubic]\nexpect: links.midd.jain > 0":         `no link "midd"; did you mean "mid"?`,
		"flows: [{name: a, via: left}]":                                    "remove via, or write a chain",
		"bottleneck: {slot: {min: 5ms, max: 2ms}}\nflows: [cubic]":         "1:21: bottleneck.slot: its max must be at least its min",
		"bottlenecks: []\nflows: [cubic]":                                  "there are none; add a link",
		"bottlenecks: [{name: a}, {name: A}]\nflows: [cubic]":              "two links are named",
		"bottlenecks: [{mtu: 1000}, {mtu: 1200}]\nflows: [cubic]":          "bottlenecks.1.mtu: a chain has one MTU",
		"bottlenecks: [" + strings.Repeat("{},", 17) + "]\nflows: [cubic]": "over the limit of 16",
		"flows: [{name: a, ping: 1s, cc: reno}]":                           "flows.a.cc: it cannot be combined with ping",
		"flows: [{name: a, app: {on_for: 1s, off_for: 1s}}]":               "flows.a.app: there is no rate",
		"flows: [cubic]\nexpect: reverse.utilization > 0":                  "the reverse direction is measured only if",
		"flows: [{name: a, ping: 1s}]\nexpect: flows.a.goodput_mbps > 0":   "not measured for an entry such as a, which is ping",
	} {
		if _, err := experiments.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v, want %q", text, err, want)
		}
	}
}
