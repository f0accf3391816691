package transport_test

import (
	"context"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"testbed/agents/transport"
	"testbed/experiments"
	"testbed/internal/testkit"
	"testbed/results"
)

func TestMain(m *testing.M) { experiments.Worker(); m.Run() }

// A datagram is 1000 bytes on the link, of which 900 count as delivered. An ACK is 36.
const (
	datagram, delivered = 972, 900
	window              = 20
)

type sendFunc = func(context.Context, net.PacketConn, net.Addr, *transport.Flow) error

func register(name string, send sendFunc) {
	transport.Register(transport.Info{Name: name}, transport.Funcs{Send: send, Receive: echoTime})
}

func init() {
	register("window", func(_ context.Context, conn net.PacketConn, peer net.Addr, flow *transport.Flow) error {
		p := make([]byte, datagram)
		flow.Trace("cwnd", window)
		for sent := 0; ; sent++ {
			if sent >= window {
				if _, _, err := conn.ReadFrom(p); err != nil {
					return err
				}
				flow.Trace("rtt_ms", float64(time.Now().UnixNano()-int64(binary.BigEndian.Uint64(p)))/1e6)
			}
			binary.BigEndian.PutUint64(p, uint64(time.Now().UnixNano()))
			if _, err := conn.WriteTo(p, peer); err != nil {
				return err
			}
		}
	})
	register("paced", paced(math.MaxInt, func() time.Duration { return time.Millisecond }))
	register("hundred", paced(100, func() time.Duration { return time.Millisecond }))
	// Of the processes that try, the one that makes the folder is slower.
	register("unlucky", func(ctx context.Context, conn net.PacketConn, peer net.Addr, flow *transport.Flow) error {
		gap := time.Millisecond
		if time.Sleep(100 * gap); os.Mkdir(os.Getenv("ACCIDENT"), 0o700) == nil {
			gap *= 2
		}
		return paced(math.MaxInt, func() time.Duration { return gap })(ctx, conn, peer, flow)
	})
	register("fickle", func(ctx context.Context, conn net.PacketConn, peer net.Addr, flow *transport.Flow) error {
		_ = paced(30_000, func() time.Duration { return 100 * time.Microsecond })(ctx, conn, peer, flow)
		return paced(math.MaxInt, func() time.Duration { return rand.N(2 * time.Millisecond) })(ctx, conn, peer, flow)
	})
	register("random", paced(math.MaxInt, func() time.Duration { return rand.N(2 * time.Millisecond) }))
}

// paced sends so many datagrams, and reads nothing.
func paced(count int, gap func() time.Duration) sendFunc {
	return func(_ context.Context, conn net.PacketConn, peer net.Addr, flow *transport.Flow) error {
		flow.Trace("answer", 42)
		for due := time.Now(); count > 0; count-- {
			time.Sleep(time.Until(due))
			if _, err := conn.WriteTo(make([]byte, datagram), peer); err != nil {
				return err
			}
			due = due.Add(gap())
		}
		return nil
	}
}

// echoTime answers each datagram with its first eight bytes.
func echoTime(_ context.Context, conn net.PacketConn, flow *transport.Flow) error {
	for p := make([]byte, 2000); ; {
		_, from, err := conn.ReadFrom(p)
		if err == nil {
			flow.Delivered(delivered)
			_, err = conn.WriteTo(p[:8], from)
		}
		if err != nil {
			return err
		}
	}
}

func try(t *testing.T, text string, o experiments.Options) (*results.Summary, error) {
	t.Helper()
	e, err := experiments.Parse([]byte(text))
	if err != nil {
		return nil, err
	}
	if o.NoLongRun, o.NoReport = true, true; o.Engine == "" {
		o.Engine = experiments.Sim
	}
	return experiments.Run(t.Context(), e, o)
}

