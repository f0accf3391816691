package ipfw

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/internal/fault"
)

func session() (*script.Session, *strings.Builder) {
	out := &strings.Builder{}
	return &script.Session{Set: rules.Set{}.Clone(), Interfaces: [2]string{"em0", "em1"}, Out: out}, out
}

func understand(text string) (string, error) {
	s, out := session()
	err := Grammar.Text(s, "rules", text)
	Grammar.Print(s)
	return strings.TrimSpace(out.String()), err
}

var understood = map[string]string{
	"ipfw flush -f; kldload dummynet\nipfw pipe 9 delete 2>/dev/null || true; pipe 1 config && echo done":                                                 "pipe 1 config bw 0 delay 0ms queue 50",
	"pipe 1 config plr 0.01,0.1,0.5,0.4 mask dst-port /8 proto tcp":                                                                                       "pipe 1 config bw 0 delay 0ms queue 50 plr 0.01,0.1,0.5,0.4 mask dst-port 0x00ff",
	"pipe 1 config red 1/30/30/1 ecn":                                                                                                                     "pipe 1 config bw 0 delay 0ms queue 50 red 1/30/30/1 ecn",
	"sched 2 config pipe 2 type fq_codel target 8 noecn":                                                                                                  "sched 2 config type fq_codel flows 1024 interval 100ms quantum 1514 target 8ms noecn limit 10240",
	"sched 2 config type FQ_PIE quantum 300 limit 99 capdrop ecn":                                                                                         "sched 2 config type fq_pie alpha 0.125 beta 1.25 max_burst 150ms max_ecnth 0.1 target 15ms tupdate 15ms ecn limit 99",
	"sched 1 config type qfq\nsched 1 config mask all\nsched 2 config type fifo":                                                                          "sched 1 config type qfq mask all\nsched 2 config type fifo queue 50",
	"add skipto 900 proto tcp src-port 80 out\nsysctl -w net.inet.ip.fw.one_pass=0":                                                                       "add 100 skipto 900 tcp from any 80 to any recv em0\ndisable one_pass",
	"add deny ip from me to localhost\nadd deny ip from any to me in":                                                                                     "add 100 deny ip from any to 127.0.0.1 recv em0\nadd 200 deny ip from any to any recv em1",
	"add allow ip from any to any via lo0":                                                                                                                "add 100 allow ip from any to any recv em1 recv em0",
	"add deny tcp from any to any setup iplen 0-80,1500 established":                                                                                      "add 100 deny tcp from any to any tcpflags syn,!ack established iplen 0-80,1500",
	"anchor \"a\"\nno dummynet in quick on en0 proto {udp,tcp} from ! 10.0.0.0/8 to port { 53 >1023 }":                                                    "no dummynet in quick proto tcp from ! 10.0.0.0/8 to any port { 53 1024:65535 }\nno dummynet in quick proto udp from ! 10.0.0.0/8 to any port { 53 1024:65535 }",
	"dummynet out from any port 5><9 probability 5% pipe 1\ndnctl pipe 2 config\ndnctl -q flush\ndnctl pipe 1 config":                                     "pipe 1 config bw 0 delay 0ms queue 50\ndummynet out from any port 6:8 to any probability 0.05 pipe 1",
	"@echo off\nset MODE=slow\n@ipfw delete 100\nifconfig bridge0 addm em0 addm em1 up\nsudo ethtool -K em0 tso off":                                      "",
	"pipe 1 config\nqueue 1 config pipe 1 weight 7 plr 1\nqueue 1 config queue 9":                                                                         "pipe 1 config bw 0 delay 0ms queue 50\nqueue 1 config pipe 1 weight 7 queue 9",
	"scrub-anchor \"com.apple/*\"\nload anchor \"com.apple\" from \"x\"\npfctl -qE -a a -Fall\nno dummynet quick on lo0 all\nno dummynet in on ! lo0 all": "no dummynet in from any to any",
	"add deny ip from any to any xmit en0 not dst-port 80,443\nadd deny not src-port 22 in via en0":                                                       "add 100 deny ip from any to any not 80,443 recv em0\nadd 200 deny ip from any not 22 to any recv em1",
	"add deny out recv igb0\nadd count recv igb1\nadd count tcp from any to any 5 not src-ip ::1":                                                         "add 100 deny ip from any to any recv em1\nadd 200 count ip from any to any recv em0\nadd 300 count tcp from not ::1 to any 5",
	"table a create type addr\nadd deny ip from 'table(a)' to not table\\(2\\)\ntable a add 10.0.0.9/8\ntable 2 add ::1\ntable 2 flush":                   "table a add 10.0.0.0/8\nadd 100 deny ip from table(a) to not table(2)",
	"pipe 1 config": "pipe 1 config bw 0 delay 0ms queue 50",
	"ipfw pipe 1 config bw 300Kbit/s queue 50KBytes":                  "pipe 1 config bw 300Kbit/s delay 0ms queue 50Kbytes",
	"/sbin/dnctl -q pipe config 1 bw 1MByte/s delay 250ms plr 0.05":   "pipe 1 config bw 8Mbit/s delay 250ms queue 50 plr 0.05",
	"IPFW PIPE 1 CONFIG BW 1.5 MBIT/S DELAY 0.5 MS QUEUE 10 KBYTES":   "pipe 1 config bw 1.5Mbit/s delay 0.5ms queue 10Kbytes",
	"pipe 1 config bw 10MB/s queue 20 slots burst 1M":                 "pipe 1 config bw 80Mbit/s delay 0ms burst 1024Kbytes queue 20",
	"pipe 1 config bw 10Mb queue 3000B noerror buckets 64":            "pipe 1 config bw 10Mbit/s delay 0ms queue 3000bytes",
	"pipe 1 config bw 9600 \\\n delay 1s # slow":                      "pipe 1 config bw 9.6Kbit/s delay 1000ms queue 50",
	"pipe 1 config bw 1M delay 9\npipe 1 config plr 1%":               "pipe 1 config bw 0 delay 0ms queue 50 plr 0.01",
	"pipe 1 config mask src-ip 0x000000ff dst-port /8 bw 200K":        "pipe 1 config bw 200Kbit/s delay 0ms queue 50 mask src-ip 0x000000ff dst-port 0x00ff",
	"pipe 1 config mask src-ip /24 dst-ip /32 dst-ip6 /64":            "pipe 1 config bw 0 delay 0ms queue 50 mask src-ip 0x00ffffff dst-ip 0xffffffff dst-ip6 /64",
	"pipe 1 config fq_codel":                                          "pipe 1 config bw 0 delay 0ms queue 10240 fq_codel flows 1024 interval 100ms quantum 1514 target 5ms ecn",
	"pipe 1 config fq_codel limit 600 noecn":                          "pipe 1 config bw 0 delay 0ms queue 600 fq_codel flows 1024 interval 100ms quantum 1514 target 5ms noecn",
	"pipe 1 config gred 0.002/30K/60K/0.1 ecn queue 100KB":            "pipe 1 config bw 0 delay 0ms queue 100Kbytes gred 0.002/30720/30720/0.1 ecn",
	"pipe 1 config bw 1mbits/s codel target 8 interval 160ms ecn":     "pipe 1 config bw 1Mbit/s delay 0ms queue 50 codel interval 160ms target 8ms ecn",
	"pipe 1 config pie target 20ms tupdate 30000us alpha 0.25":        "pipe 1 config bw 0 delay 0ms queue 50 pie alpha 0.25 beta 1.25 max_burst 150ms max_ecnth 0.1 target 20ms tupdate 30ms",
	"queue 2 config weight 7 pipe 1 mask all\npipe 1 config":          "pipe 1 config bw 0 delay 0ms queue 50\nqueue 2 config pipe 1 weight 7 queue 50 mask all",
	"add count\nadd 50 drop tcp from any 1-9,http to ::1\nadd accept": "add 50 deny tcp from any 1-9,80 to ::1\nadd 100 count ip from any to any\nadd 200 allow ip from any to any",
	"add prob 0.05 deny ip from any to any in":                        "add 100 prob 0.05 deny ip from any to any recv em1",
	"add count\nadd count\nadd count\ndelete 100 250-300":             "add 200 count ip from any to any",
	"add count\npipe 1 config\nipfw -f flush\nipfw -q pipe flush":     "",
	"-n add count\n-q delete 100\nlist\npipe show":                    "",
}

