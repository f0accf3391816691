package tests

import (
	"strings"
	"testing"

	"testbed/internal/testkit"
)

func TestAModuleInCIsScoredAndRunsLive(t *testing.T) {
	testkit.Need(t, "clang")
	dir := testkit.Dir(t, nil)
	run := func(status int, line string) testkit.Outcome {
		return testkit.Run(t, testkit.Command(t, dir, strings.Fields(line)...), status)
	}
	const score = "score tcp_mine.c --only loss --alone --time 20s --out "
	run(0, "init tcp_mine.c")
	run(0, score+"old")
	run(0, score+"new --param beta=100")
	if said := run(1, "compare old new").Stdout; !strings.Contains(said, "goodput") {
		t.Errorf("a deeper cut is no regression:\n%s", said)
	}

	testkit.Live(t)
	liveCase{experiment: "duration: 3s\nwarmup: 1s\nbottleneck: {rate: 10Mbit, rtt: 20ms}\nflows: [" + dir + "/tcp_mine.c]", judge: func(r *liveResult) {
		r.near("goodput_mbps", 10*livePayload, 0.5)
		r.require(r.get("flows.tcp_mine.vars.reductions") > 0, "the module saw no loss")
	}}.check(t)
}
