package tests

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"testbed/internal/testkit"
)

func newShellUser(t *testing.T) *labUser {
	testkit.Live(t)
	return &labUser{t: t, dir: testkit.Dir(t, map[string]string{"lab.yaml": labFile, ".bashrc": "PS1='mine> '\n", "shrc": "PS1='mine> '\n"})}
}

// shell prepares a script, in which $T is testbed.
func (u *labUser) shell(flags, script string) *exec.Cmd {
	cmd := u.command(slices.Concat([]string{"shell"}, strings.Fields(flags), []string{"--", "sh", "-c", script})...)
	cmd.Env = append(cmd.Env, "T="+testkit.Binary(u.t))
	return cmd
}

// shellProcesses finds every process that the user's commands began.
func (u *labUser) shellProcesses() (names map[int]string) {
	names = map[int]string{}
	paths, _ := filepath.Glob("/proc/[0-9]*/environ")
	for _, path := range paths {
		if environ, _ := os.ReadFile(path); bytes.Contains(environ, []byte("\x00TMPDIR="+u.dir+"\x00")) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			line, _ := os.ReadFile(filepath.Dir(path) + "/cmdline")
			names[pid], _, _ = strings.Cut(string(line), "\x00")
		}
	}
	return names
}

// serveZeros answers /N with so many bytes, on loopback.
func serveZeros(t *testing.T) (url string) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		size, _ := strconv.Atoi(r.URL.Path[1:])
		w.Header().Set("Content-Length", r.URL.Path[1:])
		_, _ = w.Write(make([]byte, size))
	}))
	t.Cleanup(server.Close)
	return strings.Replace(server.URL, "127.0.0.1", "$TESTBED_HOST", 1)
}

func TestShellDownloadTakesWhatTheLinkImplies(t *testing.T) {
	u := newShellUser(t)
	script := testkit.Need(t, "curl") + " -sS -o /dev/null -w '%{time_total}' " + serveZeros(t) + "/2000000"
	// 1,382 packets of 1,500 bytes, after a round trip each for the handshake
	// and the request. Slow start, from 10 packets to the 40 that fill the path,
	// leaves the link idle for 3/4 and then 1/2 of a round trip.
	const want = 1382*1500*8/8e6 + 3.25*0.060
	bridgeMeasure(t, "seconds", want, 0.05*want, func(t *testing.T) (float64, bool) {
		got := testkit.Run(t, u.shell("--rate 8Mbit --rtt 60ms", script), 0)
		if !strings.Contains(got.Stderr, "testbed shell: 2.0") {
			t.Errorf("2.07 MB crossed the link, but it said %q", got.Stderr)
		}
		seconds, _ := strconv.ParseFloat(got.Stdout, 64)
		return seconds, !strings.Contains(got.Stderr, "warning")
	})
}

func TestShellIsLikeRunningTheCommand(t *testing.T) {
	u := newShellUser(t)
	cmd := u.shell("", `read line; read more <&3; echo "$line $more $(pwd -P) $(uname -n)"; echo oops >&2; exit 7`)
	extra, err := os.Open(u.dir + "/shrc")
	if err != nil {
		t.Fatal(err)
	}
	defer extra.Close()
	cmd.Stdin, cmd.ExtraFiles = strings.NewReader("typed\n"), []*os.File{extra}
	dir, _ := filepath.EvalSymlinks(u.dir)
	name, _ := os.Hostname()
	if got := testkit.Run(t, cmd, 7); got.Stdout != fmt.Sprintf("typed PS1='mine> ' %s %s\n", dir, name) || !strings.HasPrefix(got.Stderr, "oops\ntestbed shell: ") {
		t.Errorf("got %+v", got)
	}
	testkit.Run(t, u.shell("", "kill -USR1 $$"), 128+int(syscall.SIGUSR1))
	testkit.Run(t, u.shell("", testkit.Need(t, "curl")+" http://127.0.0.1:1"), 7) // curl's "failed to connect"
	u.expect(127, `no command "nonesuch"`, "shell", "--", "nonesuch")
	u.expect(2, "write -- sleep 1", "shell", "sleep", "1")
	u.expect(2, "write 8Mbit", "shell", "--rate", "8", "--", "true")
}

func TestShellDeliversWhatItsCommandLeftUnsent(t *testing.T) {
	u := newShellUser(t)
	stream, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer stream.Close()
	datagrams, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer datagrams.Close()
	testkit.Run(t, u.shell("--rate 2Mbit --rtt 100ms", fmt.Sprintf(`bash -c 'head -c 60000 /dev/zero >/dev/tcp/testbed-host/%d; echo last >/dev/udp/testbed-host/%d'`,
		stream.Addr().(*net.TCPAddr).Port, datagrams.LocalAddr().(*net.UDPAddr).Port)), 0)
	conn, err := stream.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if n, err := io.Copy(io.Discard, conn); n != 60000 || err != nil {
		t.Errorf("the server got %d bytes of 60000, and then %v", n, err)
	}
	_ = datagrams.SetDeadline(time.Now().Add(time.Second))
	if n, _, err := datagrams.ReadFrom(make([]byte, 100)); n != len("last\n") {
		t.Errorf("the last datagram had %d bytes: %v", n, err)
	}
}

