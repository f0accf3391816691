package tests

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

// view starts testbed view, and returns the address that it prints. Ctrl-C must end it, and leave nothing behind.
func view(t testing.TB, dir string, args ...string) string {
	t.Helper()
	return startView(t, testkit.Command(t, dir, append([]string{"view", "--no-open"}, args...)...))
}

func startView(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	temp := testkit.Dir(t, nil)
	cmd.Stderr, cmd.Env = &stderr, append(cmd.Environ(), "TMPDIR="+temp)
	if runtime.GOOS != "windows" {
		cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	}
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Wait() // which gives the context's error
		if left, _ := filepath.Glob(filepath.Join(temp, "testbed-view*")); runtime.GOOS != "windows" && (len(left) > 0 || !cmd.ProcessState.Success()) {
			t.Errorf("view ended with %v, and left %q\n%s", cmd.ProcessState, left, &stderr)
		}
	})
	address, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil || !strings.HasPrefix(address, "http://127.0.0.1:") {
		t.Fatalf("view printed %q: %v", address, err)
	}
	return strings.TrimSpace(address)
}

// viewAnswer is the parts of view's answers that are checked.
type viewAnswer struct {
	Error, Note, Command string
	Figures              [][][2]string
	Controls             []struct{ Key, Value string }
	Packets              []struct {
		Kind string
		Seq  int
	}
}

func askView(t *testing.T, address, path string, pairs ...string) (answer viewAnswer) {
	t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		address += "&" + url.Values{pairs[i]: {pairs[i+1]}}.Encode()
	}
	status, body := get(t, strings.Replace(address, "/?", "/"+path+"?", 1), "", "")
	if err := json.Unmarshal([]byte(body), &answer); err != nil || status != http.StatusOK {
		t.Fatalf("%s: %d, %v: %.300s", path, status, err, body)
	}
	return answer
}

func get(t *testing.T, address, host, origin string) (status int, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, address, nil)
	if err != nil {
		t.Fatal(err)
	}
	if request.Host = host; origin != "" {
		request.Header.Set("Origin", origin)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(text)
}

const viewedFile = "duration: 10s\nbottleneck: {rate: 10Mbit, rtt: 40ms}\nflows: [{name: a, cc: reno}]\n"

func TestViewAnswersOnlyItsOwnPage(t *testing.T) {
	address := view(t, testkit.Dir(t, map[string]string{"lab.yaml": viewedFile}), "lab.yaml")
	own, token, _ := strings.Cut(address, "/?")
	for _, c := range []struct {
		query, host, origin string
		status              int
	}{
		{token, "", "", 200}, {token, "", own, 200}, {token, "localhost:1234", "http://localhost:1234", 200},
		{"", "", "", 403}, {"token=", "", "", 403}, {token + "A", "", "", 403},
		{token, "site.invalid", "", 403}, {token, "127.0.0.1.site.invalid", "", 403},
		{token, "", "http://site.invalid", 403}, {token, "", "null", 403}, {token, "", "http://127.0.0.1:1", 403},
	} {
		for _, path := range []string{"/", "/report", "/state", "/packets", "/changes"} {
			if status, body := get(t, own+path+"?"+c.query, c.host, c.origin); status != c.status {
				t.Errorf("%s with %+v: %d %.100s", path, c, status, body)
			}
		}
	}
}

// leavesTrace is an algorithm that makes a file when it is loaded.
const leavesTrace = `import os
open(os.path.join(TRACE, "ran"), "w").close()

class Algorithm:
    def on_ack(self, w, ack):
        w.size = 12

    def on_loss(self, w, loss):
        pass
`

func tracedPython(t *testing.T) (dir string, ran func() bool) {
	testkit.Need(t, "python3")
	trace := t.TempDir()
	quoted, _ := json.Marshal(trace)
	dir = testkit.Dir(t, map[string]string{"lab.yaml": viewedFile, "theirs.py": strings.Replace(leavesTrace, "TRACE", string(quoted), 1)})
	return dir, func() bool { return os.Remove(filepath.Join(trace, "ran")) == nil }
}

func TestViewsControlsNameNoFileOrProgram(t *testing.T) {
	dir, ran := tracedPython(t)
	address := view(t, dir, "lab.yaml")
	for _, c := range [][2]string{
		{"flows.a.cc", "theirs.py"}, {"flows.a.cc", "./theirs.py"}, {"flows.a.cc", "bpf:x.o"}, {"flows.*.cc", "theirs.py"}, {"flows", "[theirs.py]"},
		{"flows.a.exec.sender", "true"}, {"bottleneck.trace", "1"}, {"bottleneck", "{trace: lab.yaml}"}, {"bottleneck.rate", "1Mbit, trace: lab.yaml"},
		{"bottleneck.queue", "{type: codel}"}, {"let.x", "theirs.py"}, {"let.x", "1.py"}, {"flows.a.params.x", "lab.yaml"}, {"case", "1"},
	} {
		if got := askView(t, address, "state", c[0], c[1]).Error; !strings.Contains(got, "in the file") || ran() {
			t.Errorf("%s=%s: %q", c[0], c[1], got)
		}
	}
}

