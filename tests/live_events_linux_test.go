package tests

import (
	"path/filepath"
	"testing"

	"testbed/internal/testkit"
	"testbed/measure/event"
	"testbed/results"
)

// The link knows each drop. Reno, in either stack, halves its window for a loss (RFC 5681).
func TestLiveSavesEvents(t *testing.T) {
	testkit.Live(t)
	const experiment = `{duration: 4s, warmup: 0s, bottleneck: {rate: 5Mbit, rtt: 100ms, buffer: 10p},
		flows: [{name: k, cc: reno, stack: kernel}, {name: u, cc: reno, stack: user}]}`
	liveCase{experiment: experiment, judge: func(r *liveResult) {
		log, err := results.At(filepath.Join(r.dir, "out")).Events(results.RunID{})
		if err != nil {
			t.Fatal(err)
		}
		drops, losses := map[string]float64{}, map[string]float64{}
		for _, e := range log.Of(event.Drop) {
			drops[e.Flow]++
		}
		for _, e := range log.Of(event.Loss) {
			losses[e.Flow]++
			r.require(e.Polled == (e.Flow == "k") && e.Threshold > 0 && e.Threshold < e.PriorWindow, "%+v", e)
		}
		for _, flow := range []string{"k", "u"} {
			r.require(losses[flow] > 0 && losses[flow] <= drops[flow], "%s has %v losses for %v drops", flow, losses[flow], drops[flow])
			r.near("flows."+flow+".retransmits", drops[flow], 0.2*drops[flow]+3) // the last drops are not yet repaired
		}
	}}.check(t)
}
