package cli

import (
	"bytes"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"testbed/internal/fault"
)

// A panic ends the test. Any exit status but that of an unsupported machine will do.
func TestReportAndCompareTakeAnyFlags(t *testing.T) {
	t.Chdir(t.TempDir())
	testbed := func(line string) (fault.Status, string) {
		root, out := newRoot(), new(bytes.Buffer)
		root.SetOut(out)
		root.SetErr(out)
		return execute(t.Context(), root, strings.Fields(line)), out.String()
	}
	var dirs []string
	for i, text := range []string{
		"flows: [cubic, reno, bbr]",
		"flows: [cubic, reno, bbr], repeat: 3, seed: 9, stolen: reno, windows: {late: {from: 500ms}}",
		"flows: [cubic, {ping: 100ms}, {udp: {rate: 1Mbit}}, {web: {clients: 2}}], sweep: {bottleneck.loss: [0, 100%], bottleneck.queue: [red, codel]}",
		"flows: [{cc: cubic, size: 1KB, count: 12}], repeat: 2, sweep: {bottleneck.loss: [0, 100%]}",
	} {
		name := string(rune('a' + i))
		if err := os.WriteFile(name+".yaml", []byte("{duration: 1s, bottleneck: {rate: 2Mbit}, "+text+"}"), 0o644); err != nil {
			t.Fatal(err)
		}
		for _, flags := range []string{" --out " + name, " --shard 2/3 --out " + name + "-shard"} {
			if status, out := testbed("run --engine sim " + name + ".yaml" + flags); status != 0 {
				t.Fatal(out)
			}
		}
		dirs = append(dirs, name, name, name+"-shard", name+"/summary.json")
	}
	if status, out := testbed("compare a a --all"); status != 0 || strings.Count(out, "same") <= 60 {
		t.Errorf("want over 60 rows, got status %d and\n%s", status, out)
	}
	random := rand.New(rand.NewPCG(1, 2))
	try := func(times int, command string, sides int, flags ...string) {
		for range times {
			line := command
			for range sides {
				line += " " + dirs[random.IntN(len(dirs))]
			}
			for range random.IntN(4) {
				line += " " + flags[random.IntN(len(flags))]
			}
			if status, out := testbed(line); status == fault.Unable && !strings.Contains(line, "--strict") {
				t.Errorf("%s:\n%s", line, out)
			}
		}
	}
	try(300, "compare", 2, "--all", "--all", "--json", "--markdown", "--strict", "--junit=j.xml", "--threshold=0", "--threshold=100%", "--threshold=-1",
		"--metric=*", "--metric=*.cwnd", "--metric=[", "--metric=", "--metric=stolen", "--metric=*loss_rate")
	try(40, "report", 1, "--export=csv,md,tex", "--export=svg", "--export=", "--out=elsewhere", "--point=2", "--point=0", "--point=-1", "--point=4,4,1",
		"--point=9223372036854775807", "--run=2", "--run=-1", "--run=9223372036854775807")
}
