package experiments_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/agents/cc"
	"testbed/emulate/queue"
)

// A randomExperiment is a short one with a random choice of every link setting, kind of
// traffic and recovery. It keeps what the invariants need to know of its own settings.
type randomExperiment struct {
	*rand.Rand
	t        *testing.T
	seconds  float64
	mtu      int
	links    []*randomLink
	flows    []randomFlow
	windows  map[string][2]float64 // seconds, by the prefix of the metrics
	settings []string
}

// A randomLink has what each direction is over time: forward, then reverse.
type randomLink struct {
	name   string
	phases [][2]randomWay // the first, and one for each change
	at     []float64      // when each phase begins
	period float64
}

type randomWay struct {
	mbps, delayMS float64
	burst         float64 // bytes that may come at once, over the rate
	earlyMS       float64 // the most that jitter or reordering takes from the delay
}

type randomFlow struct {
	name      string
	from, to  int // its links
	direction int
	rttMS     float64 // zero for that of its links
	start     float64
}

func (x *randomExperiment) chance(p float64) bool { return x.Float64() < p }

// between draws on a log scale, to three decimals.
func (x *randomExperiment) between(low, high float64) float64 {
	return math.Round(1000*low*math.Pow(high/low, x.Float64())) / 1000
}

func oneOf[T any](x *randomExperiment, choices ...T) T { return choices[x.IntN(len(choices))] }

// keys is a YAML mapping being built.
type keys []string

func (k *keys) add(format string, args ...any) { *k = append(*k, fmt.Sprintf(format, args...)) }
func (k keys) String() string                  { return "{" + strings.Join(k, ", ") + "}" }

// maybe adds a key with probability p.
func (x *randomExperiment) maybe(p float64, k *keys, format string, args ...any) bool {
	if !x.chance(p) {
		return false
	}
	k.add(format, args...)
	return true
}

func newRandomExperiment(t *testing.T, seed uint64) *randomExperiment {
	x := &randomExperiment{Rand: rand.New(rand.NewPCG(seed, 23)), t: t}
	x.seconds, x.mtu = x.between(2, 8), oneOf(x, 1500, 1500, 1500, 576, 9000)
	warmup := oneOf(x, 0, x.between(0.1, 1.5))
	x.windows = map[string][2]float64{"": {warmup, x.seconds}}
	var top, windows keys
	top.add("seed: %d, duration: %gs, warmup: %gs", seed, x.seconds, warmup)
	if x.chance(0.75) {
		top.add("bottleneck: %v", x.link(""))
	} else {
		var chain []string
		for i := range 2 + x.IntN(2) {
			chain = append(chain, x.link(fmt.Sprint("l", i)).String())
		}
		top.add("bottlenecks: [%s]", strings.Join(chain, ",\n"))
	}
	var flows []string
	for i := range 1 + x.IntN(4) {
		flows = append(flows, x.flow(fmt.Sprint("f", i)).String())
	}
	top.add("flows: [%s]", strings.Join(flows, ",\n"))
	for i := range x.IntN(4) {
		from := x.between(0.01, x.seconds-0.1)
		to := math.Round(1000*min(x.seconds, from+x.between(0.005, 3))) / 1000
		windows.add("w%d: {from: %gs, to: %gs}", i, from, to)
		x.windows[fmt.Sprintf("windows.w%d.", i)] = [2]float64{from, to}
	}
	if len(windows) > 0 {
		top.add("windows: %v", windows)
	}
	x.settings = top
	return x
}

func (x *randomExperiment) String() string { return "{" + strings.Join(x.settings, ",\n") + "}" }

