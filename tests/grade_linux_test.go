package tests

import (
	"testing"

	"testbed/internal/testkit"
)

// Each sender sends 100 datagrams of zeros, of which the link damages all or none.
func TestLiveCheckJudgesAProgram(t *testing.T) {
	testkit.Need(t, "python3")
	testkit.Live(t)
	cmd := liveCommand(t, `duration: 2s
warmup: 0s
let: {count: 100}
bottleneck: {rate: 2Mbit, rtt: 20ms, buffer: 200p}
flows:
  - name: s
    exec:
      sink: python3 -uc "import socket, sys; s = socket.socket(2, 2); s.bind(('', {port})); [sys.stdout.buffer.write(s.recv(2000)) for _ in range(100)]" > {scratch}/out
      sender: python3 -c "import socket; s = socket.socket(2, 2); [s.sendto(bytes(972), ('{sink}', {port})) for _ in range({count})]"
      check: head -c 97200 /dev/zero | cmp -l - {scratch}/out 2>&1 | wc -l | sed 's/$/ bytes differ/' | tee /dev/stderr | grep -qx '0 bytes differ'
cases:
  - {name: crash, set: {flows.s.exec.sender: exit 7}}
  - {name: damaged, set: {bottleneck.corrupt: {rate: 100%, deliver: true}}}
  - {name: whole}
`, "--keep-going", "--retries", "0")
	points := runJSON(t, cmd, 1).Points
	mentions(t, points[0].Error, "exit status 7")
	mentions(t, points[1].Expectations[0].Detail, "\n  100 bytes differ")
	if _, scored := points[1].Metrics["flows.s.goodput_mbps"]; scored || !points[2].Expectations[0].Passed {
		t.Errorf("the points are %+v", points)
	}
	took := mean(t, &points[2], "flows.s.completion_ms")
	if took < 100*4+10 { // the link's time for them; Python's start adds to it
		t.Errorf("it completed in %v ms", took)
	}
	testkit.Near(t, "bits", mean(t, &points[2], "flows.s.goodput_mbps")*took*1e3, 97200*8, 97200*8*0.02)
}