func TestCommandsAsUnderstood(t *testing.T) {
	for text, want := range understood {
		if got, err := understand(text); got != want || err != nil {
			t.Errorf("%q\n got %q, %v\nwant %q", text, got, err, want)
		}
	}
}

func TestMistakesAreNamedWithTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"pipe 1 config bw tun0":                       "a device as the clock is not supported",
		"pipe 1 config pie onoff":                     `"onoff" is not supported`,
		"pipe 1 config mask all flow-id 0xff":         `"flow-id" is not supported`,
		"add allow log tcp from any to any":           `"log" is not supported`,
		"add allow ip from any to any not in":         `"not in" is not supported`,
		"add deny ip from table(1,5) to any":          `"table(1" is not supported`,
		"add deny ip from 1.2.3.4:255.0.255.0 to any": "with gaps",
		"rate=4":                                               "run the file as a script, with a link to testbed named ipfw",
		"pipe 1 config; sleep 5":                               `"sleep" is for a shell`,
		"pipe 1 config profile wifi.txt":                       `no file "wifi.txt"`,
		"sched 1 config type prio":                             `"prio" is not supported`,
		"sched 1 config pipe 2":                                `write "sched 2 config"`,
		"pipe 1 config plr 0.1,0.2,0.3":                        "the four of K,p,H,r",
		"sysctl net.inet.ip.fw.enable=0":                       "is not supported",
		"dummynet in all pipe 3":                               "pipe 3 is not configured",
		"dummynet in proto tcp all":                            "ends with its pipe",
		"dummynet in from <slow> pipe 1":                       "list the addresses",
		`echo "dummynet in all pipe $N" | pfctl -f -`:          "on a line of its own",
		"pfctl -f - <<END\ndummynet in all pipe 1":             "on a line of its own",
		"table 1 add 10.0.0.1 7":                               "values",
		"table 1 create type iface":                            "write addr",
		"add deny ip from 10.0.0.1 to any out via igb0":        `no interface "igb0"`,
		"add count via a0; add count via b0; add count via c0": `no interface "c0"`,
		"add deny dsp-port 22":                                 `did you mean "dst-port"?`,
		"-t list":                                              "-t is not supported",
		"pipe 1 config dealy 5":                                `did you mean "delay"?`,
		"pipe 1 config bw 1,5Mbit/s":                           "decimal comma",
		"pipe 1 config red 0,002/5/15/0,1":                     "decimal comma",
		"pipe 1 config bw 10Mbyt":                              "not a unit of bandwidth",
		"pipe 1 config delay":                                  "delay: the value is missing",
		"pipe 1 config delay -5":                               "negative",
		"pipe 1 config plr 5":                                  "write 5% for a percentage",
		"pipe 1 config queue 2000000":                          "over the limit",
		"pipe 1 config red 0.002/15/5/0.1":                     "not above min",
		"pipe 1 config weight 3":                               "not a parameter of a pipe",
		"queue 1 config pipe 1 weight 101":                     "from 1 to 100",
		"queue 1 config weight 3":                              "names no pipe",
		"queue 1 config pipe 9":                                "pipe 9 is not configured",
		"add pipe 9 ip from any to any":                        "pipe 9 is not configured",
		"add deny ip from any":                                 `"to" is missing`,
		"add deny icmp from any to any 80":                     "icmp has no ports",
		"add deny tcp from any to any 70000":                   "not a port",
		"add deny ip from 10.0.0.256 to any":                   "not an address",
		"add deny ip from any to any via em2":                  `no interface "em2"`,
		"zero 700":                                             "no rule 700",
		"pass out all dnpipe 1":                                "dnpipe and dnqueue are not supported",
		`load anchor "slow" from "slow.conf"`:                  "write the anchor's rules here",
		"pfctl -Ef slow.conf":                                  "a link to testbed named pfctl",
		"(cat slow.conf && echo anchor a) | sudo pfctl -f -":   "a link to testbed named pfctl",
		"ping 10.0.0.1":                                        "for another program",
		"${fwcmd} add count":                                   "is for a shell",
		"add count " + strings.Repeat("in ", 2000):             "over the limit",
	} {
		_, err := understand("# first\n\n" + text)
		if fault.StatusOf(err) != fault.BadInput || !strings.HasPrefix(err.Error(), "rules:3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50q: got %v, want %q at rules:3", text, err, want)
		}
	}
}

