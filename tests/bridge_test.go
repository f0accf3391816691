package tests

import (
	"strings"
	"testing"

	"testbed/internal/testkit"
)

func TestBridgeCheckPrintsWhatItUnderstood(t *testing.T) {
	dir := testkit.Dir(t, map[string]string{
		"windows.txt": "\ufeff# a DSL line\r\nIPFW Pipe 1 Config BW 2 Mbit/s delay 20 ms \r\nipfw add pipe 1 ip from any to any out\r\n",
		"mask.txt":    "pipe 1 config mask src-ip /24\n",
		"unused.txt":  "pipe 1 config delay 5\n",
		"comma.txt":   "cnistnet -u\ncnistnet -a 0.0.0.0 0.0.0.0 --drop 0,5\n",
	})
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"a b --ipfw windows.txt", 0, "pipe 1 config bw 2Mbit/s delay 20ms queue 50\nadd 100 pipe 1 ip from any to any recv a\n"},
		{"", 0, "no limit on rate, RTT 0s\n"},
		{"--rtt 40ms --loss 1%", 0, "no limit on rate, RTT 40ms, loss 1%\n"},
		{"--rate 12Mbit --rtt 100ms", 0, "12Mbit, RTT 100ms, buffer 100 packets"},
		{"--rate 12Mbit", 0, "12Mbit, RTT 0s, buffer 50 packets"},
		{"--nistnet comma.txt", 2, `comma.txt:2: --drop: "0,5" has a decimal comma`},
		{"--ipfw unused.txt", 0, "leaves no active rule"},
		{"--ipfw mask.txt", 0, "is the low 24 bits; for the high ones, write 0xffffff00"},
		{"--rate=", 2, "--rate is empty"},
		{"--queue codel", 2, "give a rate too"},
		{"--rate 10", 2, "write 10Mbit"},
		{"--set duration=5s", 2, "only the keys of bottleneck"},
		{"--ipfw windows.txt --rate 1Mbit", 2, "give one kind"},
	} {
		got := testkit.Run(t, testkit.Command(t, dir, strings.Fields("bridge --check "+c.args)...), c.status)
		if !strings.Contains(got.Stdout+got.Stderr, c.want) {
			t.Errorf("%s:\n%s%s\nwant %q", c.args, got.Stdout, got.Stderr, c.want)
		}
	}
}
