package experiments_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"testbed/emulate/queue"
	"testbed/experiments"
	"testbed/internal/testkit"
)

// For a second in four, the RTT is 300 ms and a fifth of the packets are lost.
const drive = "time_s,dl,ping_ms,loss_pct\n0,12000,30,0\n1,12000,30,0\n2,12000,300,20\n3,12000,30,0\n"

func driveFile(t *testing.T, text string) string {
	return fmt.Sprintf("%q", filepath.Join(testkit.Dir(t, map[string]string{"my drive.csv": text}), "my drive.csv"))
}

func TestRTTAndLossFollowATrace(t *testing.T) {
	trace := "trace: {file: " + driveFile(t, drive) + ", rate: dl, unit: kbit, rtt: ping_ms, loss: loss_pct}"
	const stream = "flows: [{name: u, udp: 6Mbit}]\n"
	for _, c := range []struct {
		name, link, window string
		delay, loss        float64
	}{
		{"calm", "{" + trace + "}", "warmup: 4.5s\nduration: 5.9s", 15, 0},
		{"second round", "{" + trace + "}", "warmup: 6.2s\nduration: 7s", 150, 0.2},
		{"own reverse delay", "{reverse: {delay: 5ms}, " + trace + "}", "warmup: 6.2s\nduration: 7s", 295, 0.2},
		{"from a schedule", "{rtt: 80ms, loss: 50%, schedule: [{at: 1s, " + trace + "}]}", "warmup: 6.2s\nduration: 7s", 150, 0.2},
		{"past another change", "{schedule: [{at: 1s, buffer: 90p}], " + trace + "}", "warmup: 6.2s\nduration: 7s", 150, 0.2},
		{"rtt set later", "{schedule: [{at: 1s, rtt: 80ms}], " + trace + "}", "warmup: 6.2s\nduration: 7s", 40, 0.2},
		{"loss taken away", "{schedule: [{at: 1s, loss: null}], " + trace + "}", "warmup: 6.2s\nduration: 7s", 150, 0},
		{"rate set later", "{schedule: [{at: 1s, rate: 12Mbit}], " + trace + "}", "warmup: 6.2s\nduration: 7s", 15, 0},
		{"no rates", "{rate: 12Mbit, trace: {file: " + driveFile(t, "rtt_ms\n30\n30\n300\n30") + ", rtt: 1, interval: 1s}}", "warmup: 6.2s\nduration: 7s", 150, 0},
	} {
		m := simulatePoint(t, "bottleneck: "+c.link+"\n"+stream+c.window).Metrics
		// A packet takes up to 1 ms more at 12 Mbit/s. Of 400, the share lost has a deviation of 0.02.
		testkit.Near(t, c.name+": delay", m["flows.u.delay_ms"].Mean, c.delay+0.5, 0.6)
		testkit.Near(t, c.name+": loss", m["flows.u.loss_rate"].Mean, c.loss, 0.3*c.loss+0.005)
	}
	ping := simulatePoint(t, "bottleneck: {rate: 100Mbit, reverse: {"+trace+"}}\nflows: [{name: p, ping: 10ms}]\nwarmup: 6.4s\nduration: 7s")
	testkit.Near(t, "RTT by the reverse trace", ping.Metrics["flows.p.rtt_ms"].Mean, 300.5, 0.6)
}

func TestStepsThatChangeNothingChangeNoResult(t *testing.T) {
	file := driveFile(t, "time_ms,mbps,rtt_ms,loss_pct\n0,8,40,0\n70,3,40,0\n130,12,40,0")
	for _, q := range queue.All() {
		const text = "bottleneck: {queue: %s, buffer: 60p, %s}\nflows: [{cc: cubic, count: 3}]\nduration: 4s"
		if q.Source == "" { // another test's
			continue
		}
		plain := simulatePoint(t, fmt.Sprintf(text, q.Name, "rtt: 40ms, trace: "+file))
		stepped := simulatePoint(t, fmt.Sprintf(text, q.Name, "trace: {rtt: rtt_ms, loss: loss_pct, file: "+file+"}"))
		for _, name := range []string{"goodput_mbps", "queue_delay_ms"} {
			if a, b := plain.Metrics[name].Mean, stepped.Metrics[name].Mean; a != b || a == 0 {
				t.Errorf("%s: %s is %v with steps, and %v without", q.Name, name, b, a)
			}
		}
	}
}

func TestTraceBesideTheKeyThatItSetsIsRefused(t *testing.T) {
	file := driveFile(t, drive)
	for link, want := range map[string]string{
		"rtt: 9ms": "trace.rtt", "delay: 9ms": "trace.rtt", "netem: delay 9ms": "trace.rtt", "loss: 1%": "trace.loss",
		"netem: loss 1%": "sets the loss", "netem: rate 1mbit": "sets the rate", "rate: 1Mbit": "replaces the rate",
	} {
		_, err := experiments.Parse(fmt.Appendf(nil, "bottleneck: {%s, trace: {file: %s, rate: 2, unit: kbit, rtt: 3, loss: 4}}\nflows: [cubic]", link, file))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", link, err, want)
		}
	}
}

func TestRunResumesWithoutItsGzippedTrace(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write([]byte(drive)); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	dir := testkit.Dir(t, map[string]string{"d.csv.gz": packed.String(), "cut.gz": packed.String()[:30], "e.yaml": `
flows: [cubic]
duration: 4s
sweep: {bottleneck.trace: [{file: d.csv.gz, rate: dl, unit: kbit, rtt: ping_ms}, {file: d.csv.gz, rate: ping_ms, unit: Mbit}]}`})
	if _, err := experiments.Parse(fmt.Appendf(nil, "bottleneck: {trace: %q}\nflows: [cubic]", filepath.Join(dir, "cut.gz"))); err == nil || !strings.Contains(err.Error(), "cut short") {
		t.Errorf("a damaged file gave %v", err)
	}
	out := filepath.Join(t.TempDir(), "run")
	run := func(file string, resume bool) (goodputs []float64) {
		e, err := experiments.Load(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range mustRun(t, e, experiments.Options{Engine: "sim", NoReport: true, Out: out, Resume: resume}).Points {
			goodputs = append(goodputs, p.Metrics["goodput_mbps"].Mean)
		}
		return goodputs
	}
	first := run(filepath.Join(dir, "e.yaml"), false)
	saved, _ := filepath.Glob(filepath.Join(out, "*", "*", "run.json"))
	for _, path := range append(saved, filepath.Join(dir, "e.yaml")) {
		if err := os.RemoveAll(filepath.Dir(path)); err != nil {
			t.Fatal(err)
		}
	}
	if again := run(filepath.Join(out, "experiment.yaml"), true); len(saved) != 2 || !reflect.DeepEqual(first, again) || first[0] > 12 || first[1] < 12 {
		t.Errorf("%d runs gave %v, and made again %v", len(saved), first, again)
	}
}
