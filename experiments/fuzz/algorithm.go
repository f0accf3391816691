package fuzz

import (
	"context"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/trial"
	"testbed/experiments/internal/vary"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/internal/prose"
	"testbed/internal/transports"
	"testbed/measure"
	"testbed/results"
)

// A gauge is a metric of the tested entry that may be worse than a reference's.
type gauge struct {
	check, metric string
	noun, unit    string
	scale         float64
	moreIsBetter  bool
	// margin is added to both values before their ratio is taken, so that a few packets decide nothing.
	margin func(capacity measure.Rate, rtt float64, flows int) float64
}

const stolen = "stolen"

var gauges = []gauge{
	{"goodput", "goodput_mbps", "goodput", " Mbit/s", 1, true, func(capacity measure.Rate, rtt float64, flows int) float64 {
		return max(capacity/40, min(measure.Rate(2*packetBits*float64(flows)/rtt), capacity/4), 5*packetBits).Mbps()
	}},
	{"delay", "queue_delay_ms", "queueing delay", " ms", 1, false, func(capacity measure.Rate, rtt float64, flows int) float64 {
		return 1 + 1e3*(rtt/4+4*packetBits*float64(flows)/float64(capacity))
	}},
	{"loss", "loss_rate", "loss rate", "%", 100, false, func(capacity measure.Rate, rtt float64, flows int) float64 {
		return 0.01 + min(0.1, 0.5*packetBits*float64(flows)/(float64(capacity)*rtt))
	}},
}

// algorithmTarget tries an algorithm on networks, beside references.
type algorithmTarget struct {
	*Request
	networks   space
	base       *spec.Experiment // has read the algorithms' files
	tested     *document.Node
	references []*document.Node // it fails only where it is worse than all of them
	victim     *document.Node
	ratio      float64  // by which it must be worse
	windows    []string // the prefixes of the metrics that count
	typical    float64  // packets of a trial that is not costly
}

func newAlgorithmTarget(ctx context.Context, r *Request) (*algorithmTarget, rules, error) {
	const late = "windows.late."
	t := &algorithmTarget{Request: r, networks: networks, tested: entry("tested", r.Subject, "fuzz"), ratio: 4.0 / 3, windows: []string{late}, typical: 30_000}
	if len(r.Params) > 0 {
		at := document.Place{Source: "--param"}
		params := &document.Node{Kind: document.Mapping, At: at}
		for _, name := range slices.Sorted(maps.Keys(r.Params)) {
			params = params.With(name, document.Text(r.Params[name], at))
		}
		t.tested = t.tested.With("params", params)
	}
	rules := rules{checks: []string{"goodput", "delay", "loss"}, seeds: 8, misses: 2, nudge: 0.03, reported: 1}
	entries := list(t.tested)
	switch {
	case r.Against != "":
		t.references, t.windows = []*document.Node{entry("tested", r.Against, "--against")}, []string{late, ""}
		entries.Items = append(entries.Items, t.references[0].With("name", text("old")))
		rules.seeds, rules.nudge = 14, 0.15
	case r.Victim != "":
		t.victim = entry("victim", r.Victim, "--victim")
		entries.Items = append(entries.Items, t.victim)
		rules.checks, rules.worst = []string{stolen}, true
	default:
		t.references, t.ratio, rules.reported = []*document.Node{entry("tested", "reno", "fuzz"), entry("tested", "cubic", "fuzz")}, 3, 3
	}
	var err error
	settings := []spec.Setting{{Path: "flows", Value: entries}}
	if t.victim != nil {
		settings = append(settings, spec.Setting{Path: "stolen", Value: document.Text("victim", t.victim.At)})
	}
	if t.base, err = spec.Parse("fuzz", "flows: [reno]", settings...); err != nil {
		return nil, rules, err
	}
	for _, e := range t.base.Points[0].Template(false).Entries {
		switch {
		case e.TCP == nil:
			t.networks = slices.DeleteFunc(slices.Clone(t.networks), func(f feature) bool { return slices.Contains(tcpOnly, f.name) })
			t.typical = 2500
		case !algorithm.Of(e.TCP).OnUserStack():
			return nil, rules, fault.Unablef("%s runs only in the kernel, and fuzz needs virtual time; name its .c file, or one of testbed list algorithms", e.TCP.Algorithm)
		case strings.EqualFold(filepath.Ext(e.TCP.Algorithm), ".py"):
			t.typical = 2500
		}
	}
	rules.space = t.networks
	return t, rules, trial.Prepare(ctx, t.base)
}

// entry makes a flow entry for an algorithm or a transport. Errors in it name the origin.
func entry(name, subject, origin string) *document.Node {
	at := document.Place{Source: origin}
	return (&document.Node{At: at}).With("name", text(name)).With(transports.KeyFor(subject), document.Text(subject, at))
}

func (t *algorithmTarget) source() *spec.Experiment { return t.base }

// cost also makes rare the paths that hold so few packets that any window fills them.
func (t *algorithmTarget) cost(c candidate) float64 {
	n := t.networks.build(c)
	rate, rtt := n.settled()
	held := float64(rate) * rtt.Seconds() / packetBits
	return max(1, n.packets()/t.typical) * min(max(1, 15/held), 4)
}

