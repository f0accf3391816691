package lab

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"testbed/cmd/testbed/internal/bridge"
	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/internal/config/document"
	"testbed/internal/testkit"
	"testbed/measure"
)

// A wording is a setting as a key, and in the words of netem if it has any.
type wording struct{ key, value, netem string }

var wordings = map[string][]wording{
	"rate":      {{"rate", "7Mbit", "rate 7mbit"}, {"rate", "640Kbit", "rate 80kbps"}},
	"delay":     {{"delay", "3ms", "delay 3ms"}, {"delay", "40ms", "delay 40000"}},
	"buffer":    {{"buffer", "12p", "limit 12"}, {"buffer", "90KB", ""}},
	"queue":     {{"queue", "codel", ""}, {"queue", "{type: red, min: 3}", ""}},
	"loss":      {{"loss", "8%", "loss 8"}, {"loss", "{gilbert_elliott: {p: 25%}}", "loss gemodel 25%"}},
	"duplicate": {{"duplicate", "1%", "duplicate 1%"}},
	"corrupt":   {{"corrupt", "{rate: 2%, correlation: 50%}", "corrupt 2% 50%"}},
	"slot":      {{"slot", "{min: 2ms, max: 8ms}", "slot 2ms 8ms"}},
	"policer":   {{"policer", "{rate: 1Mbit, burst: 20KB}", ""}},
	"overhead":  {{"overhead", "38", ""}},
	"burst":     {{"burst", "10KB", ""}},
}

// drawDirection gives one direction in keys alone, and again with some of it in
// a line of netem. It always names what a bridge has other defaults for.
func drawDirection(t *rapid.T) (plain, mixed map[string]string) {
	plain, mixed = map[string]string{}, map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(wordings)) {
		if name != "rate" && name != "delay" && name != "buffer" && rapid.Bool().Draw(t, "no "+name) {
			continue
		}
		w := rapid.SampledFrom(wordings[name]).Draw(t, name)
		if plain[w.key] = w.value; w.netem != "" && rapid.Bool().Draw(t, "by netem") {
			mixed["netem"] += w.netem + " "
		} else {
			mixed[w.key] = w.value
		}
	}
	return plain, mixed
}

func mapping(keys map[string]string) (text string) {
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		text += fmt.Sprintf("%s: %s, ", key, keys[key])
	}
	return text
}

func both(forward, reverse map[string]string) string {
	return mapping(forward) + "reverse: {" + mapping(reverse) + "}"
}

func assignments(forward, reverse map[string]string) (texts []string) {
	for i, keys := range []map[string]string{forward, reverse} {
		for _, key := range slices.Sorted(maps.Keys(keys)) {
			texts = append(texts, []string{"bottleneck.", "bottleneck.reverse."}[i]+key+"="+keys[key])
		}
	}
	return texts
}

func openLink(link string) (*bridge.Network, error) {
	return bridge.Open(source{"e.yaml", "{flows: reno, bottleneck: {" + link + "}}"}, "", nil)
}

// atLast is both directions once the schedule is over.
func atLast(n *bridge.Network) (link [2]emulate.Config) {
	for i, c := range []*emulate.Config{&n.Network.Links[0].Forward, &n.Network.Links[0].Reverse} {
		c, _ = c.InForce(measure.Never - 1)
		if link[i] = *c; c.Queue.Type == "droptail" {
			link[i].Queue = queue.Spec{}
		}
	}
	return link
}

func TestALinkMeansTheSameHoweverItIsGiven(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		must := func(n *bridge.Network, err error) *bridge.Network {
			if err != nil {
				t.Fatal(err)
			}
			return n
		}
		plainThere, there := drawDirection(t)
		plainBack, back := drawDirection(t)
		// Before the change, each direction has a line that the new one is to replace.
		before := [2]map[string]string{{}, {}}
		for i, keys := range []map[string]string{there, back} {
			if keys["netem"] != "" {
				before[i]["netem"] = "delay 9ms 1ms rate 3mbit limit 77 loss 5% duplicate 3% corrupt 4% reorder 6% slot 1ms"
			}
		}
		start := both(before[0], before[1])
		flags, err := document.ParseSettings[document.Setting]("--set", assignments(there, back))
		want := atLast(must(openLink(both(plainThere, plainBack))))
		for how, n := range map[string]*bridge.Network{
			"a file":     must(openLink(both(there, back))),
			"a schedule": must(openLink(start + ", schedule: [{at: 1s, " + both(there, back) + "}]")),
			"lab set":    must(must(openLink(start)).With("", assignments(there, back))),
			"a bridge":   must(bridge.Open(bridge.Bare{}, "", flags)),
		} {
			if got := atLast(n); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("%s gives\n%+v, want\n%+v (%v)", how, got, want, err)
			}
		}
	})
}

func TestABridgeTakesALineWithNoDelay(t *testing.T) {
	for settings, want := range map[string]string{
		"netem=rate 7mbit":                  "7Mbit, RTT 0s, buffer 50 packets",
		"reverse.netem=rate 7mbit":          "no limit on rate, RTT 0s, reverse 7Mbit, reverse buffer 50 packets",
		"rate=7Mbit;netem=limit 12":         "7Mbit, RTT 0s, buffer 12 packets",
		"rate=7Mbit;reverse.netem=limit 12": "reverse buffer 12 packets",
	} {
		n, err := bridge.Open(bridge.Bare{}, "", nil)
		if err == nil {
			n, err = n.With("", strings.Split("bottleneck."+strings.ReplaceAll(settings, ";", ";bottleneck."), ";"))
		}
		if err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(n.Link, want) {
			t.Errorf("%s is %q, want %q", settings, n.Link, want)
		}
	}
}

func TestNullAndAnOutageAreTheSameInAScheduleAndInLabSet(t *testing.T) {
	const start = "rate: 12Mbit, rtt: 40ms, loss: 1%, queue: codel, slot: 1ms, policer: {rate: 1Mbit, burst: 9KB}"
	scheduled, err := openLink(start + ", schedule: [{at: 1s, rate: 0, loss: null, queue: null, slot: null, policer: null}]")
	if err != nil {
		t.Fatal(err)
	}
	set, err := openLink(start)
	if err == nil {
		set, err = set.With("", assignments(map[string]string{"rate": "0", "loss": "null", "queue": "null", "slot": "null", "policer": "null"}, nil))
	}
	if err != nil {
		t.Fatal(err)
	}
	want := emulate.Config{Down: true, Rate: 12 * measure.Mbit, MTU: 1500, Delay: 20e6, Buffer: queue.Limit{Bytes: 60_000}}
	if a, b := atLast(scheduled), atLast(set); !reflect.DeepEqual(a, b) || !reflect.DeepEqual(a[0], want) || !a[1].Down {
		t.Errorf("the schedule gives\n%+v, and lab set\n%+v; want forward\n%+v", a, b, want)
	}
}
