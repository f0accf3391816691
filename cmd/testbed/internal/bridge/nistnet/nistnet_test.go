package nistnet

import (
	"strings"
	"testing"
	"time"

	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/internal/fault"
	"testbed/measure"
)

func understand(text string) (string, error) {
	var out strings.Builder
	s := &script.Session{Out: &out}
	err := Grammar.Text(s, "rules", text)
	Grammar.Print(s)
	return strings.TrimSpace(out.String()), err
}

var understood = map[string]string{
	"mknod /dev/nistnet c 62 1\n./Load.Nistnet\ncnistnet -a 0 0 --delay 8": "cnistnet -a 0.0.0.0 0.0.0.0 --delay 8",
	"cnistnet -u\ncnistnet -a 10.0.0.1 10.0.0.2 --delay 300 10/0.5":        "cnistnet -a 10.0.0.1 10.0.0.2 --delay 300 10/0.5",
	"-a 0 default add new --drop 2.7 0.8 --dup 5%/0.5":                     "cnistnet -a 0.0.0.0 0.0.0.0 --drop 2.7/0.8 --dup 5/0.5",
	"CNISTNET -A 0 0 --DELAY 1.5 MS --Drop 1 % --bandwidth=8000":           "cnistnet -a 0.0.0.0 0.0.0.0 --delay 1.5 --drop 1 --bandwidth 8000",
	"-a 10.0.0.1:http.tcp 0.0.0.0 --drd 10 50 -d":                          "cnistnet -a 10.0.0.1:80.tcp 0.0.0.0:0.tcp --drd 10 50\ncnistnet -d",
	"-a 0 0:icmp --drd 0 0\n-a 10.0.0.0/8 0":                               "cnistnet -a 10.0.0.0/8 0.0.0.0\ncnistnet -a 0.0.0.0:0.icmp 0.0.0.0:0.icmp",
	"cnistnet -a 0 0 --drop 1%; cnistnet -a 10.0.0.1 0 --drop 2%;":         "cnistnet -a 10.0.0.1 0.0.0.0 --drop 2\ncnistnet -a 0.0.0.0 0.0.0.0 --drop 1",
	"-a 0 0 --delay 5\n-a 0.0.0.0 0 --drop 1":                              "cnistnet -a 0.0.0.0 0.0.0.0 --drop 1",
	"-a 0 0:53 --delay 5\n-n -R\n-s 0 0:53\n-r 0 0:53":                     "",
}

func TestCommandsAsUnderstood(t *testing.T) {
	for text, want := range understood {
		if got, err := understand(text); got != want || err != nil {
			t.Errorf("%q\n got %q, %v\nwant %q", text, got, err, want)
		}
	}
}

func TestUnitsAreMillisecondsPercentAndBytesPerSecond(t *testing.T) {
	s := &script.Session{}
	if err := Grammar.Command(s, strings.Fields("-a 0 0 --delay 20 --drop 0.5 --bandwidth 1250000")); err != nil {
		t.Fatal(err)
	}
	if p := s.Set.Entries[0].Pipe; p.Link.Delay != 20*time.Millisecond || p.Loss.Probability != 0.005 || p.Link.Rate != 10*measure.Mbit {
		t.Errorf("read as %+v", p)
	}
}

func TestMistakesAreNamedWithTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"-G":                        "-G (global statistics) is not supported",
		"-a 0 0 16":                 "(cos)",
		"-a 0 0 --drd 5 10 7":       "drdcongest, is not supported",
		"-a 0 0 --delay 5 1/-0.5":   "negative correlation",
		"-a 0 0:8.icmp":             "by port or type is not supported",
		"-a 0 0 --bandwith 5":       `did you mean "--bandwidth"?`,
		"-a 0 0 --bandwidth 10Mbit": "bytes per second",
		"-a 0 0 --drop 0,5":         "decimal comma",
		"-a 0 0 --drop 101":         "over 100",
		"-a 0 0 --drd 50 10":        "write the smaller value first",
		"-a 10.0.0.1 --delay 5":     "a source and a destination",
		"-a 0:0.tcp 0:0.udp":        "different protocols",
		"-r 10.0.0.1 10.0.0.2":      "no entry",
	} {
		_, err := understand("\n" + text)
		if fault.StatusOf(err) != fault.BadInput || !strings.HasPrefix(err.Error(), "rules:2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q at rules:2", text, err, want)
		}
	}
}

// What -R prints must itself be understood, and alike.
func FuzzText(f *testing.F) {
	for text := range understood {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		once, err := understand(text)
		if err != nil {
			return
		}
		if twice, err := understand(once); twice != once || err != nil {
			t.Fatalf("%q was understood as\n%s\nand that as\n%s\n%v", text, once, twice, err)
		}
	})
}
