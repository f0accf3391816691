package tests

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"testbed/internal/testkit"
	"testbed/topology/netns"
)

// Each grammar describes 20 Mbit/s and 12 ms from left to right, and 8 ms back.
var bridgeRules = map[string]string{
	"ipfw": `ipfw pipe 1 config bw 20Mbit/s delay 12ms plr LOSS
		ipfw pipe 2 config delay 8
		ipfw add pipe 1 ip from 198.18.0.1 to any out
		ipfw add pipe 2 ip from 198.18.0.2 to any out`,
	"nistnet": `cnistnet -u
		cnistnet -a 198.18.0.1 198.18.0.2 --delay 12 --bandwidth 2500000 --drop PERCENT
		cnistnet -a 198.18.0.2 198.18.0.1 --delay 8`,
	"netem": "delay 12ms rate 20mbit loss PERCENT% limit 100",
}

func (r *bridgeRig) startGrammar(t *testing.T, grammar string, loss float64) (stop func() string) {
	text := strings.NewReplacer("LOSS", fmt.Sprint(loss), "PERCENT", fmt.Sprint(100*loss)).Replace(bridgeRules[grammar])
	if grammar == "netem" {
		return r.start(t, "--netem", text, "--reverse-netem", "delay 8ms")
	}
	if err := os.WriteFile(filepath.Join(r.dir, grammar), []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return r.start(t, "--"+grammar, grammar)
}

func TestBridgeGivesRateDelayAndLossInEachGrammar(t *testing.T) {
	r := newBridgeRig(t, nil)
	for grammar := range bridgeRules {
		t.Run(grammar, func(t *testing.T) {
			bridgeMeasure(t, "RTT", 20, 0.5, func(t *testing.T) (float64, bool) {
				stop := r.startGrammar(t, grammar, 0)
				rtt, valid := r.left.ping(t, 20, "0.025", "-w", "10", "198.18.0.2")[0], r.valid(t)
				mentions(t, stop(), "lateness: p50", "stray drops: ") // one makes it invalid
				return rtt, valid
			})
			bridgeMeasure(t, "goodput", bridgeGoodput(20), 0.02*bridgeGoodput(20), func(t *testing.T) (float64, bool) {
				defer r.startGrammar(t, grammar, 0)()
				return r.right.fetch(t, r.left, "198.18.0.1")[0], r.valid(t)
			})
			// Chance alone puts the count over 4.5 deviations out once in 150,000 times.
			const pings, loss = 2000, 0.2
			bridgeMeasure(t, "pings lost", pings*loss, 4.5*math.Sqrt(pings*loss*(1-loss)), func(t *testing.T) (float64, bool) {
				defer r.startGrammar(t, grammar, loss)()
				r.left.ping(t, 1, "0.1", "-w", "10", "198.18.0.2") // a host may take a second to notice its carrier
				return float64(pings - len(r.left.ping(t, pings, "0.001", "-l", "40", "198.18.0.2"))), r.valid(t)
			})
		})
	}
}

func TestBridgeChangesDuringATransfer(t *testing.T) {
	r := newBridgeRig(t, nil)
	link := func(name string) string {
		path := filepath.Join(r.dir, name)
		if err := os.Symlink(testkit.Binary(t), path); err != nil {
			t.Fatal(err)
		}
		return path
	}
	for grammar, change := range map[string][]string{
		"ipfw":    {link("dnctl"), "pipe", "1", "config", "bw", "30Mbit/s", "delay", "12"},
		"nistnet": {link("cnistnet"), "-a", "198.18.0.1", "198.18.0.2", "--delay", "12", "--bandwidth", "3750000"},
		"netem":   {testkit.Binary(t), "lab", "set", "bottleneck.netem=delay 12ms rate 30mbit limit 100"},
	} {
		t.Run(grammar, func(t *testing.T) {
			bridgeMeasure(t, "goodput after, over goodput before", 1.5, 0.06, func(t *testing.T) (float64, bool) {
				defer r.startGrammar(t, grammar, 0)()
				rates := r.right.fetch(t, r.left, "198.18.0.1", func() { r.box.output(t, change...) })
				return rates[1] / rates[0], r.valid(t)
			})
		})
	}
}

func TestBridgePassesIPv6AndTagsAndPutsInterfacesBack(t *testing.T) {
	r := newBridgeRig(t, nil)
	ip, ethtool := testkit.Need(t, "ip"), testkit.Need(t, "ethtool")
	r.box.output(t, ip, "link", "set", "mid0", "up") // and mid1 is down
	state := func() string {
		var text string
		for _, name := range []string{"mid0", "mid1"} {
			link, err := r.spaces[1].Handle().LinkByName(name)
			if err != nil {
				t.Fatal(err)
			}
			text += fmt.Sprintln(name, link.Attrs().RawFlags&(unix.IFF_UP|unix.IFF_PROMISC), link.Attrs().Promisc) + r.box.output(t, ethtool, "-k", name)
		}
		return text
	}
	before := state()
	link := []string{"--rate", "20Mbit", "--rtt", "4ms", "--buffer", "100p"}
	for i, host := range []bridgeHost{r.left, r.right} {
		if err := r.spaces[2*i].Sysctl(map[string]string{"net.ipv6.conf.eth0.disable_ipv6": "0"}); err != nil {
			testkit.Missing(t, "IPv6")
		}
		host.output(t, ip, "address", "add", fmt.Sprintf("fd00::%d/64", i+1), "dev", "eth0", "nodad")
	}
	want := 20.0 * 1428 / 1500
	bridgeMeasure(t, "goodput over IPv6", want, 0.02*want, func(t *testing.T) (float64, bool) {
		defer r.start(t, link...)()
		return r.right.fetch(t, r.left, "fd00::1")[0], r.valid(t)
	})

	stop := r.start(t, link...)
	header := []byte{2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1}
	for _, tags := range [][]byte{{0x81, 0x00, 0xa0, 7}, {0x88, 0xa8, 0, 5, 0x81, 0x00, 0, 7}} {
		sent := bytes.Join([][]byte{header, tags, {0x88, 0xb5}, bytes.Repeat([]byte("tagged"), 100)}, nil)
		if got := bridgeSendFrame(t, r.spaces[0], r.spaces[2], sent); !bytes.Equal(got, sent) {
			t.Errorf("sent %.30x, received %.30x", sent, got)
		}
	}

	socket := filepath.Join(r.dir, "control")
	stranger := testkit.AsNobody(testkit.Command(t, r.dir, "ipfw", "add", "deny"))
	stranger.Env = append(os.Environ(), "TESTBED_CONTROL="+socket)
	if got := testkit.Run(t, stranger, 3); !strings.Contains(got.Stderr, "permission denied") {
		t.Errorf("another user got: %s", got.Stderr)
	}
	stop()
	if _, err := os.Stat(socket); err == nil || state() != before {
		t.Errorf("the socket is left (%v), or the interfaces have changed from\n%s\nto\n%s", err == nil, before, state())
	}
}

// bridgeSendFrame returns a frame as it arrives, with the tag that the kernel takes out put back.
func bridgeSendFrame(t *testing.T, from, to *netns.Namespace, frame []byte) []byte {
	t.Helper()
	open := func(space *netns.Namespace) (fd int) {
		link, err := space.Handle().LinkByName("eth0")
		if err == nil {
			err = space.Do(func() (err error) {
				fd, err = unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
				return err
			})
		}
		if err == nil {
			t.Cleanup(func() { _ = unix.Close(fd) })
			_ = unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_AUXDATA, 1)
			_ = unix.SetsockoptTimeval(fd, unix.SOL_SOCKET, unix.SO_RCVTIMEO, &unix.Timeval{Sec: 3})
			err = unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: binary.NativeEndian.Uint16([]byte{0, unix.ETH_P_ALL}), Ifindex: link.Attrs().Index})
		}
		if err != nil {
			t.Fatal(err)
		}
		return fd
	}
	in := open(to)
	if _, err := unix.Write(open(from), frame); err != nil {
		t.Fatal(err)
	}
	for data, aux := make([]byte, 2000), make([]byte, 100); ; {
		n, _, _, _, err := unix.Recvmsg(in, data, aux, 0)
		if err == unix.EINTR {
			continue
		} else if err != nil {
			t.Fatalf("no frame came: %v", err)
		}
		if bytes.HasPrefix(data, frame[:12]) {
			fields := aux[unix.CmsgLen(0)+16:] // tp_vlan_tci and tp_vlan_tpid of struct tpacket_auxdata
			tag := binary.BigEndian.AppendUint32(nil, uint32(binary.NativeEndian.Uint16(fields[2:]))<<16|uint32(binary.NativeEndian.Uint16(fields)))
			return bytes.Join([][]byte{data[:12], tag, data[12:n]}, nil)
		}
	}
}

