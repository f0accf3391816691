package rules_test

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"testbed/cmd/testbed/internal/bridge/ipfw"
	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/tc"
	"testbed/emulate/frame"
	"testbed/internal/testkit"
)

// delays sends each packet through an idle box. A delay of -1 is a drop.
func (b *bench) delays(t *testing.T, want map[time.Duration]rules.Arrival) {
	t.Helper()
	for delay, a := range want {
		p := b.send(a)
		if b.wait(time.Second); p.delivered && p.delay() != delay || !p.delivered && delay != -1 {
			t.Errorf("%+v: delivered %v after %v, want %v", a.Flow, p.delivered, p.delay(), delay)
		}
	}
}

func back(a rules.Arrival) rules.Arrival {
	a.From = rules.Second
	return a
}

const threePipes = "pipe 1 config delay 1\npipe 2 config delay 10\npipe 3 config delay 100\n"

func TestPipesChainWithoutOnePass(t *testing.T) {
	syn, ack := toWeb, toWeb
	syn.Protocol, syn.TCPFlags, ack.Protocol, ack.TCPFlags = frame.TCP, 0x02, frame.TCP, 0x12
	b := newBench(t, threePipes+`disable one_pass
		add 10 deny tcp from any to any setup
		add 20 pipe 1 ip from me to any
		add 30 skipto 45 udp from any to any 53
		add 35 skipto 1 tcp from any to any
		add 40 pipe 2 udp from any to any
		add 50 pipe 3 ip from any to any`)
	b.delays(t, map[time.Duration]rules.Arrival{111 * ms: toWeb, 101 * ms: toDNS, 110 * ms: back(toWeb), -1: syn, 100 * ms: back(ack)})
}

func TestRuleFollowsItsTable(t *testing.T) {
	b := newBench(t, threePipes+"add pipe 2 ip from table(1) to any\nadd pipe 3 ip from not table(1) to any")
	b.delays(t, map[time.Duration]rules.Arrival{100 * ms: toWeb})
	b.do(ipfw.Grammar, "table 1 add "+toWeb.Src.String())
	b.delays(t, map[time.Duration]rules.Arrival{10 * ms: toWeb})
	b.do(ipfw.Grammar, "table 1 delete "+toWeb.Src.String())
	b.delays(t, map[time.Duration]rules.Arrival{100 * ms: toWeb})
}

// As in XNU's pf_test_dummynet.
func TestLastRuleOfPFTakesAPacketUnlessOneIsQuick(t *testing.T) {
	b := newBench(t, threePipes+`dummynet out all pipe 3
		dummynet quick proto udp to port 53 pipe 1
		dummynet out all pipe 2`)
	b.delays(t, map[time.Duration]rules.Arrival{10 * ms: toWeb, 11 * ms: toDNS, ms: back(toDNS), 0: back(toWeb)})
}

func TestSchedulersShareAPipe(t *testing.T) {
	// A flow offers 20 Mbit/s to a queue of weight 3, and another as much to one of weight 1.
	for kind, share := range map[string]float64{"qfq": 0.75, "fq_codel": 0.5, "fq_pie": 0.5, "fifo": 1} {
		b := newBench(t, "sched 1 config type "+kind+`
			pipe 1 config bw 10Mbit/s
			queue 1 config sched 1 weight 3
			queue 2 config sched 1
			add queue 1 udp from any to any 80
			add queue 2 udp from any to any`)
		b.offer(2*time.Second, ms/2, toWeb, toDNS)
		testkit.Near(t, kind+": the first flow's packets", b.delivered(toWeb), 2000*share, 50) // a FIFO, once its 50 slots are full, takes whichever comes first
		testkit.Near(t, kind+": all packets", b.delivered(toWeb)+b.delivered(toDNS), 2000, 2)
	}
}

func TestFourValuesOfLoss(t *testing.T) {
	b := newBench(t, "pipe 1 config plr 0.02,0.1,0.8,0.3\nadd pipe 1 ip from any to any")
	b.offer(20*time.Second, ms, toWeb)
	testkit.Near(t, "the share lost", 1-b.delivered(toWeb)/20000, 0.75*0.02+0.25*0.8, 0.015)
}

func TestProfileKeepsTheLinkBusy(t *testing.T) {
	dir := testkit.Dir(t, map[string]string{"air": "bw 10Mbit/s\nloss-level 0.75\ndelay prob\n0 0\n0 0.5\n8 0.5\n8 1\n"})
	b := newBench(t, "pipe 1 config profile "+filepath.Join(dir, "air")+"\nadd pipe 1 ip from any to any")
	b.offer(20*time.Second, 2*ms, toWeb)
	testkit.Near(t, "packets delivered, of one each 1 + 4 ms", b.delivered(toWeb), 4000*0.75, 150)
}

