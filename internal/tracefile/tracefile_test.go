package tracefile

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/internal/fault"
	"testbed/internal/textfile"
	"testbed/measure"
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
	"t,rate\n0 s,12 Mbps\n500 ms,0 b/s\n1.5 s,1500 kb/s",
	"operator,time_s,rate_mbps\nnorth,0,12\nnorth,0.5,0\n3,1.5,1.5",
	"cell  time_s  rate_mbps\nA1 0 12\nA1 0.5 0\nB2 1.5 1.5",
	"timestamp,ping_ms,loss_rate,rate_mbps,note\n2025-03-01 10:00:00,31,0,12,\n2025-03-01 10:00:00.5,,1,0,tunnel\n2025-03-01 10:00:01.5,29,0,1.5,",
	"date,time,elapsed_s,Mbps\n2024-01-31,23:59:59,0,12\n2024-01-31,23:59:59.5,0.5,0\n2024-02-01,00:00:00.5,1.5,1.5",
	"time,Mbps\n1/31/2024 11:59:59 PM,12\n1/31/2024 11:59:59.5 PM,0\n2/1/2024 12:00:00.5 AM,1.5",
	"time,Mbps\n2/1/2024 23:59:59,12\n2/1/2024 23:59:59.5,0\n2/2/2024 00:00:00.5,1.5",
	"Zeit;Mbit/s\n31.01.2024 23:59:59;12\n31.01.2024 23:59:59.5;0\n01.02.2024 00:00:00.5;1,5",
	"time rate_mbps\n2024-01-31 23:59:59 12\n2024-01-31 23:59:59.5 0\n2024-02-01 00:00:00.5 1.5",
	"when,link\n[ms],[kbit/s]\n0,12000\n500,0\n1500,1500",
	"site,time,rate,loss\n-,ms,kbit/s,%\na,0,12000,0\na,500,0,0\nb,1500,1500,0",
	// Grafana, raw and formatted; Wireshark; sadf; G-NetTrack; iperf3.
	"sep=,\n\"Time\",\"eth0\"\n1700000000000,12\n1700000000500,0\n1700000001500,1.5",
	"\"Time\",\"eth0\"\n2024-01-31 10:00:00,12 Mb/s\n2024-01-31 10:00:00.5,0 b/s\n2024-01-31 10:00:01.5,187.5 kB/s",
	"\"Interval start\",\"Bits/1 sec\"\n0,1.2e+07\n0.5,0\n1.5,1.5e+06",
	"# hostname;interval;timestamp;IFACE;rxpck/s;rxkB/s\nh;1;2024-01-31 10:00:00 UTC;eth0;9.00;1500.00\nh;1;2024-01-31 10:00:00.5 UTC;eth0;0.00;0.00\nh;1;2024-01-31 10:00:01.5 UTC;eth0;2.00;187.50",
	"Timestamp\tSpeed\tOperatorname\tDL_bitrate\tPINGAVG\n2024.01.31_23.59.59\t4\tA\t12000\t-\n2024.01.31_23.59.59.5\t4\tA\t0\t-\n2024.02.01_00.00.00.5\t4\tA\t1500\t40",
	`Connecting to host sink, port 5201
[ ID] Interval           Transfer     Bitrate         Retr  Cwnd
[  5]   0.00-1.00   sec  1.00 MBytes  8.39 Mbits/sec    0   90.5 KBytes       (omitted)
[  5]   0.00-0.50   sec   732 KBytes  12.0 Mbits/sec    0   90.5 KBytes
[  5]   0.50-1.50   sec  0.00 Bytes  0.00 bits/sec    3   1.41 KBytes
[  5]   1.50-2.50   sec   183 KBytes  1500 Kbits/sec    0   14.1 KBytes
- - - - - - - - - - - - - - - - - - - - - - - - -
[  5]   0.00-2.50   sec   915 KBytes  3.00 Mbits/sec    3             sender
[  5]   0.00-2.54   sec   915 KBytes  2.95 Mbits/sec                  receiver`,
}

