package tests

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/experiments/score"
	"testbed/internal/testkit"
)

// Alpha is the share marked only if a Linux sink's ACKs tell of each mark. With
// the classic echo it would be near one. ECT(1) shows in the short wait beside CUBIC.
func TestLivePragueCountsItsMarks(t *testing.T) {
	testkit.Live(t)
	liveCase{experiment: `
duration: 8s
warmup: 4s
bottleneck: {rate: 12Mbit, rtt: 25ms, buffer: 250ms, queue: dualpi2}
flows: [prague, cubic]`, judge: func(r *liveResult) {
		marked := r.get("mark_rate") * r.get("goodput_mbps") / r.get("flows.prague.goodput_mbps")
		r.near("flows.prague.vars.alpha", marked, 0.2*marked)
		r.near("flows.prague.delay_ms", 12.5+1+1, 1) // the path, the packet itself, and under 2 ms of queue
	}}.check(t)
}

// What the qlog says is checked against the link: by Little's law a window that fills it is the rate
// times the RTT, the RTT is the path's and the queue's, and each packet declared lost was dropped.
func TestNgtcp2GetsAWindowAndAnRTTFromItsQlog(t *testing.T) {
	testkit.Live(t)
	testkit.Need(t, "gtlsclient")
	testkit.Need(t, "openssl")
	text, err := os.ReadFile("../examples/quic/qlog.yaml")
	if err != nil {
		t.Fatal(err)
	}
	liveCase{experiment: string(text), judge: func(r *liveResult) {
		rtt := 30 + r.get("queue_delay_ms") + 1.2 // and the packet itself
		r.near("flows.ngtcp2.rtt_ms", rtt, 0.1*rtt)
		window := r.get("flows.ngtcp2.packets") / 6 * rtt / 1000
		r.near("flows.ngtcp2.cwnd", window, 0.15*window)
		r.near("flows.ngtcp2.loss_rate", r.get("drop_rate"), 5/r.get("flows.ngtcp2.packets"))
	}}.check(t)
}

// CUBIC keeps 0.7 of its window at a loss (RFC 9438). With a buffer of one BDP that leaves 1.4 BDP in
// flight, so the link is never idle. The bound leaves a tenth for the end of slow start in so short a run.
func TestNgtcp2GetsACard(t *testing.T) {
	testkit.Live(t)
	testkit.Need(t, "gtlsclient")
	testkit.Need(t, "openssl")
	path, err := filepath.Abs("../examples/quic/ngtcp2.yaml")
	if err != nil {
		t.Fatal(err)
	}
	args := append(strings.Fields("score --rfc9743 --only wired --alone --time 3s --json --entry"), path)
	out := testkit.Run(t, testkit.Command(t, testkit.Dir(t, nil), args...), 0)
	var got struct{ Card []score.Line }
	if err := json.Unmarshal([]byte(out.Stdout), &got); err != nil || len(got.Card) == 0 || got.Card[0].Test != "base" || got.Card[0].Values["subject"].Mean < 0.9 {
		t.Errorf("%v:\n%s", err, out.Stdout)
	}
}