func TestShellsBesideALabEachChangeTheirOwnLink(t *testing.T) {
	u := newShellUser(t)
	u.up()
	var waits []func()
	for _, c := range []struct {
		flags, change string
		rtt           float64
	}{
		{"lab.yaml", "true", 20},
		{"--rtt 10ms", "$T lab set bottleneck.rtt=30ms", 30},
		{"--rtt 10ms", "$T ipfw pipe 1 config delay 15 && $T ipfw add pipe 1 icmp from shell to any && $T cnistnet -a testbed-host 0.0.0.0 --delay 20", 45},
		{"--rtt 10ms", "$T tc qdisc add dev eth0 root netem delay 5ms && echo 'dummynet in all pipe 1' | $T pfctl -a slow -f - && $T dnctl pipe 1 config delay 20", 35},
	} {
		cmd := u.shell(c.flags, "("+c.change+") >&2 && "+testkit.Need(t, "ping")+" -qc 20 -i 0.02 $TESTBED_HOST")
		var out, log bytes.Buffer
		cmd.Stdout, cmd.Stderr = &out, &log
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		waits = append(waits, func() {
			err := cmd.Wait()
			_, times, _ := strings.Cut(out.String(), " = ")
			least, _ := strconv.ParseFloat(strings.Split(times, "/")[0], 64)
			if err != nil || least < c.rtt || least > c.rtt+4 {
				t.Errorf("after %s the RTT should be %v ms: %v\n%s%s", c.change, c.rtt, err, &out, &log)
			}
		})
	}
	for _, wait := range waits {
		wait()
	}
	u.expect(0, "RTT 20ms", "lab", "status")
}

func TestShellLeavesNothingHoweverItEnds(t *testing.T) {
	u := newShellUser(t)
	for _, c := range []struct {
		signal       syscall.Signal
		daemon, root bool // the daemon gets it too; the user is the test's own
		status       int
	}{
		{status: 0},
		{signal: syscall.SIGINT, status: 130},
		{signal: syscall.SIGTERM, root: true, status: 143},
		{signal: syscall.SIGKILL, status: -1},
		{signal: syscall.SIGKILL, daemon: true, root: true, status: -1},
	} {
		cmd := u.shell("--rate 1Mbit", "setsid sleep 60 >/dev/null & echo up; exec cat")
		if c.root {
			cmd.SysProcAttr = nil
		}
		keys, _ := cmd.StdinPipe()
		out, _ := cmd.StdoutPipe()
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		if line, _ := bufio.NewReader(out).ReadString('\n'); line != "up\n" {
			t.Fatalf("%+v: it printed %q", c, line)
		}
		labAwait(t, "testbed, its daemon, cat and sleep", func() bool { return len(u.shellProcesses()) == 4 })
		victims := []int{cmd.Process.Pid}
		for pid, name := range u.shellProcesses() {
			if name == "testbed-shell" && c.daemon {
				victims = append(victims, pid)
			}
		}
		for _, pid := range victims {
			_ = syscall.Kill(pid, c.signal)
		}
		if c.signal == 0 {
			_ = keys.Close()
		}
		if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != c.status {
			t.Errorf("%+v: it ended with %v", c, cmd.ProcessState)
		}
		labAwait(t, "the end of every process", func() bool { return len(u.shellProcesses()) == 0 })
		u.checkNothingLeft()
	}
}

func TestShellPromptFollowsTheLink(t *testing.T) {
	u := newShellUser(t)
	for _, shell := range []string{"/bin/bash", "/bin/sh"} {
		cmd := u.command() // script(1) gives it a terminal, and types what it reads
		cmd.Path, cmd.Env = testkit.Need(t, "script"), append(cmd.Env, "SHELL="+shell, "HOME="+u.dir, "ENV="+u.dir+"/shrc")
		cmd.Args = []string{"script", "-qec", testkit.Binary(t) + " shell --rate 8Mbit --rtt 60ms", "/dev/null"}
		keys, _ := cmd.StdinPipe()
		fmt.Fprintf(keys, "%s lab set bottleneck.rate=2Mbit\nexit 5\n", testkit.Binary(t))
		got := testkit.Run(t, cmd, 5).Stdout
		for _, want := range []string{"ends TCP connections", "[8Mbit 60ms] mine> ", "[2Mbit 60ms] mine> "} {
			if !strings.Contains(got, want) {
				t.Errorf("%s did not show %q:\n%s", shell, want, got)
			}
		}
	}
}

// Linux lets no namespace raise the cap on a buffer that a program sets, so
// the manual's cure is to set none.
func TestLabLetsBuffersGrowPastTheCapOnIperfsWindow(t *testing.T) {
	u := newLabUser(t)
	iperf := testkit.Need(t, "iperf3")
	limit := 1 << 28
	for _, name := range []string{"rmem_max", "wmem_max"} {
		text, _ := os.ReadFile("/proc/sys/net/core/" + name)
		if n, err := strconv.Atoi(strings.TrimSpace(string(text))); err == nil {
			limit = min(limit, n)
		}
	}
	if limit == 1<<28 {
		t.Skip("this machine has no cap that iperf3 can reach")
	}
	u.run(0, "lab", "exec", "near-sink", iperf, "-s", "-D")
	labAwait(t, "the server", func() bool { return strings.Contains(u.run(0, "lab", "exec", "near-sink", "ss", "-ltn"), ":5201") })
	client := []string{"lab", "exec", "near-sender", iperf, "-c", "near-sink", "-n", "128K", "-w"}
	u.run(0, append(client, strconv.Itoa(2*limit))...)
	u.expect(1, "socket buffer size not set correctly", append(client, strconv.Itoa(2*limit+4096))...)
	u.expect(0, "67108864", "lab", "exec", "near-sender", "cat", "/proc/sys/net/ipv4/tcp_wmem")
	u.expect(0, "67108864", "lab", "exec", "near-sink", "cat", "/proc/sys/net/ipv4/tcp_rmem")
}
