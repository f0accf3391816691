// Package qlog writes the events of one TCP flow as qlog 0.3, the JSON form that qvis
// reads (draft-ietf-quic-qlog-main-schema-02 and -quic-events-01).
//
// The format is QUIC's, so each transmission gets a packet number of its own, and its
// payload becomes a frame of stream 0. An ACK names the latest transmission of each
// segment that it newly covers. A retransmission declares the one before it lost.
package qlog

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"testbed/agents/tcp"
	"testbed/internal/eventlog"
	"testbed/measure"
	"testbed/measure/event"
)

// A Writer writes one file with one trace.
type Writer struct {
	out            io.Writer
	err            error
	mss            measure.Bytes
	comma          string
	sent, received int64 // the next packet numbers
	unacked        []segment
	last           metrics
}

// A segment is one that has been sent, and not cumulatively acknowledged.
type segment struct {
	seq, end measure.Bytes
	number   int64 // of its latest transmission
	sacked   int   // so many segments from this one on are known to have arrived
}

// metrics is the data of a recovery:metrics_updated event.
type metrics struct {
	Window    int64   `json:"congestion_window"`
	InFlight  int64   `json:"bytes_in_flight"`
	Threshold int64   `json:"ssthresh,omitempty"`
	SRTT      float64 `json:"smoothed_rtt,omitempty"`
	LatestRTT float64 `json:"latest_rtt,omitempty"`
	Pacing    int64   `json:"pacing_rate,omitempty"`
}

// NewWriter begins the file.
func NewWriter(out io.Writer, title string, mss measure.Bytes) *Writer {
	w := &Writer{out: out, mss: mss}
	_, w.err = fmt.Fprintf(out, `{"qlog_version":"0.3","qlog_format":"JSON","title":%s,"traces":[{"title":%[1]s,`+
		`"vantage_point":{"name":"testbed","type":"server"},`+
		`"common_fields":{"protocol_type":["TCP"],"time_format":"relative","reference_time":0},"events":[`, marshal(title))
	return w
}

func marshal[T any](value T) []byte {
	text, _ := json.Marshal(value) // plain, finite data always marshals
	return text
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// Write adds an event. They must come in order of time.
func (w *Writer) Write(e *event.Event) error {
	switch e.Kind {
	case event.Send, event.Retransmit:
		w.send(e)
	case event.Ack:
		w.ack(e)
	case event.Loss:
		w.write(e, "recovery:congestion_state_updated", `{"new":"recovery","trigger":%s}`, marshal(strings.Replace(e.Cause, "ecn", "ECN", 1)))
	case event.Timeout:
		w.write(e, "recovery:loss_timer_updated", `{"timer_type":"pto","event_type":"expired"}`)
	case event.Drop, event.Mark, event.Undo:
		w.write(e, "simulation:marker", `{"type":%s,"message":%s}`, marshal(e.Kind), marshal(strings.TrimSpace(string(eventlog.AppendFields(nil, e)))))
	}
	now := metrics{int64(math.Floor(e.Window)) * int64(w.mss), int64(e.InFlight) * int64(w.mss), int64(e.Threshold * float64(w.mss)),
		milliseconds(e.SRTT), cmp.Or(milliseconds(e.RTT), w.last.LatestRTT), int64(e.PacingRate)}
	if e.Window > 0 && now != w.last {
		w.last = now
		w.write(e, "recovery:metrics_updated", "%s", marshal(now))
	}
	return w.err
}

func (w *Writer) find(seq measure.Bytes) (int, bool) {
	return slices.BinarySearchFunc(w.unacked, seq, func(s segment, seq measure.Bytes) int { return cmp.Compare(s.seq, seq) })
}

func (w *Writer) send(e *event.Event) {
	fin, frame := strings.Contains(e.Flags, "FIN"), `{"frame_type":"ping"}`
	if e.Length > 0 || fin {
		frame = fmt.Sprintf(`{"frame_type":"stream","stream_id":0,"offset":%d,"length":%d,"fin":%t}`, e.Seq-1, e.Length, fin)
		if i, known := w.find(e.Seq); known {
			w.write(e, "recovery:packet_lost", `{"header":{"packet_type":"1RTT","packet_number":%d}}`, w.unacked[i].number)
			w.unacked[i].number = w.sent
		} else if e.Kind == event.Send { // else its first transmission came before the span
			w.unacked = append(w.unacked, segment{seq: e.Seq, end: e.Seq + max(1, e.Length), number: w.sent})
		}
	}
	w.packet(e, "transport:packet_sent", &w.sent, frame)
}

func (w *Writer) ack(e *event.Event) {
	var ranges [][2]int64
	// cover takes the segments that lie within a range of bytes, and returns the index after them.
	cover := func(from, to measure.Bytes) int {
		first, _ := w.find(from)
		i := first
		for ; i < len(w.unacked) && w.unacked[i].end <= to; i += w.unacked[i].sacked {
			if s := &w.unacked[i]; s.sacked > 0 {
				continue
			} else if s.sacked = 1; len(ranges) > 0 && ranges[len(ranges)-1][1] == s.number-1 {
				ranges[len(ranges)-1][1]++
			} else {
				ranges = append(ranges, [2]int64{s.number, s.number})
			}
		}
		if i > first {
			w.unacked[first].sacked = i - first
		}
		return i
	}
	w.unacked = w.unacked[cover(0, e.Ack):]
	for _, block := range e.SACK {
		cover(block[0], block[1])
	}
	frame := `{"frame_type":"ping"}`
	if len(ranges) > 0 {
		frame = fmt.Sprintf(`{"frame_type":"ack","acked_ranges":%s}`, marshal(ranges))
	}
	w.packet(e, "transport:packet_received", &w.received, frame)
}

func (w *Writer) packet(e *event.Event, name string, number *int64, frame string) {
	w.write(e, name, `{"header":{"packet_type":"1RTT","packet_number":%d},"raw":{"length":%d,"payload_length":%d},"frames":[%s]}`,
		*number, tcp.Headers+e.Length, e.Length, frame)
	*number++
}

func (w *Writer) write(e *event.Event, name, data string, args ...any) {
	if w.err == nil {
		_, w.err = fmt.Fprintf(w.out, "%s\n{\"time\":%.6f,\"name\":%q,\"data\":%s}", w.comma, milliseconds(e.Time.Sub(0)), name, fmt.Sprintf(data, args...))
		w.comma = ","
	}
}

// Close ends the file.
func (w *Writer) Close() error {
	_, err := io.WriteString(w.out, "\n]}]}\n")
	return cmp.Or(w.err, err)
}
