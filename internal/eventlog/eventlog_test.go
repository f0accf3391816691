package eventlog

import (
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"math"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"testbed/internal/testkit"
	"testbed/measure"
	"testbed/measure/event"
)

func TestEventsAreReadAsWritten(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		var file []byte
		var want []event.Event
		for range 2 {
			w := NewWriter(time.Second)
			for range rapid.IntRange(0, 20).Draw(t, "count") {
				e := event.Event{
					Time: measure.Time(len(want)), Flow: rapid.StringN(0, 3, -1).Draw(t, "flow"), Kind: event.Drop, Reverse: rapid.Bool().Draw(t, "reverse"),
					Seq: measure.Bytes(rapid.Int64().Draw(t, "seq")), Window: rapid.Float64().Draw(t, "window"), InFlight: rapid.Int().Draw(t, "flight"),
					Index: 1, Connection: 2, Cause: "c", Polled: true, Link: "l", Ack: 3, Length: 4, Flags: "f", PriorWindow: 5, Threshold: 6, SRTT: 7, PacingRate: 8,
				}
				w.Add(&e)
				want = append(want, e)
			}
			file = w.AppendTo(file)
		}
		if log, err := DecodeEvents(file); err != nil || len(want) > 0 && !reflect.DeepEqual(log.Events, want) {
			t.Fatalf("read %+v, %v; want %+v", log, err, want)
		}
	})
}

func sampleFiles() (events, rounds []byte) {
	w := NewWriter(time.Second)
	w.Add(&event.Event{Flow: "a", Kind: event.Loss, Window: 3})
	d := NewDigest(time.Second, 1, func(row []uint64) []uint64 { return append(row, math.Float64bits(0.1)) })
	d.Add(5, &State{Window: 3})
	return w.AppendTo(nil), d.AppendTo(nil, "a", 1, []string{"k"})
}

func TestDamageIsFound(t *testing.T) {
	file, _ := sampleFiles()
	for i := range file {
		flipped := append([]byte{}, file...)
		flipped[i] ^= 1
		for _, damaged := range [][]byte{flipped, file[:max(1, i)]} {
			if _, err := DecodeEvents(damaged); err == nil {
				t.Fatalf("damage at byte %d passes", i)
			}
		}
	}
}

func TestADigestIsThinnedEvenly(t *testing.T) {
	const flows, rounds = 1024, 10_000
	d := NewDigest(rounds*time.Millisecond, flows, func(row []uint64) []uint64 { return row })
	for n := range int64(rounds) {
		if now := measure.Time(time.Duration(n) * time.Millisecond); d.Admit(now) {
			d.Add(now, &State{Delivered: n})
		}
	}
	read, err := DecodeRounds(d.AppendTo(nil, "a", 1, nil))
	if err != nil {
		t.Fatal(err)
	}
	rows := read[0].Rows
	if len(rows) != MaxRounds/flows || len(rows)+int(read[0].Omitted) != rounds {
		t.Errorf("%d rows are kept, and %d omitted", len(rows), read[0].Omitted)
	}
	for i, row := range rows[1:] {
		if gap := row.Number - rows[i].Number; float64(row.Number) != row.Values[0] || gap > 2*rounds/int64(len(rows))+1 || i < len(rows)/2 && gap != 1 {
			t.Fatalf("row %+v follows %+v", row, rows[i])
		}
	}
}

func TestNamesStayText(t *testing.T) {
	e := &event.Event{Flow: "a\"\\\n\x1b[2J", Kind: event.Ack, SACK: [][2]measure.Bytes{{1, 2}, {3, 4}}, Variables: []event.Variable{{Name: "x y", Value: 1e21}}}
	var got struct {
		Flow      string
		SACK      [][2]measure.Bytes
		Variables map[string]float64
	}
	if err := json.Unmarshal(AppendJSON(nil, e), &got); err != nil || got.Flow != e.Flow || !reflect.DeepEqual(got.SACK, e.SACK) || got.Variables["x y"] != 1e21 {
		t.Errorf("JSON reads back as %+v, %v", got, err)
	}
	if got, want := string(AppendFields(AppendWord(nil, e.Flow), e)), `"a\"\\\n\x1b[2J" sack=1-2,3-4 "x y"=1e+21`; got != want {
		t.Errorf("got %s; want %s", got, want)
	}
}

// FuzzDecode gives each input a good checksum, so that it reaches the rows.
func FuzzDecode(f *testing.F) {
	events, rounds := sampleFiles()
	f.Add(events[:len(events)-crc32.Size])
	f.Add(rounds[:len(rounds)-crc32.Size])
	f.Fuzz(func(t *testing.T, file []byte) {
		file = binary.LittleEndian.AppendUint32(file, crc32.ChecksumIEEE(file))
		if log, err := DecodeEvents(file); err == nil {
			for i := range log.Events {
				if text := AppendJSON(nil, &log.Events[i]); !json.Valid(text) {
					t.Errorf("not JSON: %s", text)
				}
			}
		}
		flows, _ := DecodeRounds(file)
		for _, flow := range flows {
			for _, row := range flow.Rows {
				if len(row.Values) != len(flow.Columns) {
					t.Errorf("%d values for %v", len(row.Values), flow.Columns)
				}
			}
		}
	})
}
