package eventlog

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"testbed/measure"
	"testbed/measure/event"
)

// A line is an event being written, as JSON or for a person.
type line struct {
	text []byte
	json bool
}

// AppendJSON appends an event as one JSON object, without the fields that do not apply.
func AppendJSON(text []byte, e *event.Event) []byte {
	l := line{strconv.AppendFloat(append(text, `{"time_s":`...), e.Time.Seconds(), 'f', 9, 64), true}
	l.word("flow", e.Flow)
	l.integer("index", int64(e.Index))
	l.word("event", string(e.Kind))
	l.fields(e)
	return append(l.text, '}')
}

// AppendFields appends those of an event's fields that apply, each as " key=value".
func AppendFields(text []byte, e *event.Event) []byte {
	l := line{text: text}
	l.fields(e)
	return l.text
}

func (l *line) fields(e *event.Event) {
	l.integer("connection", int64(e.Connection))
	l.word("cause", e.Cause)
	l.word("link", e.Link)
	l.flag("reverse", e.Reverse)
	l.flag("polled", e.Polled)
	sent := e.Kind == event.Send || e.Kind == event.Retransmit
	if sent || e.Seq > 0 {
		l.text = strconv.AppendInt(l.key("seq"), int64(e.Seq), 10)
	}
	if sent || e.Length > 0 {
		l.text = strconv.AppendInt(l.key("length"), int64(e.Length), 10)
	}
	l.integer("ack", int64(e.Ack))
	l.blocks(e.SACK)
	l.word("flags", e.Flags)
	l.positive("prior_cwnd", e.PriorWindow)
	l.positive("cwnd", e.Window)
	l.positive("ssthresh", e.Threshold)
	if e.Window > 0 {
		l.number("in_flight", float64(e.InFlight))
	}
	l.positive("rtt_ms", float64(e.RTT)/float64(time.Millisecond))
	l.positive("srtt_ms", float64(e.SRTT)/float64(time.Millisecond))
	l.positive("pacing_mbps", e.PacingRate.Mbps())
	if len(e.Variables) == 0 {
		return
	}
	if l.json {
		l.text = append(l.key("variables"), '{')
	}
	for _, v := range e.Variables {
		l.number(v.Name, v.Value)
	}
	if l.json {
		l.text = append(l.text, '}')
	}
}

func (l *line) key(name string) []byte {
	if !l.json {
		return append(AppendWord(append(l.text, ' '), name), '=')
	}
	if l.text[len(l.text)-1] != '{' {
		l.text = append(l.text, ',')
	}
	return append(appendString(l.text, name), ':')
}

func (l *line) word(name, value string) {
	if value != "" && l.json {
		l.text = appendString(l.key(name), value)
	} else if value != "" {
		l.text = AppendWord(l.key(name), value)
	}
}

func (l *line) flag(name string, set bool) {
	if set {
		l.text = append(l.key(name), "true"...)
	}
}

func (l *line) integer(name string, value int64) {
	if value != 0 {
		l.text = strconv.AppendInt(l.key(name), value, 10)
	}
}

func (l *line) positive(name string, value float64) {
	if value > 0 {
		l.number(name, value)
	}
}

func (l *line) number(name string, value float64) {
	digits := 6
	if l.json {
		digits = -1
	}
	l.text = strconv.AppendFloat(l.key(name), value, 'g', digits, 64)
}

func (l *line) blocks(blocks [][2]measure.Bytes) {
	if len(blocks) == 0 {
		return
	}
	open, form, end := "", "%d-%d", ""
	if l.json {
		open, form, end = "[", "[%d,%d]", "]"
	}
	l.text = append(l.key("sack"), open...)
	for _, block := range blocks {
		l.text = append(fmt.Appendf(l.text, form, block[0], block[1]), ',')
	}
	l.text = append(l.text[:len(l.text)-1], end...)
}

// AppendWord appends a name from a saved file, quoted if it could be taken for more
// than one word or could control a terminal.
func AppendWord(text []byte, word string) []byte {
	if strings.ContainsFunc(word, func(r rune) bool { return r == ' ' || r == utf8.RuneError || !strconv.IsPrint(r) }) {
		return strconv.AppendQuote(text, word)
	}
	return append(text, word...)
}

// appendString appends a JSON string.
func appendString(text []byte, s string) []byte {
	text = append(text, '"')
	for _, r := range s {
		if r < ' ' || r == '"' || r == '\\' || r >= 0x7f && r < 0xa0 {
			text = fmt.Appendf(text, `\u%04x`, r)
		} else {
			text = utf8.AppendRune(text, r)
		}
	}
	return append(text, '"')
}