func chancesOf(text string) ([]time.Duration, error) {
	trace, err := Parse("t", text, Options{})
	if err != nil {
		return nil, err
	}
	return trace.Chances, nil
}

func TestTableHoweverItWasWritten(t *testing.T) {
	for _, text := range spellings {
		chances, err := chancesOf(text)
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
	chances, err := chancesOf("0 0.01\n1 0.022")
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
		_, err := chancesOf(text)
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
	"t,rate\n0,3 fps\n1,6 fps":             "no row has both",
	"2.5,Mbits/sec\n4.1,Mbits/sec":         "trace: {file: t, interval: 1s}",
	"5\n3\n8":                              "trace: {file: t, interval: 1s}",
	"time,Mbit/min\n0,3\n1,6":              "no column of rates",
	"0 3\n1 NaN":                           "t:2: \"NaN\" is not a number",
	"0 n/a\n1 3\n2 3":                      "t:1: \"n/a\" is not a number",
	"0,3\n1,\n2,3":                         "t:2: ",
	"0 3\n1 6\nmean 4.5":                   "t:3: ",
	"0,3,5\n1,6,5":                         "there are 3 columns",
	"time,up_mbps,down_mbps\n0,1,2\n1,1,2": `"up_mbps" and "down_mbps"`,
	"duration,mbps\n1,3\n1,6":              "no column of times",
	"time,bytes\n0,3\n1,6":                 "no column of rates",
	"time,rate (pkt/ms)\n0,3\n1,6":         "no unit of rate",
	"0 0\n1 0":                             "less than a packet",
	"5 1\n5 2":                             "must last",
	"time_s gbps\n0 100\n60 100":           "the limit is 48",
}

func TestDoubtIsRefusedByName(t *testing.T) {
	for text, want := range doubtful {
		if _, err := chancesOf(text); fault.StatusOf(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func TestUnitOfAHeading(t *testing.T) {
	for want, headings := range map[float64]string{
		1:    "bps|rx_bps|uplinkbps|DOWNLINKBPS|peakbps|avgbps|bits_per_second|rxBitsPerSec|downlinkThroughputBps|dish.uplink_throughput_bps|5G bps",
		8:    "Bps|rateBps|uplinkBps|rxB/s|bytes/sec|rx_bytes_s",
		1e3:  "dlKbps|dlkbps|DLKBPS|kbpsDown|uplinkkbps|linkKbps|rxkb/s|kbit_s|ratekbit|kilo bits per second|kbit s-1|UL_bitrate",
		8e3:  "rxkB/s|txKBps|KBytes/sec|kB_per_sec",
		8192: "KiB/s|rxKiBps",
		1e6:  "ratembps|Mbits/sec|DLMbps|5GMbps|throughput(Mb/s)|megabitsPerSecond|dlMbit",
		8e6:  "MB/s|speedMBps",
		0:    "bitrate|linkbitrate|avgbitrate|bytes|MB|job_s|kbit/min|bytes per ms|rxpck/s",
	} {
		for text := range strings.SplitSeq(headings, "|") {
			if got := readHeading(text).rateUnit; got != want {
				t.Errorf("%s is %v bit/s, want %v", text, got, want)
			}
		}
	}
	for want, headings := range map[float64]string{1: "time_s|tSec|elapsedSeconds", 1e-3: "timems|tMs|mSec|milliSeconds|RTTms|min_rtt_ms", 1e-6: "timestampUs|time_micros", 0: "times|timestamps|status"} {
		for text := range strings.SplitSeq(headings, "|") {
			if got := readHeading(text).timeUnit; got != want {
				t.Errorf("%s is %v s, want %v", text, got, want)
			}
		}
	}
}

const drive = "time_s,rate_mbps,delay_ms,loss_pct\n0,8,30,0\n1,2,300,5\n2,20,30,0"

// Each reading has the mean in Mbit/s, and a part of what is said; or, with no mean, of the error.
var readingsTaken = []struct {
	text string
	o    Options
	mbps float64
	said string
}{
	{"timestamp,downlinkThroughputBps\n2025-03-01 10:00:00,60000000\n2025-03-01 10:00:01,140000000", Options{}, 100, "as Starlink"},
	{"time_s,rateBps\n0,1e6\n1,1e6", Options{}, 8, "bytes a second, not bits"},
	{"time_s,rateBps\n0,1e6\n1,1e6", Options{Unit: "bit"}, 1, ""},
	{"time_s,rxkB/s\n0,500\n10,2000", Options{}, 10, "unit: KiB/s"},
	{"time_s,rxkB/s\n0,500\n10,2000", Options{Unit: "KiB/s"}, 10.24, ""},
	{"time_s,dlKbps\n0,400\n10,2000", Options{}, 1.2, ""},
	{drive, Options{}, 10, `did not use "delay_ms", "loss_pct"; for RTT or loss to follow the trace, write trace: {file: t, rtt: delay_ms, loss: loss_pct}`},
	{drive, Options{RTT: "delay_ms", Loss: "4"}, 10, ""},
	{drive, Options{Interval: time.Second, RTT: "DELAY_MS", Loss: "loss_pct"}, 10, `did not use "time_s"`},
	{"operator,time_s,rate_mbps\nnorth,0,2\nnorth,1,7", Options{}, 4.5, `did not use "operator"`},
	{"timestamp,ping_ms,rate_mbps\n10:00:00,31,7\n10:00:01,29,13", Options{}, 10, "rtt: ping_ms"},
	{"2.5,Mbits/sec\n4100,Kbits/sec\n0.9,Mbits/sec", Options{Interval: time.Second}, 2.5, ""},
	{"2.5 Mbits/sec\n500 Kbits/sec", Options{Interval: time.Second}, 1.5, ""},
	{"400\n200", Options{Interval: time.Second, Unit: "kbit"}, 0.3, ""},
	{"Mbps\n2,5\n3,5", Options{Interval: time.Second}, 3, ""},
	{"site,Mbps\na,2\nb,4", Options{Interval: time.Second}, 3, `"site"`},
	{"a,7,0,2\nb,7,500,4", Options{Time: "3", TimeUnit: "ms", Rate: "4", Unit: "Mbit"}, 3, "did not use column 1, column 2"},
	{"x,y,z\n0,9,2\n1,9,4", Options{Time: "x", TimeUnit: "s", Rate: "z", Unit: "Mbit"}, 3, `did not use "y"`},
	{"time_s,if,Mbps\n0,lo,9\n0,eth0,2\n1,lo,9\n1,eth0,4", Options{}, 3, "2 rows with the same time"},
	{"400000", Options{}, 30e-6, "warning: t: the trace carries 30 bit/s"},
	{strings.Repeat("60000\n", 100), Options{}, 0.02, "nothing passes for the first"},
	{"Mbps,\n2.5,\n3.5,", Options{Interval: time.Second}, 3, ""},
	{"Mbps\n2\n\n4", Options{Interval: time.Second}, 3, "skipped 1 empty line"},
	{"Mbps\nNaN\n2\n4", Options{Interval: time.Second}, 0, `t:2: "NaN" is neither`},
	{"site,time_s,Mbps\na,0,n/a\na,1,2\na,2,4", Options{}, 0, `t:2: "a,0,n/a" is neither`},
	{"2,5\n3,5", Options{Interval: time.Second}, 0, "there are 2 columns"},
	{drive, Options{RTT: "delay"}, 0, `rtt: no column "delay"`},
	{drive, Options{Rate: "5"}, 0, "from 1 to 4"},
	{drive, Options{Unit: "furlongs"}, 0, "not a unit of rate"},
	{drive, Options{Loss: "delay_ms"}, 0, `t:3: "delay_ms": 300 is not a share`},
	{"1\n2", Options{Unit: "kbit"}, 0, "give the interval"},
}

func TestSaysWhichReadingItTook(t *testing.T) {
	defer func() { textfile.Warnings = io.Discard }()
	for _, c := range readingsTaken {
		var said strings.Builder
		textfile.Warnings = &said
		mbps := 0.0
		if trace, err := Parse("t", c.text, c.o); err != nil {
			said.WriteString(err.Error())
		} else {
			mbps = float64(len(trace.Chances)) * 0.012 / trace.Chances[len(trace.Chances)-1].Seconds()
		}
		if math.Abs(mbps-c.mbps) > 0.001*c.mbps || !strings.Contains(said.String(), c.said) || c.said == "" && said.Len() > 0 {
			t.Errorf("%.80q with %+v: %v Mbit/s and %q, want %v and %q", c.text, c.o, mbps, &said, c.mbps, c.said)
		}
	}
}

func TestRTTAndLossHoweverTheyWereWritten(t *testing.T) {
	const ms = time.Millisecond
	for _, text := range []string{
		"time_s,mbps,r_ms,l_pct\n0,1,30,0\n1,1,30,0.5\n2,1,300,50",
		"time_s,mbps,r_s,l_fraction\n0,1,,0\n1,1,0.03,0.005\n2,1,0.3,0.5",
		"time_s,mbps,r,l\n0,1,30,0\n1,1,-1,0.005\n2,1,300,0.5",
		"time_s;mbps;r;l\n0;1;30 ms;0%\n1;1;NaN;0,5%\n2;1;0,3 s;50%",
		"time_s,r,l\n0,30,0\n1,0,0.5\n2,300,50",
		"end_time_s,mbps,r,l\n0,1,9,9\n1,1,30,0\n2,1,30,0.5\n3,1,300,50",
	} {
		o := Options{RTT: "3", Loss: "4"}
		if !strings.Contains(text, "mbps") {
			o = Options{RTT: "r", Loss: "l"}
		}
		got, err := Parse("t", text, o)
		if err != nil || !slices.Equal(got.Ends, []time.Duration{1000 * ms, 2000 * ms, 3000 * ms}) ||
			!slices.Equal(got.RTTs, []time.Duration{30 * ms, 30 * ms, 300 * ms}) || !slices.Equal(got.Losses, []measure.Fraction{0, 0.005, 0.5}) {
			t.Errorf("%q: %.200s, %v", text, fmt.Sprint(got), err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range slices.Concat(spellings, slices.Sorted(maps.Keys(doubtful)), []string{"0\n0\n3\n\n10\n"}) {
		f.Add(text, "", "", "", "", "", uint32(0))
	}
	for _, c := range readingsTaken {
		f.Add(c.text, c.o.Time, c.o.Rate, c.o.Unit, c.o.RTT, c.o.Loss, uint32(c.o.Interval/time.Microsecond))
	}
	f.Fuzz(func(t *testing.T, text, at, rate, unit, rtt, loss string, interval uint32) {
		got, err := Parse("t", text, Options{Time: at, Rate: rate, Unit: unit, RTT: rtt, Loss: loss, Interval: time.Duration(interval) * time.Microsecond})
		if err != nil {
			if fault.StatusOf(err) != fault.BadInput {
				t.Fatalf("%v is not marked as bad input", err)
			}
			return
		}
		if c := got.Chances; c == nil && got.Ends == nil || c != nil && (!slices.IsSorted(c) || c[0] < 0 || c[len(c)-1] <= 0) {
			t.Fatalf("%q gave %d chances that no link can follow", text, len(c))
		}
		if !slices.IsSorted(got.Ends) || rtt != "" && (len(got.RTTs) != len(got.Ends) || slices.Min(got.RTTs) < 0) ||
			loss != "" && (len(got.Losses) != len(got.Ends) || !(slices.Min(got.Losses) >= 0 && slices.Max(got.Losses) <= 1)) {
			t.Fatalf("%q gave the RTTs %v and losses %v until %v", text, got.RTTs, got.Losses, got.Ends)
		}
	})
}