func (x *randomExperiment) link(name string) (k keys) {
	l := &randomLink{name: name, at: []float64{0}}
	x.links = append(x.links, l)
	if name != "" {
		k.add("name: %s", name)
	}
	k.add("mtu: %d", x.mtu)
	var now [2]randomWay
	var reverse keys
	x.way(&k, &now[0], true)
	x.way(&reverse, &now[1], x.chance(0.3))
	k.add("reverse: %v", reverse)
	l.phases = append(l.phases, now)

	var changes []string
	for at := x.between(0.01, 3); at < x.seconds && x.chance(0.45); at = math.Round(1000*(at+x.between(0.02, 2))) / 1000 {
		change := keys{fmt.Sprintf("at: %gs", at)}
		switch x.IntN(6) {
		case 0, 1:
			now[0].mbps = x.between(0.1, 20)
			change.add("rate: %gMbit", now[0].mbps)
		case 2:
			now[0].mbps = 0
			change.add("rate: 0")
		case 3:
			now[0].delayMS = x.between(0.2, 100)
			change.add("delay: %gms, reverse: {delay: %gms}", now[0].delayMS, now[1].delayMS)
		case 4:
			change.add("queue: %s, buffer: %dp", x.queue(), 1+x.IntN(50))
		default:
			change.add("loss: %g", oneOf(x, 0, 0.05, 1))
		}
		changes, l.phases, l.at = append(changes, change.String()), append(l.phases, now), append(l.at, at)
	}
	if len(changes) > 0 {
		k.add("schedule: [%s]", strings.Join(changes, ", "))
		if period := math.Ceil(l.at[len(l.at)-1] + 0.1); x.maybe(0.3, &k, "schedule_period: %gs", period) {
			l.period = period
		}
	}
	return k
}

func (x *randomExperiment) queue() string {
	name := oneOf(x, queue.All()...).Name
	if slices.Contains([]string{"red", "ared", "codel", "pie"}, name) && x.chance(0.5) {
		return "{type: " + name + ", ecn: true}"
	}
	return name
}

// way sets one direction: its rate and delay, and if it is hard, some of everything else.
func (x *randomExperiment) way(k *keys, w *randomWay, hard bool) {
	w.mbps, w.delayMS = x.between(0.3, 15), x.between(0.2, 80)
	if hard && x.chance(0.05) {
		k.add(`netem: "delay %gms rate %gmbit loss 1%% duplicate 1%%"`, w.delayMS, w.mbps)
		return
	}
	k.add("delay: %gms", w.delayMS)
	if hard && x.chance(0.1) {
		// So many opportunities of 1,500 bytes at one instant, every so many milliseconds.
		packets, every := 1+x.IntN(4), 2+x.IntN(20)
		path := filepath.Join(x.t.TempDir(), "trace")
		if err := os.WriteFile(path, []byte(strings.Repeat(fmt.Sprintln(every), packets)), 0o666); err != nil {
			x.t.Fatal(err)
		}
		w.mbps, w.burst = 12*float64(packets)/float64(every), 1500*float64(packets)
		k.add("trace: %q", path)
	} else if k.add("rate: %gMbit", w.mbps); hard && x.maybe(0.15, k, "burst: 20KB") {
		w.burst = 20e3
	}
	if !hard {
		return
	}
	const p = 0.12
	x.maybe(0.7, k, "buffer: %s", oneOf(x, "1p", "2p", "10p", "100p", "30KB", "20ms", "0.2bdp", "4bdp"))
	x.maybe(0.5, k, "queue: %s", x.queue())
	x.maybe(p, k, "overhead: 38")
	x.maybe(p, k, "policer: {rate: %gMbit, burst: 30KB}", x.between(0.2, 10))
	x.maybe(p, k, "slot: {min: 2ms, max: %dms}", 2+x.IntN(20))
	x.maybe(p, k, "on_off: {on_for: 1s, off_for: %gs}", x.between(0.01, 1))
	x.maybe(p, k, "duplicate: %g", x.between(0.005, 0.5))
	x.maybe(p, k, "corrupt: {rate: %g, correlation: 0.3}", x.between(0.001, 0.1))
	x.maybe(0.35, k, "loss: %s", oneOf(x, "0.1%", "2%", "30%", "{rate: 3%, correlation: 50%}",
		"{gilbert_elliott: {p: 1%, r: 25%}}", "{four_state: {p13: 1%, p31: 20%, p32: 30%, p23: 40%, p14: 0.1%}}"))
	// The least of each distribution, in amounts, is from docs/reference/links.md.
	shape, amount := x.IntN(4), x.between(0.1, 10)
	if x.maybe(p, k, "jitter: {amount: %gms, distribution: %s, reorder: %t}", amount, []string{"uniform", "normal", "pareto", "paretonormal"}[shape], x.chance(0.5)) {
		w.earlyMS = amount * []float64{1, 4, 0.67, 1.5}[shape]
	}
	if x.maybe(p, k, "reorder: {rate: %g, gap: %d}", x.between(0.005, 0.3), 1+x.IntN(5)) {
		w.earlyMS = math.Inf(1)
	}
}