func newQdiscs(t *testing.T, commands string) *bench {
	b := newBench(t, "")
	b.do(tc.Grammar, strings.ReplaceAll(commands, "@", "dev b"))
	return b
}

// With its Ethernet header, a packet takes 1 ms at 10,112 Kbit/s. netem hands
// its child all that is due before it asks for any back.
func TestQdiscsHoldWhatLinuxDoes(t *testing.T) {
	for commands, want := range map[string]struct {
		packets float64
		last    time.Duration
	}{
		"qdisc add @ root netem delay 20ms limit 30":                                                                   {30, 20 * ms},
		"qdisc add @ root netem delay 20ms limit 30 rate 10112kbit":                                                    {30, 50 * ms},
		"qdisc add @ root tbf rate 10112kbit burst 2528 limit 12640":                                                   {12, 10 * ms},
		"qdisc add @ root tbf rate 10112kbit burst 1000 limit 12640":                                                   {0, 0},
		"qdisc add @ root handle 1: netem delay 20ms\nqdisc add @ parent 1: tbf rate 10112kbit burst 2528 limit 12640": {10, 28 * ms},
		"qdisc add @ root handle 1: tbf rate 10112kbit burst 2528 limit 12640\nqdisc add @ parent 1: netem delay 20ms": {60, 78 * ms},
	} {
		b := newQdiscs(t, commands)
		for range 60 {
			b.send(toWeb)
		}
		if b.wait(time.Second); b.delivered(toWeb) != want.packets || (b.lastOut.Sub(0)-want.last).Abs() > time.Microsecond {
			t.Errorf("%q: %v packets by %v, want %+v", commands, b.delivered(toWeb), b.lastOut, want)
		}
	}
}

func TestFiltersAndDevicesChooseTheQdiscs(t *testing.T) {
	b := newQdiscs(t, `qdisc add @ root handle 1: prio
		qdisc add @ parent 1:3 netem delay 10ms
		filter add @ protocol ip u32 match ip dport 53 0xffff flowid 1:3
		qdisc add @ ingress
		filter add @ parent ffff: u32 match ip src 10.0.0.1 action mirred egress redirect dev ifb0
		qdisc add dev ifb0 root netem delay 100ms
		qdisc add dev lo root netem delay 1ms`)
	b.delays(t, map[time.Duration]rules.Arrival{ms: toWeb, 11 * ms: toDNS, 101 * ms: back(toWeb)})
}

// The bands are the last column of the table in tc-prio(8), for TOS 0x0 to 0x1e.
func TestPrioFollowsItsPriomap(t *testing.T) {
	for priomap, bands := range map[string]string{"": "1111222200001111", "priomap 2 2 0 2 0 2 1": "2222000011110000"} {
		b := newQdiscs(t, "qdisc add @ root handle 1: prio "+priomap+`
			qdisc add @ parent 1:1 netem delay 10ms
			qdisc add @ parent 1:2 netem delay 20ms
			qdisc add @ parent 1:3 netem delay 30ms
			filter add @ protocol ip u32 match ip dport 53 0xffff flowid 1:2`)
		for tos := range 256 { // precedence and the lowest bit play no part
			web, dns := toWeb, toDNS
			web.TOS, dns.TOS = uint8(tos), uint8(tos)
			plain, filtered := b.send(web), b.send(dns)
			b.wait(time.Second)
			if want := time.Duration(bands[tos%32/2]-'0'+1) * 10 * ms; plain.delay() != want || filtered.delay() != 20*ms {
				t.Errorf("%q, TOS %#x: %v, and %v by a filter; want %v and 20ms", priomap, tos, plain.delay(), filtered.delay(), want)
			}
		}
	}
}

func TestChangeKeepsPacketsAndCounts(t *testing.T) {
	b := newQdiscs(t, "qdisc add @ root netem delay 20ms limit 2")
	first := b.send(toWeb)
	b.do(tc.Grammar, "qdisc change dev b root netem delay 30ms limit 2")
	second, third := b.send(toWeb), b.send(toWeb)
	b.wait(25 * ms)
	var out strings.Builder
	b.session.Out, b.session.Stats = &out, b.Stats(b.now)
	if err := tc.Grammar.Command(&b.session, []string{"-s", "qdisc"}); err != nil || !strings.Contains(out.String(), "Sent 1264 bytes 1 pkt (dropped 1,") || !strings.Contains(out.String(), "backlog 1264b 1p") {
		t.Errorf("%v\n%s", err, &out)
	}
	if b.wait(time.Second); first.delay() != 20*ms || second.delay() != 30*ms || !third.dropped {
		t.Errorf("delays of %v and %v, and the third dropped: %v", first.delay(), second.delay(), third.dropped)
	}
}
