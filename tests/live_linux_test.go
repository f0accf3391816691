package tests

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

// liveCubic wants one flow to fill a link, within 1%, at its base RTT, within 1%.
func liveCubic(mbps, rtt float64, timing string, asNobody bool) liveCase {
	return liveCase{
		name: fmt.Sprintf("%gMbit %gms nobody=%v", mbps, rtt, asNobody), asNobody: asNobody,
		experiment: fmt.Sprintf("{%s, bottleneck: {rate: %gMbit, rtt: %gms, buffer: 1bdp}, flows: [{cc: cubic}]}", timing, mbps, rtt),
		judge: func(r *liveResult) {
			r.require(r.Stacks["cubic"] == "kernel", "stacks %v", r.Stacks)
			r.near("flows.cubic.goodput_mbps", mbps*livePayload, mbps*livePayload/100)
			r.near("flows.cubic.min_rtt_ms", rtt, rtt/100)
		},
	}
}

func TestLiveHoldsItsRateAndDelay(t *testing.T) {
	testkit.Live(t)
	liveSideBySide(t, liveCubic(100, 50, "duration: 4s, warmup: 2s", false), liveCubic(100, 50, "duration: 4s, warmup: 2s", true))
	liveSideBySide(t, liveCubic(500, 20, "duration: 3s, warmup: 1s", true))
}

// Here packets may be 50 ms late, which any machine manages.
func TestLiveCallsAnEasyRunValid(t *testing.T) {
	testkit.Live(t)
	p := runJSON(t, liveCommand(t, `{duration: 3s, warmup: 0s, bottleneck: {rate: 1Mbit, rtt: 1s}, flows: [{name: k, cc: reno, stack: kernel}, {name: u, cc: reno, stack: user},
		{name: d, udp: 100Kbit}, {name: p, ping: 100ms}, {name: w, cc: reno, web: {clients: 2}}, {name: x, exec: {sink: "true", sender: "true"}}]}`, "--retries", "9"), 0).Points[0]
	if !p.Valid {
		t.Errorf("an easy run is never valid: %q", p.Warnings)
	}
}

func TestLiveBufferAndUDP(t *testing.T) {
	testkit.Live(t)
	liveSideBySide(t, liveCase{
		name: "150 Mbit/s loses a third", asNobody: true,
		experiment: "{duration: 3s, warmup: 1s, bottleneck: {buffer: 100p}, flows: [{name: u, udp: {rate: 150Mbit, packet_size: 1500}}]}",
		judge: func(r *liveResult) {
			r.near("flows.u.loss_rate", 1.0/3, 0.01)
			r.near("drop_rate", 1.0/3, 0.01)
			r.near("flows.u.goodput_mbps", 100*1472.0/1500, 1)
			r.near("flows.u.delay_ms", 25+100*0.12, 0.5)
		},
	})
}

// liveSettings checks what an entry can ask of either stack.
func liveSettings(stack string) []liveCase {
	file := func(link, flows string) string {
		return fmt.Sprintf("{duration: 4s, warmup: 1s, bottleneck: {%s}, flows: [%s]}", link, strings.ReplaceAll(flows, "reno", "reno, stack: "+stack))
	}
	return []liveCase{{
		name: stack + " window and RTT", asNobody: true,
		experiment: file("rate: 50Mbit", "{name: a, cc: reno, rtt: 100ms, tcp: {max_window: 20, delayed_ack: false}}, {name: b, cc: reno, access: 2Mbit, access_buffer: 1000p, tcp: {max_window: 30}}"),
		judge: func(r *liveResult) {
			r.near("flows.a.goodput_mbps", 20*1448*8/0.1/1e6, 0.1)
			r.near("flows.a.min_rtt_ms", 100, 1)
			r.near("flows.b.goodput_mbps", 2*livePayload, 0.05)
		},
	}, {
		name: stack + " start, stop and size",
		// With 10, 20 and 40 segments in successive round trips, 70 arrive after three and a half.
		experiment: file("rate: 100Mbit, rtt: 200ms", "{name: a, cc: reno, start: 1s, size: 101360B, tcp: {delayed_ack: false}}, {name: b, cc: reno, stop: 2s, tcp: {max_window: 10}}"),
		judge: func(r *liveResult) {
			r.near("flows.a.completed", 1, 0)
			r.near("flows.a.completion_ms", 3.5*200+40*0.12, 15)
			r.near("flows.b.packets", 10/0.2, 11)
		},
	}, {
		name:       stack + " ECN",
		experiment: file("rate: 10Mbit, rtt: 20ms, buffer: 1000p, queue: {type: codel, ecn: true}", "{name: a, cc: reno, tcp: {ecn: true}}"),
		judge: func(r *liveResult) {
			r.require(r.get("mark_rate") > 0 && r.get("utilization") > 0.7, "marks %g, utilisation %g", r.get("mark_rate"), r.get("utilization"))
			r.near("drop_rate", 0, 0)
		},
	}, {
		name: stack + " web",
		// An object of 5 segments takes a handshake and half a round trip; then the client thinks.
		experiment: file("rate: 100Mbit, rtt: 100ms", "{name: w, cc: reno, web: {clients: 20, session_gap: 10ms, page_gap: 150ms, objects: 1, object_size: 7240B}}"),
		judge: func(r *liveResult) {
			r.near("flows.w.completion_p50_ms", 150.6, 4)
			r.near("flows.w.completed", 20*3/0.3, 20)
			r.near("flows.w.goodput_mbps", 20*7240*8/0.3/1e6, 0.4)
		},
	}}
}

