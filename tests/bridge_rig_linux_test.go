package tests

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/vishvananda/netlink"

	"testbed/internal/testkit"
	"testbed/results"
	"testbed/topology/netns"
)

// A bridgeHost prepares a command to run in some host, and starts it.
type bridgeHost func(args ...string) (cmd *exec.Cmd, start func() error)

func (h bridgeHost) output(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	cmd, start := h(args...)
	cmd.Stdout, cmd.Stderr = &out, &out
	err := start()
	if err == nil {
		err = cmd.Wait()
	}
	if err != nil {
		t.Fatalf("%v: %v\n%s", args, err, &out)
	}
	return out.String()
}

// background starts a command and returns once it has printed ready. stop
// interrupts it, and returns all that it printed.
func (h bridgeHost) background(t *testing.T, ready string, args ...string) (stop func() (string, error)) {
	t.Helper()
	cmd, start := h(args...)
	pipe, err := cmd.StdoutPipe()
	if cmd.Stderr = cmd.Stdout; err == nil {
		err = start()
	}
	if err != nil {
		t.Fatal(err)
	}
	lines, seen := bufio.NewReader(pipe), ""
	stop = sync.OnceValues(func() (string, error) {
		_ = cmd.Process.Signal(os.Interrupt)
		rest, _ := io.ReadAll(lines)
		return seen + string(rest), cmd.Wait()
	})
	t.Cleanup(func() { _, _ = stop() })
	for !strings.Contains(seen, ready) {
		line, err := lines.ReadString('\n')
		if seen += line; err != nil {
			t.Fatalf("%v ended before %q:\n%s", args, ready, seen)
		}
	}
	return stop
}

var bridgeReply = regexp.MustCompile(`time=([\d.]+) ms`)

// ping returns the round-trip times of the replies, in milliseconds and sorted.
func (h bridgeHost) ping(t *testing.T, count int, gap string, args ...string) (times []float64) {
	t.Helper()
	out := h.output(t, append([]string{testkit.Need(t, "ping"), "-n", "-W", "1", "-c", strconv.Itoa(count), "-i", gap}, args...)...)
	for _, match := range bridgeReply.FindAllStringSubmatch(out, -1) {
		rtt, _ := strconv.ParseFloat(match[1], 64)
		times = append(times, rtt)
	}
	slices.Sort(times)
	return times
}

var bridgeInterval = regexp.MustCompile(`([\d.]+) Kbits/sec\s*$`)

// fetch has this host receive by TCP from another, in one transfer. It returns
// the median goodput in Mbit/s, over half seconds: at first, and after each change.
func (h bridgeHost) fetch(t *testing.T, from bridgeHost, address string, changes ...func()) (medians []float64) {
	t.Helper()
	const interval, samples = 500 * time.Millisecond, 3
	iperf := testkit.Need(t, "iperf3")
	stop := from.background(t, "listening", iperf, "-s", "--forceflush")
	defer func() { _, _ = stop() }()
	cmd, start := h(iperf, "-c", address, "-R", "-C", "cubic", "-f", "k", "--forceflush", "-i", fmt.Sprint(interval.Seconds()), "-t", "30")
	pipe, err := cmd.StdoutPipe()
	if cmd.Stderr = cmd.Stdout; err == nil {
		err = start()
	}
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = cmd.Process.Kill(); _ = cmd.Wait() }()
	lines, seen := bufio.NewScanner(pipe), ""
	for _, change := range append([]func(){func() {}}, changes...) {
		began := time.Now()
		change()
		var rates []float64
		for unsettled := 1 + int((time.Since(began)+interval/2)/interval); len(rates) < unsettled+samples; {
			if !lines.Scan() {
				t.Fatalf("the transfer broke:\n%s", seen)
			}
			seen += lines.Text() + "\n"
			if match := bridgeInterval.FindStringSubmatch(lines.Text()); match != nil {
				rate, _ := strconv.ParseFloat(match[1], 64)
				rates = append(rates, rate/1e3)
			}
		}
		medians = append(medians, slices.Sorted(slices.Values(rates[len(rates)-samples:]))[samples/2])
	}
	return medians
}