func run(t *testing.T, text string, o experiments.Options) *results.Summary {
	t.Helper()
	s, err := try(t, text, o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// check compares metrics with their values, to a share of each.
func check(t *testing.T, s *results.Summary, want map[string]float64, share float64) {
	t.Helper()
	for name, value := range want {
		if got, ok := s.Points[0].Metrics[name]; !ok || math.Abs(got.Mean-value) > share*value {
			t.Errorf("%s = %v (measured: %v), want %v", name, got.Mean, ok, value)
		}
	}
}

// windowed is the goodput in Mbit/s of one window for each round trip of so many milliseconds.
func windowed(rtt float64) float64 { return window * delivered * 8 / rtt / 1000 }

// At 10 Mbit/s a datagram takes 0.8 ms, and an ACK 0.029.
const sending = 0.8 + 0.0288

// Two paths that differ: the first holds more than the window, and the second less, in reverse.
const twoPaths = `
duration: 5s
warmup: 1s
bottlenecks:
  - {name: long, rate: 10Mbit, rtt: 40ms, buffer: 100p}
  - {name: slow, rate: 2Mbit, rtt: 10ms, reverse: {buffer: 100p}}
flows:
  - {name: a, transport: window, via: [long]}
  - {name: b, transport: window, via: [slow], direction: reverse}
`

var twoPathsGive = map[string]float64{
	"flows.a.goodput_mbps": windowed(40 + sending), "flows.a.rtt_ms": 40 + sending, "flows.a.rtt_p50_ms": 40 + sending,
	"flows.a.delay_ms": 20.8, "flows.a.cwnd": window, "flows.a.vars.cwnd": window, "flows.a.loss_rate": 0,
	"flows.b.goodput_mbps": 2 * 0.9, "flows.b.rtt_ms": window * 4, "flows.b.queue_delay_ms": window*4 - 10 - 5*sending,
}

// The link takes 500 of each second's 1000 datagrams.
const overload = "{duration: 3s, warmup: 1s, bottleneck: {rate: 4Mbit, rtt: 10ms, buffer: 10p}, flows: [paced, {transport: hundred, count: 0}]}"

var overloadGives = map[string]float64{"flows.paced.loss_rate": 0.5, "flows.paced.goodput_mbps": 3.6, "flows.paced.packets": 2000, "flows.paced.vars.answer": 42}

func TestArithmeticInSim(t *testing.T) {
	const link = "duration: 5s\nwarmup: 1s\nbottleneck: {rate: 10Mbit, rtt: 40ms, buffer: 100p"
	for name, c := range map[string]struct {
		text string
		want map[string]float64
	}{
		"two paths": {twoPaths, twoPathsGive},
		"overload":  {overload, overloadGives},
		// The link is fast, so that neither flow waits long behind the other's window.
		"count and rtt_max": {"{duration: 5s, warmup: 1s, bottleneck: {rate: 1Gbit, rtt: 20ms}, flows: [{transport: window, count: 2, rtt: 35ms, rtt_max: 45ms}]}",
			map[string]float64{"flows.window.max_goodput_mbps": windowed(35), "flows.window.min_goodput_mbps": windowed(45)}},
		"start and stop": {link + "}\nflows: [{transport: paced, start: 2s, stop: 4s}]",
			map[string]float64{"flows.paced.packets": 2000, "packets": 2000, "goodput_mbps": 7.2 * (2000 - 20.8) / 4000}},
		"ends by itself": {link + "}\nflows: [{transport: hundred, start: 2s}]",
			map[string]float64{"flows.hundred.completed": 1, "flows.hundred.completion_ms": 99 + 20.8}},
		"size": {link + "}\nflows: [{transport: paced, size: 90000B, start: 2s}]",
			map[string]float64{"flows.paced.completed": 1, "flows.paced.completion_ms": 99 + 20.8}},
		"no delay": {"{duration: 500ms, warmup: 250ms, bottleneck: {rate: 10Mbit, rtt: 0s, buffer: 100p}, flows: [window]}",
			map[string]float64{"flows.window.goodput_mbps": 9, "flows.window.rtt_ms": window * 0.8}},
		"duplicates": {link + ", duplicate: 100%}\nflows: [{transport: hundred, start: 2s}]", map[string]float64{"goodput_mbps": 2 * 100 * delivered * 8 / 4e6}},
		"corruption": {link + ", corrupt: 100%}\nflows: [paced]", map[string]float64{"flows.paced.loss_rate": 1, "flows.paced.goodput_mbps": 0}},
		// The rival finishes between two samples, and the baseline has Reno in the transport's place.
		"rival": {link + "}\nflows: [paced, {cc: reno, size: 100KB, start: 2s}]\nstolen: reno\nwindows: {late: {from: 4s}}",
			map[string]float64{"windows.late.flows.paced.goodput_mbps": 7.2, "flows.reno.completed": 1}},
	} {
		t.Run(name, func(t *testing.T) {
			s := run(t, c.text, experiments.Options{})
			if check(t, s, c.want, 0.012); !s.Points[0].Valid || !*s.Runs[0].Provenance.Repeatable {
				t.Errorf("invalid, or not repeatable: %q", s.Points[0].Warnings)
			}
		})
	}
}

func TestArithmeticLive(t *testing.T) {
	testkit.Live(t)
	for text, want := range map[string]map[string]float64{twoPaths: twoPathsGive, overload: overloadGives} {
		s := run(t, text, experiments.Options{Engine: experiments.Live})
		if !s.Points[0].Valid { // the engine has tried again
			t.Skipf("the machine is too busy: %q", s.Points[0].Warnings)
		}
		check(t, s, want, 0.06)
	}
}

// A capture makes the two processes meet at every event, in place of once for each delay of the path.
func TestTheLengthOfAStepChangesNothing(t *testing.T) {
	const text = `{duration: 2s, bottleneck: {rate: 12Mbit, rtt: 20ms, jitter: 1ms, loss: 1%, queue: codel}, flows: [paced, cubic, {cc: reno, direction: reverse}]}`
	out := filepath.Join(t.TempDir(), "out")
	plain, captured := run(t, text, experiments.Options{}), run(t, text, experiments.Options{Out: out, Pcap: true})
	if !reflect.DeepEqual(plain.Points[0].Metrics, captured.Points[0].Metrics) {
		t.Errorf("without a capture: %v\nwith one: %v", plain.Points[0].Metrics, captured.Points[0].Metrics)
	}
	testkit.Need(t, "tcpdump")
	files, _ := filepath.Glob(filepath.Join(out, "runs", "*", "*.pcap"))
	listing, err := exec.Command("tcpdump", "-nq", "-r", strings.Join(files, ""), "udp").Output()
	sent, answered := strings.Count(string(listing), "length 972\n"), strings.Count(string(listing), "length 8\n")
	if err != nil || sent < 1980 || sent > 2000 || answered < sent/2 || answered >= sent {
		t.Errorf("tcpdump finds %d datagrams and %d answers (%v), want about 2000 and fewer", sent, answered, err)
	}
}

func TestARunThatDoesNotRepeatSaysSo(t *testing.T) {
	s := run(t, "{duration: 1s, flows: [random]}", experiments.Options{})
	if warnings := strings.Join(s.Points[0].Warnings, "\n"); *s.Runs[0].Provenance.Repeatable || !strings.Contains(warnings, "flows.random: the transport does not repeat") {
		t.Errorf("repeatable: %v; warnings: %s", *s.Runs[0].Provenance.Repeatable, warnings)
	}
}

func TestOneAccidentIsOutvoted(t *testing.T) {
	for range 4 { // either twin may have it
		t.Setenv("ACCIDENT", filepath.Join(t.TempDir(), "had"))
		s := run(t, "{duration: 1s, warmup: 500ms, flows: [unlucky]}", experiments.Options{})
		if check(t, s, map[string]float64{"flows.unlucky.packets": 500}, 0); !*s.Runs[0].Provenance.Repeatable || os.Remove(os.Getenv("ACCIDENT")) != nil {
			t.Errorf("not repeatable, or there was no accident: %q", s.Points[0].Warnings)
		}
	}
}

func TestWhatWeAssumeOfSynctest(t *testing.T) {
	cmd := exec.Command("go", "run", "./testdata/synctest")
	cmd.Env = append(os.Environ(), "GODEBUG=tracebacklabels=1")
	if out, err := cmd.CombinedOutput(); err != nil || string(out) != "ok" {
		t.Errorf("this release of Go breaks transports in virtual time (%v):\n%s", err, out)
	}
}

func TestTheCommandLinksNoTestingPackage(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", "testbed/cmd/testbed").Output()
	if err != nil || !strings.Contains(string(out), "\ntestbed/internal/transports\n") {
		t.Fatalf("%v: %s", err, out)
	}
	for _, name := range strings.Fields(string(out)) {
		if name == "testing" || strings.HasPrefix(name, "testing/") {
			t.Errorf("it links %s", name)
		}
	}
}