func TestBridgeRefusesWhatItCannotJoin(t *testing.T) {
	r := newBridgeRig(t, map[string]string{"notes": "keep me"})
	r.box.output(t, testkit.Need(t, "ip"), "link", "add", "loop0", "type", "veth", "peer", "name", "loop1")
	for args, want := range map[string]string{
		"mid0 mdi1":                 `did you mean "mid1"?`,
		"mid0 mid0":                 "named twice",
		"mid0 lo":                   "not an Ethernet interface",
		"loop0 loop1":               "ends of one veth pair",
		"mid0 mid1 --control notes": "is not a socket",
	} {
		cmd, _ := r.box(append([]string{testkit.Binary(t), "bridge"}, strings.Fields(args)...)...)
		var out []byte
		_ = r.spaces[1].Do(func() (err error) { out, err = cmd.CombinedOutput(); return err })
		if cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(out), want) {
			t.Errorf("%s: %v: %s\nwant status 2 and %q", args, cmd.ProcessState, out, want)
		}
	}
}

func TestBridgeEndsWhenAnInterfaceIsRemoved(t *testing.T) {
	r := newBridgeRig(t, nil)
	stop := r.box.background(t, "forwarding", testkit.Binary(t), "bridge", "mid0", "mid1")
	r.box.output(t, testkit.Need(t, "ip"), "link", "delete", "mid0")
	labAwait(t, "the bridge to remove its socket", func() bool { _, err := os.Stat(filepath.Join(r.dir, "control")); return err != nil })
	if log, err := stop(); err == nil || !strings.Contains(log, "mid0 has been removed") {
		t.Errorf("the bridge ended with %v:\n%s", err, log)
	}
}
