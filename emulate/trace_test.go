package emulate

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/internal/fault"
	"testbed/internal/tracefile"
	"testbed/measure"
)

func traced(t *testing.T, text string) *rig {
	t.Helper()
	trace, err := ReadTrace(writeTrace(t, text))
	if err != nil {
		t.Fatal(err)
	}
	return single(t, Config{Trace: trace})
}

func TestTraceIsCountedByTheByte(t *testing.T) {
	r := traced(t, "2\n4\n6\n8\n")
	r.burst(0, 4, 500) // three share a chance
	r.burst(0, 1, 3000)
	r.burst(0, 1, 1000)
	r.want(t, 2*ms, 2*ms, 2*ms, 4*ms, 8*ms, 8*ms)
}

func TestTraceLosesUnusedChancesAndLoops(t *testing.T) {
	r := traced(t, "3\n3\n10\n")
	r.burst(0, 1, 100)
	r.burst(4*ms, 1, 100) // what was left at 3 ms is gone
	r.burst(1003*ms, 4, 1500)
	if s := r.Stats(1003 * ms); s.Capacity != 302*1500 || s.SentBytes != 3200 {
		t.Errorf("sent %v of %v", s.SentBytes, s.Capacity)
	}
	r.want(t, 3*ms, 10*ms, 1003*ms, 1003*ms, 1010*ms, 1013*ms)
}

// Mahimahi's own example: a file holding "1" is 12 Mbit/s.
func TestTraceMeanRate(t *testing.T) {
	if trace, err := ReadTrace(writeTrace(t, "1")); err != nil || trace.MeanRate() != 12*measure.Mbit {
		t.Errorf("%v, %v", trace, err)
	}
}

// naiveTrace walks every chance, and gives its bytes to whatever has arrived.
func naiveTrace(trace *Trace, arrivals []Flight) (done []measure.Time) {
	sent := 0
	for loop := time.Duration(0); ; loop += trace.period() {
		for _, chance := range trace.Chances {
			now := measure.Time(loop + chance)
			for left := 1500; left > 0 && arrivals[len(done)].Due <= now; {
				size := int(arrivals[len(done)].Packet.Size)
				step := min(left, size-sent)
				if left, sent = left-step, sent+step; sent == size {
					if done, sent = append(done, now), 0; len(done) == len(arrivals) {
						return done
					}
				}
			}
		}
	}
}

func TestTraceAgreesWithNaiveTwin(t *testing.T) {
	eachSeed(t, 500, func(d dice) {
		trace, arrivals, stretch := d.trace(), d.traffic(1), pick[measure.Time](d, 1, 10)
		r := single(t, Config{Trace: trace})
		for i := range arrivals {
			arrivals[i].Due *= stretch
			r.offer(arrivals[i].Due, arrivals[i].Packet)
		}
		r.want(t, naiveTrace(trace, arrivals)...)
	})
}

func writeTrace(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "link.trace")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReadTraceHoweverItWasSaved(t *testing.T) {
	want := []time.Duration{0, 5 * time.Millisecond, 5 * time.Millisecond}
	for _, text := range []string{
		"0\n5\n5", "0\r\n5\r\n5\r\n", "0\r5\r5\r", "\n0\n\n \t\n 5 \n05\n\n", "\ufeff0\n5\n5\n",
		"\xff\xfe0\x00\r\x00\n\x005\x00\n\x005\x00",
	} {
		if trace, err := ReadTrace(writeTrace(t, text)); err != nil || !slices.Equal(trace.Chances, want) {
			t.Errorf("%q: %v, %v", text, trace, err)
		}
	}
}

var badTraces = map[string]string{
	"1\r\n\r\n7\r\n\r\n6\r\n":   "link.trace:5: 6 is less than the 7 on line 3",
	"\n \n":                     "link.trace: the trace is empty",
	"0\n0\n":                    "link.trace:2: the trace loops at its last value",
	"1\n2.5\n":                  `link.trace:2: "2.5" is not a whole number`,
	"-1\n":                      "link.trace:1:",
	"1 1500\n":                  "write one on each line",
	"1700000000000\n":           "count from the start of the trace",
	"99999999999999999999999\n": "over 30 days",
}

func TestBadTracesAreRefusedByLine(t *testing.T) {
	refused := func(path, want string) {
		t.Helper()
		if _, err := ReadTrace(path); fault.StatusOf(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want bad input saying %q", err, want)
		}
	}
	for text, want := range badTraces {
		refused(writeTrace(t, text), want)
	}
	huge := writeTrace(t, "1\n")
	if err := os.Truncate(huge, int64(tracefile.MaxFile)+1); err != nil {
		t.Fatal(err)
	}
	refused(huge, "over the limit of 64MB")
	refused(huge+".missing", "link.trace.missing")
}

func FuzzParseTrace(f *testing.F) {
	f.Add("0\n0\n3\r\n\n10\n")
	for text := range badTraces {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		read, err := tracefile.Parse("t", text, tracefile.Options{})
		if err != nil || len(read.Chances) > 1e4 {
			return
		}
		trace := &Trace{Chances: read.Chances}
		r := single(t, Config{Trace: trace})
		r.burst(0, len(trace.Chances), 1500)
		for i, at := range r.finish() {
			if at != measure.Time(trace.Chances[i]) {
				t.Fatalf("packet %d left at %v, not at its chance, %v", i, at, trace.Chances[i])
			}
		}
	})
}
