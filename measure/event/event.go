// Package event describes single moments of a run: a packet, an ACK, a drop, a
// reduction of the window. results.Saved.Events reads those that a run has saved,
// and experiments.Replay gives every one of a simulated run.
package event

import (
	"slices"
	"time"

	"testbed/measure"
)

// Kind says what happened.
type Kind string

// The kinds. Runs of TCP save the last five; the first three come from a replay.
const (
	Send       Kind = "send"       // the sender host sent a packet
	Retransmit Kind = "retransmit" // it sent a segment again
	Ack        Kind = "ack"        // it received an ACK, or the reply to a ping
	Drop       Kind = "drop"       // a link dropped, lost or corrupted a packet
	Mark       Kind = "mark"       // a link marked a packet with ECN
	Loss       Kind = "loss"       // the sender reacted to a loss or a mark
	Timeout    Kind = "timeout"    // its retransmission timer ran out
	Undo       Kind = "undo"       // it reverted a spurious reduction
)

// Event is one thing that happened to a flow. A field that does not apply, or is
// not known, is zero.
type Event struct {
	Time       measure.Time
	Flow       string // the name of its entry
	Index      int    // of the flow in the entry, from one
	Connection int    // of a web entry, from one
	Kind       Kind
	// Cause is fast_retransmit, lost_retransmit, tail_probe, ecn or algorithm for a Loss; queue,
	// policer, loss, outage or corrupt for a Drop or a Mark; and syn for a Timeout
	// during the handshake.
	Cause string
	// Polled says that the event was inferred from a kernel's counters, which were read at Time.
	Polled bool

	// Link is where a Drop or a Mark was made: "bottleneck", the name of a link in a
	// chain, or "access". Reverse is its direction from right to left.
	Link    string
	Reverse bool

	// Seq, Ack and SACK are relative sequence numbers, as in Wireshark: the first
	// byte is 1. The Seq of a Loss, Timeout or Undo is the first byte not yet
	// acknowledged. That of a datagram or a ping counts packets, from one.
	Seq, Ack measure.Bytes
	SACK     [][2]measure.Bytes // left and right edges
	Length   measure.Bytes      // of the payload
	Flags    string             // such as "SYN,ECE,CWR"

	// The rest is the sender's state just after the event.

	Window      float64 // segments
	PriorWindow float64 // before a Loss, Timeout or Undo
	Threshold   float64 // zero while unbounded
	InFlight    int     // segments
	RTT         time.Duration
	SRTT        time.Duration
	PacingRate  measure.Rate
	Variables   []Variable // the algorithm's traced fields, in a replay
}

// Variable is the value of a traced field: a time in milliseconds, a rate in
// Mbit/s, or a bool as 0 or 1.
type Variable struct {
	Name  string
	Value float64
}

// Log is the events that one run saved.
type Log struct {
	Events []Event // in order of time
	// Omitted counts the events left out to bound the size. None is missing before CompleteUntil,
	// which is measure.Never if none is missing at all.
	Omitted       int64
	CompleteUntil measure.Time
	// Notes say what the engine could not see.
	Notes []string
}

// Of returns the events of those kinds.
func (l *Log) Of(kinds ...Kind) (events []Event) {
	for i := range l.Events {
		if slices.Contains(kinds, l.Events[i].Kind) {
			events = append(events, l.Events[i])
		}
	}
	return events
}
