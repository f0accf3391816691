package tests

import (
	"strings"
	"testing"

	"testbed/examples"
	"testbed/internal/testkit"
)

func TestPythonRunsLiveUnlessItIsTooSlow(t *testing.T) {
	testkit.Need(t, "python3")
	testkit.Live(t)
	source := string(examples.Starter("mine.py"))
	dir := testkit.Dir(t, map[string]string{"mine.py": source,
		"slow.py": "import time\n" + strings.Replace(source, "if w.in_slow_start():", "if time.sleep(0.02) or w.in_slow_start():", 1)})
	path := "duration: 3s\nwarmup: 1s\nbottleneck: {rate: 10Mbit, rtt: 20ms}\nflows: [" + dir
	t.Run("fast enough", liveCase{experiment: path + "/mine.py]", judge: func(r *liveResult) { r.near("goodput_mbps", 10*livePayload, 0.5) }}.check)

	slow := runJSON(t, liveCommand(t, path+"/slow.py]", "--retries", "0"), 0).Points[0]
	mentions(t, strings.Join(slow.Warnings, "\n"), "there is no long run")
	if slow.Valid || !strings.Contains(strings.Join(slow.Warnings, "\n"), "flows.slow: the algorithm is too slow") {
		t.Errorf("an algorithm that takes 20 ms for an ACK: valid is %v, with %q", slow.Valid, slow.Warnings)
	}
}
