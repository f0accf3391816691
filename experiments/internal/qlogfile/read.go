// Package qlogfile reads what a QUIC stack's qlog says of its congestion control
// (draft-ietf-quic-qlog-main-schema and -quic-events, from draft 02 on). It takes
// JSON, JSON-SEQ (RFC 7464) and one record a line.
package qlogfile

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"testbed/measure"
)

// A Trace is one end of one connection.
type Trace struct {
	Sent measure.Bytes // in all its packets
	// CutShort says that the file ends within the trace, as when its program was killed.
	CutShort bool

	sizes   map[measure.Bytes]int // how many packets had each
	first   *stamp                // of the first packet sent
	updates []update
	elapsed float64 // the sum of the times so far
	deltas  bool    // each time counts from the event before
}

// A stamp is an event's time in milliseconds, read both ways: the header that says which may come last.
type stamp struct{ plain, summed float64 }

// An update is an event that matters. What it does not tell is zero.
type update struct {
	stamp
	window, threshold, inFlight float64 // bytes
	rtt, srtt                   float64 // milliseconds
	probes                      int     // probe time-outs in a row, or -1
	lost                        bool
}

// A number may be in quotes, as some stacks write those of 64 bits.
type number float64

func (n *number) UnmarshalJSON(text []byte) error {
	value, err := strconv.ParseFloat(string(bytes.Trim(text, `"`)), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return json.Unmarshal(text, (*float64)(n)) // which says what is wrong, and passes over null
	}
	*n = number(value)
	return nil
}

type record struct {
	Time                 *number
	Name, Type, Category string
	Data                 json.RawMessage
}

type fields struct {
	Window    number  `json:"congestion_window"`
	Threshold number  `json:"ssthresh"`
	InFlight  number  `json:"bytes_in_flight"`
	RTT       number  `json:"latest_rtt"`
	SRTT      number  `json:"smoothed_rtt"`
	Probes    *number `json:"pto_count"`
	Raw       struct{ Length number }
	Header    struct {
		Size number `json:"packet_size"`
	}
}

const (
	longestValue = 4 << 20
	mostTraces   = 1000
)

var errLong = fmt.Errorf("one value is longer than %d MB", longestValue>>20)

// A reader streams a file, whose events need not fit in memory.
type reader struct {
	*json.Decoder
	source io.Reader
	read   int64
	traces []*Trace
	events int
}

// Read feeds the decoder. It takes JSON-SEQ's separator for a space.
func (r *reader) Read(p []byte) (int, error) {
	if r.read-r.InputOffset() > longestValue {
		return 0, errLong
	}
	n, err := r.source.Read(p)
	for rest := p[:n]; ; {
		i := bytes.IndexByte(rest, 0x1e)
		if i < 0 {
			break
		}
		rest[i], rest = ' ', rest[i:]
	}
	r.read += int64(n)
	return n, err
}

// Read returns a file's traces. An error says where the file is damaged.
func Read(file io.Reader) ([]*Trace, error) {
	const byteOrderMark = "\ufeff"
	source := bufio.NewReader(file)
	if start, _ := source.Peek(len(byteOrderMark)); string(start) == byteOrderMark {
		_, _ = source.Discard(len(byteOrderMark))
	}
	r := &reader{source: source}
	r.Decoder = json.NewDecoder(r)
	err := r.file()
	switch ended := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); {
	case r.read == 0 && ended:
		return nil, errors.New("it is empty")
	case ended && len(r.traces) > 0:
		r.traces[len(r.traces)-1].CutShort = true
	case len(r.traces) == 0:
		return nil, errors.New(`it is not a qlog: it does not begin with an object that has "trace" or "traces"`)
	case err != nil:
		return nil, fmt.Errorf("it is damaged after %d events, near byte %d: %w", r.events, r.InputOffset(), err)
	}
	return r.traces, nil
}

func (r *reader) file() error {
	err := r.object(func(key string) error {
		switch key {
		case "traces":
			return r.list('[', r.trace)
		case "trace":
			return r.trace()
		}
		return r.skip()
	})
	for err == nil && len(r.traces) > 0 && r.More() {
		err = r.event()
	}
	if err != nil || len(r.traces) == 0 {
		return err
	}
	if token, err := r.Token(); !errors.Is(err, io.EOF) {
		return cmp.Or(err, fmt.Errorf("unexpected %v", token))
	}
	return nil
}

// list calls item for each member of the array or object that comes next.
func (r *reader) list(open json.Delim, item func() error) error {
	token, err := r.Token()
	if err == nil && token != open {
		return fmt.Errorf("expected %v, but found %.40q", open, fmt.Sprint(token))
	}
	for err == nil && r.More() {
		err = item()
	}
	if err == nil {
		_, err = r.Token()
	}
	return err
}

func (r *reader) object(member func(key string) error) error {
	return r.list('{', func() error {
		token, err := r.Token()
		if err != nil {
			return err
		}
		return member(fmt.Sprint(token))
	})
}

func (r *reader) skip() error { return r.Decode(new(json.RawMessage)) }

func (r *reader) trace() error {
	if len(r.traces) == mostTraces {
		return fmt.Errorf("there are over %d traces", mostTraces)
	}
	t := &Trace{sizes: map[measure.Bytes]int{}}
	r.traces = append(r.traces, t)
	return r.object(func(key string) error {
		switch key {
		case "events":
			return r.list('[', r.event)
		case "event_fields":
			return errors.New("its events are arrays, as before draft 02 of qlog, which cannot be read")
		case "common_fields":
			var common struct {
				TimeFormat string `json:"time_format"`
			}
			err := r.Decode(&common)
			t.deltas = common.TimeFormat == "delta" || common.TimeFormat == "relative_to_previous_event"
			return err
		}
		return r.skip()
	})
}

func (r *reader) event() error {
	var e record
	if err := r.Decode(&e); err != nil {
		return plainly(err)
	}
	if e.Time == nil {
		return errors.New("an event has no time")
	}
	t := r.traces[len(r.traces)-1]
	t.elapsed += float64(*e.Time)
	at, name := stamp{float64(*e.Time), t.elapsed}, cmp.Or(e.Name, e.Type)
	sent := strings.HasSuffix(name, "packet_sent")
	var f fields
	if (sent || strings.HasSuffix(name, "metrics_updated")) && e.Data != nil {
		if err := json.Unmarshal(e.Data, &f); err != nil {
			return plainly(err)
		}
	}
	switch r.events++; {
	case sent:
		size := measure.Bytes(min(max(0, cmp.Or(f.Raw.Length, f.Header.Size)), 1<<16))
		t.sizes[size]++
		t.Sent, t.first = t.Sent+size, cmp.Or(t.first, &at)
	case strings.HasSuffix(name, "packet_lost"):
		t.updates = append(t.updates, update{stamp: at, probes: -1, lost: true})
	case f != fields{}:
		t.updates = append(t.updates, update{at, float64(f.Window), float64(f.Threshold), float64(f.InFlight), float64(f.RTT), float64(f.SRTT),
			int(min(*cmp.Or(f.Probes, new(number(-1))), 1e3)), false})
	}
	return nil
}

// plainly leaves Go's types out of an error.
func plainly(err error) error {
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("%s cannot be this %.40s", cmp.Or(strings.ToLower(wrong.Field), "an event"), wrong.Value)
	}
	return err
}
