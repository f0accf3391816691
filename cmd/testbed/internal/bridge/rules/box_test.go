package rules_test

import (
	"io"
	"math"
	"net/netip"
	"testing"
	"time"

	"pgregory.net/rapid"

	"testbed/cmd/testbed/internal/bridge/ipfw"
	"testbed/cmd/testbed/internal/bridge/nistnet"
	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/emulate/frame"
	"testbed/emulate/queue"
	"testbed/internal/testkit"
	"testbed/measure"
)

const ms = time.Millisecond

// A bench is a box on a virtual clock, with a record of every packet.
type bench struct {
	*rules.Box
	t       rapid.TB
	now     measure.Time
	session script.Session
	packets []*packet
	lastOut measure.Time
}

type packet struct {
	rules.Arrival
	in, out            measure.Time
	delivered, dropped bool
	marked, twin       bool
}

func (p *packet) delay() time.Duration { return p.out.Sub(p.in) }

func newBench(t rapid.TB, commands string) *bench {
	b := &bench{t: t, session: script.Session{Interfaces: [2]string{"a", "b"}, Out: io.Discard}}
	b.Box = rules.NewBox(1, b)
	b.do(ipfw.Grammar, commands)
	return b
}

func (b *bench) do(g *script.Grammar, commands string) {
	b.session.Set = b.session.Set.Clone()
	if err := g.Text(&b.session, "rules", commands); err != nil {
		b.t.Fatal(err)
	}
	b.Set(b.now, b.session.Set)
}

func (b *bench) end(ref uint32) *packet {
	p := b.packets[ref]
	if p.delivered || p.dropped {
		b.t.Fatalf("packet %d left the box twice", ref)
	}
	return p
}

func (b *bench) Release(ref uint32)                    { b.end(ref).dropped = true }
func (b *bench) Describe(ref uint32, a *rules.Arrival) { *a = b.packets[ref].Arrival }

func (b *bench) Clone(ref uint32) uint32 {
	twin := *b.packets[ref]
	twin.twin = true
	b.packets = append(b.packets, &twin)
	return uint32(len(b.packets) - 1)
}

func (b *bench) Deliver(q queue.Packet, due measure.Time) {
	p := b.end(q.Ref)
	if due < b.lastOut || due < p.in {
		b.t.Fatalf("a packet that came at %v was due at %v, after one due at %v", p.in, due, b.lastOut)
	}
	p.delivered, p.out, p.marked, b.lastOut = true, due, q.Flags&queue.Marked != 0, due
}

// udp describes a packet of 1,250 bytes, which takes 1 ms at 10 Mbit/s.
func udp(src, dst string) rules.Arrival {
	from, to := netip.MustParseAddrPort(src), netip.MustParseAddrPort(dst)
	return rules.Arrival{Header: frame.Header{HasPorts: true, Size: 1250,
		Flow: frame.Flow{Src: from.Addr(), Dst: to.Addr(), SrcPort: from.Port(), DstPort: to.Port(), Protocol: frame.UDP}}}
}

var (
	toWeb = udp("10.0.0.1:1000", "10.0.1.1:80")
	toDNS = udp("10.0.0.2:1000", "10.0.1.1:53")
)

func (b *bench) send(a rules.Arrival) *packet {
	p := &packet{Arrival: a, in: b.now}
	b.packets = append(b.packets, p)
	b.Send(b.now, uint32(len(b.packets)-1), &a)
	return p
}

func (b *bench) wait(d time.Duration) {
	b.now = b.now.Add(d)
	b.Advance(b.now)
}

// offer sends one packet of each kind at every gap.
func (b *bench) offer(span, gap time.Duration, kinds ...rules.Arrival) {
	for range span / gap {
		for _, a := range kinds {
			b.send(a)
		}
		b.wait(gap)
	}
}

func (b *bench) delivered(a rules.Arrival) (n float64) {
	for _, p := range b.packets {
		if p.delivered && p.Flow == a.Flow {
			n++
		}
	}
	return n
}

func TestPipeHoldsFiftySlotsAndDelaysAfterSending(t *testing.T) {
	b := newBench(t, "pipe 1 config bw 10Mbit/s delay 20\nadd pipe 1 ip from any to any")
	for range 60 {
		b.send(toWeb)
	}
	b.wait(time.Second)
	for i, p := range b.packets {
		if fits := i < 51; p.delivered != fits || fits && p.delay() != time.Duration(21+i)*ms {
			t.Errorf("packet %d: delivered %v after %v", i, p.delivered, p.delay())
		}
	}
	if got := b.Stats(b.now).Pipes[1][0]; got.Offered.Packets != 60 || got.Dropped != 9 {
		t.Errorf("counted %+v", got)
	}
}

