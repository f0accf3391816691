package trial_test

import (
	"reflect"
	"testing"

	"testbed/experiments"
	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/trial"
	"testbed/internal/config/document"
)

func TestATrialAgreesWithTheController(t *testing.T) {
	const text = `
duration: 5s
interval: 30ms
repeat: 2
bottleneck: {rate: 5Mbit, loss: 0.1%}
flows: [cubic, reno]
stolen: reno
windows: {late: {from: 3s}}
vary: {bottleneck.rtt: 10ms..100ms, bottleneck.queue: [droptail, codel]}`
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	base, err := spec.Parse("x", text)
	must(err)
	tree, err := base.Drawn([]*document.Node{base.Vary[0].Value(1), nil})
	must(err)
	drawn, err := base.Derive(tree)
	must(err)
	must(trial.Prepare(t.Context(), drawn))
	got, err := trial.Run(t.Context(), drawn.Points[0])
	must(err)

	exp, err := experiments.Parse([]byte(text), experiments.Setting{Path: "bottleneck.rtt", Value: "100ms"})
	must(err)
	want, err := experiments.Run(t.Context(), exp, experiments.Options{Engine: experiments.Sim})
	must(err)
	if got["windows.late.stolen"].N != 2 || !reflect.DeepEqual(got, want.Points[0].Metrics) {
		t.Errorf("got %v\nwant %v", got, want.Points[0].Metrics)
	}
}