// experiment puts an algorithm on a network.
func (t *algorithmTarget) experiment(n *network, who *document.Node, seed, repeat int) *document.Node {
	for _, f := range n.sender.Fields {
		who = who.With(f.Key, f.Value)
	}
	root, flows := mapping("duration", timeText(n.duration), "warmup", "0s", "repeat", strconv.Itoa(repeat), "seed", strconv.Itoa(seed)), list(who)
	if t.victim != nil {
		flows.Items = append(flows.Items, t.victim)
	}
	flows.Items = append(flows.Items, n.others...)
	root = root.With("bottleneck", n.link).With("flows", flows).With("windows", mapping().With("late", mapping("from", timeText(n.late))))
	if t.victim != nil {
		root = root.With(stolen, mapping("victim", "victim"))
	}
	return root
}

func (t *algorithmTarget) try(ctx context.Context, c candidate, repeat int) (outcome, error) {
	n := t.networks.build(c)
	run := func(who *document.Node) (metrics map[string]results.Estimate, crash outcome, err error) {
		crash, err = runPoints(ctx, t.base, t.experiment(n, who, c.seed, repeat), func(_ *spec.Point, m map[string]results.Estimate) { metrics = m })
		return metrics, crash, err
	}
	own, crash, err := run(t.tested)
	switch {
	case crash != nil && t.Against != "":
		if _, old, err := run(t.references[0]); old != nil || err != nil {
			return outcome{}, err // it is no worse than it was
		}
		return crash, nil
	case crash != nil || err != nil:
		return crash, err
	case t.victim != nil:
		return outcome{stolen: t.read(&gauges[0], n, "windows.late.", own["windows.late.flows.victim.goodput_mbps"].Mean, own["windows.late.baseline.goodput_mbps"].Mean)}, nil
	}
	out := outcome{}
	for _, who := range t.references {
		reference, crash, err := run(who)
		if crash != nil || err != nil {
			return outcome{}, err
		}
		promising := false
		for check, r := range t.compare(n, own, reference) {
			if before, seen := out[check]; !seen || r.score < before.score {
				out[check] = r
			}
			promising = promising || r.score > worthKeeping
		}
		if !promising {
			break // another reference could only lower the scores
		}
	}
	return out, nil
}

// compare reads each gauge in the window where it is worst.
func (t *algorithmTarget) compare(n *network, own, reference map[string]results.Estimate) outcome {
	out := outcome{}
	for i := range gauges {
		g, worst := &gauges[i], reading{}
		for _, window := range t.windows {
			name := window + "flows.tested." + g.metric
			if r := t.read(g, n, window, own[name].Mean, reference[name].Mean); r.score > worst.score && own[name].N > 0 && reference[name].N > 0 {
				worst = r
			}
		}
		worst.cwnd = own["windows.late.flows.tested.cwnd"].Mean
		out[g.check] = worst
	}
	return out
}

func (t *algorithmTarget) read(g *gauge, n *network, window string, value, reference float64) reading {
	capacity, rtt := n.settled()
	margin := g.margin(capacity, rtt.Seconds(), n.flows)
	score := math.Log((value+margin)/(reference+margin)) / math.Log(t.ratio)
	if g.moreIsBetter {
		score = -score
	}
	return reading{score: score, value: value, reference: reference, window: window}
}

func figure(x float64, digits int) string {
	return strconv.FormatFloat(vary.Round(x, digits), 'f', -1, 64)
}

// describe sets the expect line's bound halfway between the algorithm and its reference.
func (t *algorithmTarget) describe(c candidate, check string, r reading) (string, *document.Node, error) {
	n, name := t.networks.build(c), t.Subject+prose.Params(t.Params)
	where := fmt.Sprintf("At %s and %s", rateText(n.rate), timeText(n.rtt))
	const rate, rtt = 0, 1 // of the features
	if words := t.networks.words(c.with(rate, nil).with(rtt, nil)); words != "" {
		where += ", with " + words
	}
	when := "over the whole run"
	if r.window != "" {
		when = fmt.Sprintf("from %s to %s", timeText(n.late), timeText(n.duration))
	}
	isTCP := t.tested.Get("cc").Kind != document.Null
	var what, line string
	switch i := slices.IndexFunc(gauges, func(g gauge) bool { return g.check == check }); {
	case r.crashed:
		what, line = fmt.Sprintf("%s fails: %s", name, strings.Replace(r.detail, "flows.tested: ", "", 1)), "flows.tested.goodput_mbps > 0"
	case check == stolen:
		share := 1 - r.value/r.reference
		what = fmt.Sprintf("%s steals %.0f%% of %s's goodput %s: it gets %s Mbit/s, and %s beside its own kind.", name, 100*share, t.Victim, when, figure(r.value, 3), figure(r.reference, 3))
		line = r.window + "stolen < " + figure(share/2, 2)
	default:
		g, sign, others := &gauges[i], " < ", "that of Reno and CUBIC is at most"
		if g.moreIsBetter {
			sign, others = " > ", "that of Reno and CUBIC is at least"
		}
		if t.Against != "" {
			others = "that of " + t.Against + " is"
		}
		noun := g.noun
		if g.check == "loss" && isTCP { // it can be 100% while most packets arrive
			noun = "retransmission rate"
		}
		what = fmt.Sprintf("%s's %s is %s %s, where %s %s.", name, noun, figure(r.value*g.scale, 3)+g.unit, when, others, figure(r.reference*g.scale, 3)+g.unit)
		line = r.window + "flows.tested." + g.metric + sign + figure((r.value+r.reference)/2, 2)
	}
	root := t.experiment(n, t.tested, c.seed, savedRepeat).With("expect", list(text(line)))
	if isTCP && algorithm.Named(t.Subject).Path == "" { // so that the live engine runs the same code
		flows := root.Get("flows")
		flows.Items[0] = flows.Items[0].With("stack", text("user"))
	}
	return where + ", " + what, root, nil
}
