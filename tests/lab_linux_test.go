package tests

import (
	"encoding/json"
	"fmt"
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

const labFile = `bottleneck: {rate: 20Mbit, rtt: 20ms, buffer: 60p}
flows: [{name: near, cc: reno}, {name: far, cc: reno, rtt: 60ms}]
`

// A labUser runs testbed as nobody, with a temporary directory of the test's own.
type labUser struct {
	t   *testing.T
	dir string
	uid uint32 // if not nobody
}

func newLabUser(t *testing.T) *labUser {
	testkit.Live(t)
	u := &labUser{t: t, dir: testkit.Dir(t, map[string]string{"lab.yaml": labFile})}
	u.up()
	return u
}

func (u *labUser) up() {
	down := u.command("lab", "down")
	last := exec.Command(down.Path, down.Args[1:]...) // the test's context ends before its clean-up
	last.Env, last.SysProcAttr = down.Env, down.SysProcAttr
	u.t.Cleanup(func() { _ = last.Run() })
	u.run(0, "lab", "up", "lab.yaml")
}

func (u *labUser) command(args ...string) *exec.Cmd {
	cmd := testkit.AsNobody(testkit.Command(u.t, u.dir, args...))
	cmd.Env = append(os.Environ(), "TMPDIR="+u.dir, "TESTBED_CONTROL=")
	if u.uid != 0 {
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: u.uid, Gid: u.uid}
	}
	return cmd
}

func (u *labUser) run(status int, args ...string) string {
	u.t.Helper()
	got := testkit.Run(u.t, u.command(args...), status)
	return got.Stdout + got.Stderr
}

func (u *labUser) expect(status int, want string, args ...string) {
	u.t.Helper()
	if got := u.run(status, args...); !strings.Contains(got, want) {
		u.t.Errorf("%v printed:\n%s\nwant %q", args, got, want)
	}
}

func (u *labUser) host(name string) bridgeHost {
	return func(args ...string) (*exec.Cmd, func() error) {
		cmd := u.command(append([]string{"lab", "exec", name, "--"}, args...)...)
		return cmd, cmd.Start
	}
}

func (u *labUser) checkRTT(from, to string, want float64) {
	u.t.Helper()
	bridgeMeasure(u.t, "RTT from "+from, want, 0.5, func(t *testing.T) (float64, bool) {
		return u.host(from).ping(t, 10, "0.02", to)[0], u.valid(t)
	})
}

func (u *labUser) valid(t *testing.T) bool {
	return validStatus(t, u.run(0, "lab", "status", "--json"))
}

// processes finds those of the test's lab by their environment.
func (u *labUser) processes() (names map[int]string) {
	names = map[int]string{}
	paths, _ := filepath.Glob("/proc/[0-9]*/cwd")
	for _, path := range paths {
		dir := filepath.Dir(path)
		line, _ := os.ReadFile(dir + "/cmdline")
		name, _, _ := strings.Cut(string(line), "\x00")
		if name != "testbed-lab" && name != "sleep" {
			continue
		}
		if environ, _ := os.ReadFile(dir + "/environ"); slices.Contains(strings.Split(string(environ), "\x00"), "TMPDIR="+u.dir) {
			pid, _ := strconv.Atoi(filepath.Base(dir))
			names[pid] = name
		}
	}
	return names
}

// leaveDaemon returns the daemon's process, once a program runs that no command waits for.
func (u *labUser) leaveDaemon() (daemon int) {
	u.t.Helper()
	u.run(0, "lab", "exec", "near-sink", "--", "sh", "-c", "sleep 60 >/dev/null 2>&1 &")
	labAwait(u.t, "the daemon and a program", func() bool { return len(u.processes()) == 2 })
	for pid, name := range u.processes() {
		if name == "testbed-lab" {
			daemon = pid
		}
	}
	return daemon
}

func (u *labUser) checkNothingLeft() {
	u.t.Helper()
	labAwait(u.t, "the end of every process", func() bool { return len(u.processes()) == 0 })
	if files, _ := filepath.Glob(u.dir + "/testbed*"); len(files) > 0 {
		u.t.Errorf("left behind: %v", files)
	}
}