func TestViewRunsADirectorysPythonOnlyIfAsked(t *testing.T) {
	dir, ran := tracedPython(t)
	testkit.Run(t, testkit.Command(t, dir, "run", "lab.yaml", "--engine", "sim", "--time", "1s", "--set", "flows.a.cc=theirs.py", "--out", "out"), 0)
	if !ran() {
		t.Fatal("the algorithm leaves no trace")
	}
	span := []string{"side", "0", "flow", "a", "from", "0.5", "to", "0.6"}
	address := view(t, dir, "out")
	get(t, strings.Replace(address, "/?", "/report?", 1), "", "")
	askView(t, address, "state")
	if got := askView(t, address, "packets", span...); !strings.Contains(got.Note, "--run-code") || ran() {
		t.Errorf("unasked: %+v", got)
	}
	if got := askView(t, view(t, dir, "out", "--run-code"), "packets", span...); len(got.Packets) == 0 || !ran() {
		t.Errorf("asked: %+v", got)
	}
}

func TestViewsCommandRepeatsWhatIsShown(t *testing.T) {
	sh := testkit.Need(t, "sh")
	dir := testkit.Dir(t, map[string]string{"my lab.yaml": `duration: 5s
repeat: 3
let: {n: 2}
bottleneck: {rate: 10Mbit, loss: 0.1%}
flows: [{name: a, cc: scalable, params: {b: 0.2}}, {name: b, cc: reno, count: $n}]
cases: [{name: near, set: {bottleneck.rtt: 10ms}}, {name: "it's far", set: {bottleneck.rtt: 90ms}}]
sweep: {bottleneck.queue: [droptail, {type: codel, target: 8ms}]}
`})
	shown := askView(t, view(t, dir, "my lab.yaml"), "state",
		"case", "2", "sweep:bottleneck.queue", "2", "bottleneck.rate", "7Mbit", "seed", "3", "let.n", "3", "flows.a.cc", "cubic", "flows.a.params.beta", "0.5")
	if shown.Error != "" {
		t.Fatal(shown.Error)
	}
	cmd := testkit.Command(t, dir)
	cmd.Path, cmd.Args = sh, []string{"sh", "-c", shown.Command + " --out out"}
	cmd.Env = append(os.Environ(), "PATH="+filepath.Dir(testkit.Binary(t)))
	printed := testkit.Run(t, cmd, 0).Stdout
	for _, words := range []string{"1 x cubic (beta=0.5)", "3 x reno"} {
		if !strings.Contains(printed, words) {
			t.Errorf("%s\nhas no %q in\n%s", shown.Command, words, printed)
		}
	}
	for _, figure := range shown.Figures[0] {
		if !strings.Contains(printed, " "+figure[1]+" ") {
			t.Errorf("%s\ndoes not give %s:\n%s", shown.Command, figure, printed)
		}
	}
	run, _ := os.ReadFile(filepath.Join(dir, "out/runs/point001-run01/run.json"))
	for _, setting := range []string{`rtt": "90ms"`, `target": "8ms"`, `rate": "7Mbit"`, `"seed": 3`} {
		if !strings.Contains(string(run), setting) {
			t.Errorf("the run has no %s", setting)
		}
	}
}

func TestViewRefusesBadInput(t *testing.T) {
	dir := testkit.Dir(t, map[string]string{"lab.yaml": viewedFile, "bad.yaml": "bottleneck: {rate: 10}\n"})
	for line, words := range map[string]string{
		"missing": "no such run directory or experiment file", ".": "not a run directory", "bad.yaml": "bad.yaml:1:",
		"lab.yaml lab.yaml": "give the run directory", "lab.yaml --port 70000": "out of range",
	} {
		got := testkit.Run(t, testkit.Command(t, dir, strings.Fields("view --no-open "+line)...), 2)
		if !strings.Contains(got.Stderr, words) || got.Stdout != "" {
			t.Errorf("%s: %+v", line, got)
		}
	}
}

func TestDefaultPlotsFollowTheExperiment(t *testing.T) {
	for flows, plots := range map[string]map[string]bool{
		"[reno]":                            {"Jain": false, "<h3>One-way delay": false, "<h3>Latency under load": false},
		"[reno, cubic]":                     {"Jain": true},
		"[reno, {name: c, udp: 1Mbit}]":     {"<h3>One-way delay": true},
		"[reno, {name: probe, ping: 20ms}]": {"Jain": false, "<h3>Latency under load": true},
	} {
		dir := testkit.Dir(t, map[string]string{"lab.yaml": "duration: 2s\nbottleneck: {rate: 5Mbit}\nsweep: {bottleneck.rtt: [10ms, 20ms]}\nflows: " + flows})
		testkit.Run(t, testkit.Command(t, dir, "run", "lab.yaml", "--engine", "sim", "--out", "out"), 0)
		page, _ := os.ReadFile(filepath.Join(dir, "out/report.html"))
		_, sweep, _ := strings.Cut(string(page), `id="sweep"`)
		sweep, _, _ = strings.Cut(sweep, "</section>")
		for words, want := range plots {
			if strings.Contains(sweep, words) != want {
				t.Errorf("%s: whether the plots have %q should be %v", flows, words, want)
			}
		}
	}
}