func TestQueuesShareBytesByWeight(t *testing.T) {
	b := newBench(t, `pipe 1 config bw 10Mbit/s
		queue 1 config pipe 1 weight 30
		queue 2 config pipe 1 weight 10
		add queue 1 udp from any to any 80
		add queue 2 udp from any to any`)
	small := toDNS
	small.Size = 625
	b.offer(time.Second, ms/2, toWeb)
	testkit.Near(t, "packets of a queue that is alone", b.delivered(toWeb), 1000, 1)
	b.offer(4*time.Second, ms/2, toWeb, small)
	testkit.Near(t, "packets at weight 30", b.delivered(toWeb), 1000+3000, 2)
	testkit.Near(t, "half-size packets at weight 10, with no credit for having been idle", b.delivered(small), 2000, 4)
}

func TestMaskCopiesAPipeAndSplitsAQueue(t *testing.T) {
	for commands, each := range map[string]float64{
		"pipe 1 config bw 10Mbit/s mask src-ip 0xff\nadd pipe 1":                 1000,
		"pipe 1 config bw 10Mbit/s\nqueue 1 config pipe 1 mask all\nadd queue 1": 500,
	} {
		b := newBench(t, commands)
		b.offer(time.Second, ms/2, toWeb, toWeb, toWeb, toDNS)
		testkit.Near(t, commands+": the greedy flow", b.delivered(toWeb), each, 1)
		testkit.Near(t, commands+": the other", b.delivered(toDNS), each, 1)
	}
}

func TestMaskedFlowsAreBoundedAndIdleOnesForgotten(t *testing.T) {
	b := newBench(t, "pipe 1 config delay 500 mask all\nadd pipe 1")
	a := toWeb
	for a.SrcPort = 1; a.SrcPort <= rules.MaxFlows+10; a.SrcPort++ {
		b.send(a)
	}
	b.wait(time.Second)
	late := b.send(a)
	b.wait(time.Second)
	if s := b.Stats(b.now); b.Crowded() != 10 || !late.delivered || len(s.Pipes[1]) != 1 {
		t.Errorf("%d turned away, want 10; a later flow got through: %v; %d flows remembered", b.Crowded(), late.delivered, len(s.Pipes[1]))
	}
}

func TestChancesAreBinomial(t *testing.T) {
	const n = 20000
	for commands, share := range map[string]float64{
		"pipe 1 config plr 0.1\nadd pipe 1":     0.9,
		"add prob 0.3 deny ip from any to any":  0.7,
		"add prob 0.5 allow\nadd prob 0.5 deny": 0.75,
	} {
		b := newBench(t, commands)
		b.offer(n*ms, ms, toWeb)
		testkit.Near(t, commands, b.delivered(toWeb), n*share, 4*math.Sqrt(n*share*(1-share)))
	}
}

func TestLossBeforeTheBufferUsesNoBandwidth(t *testing.T) {
	b := newBench(t, "pipe 1 config bw 10Mbit/s plr 0.5\nadd pipe 1")
	b.offer(time.Second, ms/10, toWeb)
	testkit.Near(t, "packets", b.delivered(toWeb), 1000, 2)
}

func TestCorrelatedDropKeepsItsShare(t *testing.T) {
	b := newBench(t, "")
	b.do(nistnet.Grammar, "-a 0.0.0.0 0.0.0.0 --drop 10/0.5")
	b.offer(100*time.Second, ms, toWeb)
	var lost, bursts float64
	for i, p := range b.packets {
		if p.dropped {
			if lost++; i == 0 || !b.packets[i-1].dropped {
				bursts++
			}
		}
	}
	testkit.Near(t, "share lost", lost/1e5, 0.1, 0.007)
	testkit.Near(t, "mean burst", lost/bursts, 1/((1-0.1)*(1-0.5)), 0.1)
}

func TestMatching(t *testing.T) {
	back, v6, ping, arp := udp("10.0.1.1:80", "10.0.0.1:1000"), udp("[fd00::1]:1000", "[fd00::2]:80"), toWeb, rules.Arrival{}
	back.From = rules.Second
	ping.Protocol, ping.HasPorts, ping.SrcPort, ping.DstPort = frame.ICMP, false, 0, 0
	kinds := []rules.Arrival{toWeb, toDNS, back, v6, ping, arp}
	for body, want := range map[string]string{
		"ip from any to any":                      "wdb6p-",
		"ip4 from any to any":                     "wdb-p-",
		"icmp from any to any":                    "----p-",
		"udp from any to any 80":                  "w--6--",
		"ip from any to any not 80,1000":          "-d--p-",
		"udp from any 1-100 to any":               "--b---",
		"ip from 10.0.0.9/24 to any":              "wd--p-",
		"ip from 10.0.0.0:255.255.255.0 to any":   "wd--p-",
		"ip from not 10.0.0.1, 10.0.0.2 to any":   "--b6--",
		"ip from fd00::/16 to any":                "---6--",
		"proto udp dst-port domain":               "-d----",
		"ip from any to any out":                  "wd-6p-",
		"ip from any to any in":                   "--b---",
		"ip from 10.0.0.1 to any in":              "w---p-",
		"ip from 10.0.1.1 to any out":             "--b---",
		"ip from any to any in via a":             "wd-6p-",
		"ip from any to any out xmit a":           "--b---",
		"ip from any to any via b // both ways;":  "wdb6p-",
		"ip from any to any out recv a xmit any ": "wd-6p-",
	} {
		b, got := newBench(t, "add deny "+body), []byte("wdb6pa")
		for i, a := range kinds {
			if !b.send(a).dropped {
				got[i] = '-'
			}
		}
		if string(got) != want {
			t.Errorf("%q matched %s, want %s", body, got, want)
		}
	}
}

