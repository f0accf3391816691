package tests

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

// iperfReceived returns the payload that an iperf3 report says its server read.
func iperfReceived(r *liveResult, file string) (bytes float64) {
	var report struct {
		End struct {
			Received struct{ Bytes float64 } `json:"sum_received"`
		}
	}
	if err := json.Unmarshal([]byte(readFile(r.t, r.dir, file)), &report); err != nil {
		r.t.Fatal(err)
	}
	return report.End.Received.Bytes
}

// iperfLife returns the seconds over which an entry's goodput is counted: until its sender ended, or else the run's.
func iperfLife(r *liveResult, entry string, sending, run float64) float64 {
	took, ended := r.Metrics["flows."+entry+".completion_ms"]
	if !ended {
		return run
	}
	r.require(took.Mean/1e3 > sending && took.Mean/1e3 <= run, "it completed in %g ms", took.Mean)
	return took.Mean / 1e3
}

func TestLiveExecCountsWhatIperf3Does(t *testing.T) {
	testkit.Live(t)
	iperf3 := testkit.Need(t, "iperf3")
	liveSideBySide(t, liveCase{
		name: "beside Reno", asNobody: true,
		experiment: fmt.Sprintf(`{duration: 6s, warmup: 0s, bottleneck: {rate: 50Mbit, rtt: 10ms, buffer: 30p}, flows: [{cc: reno},
			{name: iperf, exec: {sink: "%s -s -1 -p {port}", sender: "%[1]s -c {sink} -p {port} -t 5 -C reno -J >iperf.json"}}]}`, iperf3),
		judge: func(r *liveResult) {
			theirs := iperfReceived(r, "iperf.json") * 8 / iperfLife(r, "iperf", 5, 6) / 1e6
			r.require(theirs > 5, "iperf3 reports %g Mbit/s", theirs)
			r.near("flows.iperf.goodput_mbps", theirs, theirs*0.02)
			r.require(r.get("flows.reno.goodput_mbps") > 5, "Reno has %g Mbit/s", r.get("flows.reno.goodput_mbps"))
		},
	})
}

// Each datagram is six fragments, so a loss of 20% leaves 0.8^6 = 26% of them whole.
func TestLiveExecCountsWholeDatagramsAsIperf3Does(t *testing.T) {
	testkit.Live(t)
	liveCase{
		experiment: fmt.Sprintf(`{duration: 3s, warmup: 0s, bottleneck: {rate: 20Mbit, rtt: 60ms, schedule: [{at: 1s, loss: 20%%}, {at: 2s, loss: 0}]},
			flows: [{name: p, exec: {sink: "%s -s -1 -p {port} -J >sink.json", sender: "%[1]s -c {sink} -p {port} -t 2 -u -b 8M -l 8000"}}]}`, testkit.Need(t, "iperf3")),
		judge: func(r *liveResult) {
			theirs := iperfReceived(r, "sink.json") * 8 / iperfLife(r, "p", 2, 3) / 1e6
			r.require(theirs > 1 && theirs < 6, "iperf3 reports %g Mbit/s", theirs)
			r.near("flows.p.goodput_mbps", theirs, theirs*0.03)
			files, _ := filepath.Glob(filepath.Join(r.dir, "out", "*", "*", "iperf*", "*.json"))
			runs, _ := filepath.Glob(filepath.Join(r.dir, "out", "*", "*", "run.json"))
			r.require(len(files) == 1 && len(runs) == 1, "found %q and %q", files, runs)
			for _, file := range append(files, runs...) {
				r.require(!strings.Contains(readFile(t, file), `"retransmits"`), "%s has a count of retransmits, which nothing can know", file)
			}
		},
	}.check(t)
}

// The programs leave their session, and ignore SIGTERM. Two spin on one CPU, so
// each waits half the time, and they hold a lock for which another entry waits.
func TestLiveExecStopsAndChecksEveryProcessInItsHost(t *testing.T) {
	testkit.Live(t)
	for _, tool := range []string{"setsid", "flock", "taskset"} {
		testkit.Need(t, tool)
	}
	cmd := liveCommand(t, `{duration: 5s, warmup: 0s, bottleneck: {rate: 1Mbit}, flows: [
		{name: later, exec: {sink: "true", sender: "until [ -e locked ]; do sleep 0.1; done; flock lock touch freed"}},
		{name: p, stop: 1500ms, exec: {sink: "true", sender: "setsid flock lock sh spin >/dev/null 2>&1 &"}}]}`, "--retries", "0")
	const spin = `trap '' TERM; touch locked; cpu=$(cut -d' ' -f39 /proc/self/stat)
		for i in 1 2; do taskset -c $cpu sh -c 'while :; do :; done' & done; wait`
	if err := os.WriteFile(filepath.Join(cmd.Dir, "spin"), []byte(spin), 0o644); err != nil {
		t.Fatal(err)
	}
	p := runJSON(t, cmd, 0).Points[0]
	mentions(t, strings.Join(p.Warnings, "\n"), "flows.p: a program waited for a CPU")
	if _, err := os.Stat(filepath.Join(cmd.Dir, "freed")); err != nil || p.Valid {
		t.Errorf("valid %v; the programs outlived their stop: %v", p.Valid, err)
	}
}

// At this rate, the sender's socket holds several seconds of data.
func TestLiveExecSendsNothingAfterItsStop(t *testing.T) {
	testkit.Live(t)
	liveCase{
		experiment: fmt.Sprintf(`{duration: 4s, warmup: 0s, bottleneck: {rate: 200Kbit, rtt: 100ms, buffer: 10p}, windows: {after: {from: 3500ms}},
			flows: [{name: p, stop: 1800ms, exec: {sink: "%s -s -D -p {port}", sender: "timeout 30 %[1]s -c {sink} -p {port} -t 30 -C reno"}}]}`, testkit.Need(t, "iperf3")),
		judge: func(r *liveResult) {
			r.require(r.get("utilization") > 0.1, "utilisation %g", r.get("utilization"))
			r.near("windows.after.utilization", 0, 0.05)
		},
	}.check(t)
}
