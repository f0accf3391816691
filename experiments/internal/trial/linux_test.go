package trial_test

import (
	"testing"

	"testbed/internal/testkit"
)

// The values are the kernel's: 6.12 in virtual time, but for the last, which is 7.3 in real time.
// The limits are those of tests/conformance: 5% of goodput, and 20% of queueing delay.
func TestHardCasesAgreeWithLinux(t *testing.T) {
	testkit.Heavy(t)
	const goodput, queue = "flows.a.goodput_mbps", "queue_delay_ms"
	for _, c := range []struct {
		experiment, metric string
		want, within       float64
	}{
		{"duration: 30s, warmup: 4s, bottleneck: {rate: 5Mbit, rtt: 40ms, buffer: 8bdp}, flows: [{name: a, cc: bbr}]", queue, 14.4, 0.2 * 14.4},
		{"duration: 22s, warmup: 4s, bottleneck: {rate: 10Mbit, rtt: 40ms, reorder: 5%}, flows: [{name: a, cc: vegas}]", queue, 17.3, 0.2 * 17.3},
		// A seed moves this by 15%, so both sides ran the same 16.
		{"duration: 20s, warmup: 4s, repeat: 16, bottleneck: {rate: 4Mbit, rtt: 60ms, buffer: 2bdp, loss: 0.1%}, flows: [{name: a, cc: htcp}, {name: b, cc: cubic}]", goodput, 1.866, 0.05 * 1.866},
		// A run of 30 s is unsettled here, and gives BBR little more than half as much.
		{"duration: 150s, warmup: 5s, repeat: 2, bottleneck: {rate: 15Mbit, rtt: 40ms, buffer: 5bdp}, flows: [{name: a, cc: bbr}, {name: b, cc: cubic}]", goodput, 6.30, 0.05 * 6.30},
		{"duration: 30s, warmup: 5s, repeat: 6, bottleneck: {rate: 30Mbit, rtt: 40ms, loss: 14%}, flows: [{name: a, cc: bbr}]", goodput, 21.2, 0.05 * 21.2},
	} {
		testkit.Near(t, c.metric+" of "+c.experiment, metrics(t, "{"+c.experiment+"}")[c.metric].Mean, c.want, c.within)
	}
}