func TestRulesThenEntries(t *testing.T) {
	b := newBench(t, "pipe 1 config delay 1\npipe 2 config delay 2\nadd 200 pipe 2\nadd 100 pipe 1 udp from any to any 80\nadd 50 count")
	b.do(nistnet.Grammar, "-a 0.0.0.0 0.0.0.0 --delay 10\n-a 10.0.0.2 0.0.0.0:53.udp --delay 20\n-a 10.0.0.2 0.0.0.0 --delay 40")
	web, dns := b.send(toWeb), b.send(toDNS)
	b.wait(time.Second)
	b.do(nistnet.Grammar, "-d")
	off := b.send(toWeb)
	b.wait(time.Second)
	if web.delay() != 11*ms || dns.delay() != 22*ms || off.delay() != ms {
		t.Errorf("delays %v, %v and %v; want 11ms, 22ms and 1ms", web.delay(), dns.delay(), off.delay())
	}
}

func TestChangeKeepsWhatWaits(t *testing.T) {
	b := newBench(t, "pipe 1 config bw 10Mbit/s\nadd pipe 1")
	for range 40 {
		b.send(toWeb)
	}
	b.wait(19*ms + ms/2)
	b.do(ipfw.Grammar, "pipe 1 config bw 1Mbit/s codel target 1s")
	b.wait(50 * ms)
	b.do(ipfw.Grammar, "flush\npipe delete 1")
	b.wait(time.Second)
	if last := b.packets[39]; b.delivered(toWeb) != 40 || last.delay() != 224*ms+ms/2 {
		t.Errorf("%v delivered, the last after %v; want 40, and 19.5 ms + 20.5 x 10 ms", b.delivered(toWeb), last.delay())
	}
}

func TestDisciplinesActOnAStandingQueue(t *testing.T) {
	for _, aqm := range []string{"red 0.1/5/500/0.1 ecn", "gred 0.1/5/500/0.1 ecn", "codel ecn", "pie ecn", "fq_codel ecn"} {
		b := newBench(t, "pipe 1 config bw 10Mbit/s queue 1000 "+aqm+"\nadd pipe 1")
		a := toWeb
		a.ECNCapable = true
		b.offer(2*time.Second, ms*9/10, a)
		if s := b.Stats(b.now).Pipes[1][0]; s.Marked == 0 {
			t.Errorf("%s marked nothing: %+v", aqm, s)
		}
	}
}

// The bench itself fails a packet that leaves twice, or out of order of time.
func TestEveryPacketLeavesOnceWhateverChanges(t *testing.T) {
	const queues = "\nqueue 1 config pipe 1 weight 5\nadd queue 1 udp from any to any 53\nadd pipe 1"
	changes := []string{"pipe 1 config bw 1Mbit/s delay 3", "pipe 1 config bw 5Mbit/s mask all codel", "pipe 1 config queue 2 pie bw 100Kbit/s",
		"pipe 1 config", "queue 1 config pipe 1 mask src-ip 0xff red 0.5/1/3/0.5", "queue 1 config pipe 1 weight 100 plr 0.2", "pipe flush\npipe 1 config" + queues}
	entries := []string{"-a 0 0 --delay 5 3 --dup 30", "-a 0 0 --bandwidth 50000 --drd 1 4", "-d", "-u"}
	testkit.Property(t, func(t *rapid.T) {
		b := newBench(t, changes[0]+queues)
		t.Repeat(map[string]func(*rapid.T){
			"send":  func(*rapid.T) { b.offer(ms, ms/4, toWeb, toDNS) },
			"wait":  func(t *rapid.T) { b.wait(time.Duration(rapid.IntRange(0, 30).Draw(t, "ms")) * ms) },
			"ipfw":  func(t *rapid.T) { b.do(ipfw.Grammar, rapid.SampledFrom(changes).Draw(t, "change")) },
			"entry": func(t *rapid.T) { b.do(nistnet.Grammar, rapid.SampledFrom(entries).Draw(t, "entry")) },
			"stats": func(*rapid.T) { b.Stats(b.now) },
		})
		b.wait(time.Hour)
		for i, p := range b.packets {
			if !p.delivered && !p.dropped {
				t.Fatalf("packet %d is still in the box", i)
			}
		}
		if b.Next() != measure.Never {
			t.Fatalf("an empty box asks to be woken at %v", b.Next())
		}
	})
}
