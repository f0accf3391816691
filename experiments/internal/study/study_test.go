package study

import (
	"testing"

	"testbed/experiments/internal/spec"
)

func TestSweptValuesMayBeSpeltInAnyWay(t *testing.T) {
	exp, err := spec.Parse("trial.yaml", "{flows: [{cc: reno}], sweep: {bottleneck.loss: [0.1%, 4%], bottleneck.rate: [10Mbit, 20Mbit]}}")
	if err != nil {
		t.Fatal(err)
	}
	g := NewGrid(exp)
	_, points, err := g.Locate("loss=0.04 rate=10Mbps")
	if err != nil || len(points) != 1 {
		t.Fatal(points, err)
	}
	f, err := g.Formula("sqrt(loss)", points[0])
	if err != nil {
		t.Fatal(err)
	}
	if got, err := f.eval(nil); err != nil || got != 0.2 {
		t.Errorf("the root of 4%% is %v, %v", got, err)
	}
}
