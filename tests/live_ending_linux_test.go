package tests

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"testbed/internal/testkit"
	"testbed/results"
)

// liveEndless has a short run, then one that goes on until something ends it. Its
// sender leaves a daemon behind, and a file to show which run has begun.
const liveEndless = `{warmup: 0s, bottleneck: {rate: 5Mbit, rtt: 10ms}, sweep: {duration: [300ms, 600s]},
	flows: [{cc: cubic}, {name: x, exec: {sink: "true", sender: "setsid sleep 601 >/dev/null 2>&1 & [ -e first ] && touch second; touch first; exec sleep 602"}}]}`

// A liveVictim is a command in the middle of its second run.
type liveVictim struct {
	*exec.Cmd
	t      *testing.T
	stderr bytes.Buffer
	mark   string // in the environment of every process that it has started
}

// newLiveVictim sends the command's standard error to log, if that is not nil.
func newLiveVictim(t *testing.T, asNobody bool, log *os.File) *liveVictim {
	v := &liveVictim{Cmd: liveCommand(t, liveEndless, "--retries", "0", "--pcap"), t: t}
	if asNobody {
		testkit.AsNobody(v.Cmd)
	}
	v.mark = "LIVE_TEST=" + v.Dir
	v.Env, v.Stderr = append(os.Environ(), v.mark), &v.stderr
	if log != nil {
		v.Stderr = log
	}
	if err := v.Start(); err != nil {
		t.Fatal(err)
	}
	v.await("the second run", func() bool { return v.processes()["sleep 602"] != 0 && v.has("second") })
	return v
}

func (v *liveVictim) has(file string) bool {
	_, err := os.Stat(filepath.Join(v.Dir, file))
	return err == nil
}

func (v *liveVictim) await(what string, done func() bool) {
	v.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			v.t.Fatalf("gave up waiting for %s; processes: %v", what, v.processes())
		}
	}
}

// processes finds the command's descendants, by their command lines.
func (v *liveVictim) processes() map[string]int {
	found := map[string]int{}
	paths, _ := filepath.Glob("/proc/[0-9]*")
	for _, path := range paths {
		if environ, _ := os.ReadFile(path + "/environ"); bytes.Contains(environ, []byte(v.mark+"\x00")) {
			line, _ := os.ReadFile(path + "/cmdline")
			found[strings.TrimSpace(strings.ReplaceAll(string(line), "\x00", " "))], _ = strconv.Atoi(filepath.Base(path))
		}
	}
	return found
}

func (v *liveVictim) signal(process string, signal syscall.Signal) {
	v.t.Helper()
	id := v.Process.Pid
	if process != "" {
		id = v.processes()[process]
	}
	if id == 0 || syscall.Kill(id, signal) != nil {
		v.t.Fatalf("no process %q among %v", process, v.processes())
	}
}

// checkKept wants a summary and a report of the first run, and no unfinished file.
func (v *liveVictim) checkKept() {
	v.t.Helper()
	var kept results.Summary
	if err := json.Unmarshal([]byte(readFile(v.t, v.Dir, "out", "summary.json")), &kept); err != nil || !kept.Partial || len(kept.Points) == 0 || mean(v.t, &kept.Points[0], "packets") == 0 {
		v.t.Errorf("the finished run was not kept (%v): %+v", err, kept)
	}
	left, _ := filepath.Glob(filepath.Join(v.Dir, "out", ".partial-*"))
	deeper, _ := filepath.Glob(filepath.Join(v.Dir, "out", "*", ".partial-*"))
	if left = append(left, deeper...); len(left) > 0 || !v.has("out/report.html") {
		v.t.Errorf("there is no report, or these are left: %q", left)
	}
}

// liveHost describes the host's own network: its interfaces, its named
// namespaces, and the settings that a run changes in its hosts.
func liveHost(t *testing.T) map[string]string {
	interfaces, err := net.Interfaces()
	if err != nil {
		t.Fatal(err)
	}
	named, _ := filepath.Glob("/run/netns/*")
	host := map[string]string{"interfaces": fmt.Sprint(interfaces), "namespaces": fmt.Sprint(named)}
	for _, pattern := range []string{"ipv4/tcp_*", "ipv4/ip_forward", "core/?mem_*", "ipv6/conf/default/disable_ipv6"} {
		paths, _ := filepath.Glob("/proc/sys/net/" + pattern)
		for _, path := range paths {
			// These lists show the BPF algorithms of other packages' tests.
			if text, err := os.ReadFile(path); err == nil && !strings.HasSuffix(path, "_allowed_congestion_control") && !strings.HasSuffix(path, "_available_congestion_control") {
				host[path] = string(text)
			}
		}
	}
	return host
}