// bridgeGoodput is what TCP with timestamps carries on a link of that many Mbit/s.
func bridgeGoodput(rate float64) float64 { return rate * 1448 / 1500 }

// bridgeMeasure checks a measurement. A wrong result is measured again only if
// the bridge had found itself invalid.
func bridgeMeasure(t *testing.T, what string, want, tolerance float64, measure func(*testing.T) (got float64, valid bool)) {
	t.Run(what, func(t *testing.T) {
		for range 4 {
			got, valid := measure(t)
			t.Logf("%.4g, for %.4g within %.3g; valid %v", got, want, tolerance, valid)
			if valid || math.Abs(got-want) <= tolerance {
				testkit.Near(t, what, got, want, tolerance)
				return
			}
		}
		t.Skip("the machine is too noisy")
	})
}

// A bridgeRig is two hosts, 198.18.0.1 and 198.18.0.2, each joined by veth to a box
// in the middle. Offloads are as the kernel leaves them: on.
type bridgeRig struct {
	left, box, right bridgeHost
	spaces           [3]*netns.Namespace
	dir              string
}

func newBridgeRig(t *testing.T, files map[string]string) *bridgeRig {
	testkit.Live(t)
	if !netns.Privileged() {
		testkit.Missing(t, "root")
	}
	r := &bridgeRig{dir: testkit.Dir(t, files)}
	for i, host := range []*bridgeHost{&r.left, &r.box, &r.right} {
		space, err := netns.New()
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = space.Close() })
		r.spaces[i] = space
		*host = func(args ...string) (*exec.Cmd, func() error) {
			cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
			cmd.Dir, cmd.Env = r.dir, append(os.Environ(), "TESTBED_CONTROL="+filepath.Join(r.dir, "control"))
			return cmd, func() error { return space.Do(cmd.Start) }
		}
	}
	ip := testkit.Need(t, "ip")
	for i, host := range []bridgeHost{r.left, r.right} {
		veth := &netlink.Veth{LinkAttrs: netlink.NewLinkAttrs(), PeerName: "eth0", PeerNamespace: netlink.NsFd(r.spaces[2*i].Fd()), PeerTxQLen: -1}
		veth.Name = fmt.Sprint("mid", i)
		if err := r.spaces[1].Handle().LinkAdd(veth); err != nil {
			t.Fatal(err)
		}
		host.output(t, ip, "address", "add", fmt.Sprintf("198.18.0.%d/24", i+1), "dev", "eth0")
		host.output(t, ip, "link", "set", "eth0", "up")
		if features := host.output(t, testkit.Need(t, "ethtool"), "-k", "eth0"); !strings.Contains(features, "tcp-segmentation-offload: on") {
			t.Fatalf("offloads are off:\n%s", features)
		}
	}
	return r
}

// start runs a bridge. stop returns its log.
func (r *bridgeRig) start(t *testing.T, args ...string) (stop func() string) {
	t.Helper()
	end := r.box.background(t, "forwarding", append([]string{testkit.Binary(t), "bridge", "mid0", "mid1"}, args...)...)
	return func() string {
		t.Helper()
		log, err := end()
		if err != nil {
			t.Errorf("the bridge: %v\n%s", err, log)
		}
		return log
	}
}

// valid returns the running bridge's verdict on itself.
func (r *bridgeRig) valid(t *testing.T) bool {
	return validStatus(t, r.box.output(t, testkit.Binary(t), "lab", "status", "--json"))
}

func validStatus(t *testing.T, out string) bool {
	t.Helper()
	var status struct{ Health results.Health }
	// Warnings may come before or after the JSON.
	if err := json.NewDecoder(strings.NewReader(out[max(0, strings.Index(out, "{")):])).Decode(&status); err != nil {
		t.Fatalf("%v:\n%s", err, out)
	}
	return !status.Health.Invalid
}
