package experiments_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"testbed/experiments"
	"testbed/internal/testkit"
)

// simulateLink runs 20 s across a link, and returns the metrics.
func simulateLink(t *testing.T, seed int, link, flows string) func(name string) float64 {
	t.Helper()
	e, err := experiments.Parse(fmt.Appendf(nil, "{seed: %d, bottleneck: {%s}, flows: [%s]}", seed, link, flows))
	if err != nil {
		t.Fatal(err)
	}
	summary, err := experiments.Run(t.Context(), e, experiments.Options{Engine: "sim"})
	if err != nil {
		t.Fatal(err)
	}
	return func(name string) float64 {
		t.Helper()
		return meanOf(t, &summary.Points[0], name)
	}
}

// After a departure, flows with gaps g and G >= g next arrive at instants that are
// uniform over their gaps, so the slower is first with probability g/2G.
func TestPeriodicSourcesShareAsTheAverageOfAllPhases(t *testing.T) {
	trace := filepath.Join(t.TempDir(), "12mbit")
	if err := os.WriteFile(trace, []byte("1\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	const link = "rate: 10Mbit, rtt: 20ms, buffer: 100p"
	for _, c := range []struct {
		link, a, b string
		share      float64 // of b
	}{
		{link, "udp: 10Mbit", "udp: 10Mbit", 0.5},
		{link, "udp: 10Mbit", "udp: 5Mbit", 0.25},
		{link, "udp: 30Mbit", "udp: 10Mbit", 1.0 / 6},
		{link, "udp: 5Mbit, count: 3", "udp: 5Mbit", 0.25},
		{link, "udp: 20Mbit, access: 10Mbit", "udp: 30Mbit, access: 10Mbit", 0.5},
		{link, "udp: 20Mbit, access: 10Mbit", "udp: 10Mbit", 0.5},
		{fmt.Sprintf("trace: %q", trace), "udp: 12Mbit", "udp: 12Mbit", 0.5},
	} {
		for seed := range 3 {
			m := simulateLink(t, seed, c.link, fmt.Sprintf("{name: a, %s}, {name: b, %s}", c.a, c.b))
			a, b := m("flows.a.goodput_mbps"), m("flows.b.goodput_mbps")
			testkit.Near(t, fmt.Sprintf("the share of {%s} beside {%s}", c.b, c.a), b/(a+b), c.share, 0.04)
		}
	}
}

// An echo gets the free place only if it comes before the next datagram: for half of
// that flow's gap, on average, in each packet's time. Its period is 10 packets' times.
func TestAPingMeetsAFullQueueAtEveryPhase(t *testing.T) {
	for seed := range 3 {
		m := simulateLink(t, seed, "rate: 12Mbit, buffer: 10p", "{udp: 18Mbit}, {ping: 10ms}")
		testkit.Near(t, "the share of echoes lost", m("flows.ping.loss_rate"), 1-12.0/18/2, 0.05)
	}
}

func TestPeriodicSourcesBelowCapacityLoseNothing(t *testing.T) {
	for _, c := range []struct {
		buffer, flow string
		delay        float64
	}{{"1p", "udp: 9.9Mbit", 0}, {"6p", "udp: 3.3Mbit, count: 3", 6 * 1.2}} {
		m := simulateLink(t, 1, "rate: 10Mbit, buffer: "+c.buffer, "{"+c.flow+"}")
		testkit.Near(t, c.flow+": goodput", m("flows.udp.goodput_mbps"), 9.9*1472/1500, 0.003)
		testkit.Near(t, c.flow+": drops", m("drop_rate"), 0, 0)
		testkit.Near(t, c.flow+": queueing delay", m("queue_delay_ms"), 0, c.delay)
	}
}

// A departure frees a place each millisecond, and the stream takes it after a quarter of one on average.
func TestAPingBesideAStreamMeetsEveryPhase(t *testing.T) {
	for seed := range 5 {
		m := simulateLink(t, seed, "rate: 12Mbit, rtt: 20ms, buffer: 30p", "{udp: 24Mbit}, {name: p, ping: 20ms}")
		testkit.Near(t, "the ping's loss", m("flows.p.loss_rate"), 0.75, 0.1)
	}
}

func TestACopyOfADatagramIsNoGoodputAndHidesNoLoss(t *testing.T) {
	m := simulateLink(t, 1, "rate: 10Mbit, loss: 20%, duplicate: 50%, jitter: {amount: 20ms, reorder: true}", "{name: u, udp: 4.5Mbit, count: 2}")
	testkit.Near(t, "goodput", m("flows.u.goodput_mbps"), 0.8*9*udpPayload, 0.1)
	testkit.Near(t, "loss", m("flows.u.loss_rate"), 0.2, 0.012)
}
