package qlogfile

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"testbed/measure"
	"testbed/measure/event"
)

// story is a sender of 1000-byte packets that loses one, halves its window, and then times out.
// The times are 500, 510, 550, 650, 650 and 750 ms.
var story = []string{
	`"name": "transport:packet_sent", "data": {"raw": {"length": 1000}}`,
	`"name": "recovery:metrics_updated", "data": {"congestion_window": 10000, "latest_rtt": 40, "smoothed_rtt": 40}`,
	`"name": "recovery:metrics_updated", "data": {"congestion_window": 20000, "latest_rtt": 60}`,
	`"name": "recovery:packet_lost", "data": {}`,
	`"name": "quic:recovery_metrics_updated", "data": {"congestion_window": 10000, "ssthresh": 10000, "latest_rtt": 60}`,
	`"name": "recovery:metrics_updated", "data": {"pto_count": 1}`,
}

func told(times, before, between string) string {
	var events []string
	for i, at := range strings.Fields(times) {
		events = append(events, before+`{"time": `+at+", "+story[i]+"}")
	}
	return strings.Join(events, between)
}

const times = "500 510 550 650 650 750"

var (
	sequence = "\x1e{\"qlog_format\": \"JSON-SEQ\", \"trace\": {}}\n" + told(times, "\x1e", "\n") + "\n"
	forms    = map[string]string{
		"JSON-SEQ":        sequence,
		"from Windows":    "\ufeff" + strings.ReplaceAll(sequence, "\n", "\r\n"),
		"lines":           strings.ReplaceAll(sequence, "\x1e", ""),
		"spelt otherwise": strings.NewReplacer("20000", `"20000"`, "550", `"550"`, "1000}", "1000.0}").Replace(sequence),
		"cut short":       sequence + "\x1e{\"time\": 7",
		"JSON":            `{"qlog_version": "0.3", "traces": [{"events": [` + told(times, "", ",") + `]}]}`,
		"deltas":          `{"traces": [{"events": [` + told("500 10 40 100 0 100", "", ",") + `], "common_fields": {"time_format": "delta"}}]}`,
	}
	clock = Clock{First: 1e9, Stop: measure.Never, Times: []measure.Time{0, 1.1e9, 1.2e9, 1.3e9}, Cuts: func(measure.Time) bool { return true }}
)

func TestEachFormTellsTheSameStory(t *testing.T) {
	const srtt = 40 * time.Millisecond
	want := []event.Event{
		{Time: 1.15e9, Kind: event.Loss, PriorWindow: 20, Window: 10, Threshold: 10, SRTT: srtt},
		{Time: 1.25e9, Kind: event.Timeout, PriorWindow: 10, Window: 10, Threshold: 10, SRTT: srtt},
	}
	for name, text := range forms {
		traces, err := Read(strings.NewReader(text))
		if err != nil || len(traces) != 1 || traces[0].CutShort != (name == "cut short") {
			t.Fatalf("%s: %v, %v", name, traces, err)
		}
		s := traces[0].Series(clock)
		if !reflect.DeepEqual(s.Events, want) {
			t.Errorf("%s: the events are %+v", name, s.Events)
		}
		if early, last := s.Samples[1], s.Samples[3]; s.Samples[0].Window != 0 || early.Window != 20 || early.MinRTT != srtt || early.MaxRTT != 60*time.Millisecond ||
			last.Window != 10 || last.RTT.N != 2 || last.Retransmits != 1 || last.LossEvents != 2 || last.Timeouts != 1 {
			t.Errorf("%s: the samples are %+v", name, s.Samples)
		}
	}
}

func TestABadFileIsExplained(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "it is empty",
		`{"a": 1}`:                           "it is not a qlog",
		"\x1f\x8b\x08":                       "it is not a qlog",
		sequence + "\x1e{]":                  "damaged after 6 events",
		sequence + `{"a": 1}`:                "an event has no time",
		`{"trace": {}}`:                      "has no metrics_updated event",
		`{"traces": [{"event_fields": []}]}`: "before draft 02",
		strings.Replace(sequence, "20000", `"big"`, 1):    "congestion_window cannot be this string",
		sequence + `{"a": "` + strings.Repeat("x", 9<<20): "longer than 4 MB",
	} {
		path := filepath.Join(t.TempDir(), "a.sqlog")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, _, err := Busiest(path, nil); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want the file's name and %q", err, want)
		}
	}
}

func TestTheBusiestNewFileIsTaken(t *testing.T) {
	t.Chdir(t.TempDir())
	write := func(name, length string) {
		if err := os.WriteFile(name, []byte(strings.Replace(sequence, "1000}", length+"}", 1)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("old.sqlog", "1400")
	before := Look("*.sqlog")
	if _, _, err := Busiest("*.sqlog", before); err == nil || !strings.Contains(err.Error(), "wrote no file") {
		t.Errorf("with only an old file: %v", err)
	}
	write("a.sqlog", "50")
	write("b.sqlog", "1200")
	if _, path, err := Busiest("*.sqlog", before); path != "b.sqlog" {
		t.Errorf("took %q: %v", path, err)
	}
	if err := os.Truncate("a.sqlog", MaxSize+1); err != nil {
		t.Fatal(err)
	}
	if _, _, err := Busiest("*.sqlog", before); err == nil || !strings.Contains(err.Error(), "a.sqlog: it is too large") {
		t.Errorf("with a huge file: %v", err)
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range forms {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		traces, _ := Read(bytes.NewReader(text))
		for _, trace := range traces {
			for _, s := range trace.Series(clock).Samples {
				if !(s.Window >= 0 && s.Window <= 1<<40) || s.MinRTT < 0 || s.SRTT < 0 || !(s.RTT.Sum >= 0) {
					t.Errorf("an impossible sample: %+v", s)
				}
			}
		}
	})
}
