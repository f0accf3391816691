package tests

import (
	"strconv"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

// With no limit on its rate a bridge has a thread for each way, until it has rules.
func TestBridgeTakesRulesWhileFramesAreOnTheLink(t *testing.T) {
	r := newBridgeRig(t, nil)
	stop := r.start(t, "--rtt", "40ms")
	ipfw := func(words string) string {
		return r.box.output(t, append([]string{testkit.Binary(t), "ipfw"}, strings.Fields(words)...)...)
	}
	rtt := func(t *testing.T) (float64, bool) { return r.left.ping(t, 10, "0.01", "198.18.0.2")[0], r.valid(t) }
	r.left.ping(t, 1, "0.1", "-w", "10", "198.18.0.2") // a host may take a second to notice its carrier
	bridgeMeasure(t, "RTT without rules", 40, 1, rtt)
	if shown := strings.Fields(ipfw("show")); len(shown) < 2 || len(shown[1]) < 2 {
		t.Errorf("the default rule has not counted a dozen packets: %q", shown)
	}

	pings := r.left.background(t, "time=", testkit.Need(t, "ping"), "-n", "-i", "0.005", "-c", "2000", "198.18.0.2")
	for range 2 {
		ipfw("pipe 1 config delay 10")
		ipfw("add pipe 1 icmp from any to any")
		bridgeMeasure(t, "RTT with a pipe both ways", 60, 1, rtt)
		ipfw("-f flush")
		bridgeMeasure(t, "RTT without it", 40, 1, rtt)
		ipfw("pipe delete 1")
	}
	out, _ := pings()
	// Those still on their way are the only ones without a reply.
	last := out[strings.LastIndex(out, "icmp_seq=")+len("icmp_seq="):]
	if replies := strings.Count(out, "icmp_seq="); strings.Fields(last)[0] != strconv.Itoa(replies) {
		t.Errorf("%d replies, and the last was to request %s", replies, last)
	}
	if log := stop(); !strings.Contains(log, "stray drops: none") {
		t.Errorf("the bridge's report:\n%s", log)
	}
}