func TestLiveStacksFollowTheirSettings(t *testing.T) {
	testkit.Live(t)
	liveSideBySide(t, liveSettings("kernel")...)
	liveSideBySide(t, liveSettings("user")...)
}

// The sink checks every byte of a user-stack flow, and a wrong one fails the run.
func TestLiveUserStackIsSoundOnTheWire(t *testing.T) {
	testkit.Live(t)
	tshark := testkit.Need(t, "tshark")
	cmd := liveCommand(t, `{duration: 10s, warmup: 0s,
		bottleneck: {rate: 50Mbit, rtt: 4ms, buffer: 100p, loss: 1%, reorder: 1%, duplicate: 1%, corrupt: 0.5%, reverse: {loss: 1%, duplicate: 1%}},
		flows: [{name: rack, cc: cubic, stack: user, size: 1000001B}, {name: kernel, cc: reno, stack: kernel, size: 1000001B},
		        {name: sack, cc: reno, stack: user, size: 1000001B, tcp: {recovery: sack}},
		        {name: newreno, cc: reno, stack: user, size: 1000001B, tcp: {recovery: newreno}}]}`, "--pcap", "--retries", "0")
	p := &runJSON(t, testkit.AsNobody(cmd), 0).Points[0]
	// Of 691 segments, none is lost or corrupted once in 30,000 transfers.
	for _, name := range []string{"rack", "kernel", "sack", "newreno"} {
		t.Logf("%s took %.0f ms", name, p.Metrics["flows."+name+".completion_ms"].Mean)
		if mean(t, p, "flows."+name+".completed") != 1 || mean(t, p, "flows."+name+".retransmits") == 0 {
			t.Errorf("the transfer of %s did not end, or met no loss: %v", name, p.Metrics)
		}
	}
	captures, _ := filepath.Glob(filepath.Join(cmd.Dir, "out", "*", "*", "*.pcap"))
	if len(captures) != 1 {
		t.Fatalf("captures: %q", captures)
	}
	out := testkit.Run(t, exec.Command(tshark, "-n", "-r", captures[0], "-o", "tcp.check_checksum:TRUE", "-o", "ip.check_checksum:TRUE",
		"-d", "tcp.port==5201,data", "-T", "fields", "-e", "ip.checksum.status", "-e", "tcp.checksum.status", "-e", "_ws.malformed"), 0)
	const good = "1\t1\t\n"
	if packets := strings.Count(out.Stdout, good); packets < 1000 || packets*len(good) != len(out.Stdout) {
		t.Errorf("tshark found %d good packets, and also:\n%s", packets, strings.ReplaceAll(out.Stdout, good, ""))
	}
}

func TestLiveSaysWhenTheMachineCannot(t *testing.T) {
	testkit.Live(t)
	p := runJSON(t, liveCommand(t, "{duration: 1500ms, bottleneck: {rate: 400Gbit, rtt: 2ms, buffer: 5000p}, flows: [{cc: cubic, count: 8}]}", "--strict"), 3).Points[0]
	if p.Valid || !strings.Contains(strings.Join(p.Warnings, "\n"), "try a lower rate") {
		t.Errorf("valid %v, warnings %q", p.Valid, p.Warnings)
	}
	out := testkit.Run(t, liveCommand(t, "flows: [{cc: ltcp, stack: kernel}]"), 3)
	mentions(t, out.Stderr, `no algorithm "ltcp"`, "reno", "stack: user")
}

func TestDoctorTriesTheRealThing(t *testing.T) {
	testkit.Live(t)
	var findings []struct {
		Name, Detail string
		OK           bool
	}
	out := testkit.Run(t, testkit.AsNobody(testkit.Command(t, testkit.Dir(t, nil), "doctor", "--json")), 0)
	if err := json.Unmarshal([]byte(out.Stdout), &findings); err != nil || len(findings) < 7 || findings[4].Name != "live engine" || !findings[4].OK || !strings.Contains(findings[6].Detail, "100Mbit") {
		t.Errorf("%v\n%s", err, out.Stdout)
	}

	// The limit belongs to the user namespace that unshare makes.
	out = testkit.Run(t, exec.Command(testkit.Need(t, "unshare"), "-r", "sh", "-c",
		`echo 0 >/proc/sys/user/max_net_namespaces && exec "$0" doctor`, testkit.Binary(t)), 3)
	mentions(t, out.Stdout, "ok   sim engine", "no   live engine", "user.max_net_namespaces")
}