func (x *randomExperiment) flow(name string) (k keys) {
	f := randomFlow{name: name, to: len(x.links)}
	k.add("name: %s", name)
	if len(x.links) > 1 && x.chance(0.6) {
		f.from = x.IntN(len(x.links))
		f.to = f.from + 1 + x.IntN(len(x.links)-f.from)
		var via []string
		for _, l := range x.links[f.from:f.to] {
			via = append(via, l.name)
		}
		k.add("via: [%s]", strings.Join(via, ", "))
	}
	if x.maybe(0.2, &k, "direction: reverse") {
		f.direction = 1
	}
	if rtt := x.between(1, 200); x.maybe(0.25, &k, "rtt: %gms", rtt) {
		f.rttMS = rtt
	}
	if start := x.between(0.01, 1); x.maybe(0.3, &k, "start: %gs", start) {
		f.start = start
	}
	x.maybe(0.15, &k, "stop: %gs", x.between(1.6, x.seconds))
	x.maybe(0.15, &k, "access: %gMbit, access_buffer: 20p", x.between(0.5, 30))
	x.flows = append(x.flows, f)
	several := func() { x.maybe(0.4, &k, "count: %d, stagger: %dms", 2+x.IntN(4), oneOf(x, 0, 130)) }
	switch kind := x.IntN(10); kind {
	case 0:
		k.add("ping: %dms", 5+x.IntN(200))
		return k
	case 1:
		several()
		udp := keys{fmt.Sprintf("rate: %gMbit, packet_size: %d, spacing: %s", x.between(0.05, 4), oneOf(x, 200, x.mtu), oneOf(x, "constant", "uniform", "poisson"))}
		x.maybe(0.3, &udp, "on_for: {distribution: exponential, mean: 300ms}, off_for: 400ms")
		k.add("udp: %v", udp)
		return k
	case 2, 3:
		k.add("web: {clients: %d, page_gap: %gs}", 1+x.IntN(15), x.between(0.1, 5))
	case 4:
		several()
		k.add("app: {rate: %gMbit%s}", x.between(0.05, 10), oneOf(x, "", ", on_for: 500ms, off_for: 700ms"))
	default:
		several()
		x.maybe(0.35, &k, "size: %gKB", x.between(0.1, 1000))
	}
	recovery := oneOf(x, "rack", "rack", "sack", "newreno", "reno")
	tcp := keys{fmt.Sprintf("recovery: %s, delayed_ack: %t, ecn: %t, pacing: %t", recovery, x.chance(0.6), x.chance(0.3), x.chance(0.2))}
	x.maybe(0.2, &tcp, "initial_window: %d, byte_counting: false", oneOf(x, 1, 4, 40))
	x.maybe(0.1, &tcp, "max_window: %d", 1+x.IntN(30))
	x.maybe(0.1, &tcp, "rate_halving: %t", recovery != "rack")
	// Those with a source are built in. Other tests register some that misbehave.
	algorithms := slices.DeleteFunc(cc.All(), func(info cc.Info) bool { return info.Source == "" })
	k.add("cc: %s, tcp: %v", oneOf(x, "cubic", "bbr", oneOf(x, algorithms...).Name, oneOf(x, algorithms...).Name), tcp)
	return k
}

// leastRTT is the propagation time of a flow's path at its shortest, in ms.
func (x *randomExperiment) leastRTT(f randomFlow) (rtt float64) {
	for _, l := range x.links[f.from:f.to] {
		for d := range 2 {
			least := math.Inf(1)
			for _, phase := range l.phases {
				delay := phase[d].delayMS
				if f.rttMS > 0 {
					delay = f.rttMS / 2 / float64(f.to-f.from)
				}
				least = min(least, max(0, delay-phase[d].earlyMS))
			}
			rtt += least
		}
	}
	return rtt
}

// capacity is the most that one direction can carry between two times, in Mbit/s.
func (l *randomLink) capacity(direction int, from, to float64) float64 {
	var megabits float64
	for shift := 0.0; shift < to; shift += l.period {
		ends := append(slices.Clone(l.at[1:]), l.period)
		if l.period == 0 {
			ends[len(ends)-1] = to
		}
		for i, phase := range l.phases {
			if overlap := min(to, shift+ends[i]) - max(from, shift+l.at[i]); overlap >= 0 {
				megabits += phase[direction].mbps*overlap + phase[direction].burst*8e-6
			}
		}
		if l.period == 0 {
			break
		}
	}
	return megabits / (to - from)
}