func labAwait(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(10 * time.Second); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

func TestLabShowsItsLinkChangesAndLeavesNothing(t *testing.T) {
	u := newLabUser(t)
	checkRate := func(rate float64) {
		t.Helper()
		bridgeMeasure(t, "goodput", bridgeGoodput(rate), 0.02*bridgeGoodput(rate), func(t *testing.T) (float64, bool) {
			return u.host("near-sink").fetch(t, u.host("near-sender"), "near-sender")[0], u.valid(t)
		})
	}
	u.checkRTT("near-sender", "near-sink", 20)
	u.checkRTT("far-sender", "far-sink", 60)
	u.checkRTT("near-sender", "far-sender", 0)
	checkRate(20)

	u.expect(0, "RTT 8ms", "lab", "set", "bottleneck.delay=4ms")
	u.expect(0, "10Mbit, RTT 30ms", "lab", "set", "bottleneck.rate=10Mbit", "bottleneck.rtt=30ms")
	u.expect(2, "write 5Mbit", "lab", "set", "bottleneck.rtt=1ms", "bottleneck.rate=5")
	u.expect(2, "only its network", "lab", "set", "duration=5s")
	u.expect(2, "keeps its hosts, its count of links and its MTU", "lab", "set", "bottleneck.mtu=9000")
	u.run(0, "lab", "set", "flows.far.rtt=40ms")
	u.checkRTT("near-sender", "near-sink", 30)
	u.checkRTT("far-sender", "far-sink", 40)
	checkRate(10)

	var status struct {
		Forward struct {
			Rate             float64 `json:"rate_mbps"`
			Packets, Dropped int
		}
	}
	out := testkit.Run(t, u.command("lab", "status", "--json"), 0).Stdout
	if err := json.Unmarshal([]byte(out), &status); err != nil || status.Forward.Rate != 10 || status.Forward.Packets < 4000 || status.Forward.Dropped == 0 {
		t.Errorf("after 2 s at 20 Mbit/s and 2 s at 10, the status is (%v):\n%s", err, out)
	}

	u.expect(0, "pipe 1 is not configured", "ipfw", "add", "pipe", "1", "icmp", "from", "near-sender", "to", "any")
	u.run(0, "ipfw", "pipe", "1", "config", "delay", "7")
	u.run(0, "cnistnet", "-a", "near-sink", "0.0.0.0", "--delay", "5")
	u.checkRTT("near-sender", "near-sink", 42)

	u.leaveDaemon()
	u.expect(2, "running already", "lab", "up")
	u.run(0, "lab", "down")
	u.checkNothingLeft()
	u.expect(2, "testbed lab up", "lab", "status")
}

func TestLabExecIsLikeRunningTheCommand(t *testing.T) {
	u := newLabUser(t)
	cmd := u.command("lab", "exec", "far-sink", "--", "sh", "-c", `read line; echo "$line $WORD $(pwd -P) $(uname -n)"; ls /sys/class/net; echo oops >&2; exit 7`)
	cmd.Stdin, cmd.Env = strings.NewReader("typed\n"), append(cmd.Env, "WORD=passed")
	dir, _ := filepath.EvalSymlinks(u.dir)
	if got := testkit.Run(t, cmd, 7); !strings.HasPrefix(got.Stdout, fmt.Sprintf("typed passed %s far-sink\n", dir)) || !strings.Contains(got.Stdout, "eth0") || got.Stderr != "oops\n" {
		t.Errorf("got %+v", got)
	}
	u.expect(127, `no command "nonesuch"`, "lab", "exec", "far-sink", "nonesuch")
	u.expect(2, `did you mean "far-sink"?`, "lab", "exec", "far-snk", "true")
	u.expect(0, "Recv-Q", "lab", "exec", "far-sink", testkit.Need(t, "ss"), "-tin")

	capture := u.host("near-sink").background(t, "listening", testkit.Need(t, "tcpdump"), "-l", "--immediate-mode", "-i", "eth0", "icmp")
	u.host("near-sender").ping(t, 5, "0.05", "near-sink")
	if out, err := capture(); err != nil || !strings.Contains(out, "near-sender > near-sink: ICMP echo request") {
		t.Errorf("tcpdump: %v\n%s", err, out)
	}

	// script(1) gives the command a terminal, and types what it reads.
	shell := u.command()
	shell.Path, shell.Env = testkit.Need(t, "script"), append(shell.Env, "SHELL=/bin/sh")
	shell.Args = []string{"script", "-qec", "stty rows 31 cols 97; " + testkit.Binary(t) + ` lab exec near-sender sh -c 'stty size </dev/tty; read x; echo got $x; sleep 60 & exit 5'`, "/dev/null"}
	keys, err := shell.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	fmt.Fprintln(keys, "keys")
	if got := testkit.Run(t, shell, 5); !strings.Contains(got.Stdout, "31 97") || !strings.Contains(got.Stdout, "got keys") {
		t.Errorf("on a terminal: %q", got.Stdout)
	}

	labAwait(t, "what it left in the background", func() bool { return len(u.processes()) == 2 })

	cmd, start := u.host("far-sink")("sleep", "60")
	if err := start(); err != nil {
		t.Fatal(err)
	}
	labAwait(t, "the program", func() bool { return len(u.processes()) == 3 })
	_ = cmd.Process.Kill()
	_ = cmd.Wait()
	labAwait(t, "the program to die with its command", func() bool { return len(u.processes()) == 2 })
}

func TestLabOfADeadDaemonIsCleanedUp(t *testing.T) {
	u := newLabUser(t)
	for _, next := range []func(){
		func() { u.run(0, "lab", "up", "lab.yaml") },
		func() { u.expect(2, "no bridge or lab is running", "lab", "status") },
	} {
		if err := syscall.Kill(u.leaveDaemon(), syscall.SIGKILL); err != nil {
			t.Fatal(err)
		}
		labAwait(t, "the end of every process", func() bool { return len(u.processes()) == 0 })
		next()
	}
	u.checkNothingLeft()
}

// bash runs a script, in which $0 is testbed.
func (u *labUser) bash(status int, script string) string {
	u.t.Helper()
	cmd := u.command()
	cmd.Path, cmd.Args = testkit.Need(u.t, "bash"), []string{"bash", "-c", script, testkit.Binary(u.t)}
	got := testkit.Run(u.t, cmd, status)
	return got.Stdout + got.Stderr
}

func TestLabCanAlwaysBeTakenDown(t *testing.T) {
	u := newLabUser(t)
	signal := func(pid int, s syscall.Signal) {
		if err := syscall.Kill(pid, s); err != nil {
			t.Fatal(err)
		}
	}
	// The first lab is held still until a second has taken its socket's place.
	first := u.leaveDaemon()
	signal(first, syscall.SIGSTOP)
	u.bash(0, `rm -r testbed-lab-*; "$0" lab up lab.yaml`)
	signal(first, syscall.SIGCONT)
	labAwait(t, "the end of the first lab", func() bool { left := u.processes(); return len(left) == 1 && left[first] == "" })

	signal(u.leaveDaemon(), syscall.SIGSTOP)
	u.run(0, "lab", "down")
	u.checkNothingLeft()

	if out := u.bash(3, `ulimit -v 2900000; "$0" lab up lab.yaml`); !strings.Contains(out, `"ulimit -v" is 2900000`) {
		t.Errorf("with little address space: %s", out)
	}
	u.checkNothingLeft()
}

func TestLabSetTakesTheFullFormOfATrace(t *testing.T) {
	u := newLabUser(t)
	u.bash(0, `printf 'time_s,dl,ping_ms,site\n0,9000,70,a\n100,9000,90,b' | gzip >d.gz`)
	u.expect(0, `did not use "site"`, "lab", "set", "bottleneck.trace={file: d.gz, rate: dl, unit: kbit, rtt: ping_ms}")
	u.expect(0, "mean 9Mbit, RTT 70ms to 90ms", "lab", "status")
	u.expect(0, "mean 9Mbit, RTT 10ms,", "lab", "set", "bottleneck.rtt=10ms")
	u.expect(0, "5Mbit, RTT 10ms,", "lab", "set", "bottleneck.rate=5Mbit")
	u.expect(0, "5Mbit, RTT 20ms,", "lab", "set", "bottleneck.rtt=20ms")
}

func TestCommandInheritsFilesNicenessAndLimits(t *testing.T) {
	u := newLabUser(t)
	const script = `ulimit -Sn 300; ulimit -f 5000; nice -n 3 %s sh -c 'cat "$0" - <&7; nice; ulimit -Sn; ulimit -Hf; ls /proc/$$/fd' <(echo hi) 7<<<there`
	want := u.bash(0, fmt.Sprintf(script, ""))
	for _, through := range []string{`"$0" lab exec near-sink --`, `"$0" shell --`} {
		if got := u.bash(0, fmt.Sprintf(script, through)); !strings.HasPrefix(want, "hi\nthere\n") || !strings.HasPrefix(got, want) {
			t.Errorf("%s gave:\n%s\nand the command alone:\n%s", through, got, want)
		}
	}
}

func TestLabsOfTwoStudentsAreApart(t *testing.T) {
	testkit.NeedRoot(t)
	first := newLabUser(t)
	second := &labUser{t: t, dir: first.dir, uid: 65533}
	second.expect(2, "no bridge or lab is running", "lab", "status")
	intruder := second.command("lab", "down")
	intruder.Env = append(intruder.Env, "TESTBED_CONTROL="+first.dir+"/testbed-lab-65534/control")
	testkit.Run(t, intruder, 3)

	// The name that the second's lab would have is another user's already.
	if err := os.Mkdir(first.dir+"/testbed-lab-65533", 0o777); err != nil {
		t.Fatal(err)
	}
	second.up()
	second.run(0, "lab", "set", "bottleneck.rtt=5ms")
	second.checkRTT("near-sender", "near-sink", 5)
	second.run(0, "lab", "down")
	first.checkRTT("near-sender", "near-sink", 20)
}