func TestWhatMayNotHaveBeenMeantIsNoted(t *testing.T) {
	const pipes = "pipe 1 config bw 1M\npipe 2 config\n"
	for text, want := range map[string]string{
		"add pipe 1 via em0\nadd pipe 2 via em1":                                       "rule 200 takes no packet",
		"add pipe 1 src-ip 10.0.0.1 in\nadd pipe 2 src-ip 10.0.0.1 out":                "rule 200 takes no packet",
		"add pipe 1 in\nadd pipe 2 out":                                                "",
		"add prob 0.5 pipe 1\nadd pipe 2":                                              "",
		"add pipe 1\nadd pipe 2\ndisable one_pass":                                     "",
		"add pipe 1 src-ip table(4)":                                                   "table 4 is empty",
		"add pipe 1 xmit en0":                                                          "en0 is assumed to mean em1",
		"echo dummynet all pipe 1 | pfctl -f -\necho dummynet all pipe 2 | pfctl -f -": "line 4 replaces the rules of line 3",
		"pipe 1 config delay 5":                                                        "loses its earlier bw",
	} {
		s, _ := session()
		err := Grammar.Text(s, "rules", pipes+text)
		if notes := strings.Join(s.Notes, "\n"); err != nil || !strings.Contains(notes, want) || (notes == "") != (want == "") {
			t.Errorf("%q: %q, %v; want %q", text, notes, err, want)
		}
	}
}