// liveOrphans counts the machine's TCP sockets that have outlived their process.
func liveOrphans(t *testing.T) (count int) {
	_, rest, _ := strings.Cut(readFile(t, "/proc/net/sockstat"), " orphan ")
	if _, err := fmt.Sscan(rest, &count); err != nil {
		t.Fatal(err)
	}
	return count
}

// Namespaces are held only by processes and sockets, so none is left if none of those is.
func TestLiveLeavesNothingHoweverItEnds(t *testing.T) {
	testkit.Live(t)
	before := liveHost(t)
	for i, c := range []struct {
		name, process string
		signal        syscall.Signal
		status        int
		says          string
	}{
		{"Ctrl-C", "", syscall.SIGINT, 130, ""},
		{"Ctrl-C as nobody", "", syscall.SIGINT, 130, ""},
		{"a closed terminal", "", syscall.SIGHUP, 130, "--resume"},
		{"SIGTERM as nobody", "", syscall.SIGTERM, 130, "--resume"},
		{"kill -9", "", syscall.SIGKILL, -1, ""},
		{"kill -9 as nobody", "", syscall.SIGKILL, -1, ""},
		{"a killed worker", "testbed-worker", syscall.SIGKILL, 3, "the worker process, which runs the shaper and the agents, was killed"},
		{"a killed program", "sleep 602", syscall.SIGKILL, 3, "flows.x: the sender failed (signal: killed)"},
	} {
		t.Run(c.name, func(t *testing.T) {
			orphans := liveOrphans(t)
			v := newLiveVictim(t, i%2 == 1, nil)
			v.signal(c.process, c.signal)
			if _ = v.Wait(); v.ProcessState.ExitCode() != c.status {
				t.Fatalf("exit status %d, want %d\n%s", v.ProcessState.ExitCode(), c.status, &v.stderr)
			}
			mentions(t, strings.Join(strings.Fields(v.stderr.String()), " "), c.says)
			v.await("every process to end", func() bool { return len(v.processes()) == 0 })
			v.await("every socket to end", func() bool { return liveOrphans(t) <= orphans })
			if c.status >= 0 {
				v.checkKept()
			}
		})
	}
	if after := liveHost(t); !maps.Equal(before, after) {
		t.Errorf("the host was\n%v\nand is\n%v", before, after)
	}
}

func TestLiveEndsCleanlyWhenItsOutputIsClosed(t *testing.T) {
	testkit.Live(t)
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	v := newLiveVictim(t, false, w)
	_ = r.Close()
	defer time.AfterFunc(time.Minute, func() { _ = v.Process.Kill() }).Stop()
	if _ = v.Wait(); v.ProcessState.ExitCode() != 130 {
		t.Fatal(v.ProcessState)
	}
	v.checkKept()
}

// The stall is in the warm-up, which the link's count of packets includes.
// While the worker is stopped the senders wait, so few packets are late.
func TestLiveNoticesAStall(t *testing.T) {
	testkit.Live(t)
	v := &liveVictim{t: t, Cmd: liveCommand(t, `{duration: 3s, warmup: 2500ms, bottleneck: {rate: 50Mbit, rtt: 100ms},
		flows: [{cc: reno}, {name: x, exec: {sink: "true", sender: "touch began"}}]}`, "--retries", "0")}
	var stdout bytes.Buffer
	v.mark = "LIVE_TEST=" + v.Dir
	v.Env, v.Stdout = append(os.Environ(), v.mark), &stdout
	if err := v.Start(); err != nil {
		t.Fatal(err)
	}
	v.await("the run", func() bool { return v.has("began") })
	v.signal("testbed-worker", syscall.SIGSTOP)
	time.Sleep(500 * time.Millisecond)
	v.signal("testbed-worker", syscall.SIGCONT)
	var summary results.Summary
	if err := v.Wait(); err != nil || json.Unmarshal(stdout.Bytes(), &summary) != nil || summary.Points[0].Valid {
		t.Errorf("%v\n%s", err, &stdout)
	}
}
