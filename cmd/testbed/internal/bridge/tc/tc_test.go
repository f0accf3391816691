package tc

import (
	"strings"
	"testing"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/internal/fault"
)

// understand writes "@" for "dev b", and leaves the same out of what it returns.
func understand(text string) (printed, notes string, err error) {
	var out strings.Builder
	s := &script.Session{Set: rules.Set{}.Clone(), Interfaces: [2]string{"a", "b"}, Out: &out}
	if err = Grammar.Text(s, "rules", strings.ReplaceAll(text, "@", "dev b")); err == nil {
		rules.NewBox(1, nil).Set(0, s.Set)
	}
	Grammar.Print(s)
	return strings.TrimSpace(strings.ReplaceAll(out.String(), "dev b ", "@ ")), strings.Join(s.Notes, "\n"), err
}

const htb = "tc qdisc add @ root handle 1: htb default 10\n"

// The sizes and defaults are those that Linux's tc shows for the same lines.
var understood = map[string]string{
	"sudo tc qdisc del @ root 2>/dev/null || echo 'none, so far'\n/sbin/tc q a @ root netem delay 0.1s loss 1": "tc qdisc add @ root handle 8001: netem limit 1000 delay 100ms loss 1%",
	"qdisc add @ handle 1:0 root tbf rate 1mbit burst 32kbit latency 400ms":                                    "tc qdisc add @ root handle 1: tbf rate 1Mbit burst 4096b limit 54096b",
	"QDISC ADD @ ROOT TBF RATE 1 MBPS BUFFER 1600/8 LIMIT 0.1MB":                                               "tc qdisc add @ root handle 8001: tbf rate 8Mbit burst 1600b limit 104857b",
	"qdisc add @ root netem rate 1mbit -14 loss 1 corrupt 2 limit 5\nqdisc change @ root netem delay 5ms":      "tc qdisc add @ root handle 8001: netem limit 1000 delay 5ms corrupt 2% rate 1Mbit -14",
	"qdisc add @ root handle 1: netem\nqdisc add @ parent 1: pfifo\nqdisc replace @ root bfifo":                "tc qdisc add @ root handle 8002: bfifo limit 1514000b",
	"qdisc add @ root codel limit 9 ecn\nqdisc change @ root codel target 1ms":                                 "tc qdisc add @ root handle 8001: codel limit 9 target 1ms interval 100ms ecn",
	"sudo ip netns exec left /sbin/tc qdisc add dev eth0 root dualpi2 target 5ms":                              "tc qdisc add dev left/eth0 root handle 8001: dualpi2 limit 10000 target 5ms tupdate 16ms alpha 0.16 beta 3.2 step_thresh 1ms coupling_factor 2 classic_protection 10%",
	"qdisc add @ root red limit 400000 avpkt 1000":                                                             "tc qdisc add @ root handle 8001: red limit 400000b min 33333b max 100000b avpkt 1000 burst 55 probability 0.02",
	htb + "class add @ parent 1:1 classid 10 htb rate 5mbit":                                                   htb + "tc class add @ parent 1: classid 1:10 htb rate 5Mbit ceil 5Mbit burst 1600b cburst 1600b",
	htb + "filter add @ protocol ip u32 match ip dport 80 ffff flowid 1:1\nfilter add @ prio 7 matchall classid 1:2\nfilter del @ pref 7": htb +
		"tc filter add @ parent 1: protocol ip pref 49152 u32 match ip dport 80 0xffff flowid 1:1",
	"modprobe ifb\nethtool -K b gso off\nqdisc add @ handle ffff: ingress\nfilter replace @ parent ffff: u32 match u32 0 0 action mirred egress redirect dev ifb0": "tc qdisc add @ ingress\n" +
		"tc filter add @ parent ffff: protocol all pref 49152 u32 match u32 0 0 action mirred egress redirect dev ifb0",
	htb + "class add @ classid 1:10 htb rate 1mbit\nqdisc add @ parent 1:10 pie\n-s qdisc ls\nqdisc del @ root": "",
}

func TestCommandsAsUnderstood(t *testing.T) {
	for text, want := range understood {
		if got, _, err := understand(text); got != want || err != nil {
			t.Errorf("%q\n got %q, %v\nwant %q", text, got, err, want)
		}
	}
}

func TestWhatMayNotHaveBeenMeantIsNoted(t *testing.T) {
	for text, want := range map[string]string{
		"qdisc add dev eth0 root netem\nqdisc add dev eth1 root netem":           "dev eth1 is assumed to mean b to a",
		"-n x qdisc add dev eth0 root netem\n-n y qdisc add dev eth0 root netem": "dev y/eth0 is assumed to mean b to a",
		"qdisc add @ root fq_codel":                                              "no packet waits in the fq_codel",
		htb + "class add @ classid 1:1 htb rate 1mbit":                           "no packet reaches the htb class 1:1",
		"qdisc add @ root netem loss 1% 25%":                                     "loss of 1% into 0",
		"qdisc add @ root tbf rate 1mbit burst 1kb limit 9kb":                    "drops every frame over",
	} {
		if _, notes, err := understand(text); !strings.Contains(notes, want) || err != nil {
			t.Errorf("%q: %q, %v; want %q", text, notes, err, want)
		}
	}
}

var mistakes = map[string]string{
	"qdisc add root netem":                                                        "the device is missing",
	"qdisc add @ netem":                                                           "its place is missing",
	"qdisc add @ root":                                                            "its kind is missing",
	"qdisc add @ root netm":                                                       `did you mean "netem"`,
	"qdisc add @ root cake bandwidth 1mbit":                                       "fq_codel under it",
	"qdisc add @ root netem delay 1,5ms":                                          "decimal comma",
	"qdisc add @ root tbf rate 1mbit":                                             "either a limit or a latency",
	"qdisc add @ root fq_codel ce_threshold 1ms":                                  `"ce_threshold" is unknown, or not supported`,
	"qdisc add @ parent 1:1 netem":                                                "has no qdisc 1:",
	"qdisc change @ root netem":                                                   `write "replace"`,
	"qdisc add dev $IF root netem":                                                "named tc",
	htb + "qdisc add @ root netem":                                                "there already",
	htb + "qdisc add @ parent 1:10 netem":                                         "not a class at the bottom",
	htb + "filter add @ handle 6 fw flowid 1:1":                                   "write u32",
	htb + "filter add @ u32 match ip tos 0x10 0xff flowid 1:1":                    `"match ip tos" is not supported`,
	"qdisc add dev x root sfq\nqdisc add dev y root fq\nqdisc add dev z root pie": "write dev b",
	htb + "class add @ classid 1:1 htb rate 9mbit\nclass add @ parent 1:1 classid 1:10 htb rate 1mbit ceil 9mbit\n" +
		"class add @ parent 1:1 classid 1:20 htb rate 1mbit\nfilter add @ u32 match ip dst 10.0.0.1 flowid 1:20": "1:10 would borrow from 1:1",
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range mistakes {
		if _, _, err := understand(text); fault.StatusOf(err) != fault.BadInput || !strings.HasPrefix(err.Error(), "rules:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

// What is printed as understood must itself be understood, and alike.
func FuzzText(f *testing.F) {
	for text := range understood {
		f.Add(text)
	}
	for text := range mistakes {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		once, _, err := understand(text)
		if err != nil {
			return
		}
		if twice, _, err := understand(once); twice != once || err != nil {
			t.Fatalf("%q was understood as\n%s\nand that as\n%s\n%v", text, once, twice, err)
		}
	})
}