func TestPFCtlReplacesTheRulesOfOneAnchor(t *testing.T) {
	for command, want := range map[string]string{
		"-Ef -": "slow com.apple/x", "-a slow -f rules": "main com.apple/x", "-a com.apple/x -F all": "main slow", "-F states": "main slow com.apple/x",
		"-f /etc/pf.conf": "com.apple/x", "-Fa": "", "-d": "",
	} {
		s, _ := session()
		for _, args := range []string{"-f -", "-a slow -f -", "-a com.apple/x -f -"} {
			if err := errors.Join(Grammar.Command(s, []string{"pfctl", args}), Grammar.Part(s, "-", "dummynet all pipe 1")); err != nil {
				t.Fatal(err)
			}
		}
		err := Grammar.Command(s, []string{"pfctl", command})
		var left []string
		for _, r := range s.Set.PF {
			left = append(left, cmp.Or(r.Anchor, "main"))
		}
		if got := strings.Join(left, " "); got != want || err != nil {
			t.Errorf("pfctl %s left %q, %v; want %q", command, got, err, want)
		}
	}
}

var loads = []string{
	"echo \"dummynet in all pipe 1\ndummynet out all pipe 1\" | sudo pfctl -f -",
	`echo -e "dummynet in all pipe 1\ndummynet out all pipe 1" |pfctl -Ef - 2>/dev/null || true # slow`,
	`printf 'dummynet in all pipe 1\ndummynet out all probability 100%% pipe 1\n' \` + "\n  | pfctl -f - && pfctl -e",
	"(cat /etc/pf.conf &&\n echo \"anchor \\\"a\\\"\" && echo dummynet in all pipe 1) | pfctl -q -f -\necho 'dummynet out all pipe 1' | pfctl -a a -f -",
	"echo 'dummynet all pipe 9' | pfctl -f -\ncat <<-'END' | pfctl -f -\n\tdummynet in all \\\n pipe 1 # down\n\n\tdummynet out all pipe 1\n\tEND",
	"sudo pfctl -a a -f - << EOF\ndummynet in all pipe 1\ndummynet out all pipe 1\nEOF",
}

func TestRulesThatAScriptGivesToPFCtl(t *testing.T) {
	const want = "pipe 1 config bw 0 delay 0ms queue 50\ndummynet in from any to any pipe 1\ndummynet out from any to any pipe 1"
	for _, text := range loads {
		if got, err := understand(text + "\ndnctl pipe 1 config"); got != want || err != nil {
			t.Errorf("%q\n got %q, %v", text, got, err)
		}
		place := fmt.Sprintf("rules:%d: ", strings.Count(text, "\n")+2)
		if _, err := understand(text + "\nmistake"); err == nil || !strings.HasPrefix(err.Error(), place) {
			t.Errorf("%q: the next line's mistake is %v, want it at %s", text, err, place)
		}
	}
}

func TestListings(t *testing.T) {
	s, out := session()
	s.Stats = rules.Stats{Matched: map[rules.ID]rules.Counter{1: {Packets: 2, Bytes: 3000}}, Pipes: map[int][]rules.FlowStats{1: {{Dropped: 7}}}}
	for _, command := range []string{"add pipe 1 udp from any to any", "pipe 1 config bw 1M", "show 100", "zero", "-a list", "pipe 1 show"} {
		if err := Grammar.Command(s, strings.Fields(command)); err != nil {
			t.Fatal(err)
		}
	}
	want := `00100 pipe 1 udp from any to any
		00100 2 3000 pipe 1 udp from any to any
		00100 0 0 pipe 1 udp from any to any
		65535 0 0 allow ip from any to any
		00001: bw 1Mbit/s delay 0ms queue 50
		flow packets bytes queued dropped marked lost
		all 0 0 0 7 0 0`
	if strings.Join(strings.Fields(out.String()), " ") != strings.Join(strings.Fields(want), " ") {
		t.Errorf("got:\n%s\nwant:\n%s", out, want)
	}
}

// What is printed as understood must itself be understood, and alike.
func FuzzText(f *testing.F) {
	for text := range understood {
		f.Add(text)
	}
	for _, text := range loads {
		f.Add(text + "\npipe 1 config")
	}
	f.Fuzz(func(t *testing.T, text string) {
		once, err := understand(text)
		if err != nil || len(once) > 4000 { // spelt out, a command may pass the limit on length
			return
		}
		if twice, err := understand(once); twice != once || err != nil {
			t.Fatalf("%q was understood as\n%s\nand that as\n%s\n%v", text, once, twice, err)
		}
	})
}

func FuzzProfile(f *testing.F) {
	f.Add("name x\nbw 1M\nsamples 10\nloss-level 0.9\nprob delay\n0 2 # least\n0.5 2\n1 30")
	f.Fuzz(func(t *testing.T, text string) {
		if p, err := parseProfile("p", text); err == nil && (slices.Min(p.table()) < 0 || slices.Max(p.table()) > 11*time.Second) {
			t.Fatalf("%q gave %v", text, p.table())
		}
	})
}
