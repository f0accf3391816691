package tracefile

import (
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/internal/fault"
	"testbed/internal/textfile"
)

// Each is 12 Mbit/s for half a second, nothing for a second, and 1.5 Mbit/s for another.
var spellings = []string{
	"0 12\n0.5 0\n1.5 1.5",
	"  100.0\t12\n\n100.5\t0 # a tunnel\n101.5\t1.5\n",
	"1700000000,12\n1700000000.5,0\n1700000001.5,1.5",
	"0, 12\n0.5, 0\n1.5, 1.5",
	"0,0 12\n0,5 0\n1,5 1,5",
	"Drive 3\n\nZeit (s);Rate (Mbit/s);\n0;12;\n0,5;0;\n;;\n1,5;1,5;",
	`"time","Mbps"` + "\n" + `"0","12"` + "\n" + `"0,5","0"` + "\n" + `"1,5","1,5"`,
	"time_ms,rate_kbps\n0,12000\n500,0\n1500,1500",
	"# Time [ms] Throughput [MB/s]\n0 1.5\n500 0\n1500 0.1875",
	"# in ms and kbit/s\n0 12000\n500 0\n1500 1500",
	"t/ms;bytes per second\n0;1.500.000\n500;0\n1.500;187.500,0",
	"timeMs\tbitsPerSecond\n0\t12,000,000.0\n500\t0\n1,500\t1.5e6",
	"bandwidth_mbps,rtt_ms,timestamp\n12,40,0\n0,40,0.5\n1.5,40,1.5",
	"time,throughput,speed,area\n2024-01-31 23:59:59 CDT,12,30,urban\n2024-01-31 23:59:59.5 CDT,0,31,urban\n2024-02-01 00:00:00.5 CDT,1.5,9,rural",
	"Timestamp,Speed (km/h),DL_kbps\n2024.01.31_23.59.59,4,12000\n2024.01.31_23.59.59.5,4,0\n2024.02.01_00.00.00.5,4,1500",
	",time,bw\n,0,12\n,0.5,0\n,1.5,1.5",
	"end_time_s rate_mbps\n0 7\n0.5 12\n1.5 0\n2.5 1.5",
	"time,Mbit\n2024-01-31 23:59:59,12\n2024-01-31 23:59:59.5,0\n2024-02-01 00:00:00.5,1.5",
}

func TestTableHoweverItWasWritten(t *testing.T) {
	for _, text := range spellings {
		chances, err := Parse("t", text)
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		// A chance is 12,000 bits: 500 in the first step, and 125 in the last.
		for at, want := range map[int]int{250: 250, 500: 500, 1500: 500, 2500: 625, 3000: 1125} {
			if got, _ := slices.BinarySearch(chances, time.Duration(at)*time.Millisecond+time.Microsecond); got != want {
				t.Errorf("%q: %d chances by %d ms, want %d", text, got, at, want)
			}
		}
	}
}

func TestShortSlowTableKeepsItsMean(t *testing.T) {
	chances, err := Parse("t", "0 0.01\n1 0.022")
	if err != nil {
		t.Fatal(err)
	}
	if mean := float64(len(chances)) * 12000 / chances[len(chances)-1].Seconds(); math.Abs(mean/16000-1) > 0.0005 {
		t.Errorf("the mean is %v bit/s, want 16000", mean)
	}
}

func TestUnevenRowsSayFromWhenARateHolds(t *testing.T) {
	defer func() { textfile.Warnings = io.Discard }()
	for text, want := range map[string]bool{"0 8\n1 8\n4 2\n5 8": true, "0 3\n1 6\n2 3\n3 6": false, "time_s mbps\n0 8\n1 8\n4 2\n5 8": false} {
		var notes strings.Builder
		textfile.Warnings = &notes
		_, err := Parse("t", text)
		if got := notes.String(); err != nil || strings.Contains(got, "end_time_s") != want || want && !strings.Contains(got, "that is 4.4:") {
			t.Errorf("%q: %q, %v", text, got, err)
		}
	}
}

var doubtful = map[string]string{
	"0 3\n1000 6":                          "may not be seconds",
	"0 3000\n1 6000":                       "may not be Mbit/s",
	"0;1,500\n1;2,500":                     "t:1: \"1,500\" has a decimal comma or a thousands separator",
	"s;kbit/s\n0;4.000\n1;8.500\n2;950":    "t:2: \"4.000\" has a decimal point or a thousands separator; write 4.0000 or 4000",
	"0;1,5\n1;2.5":                         "in one way",
	"0 3\n2 6\n1 3":                        "t:3: the time 1 is before that on line 2",
	"0 3\n1 -6":                            "t:2: the rate -6 is negative",
	"t,mbps\nn/a,3\n1,6\n2,3":              "t:2: \"n/a,3\" is neither a header",
	"#N/A\t3\n1\t6\n2\t3":                  "t:1: ",
	"0,3\n#DIV/0!,6\n2,3":                  "t:2: ",
	"０ ３\n1 6\n2 3":                        "t:1: ",
	"t,rate\n0 s,3 Mbps\n1 s,6 Mbps":       "any units in the header",
	"0 3\n1 NaN":                           "t:2: \"NaN\" is not a number",
	"0 n/a\n1 3\n2 3":                      "t:1: \"n/a\" is not a number",
	"0,3\n1,\n2,3":                         "t:2: ",
	"0 3\n1 6\nmean 4.5":                   "t:3: ",
	"0,3,5\n1,6,5":                         "there are 3 columns",
	"time,up_mbps,down_mbps\n0,1,2\n1,1,2": `"up_mbps" and "down_mbps"`,
	"duration,mbps\n1,3\n1,6":              "0 columns of times",
	"time,bytes\n0,3\n1,6":                 "0 of rates",
	"time,rate (pkt/ms)\n0,3\n1,6":         "no unit of rate",
	"0 0\n1 0":                             "less than a packet",
	"5 1\n5 2":                             "must last",
	"time_s gbps\n0 100\n60 100":           "the limit is 48",
}

func TestDoubtIsRefusedByName(t *testing.T) {
	for text, want := range doubtful {
		if _, err := Parse("t", text); fault.StatusOf(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	for text := range doubtful {
		f.Add(text)
	}
	f.Add("0\n0\n3\n\n10\n")
	f.Fuzz(func(t *testing.T, text string) {
		chances, err := Parse("t", text)
		if err == nil && (!slices.IsSorted(chances) || chances[0] < 0 || chances[len(chances)-1] <= 0) {
			t.Fatalf("%q gave %d chances that no link can follow", text, len(chances))
		}
	})
}
