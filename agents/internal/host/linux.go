package host

import (
	"time"

	"testbed/agents/cc"
	"testbed/measure"
)

// A Module is an algorithm written for Linux's interface. The sender reports to it
// what Linux would, and leaves the window to it but for the pace of a reduction.
type Module interface {
	cc.Algorithm
	// Attach is called first. The module's methods of package cc do nothing but call tell.
	Attach(tell func(Event, measure.Time))
	// Report returns the one report that the instance's flows share. It is valid
	// until any of them is next asked to Handle it.
	Report() *Report
	// Handle acts on the report, and leaves its answer in the one that it returns.
	Handle(w *cc.Window) *Report
}

// An Event is the occasion of a Report.
type Event int64

// The events.
const (
	Start           Event = iota // the handshake is over
	Heard                        // an ACK is in the scoreboard, and losses are yet to be looked for
	Answered                     // the sender has changed its state for that ACK
	PlainAck                     // both, for an ACK that changed nothing in between
	Congested                    // the State has become CWR or Recovery
	Timeout                      // the retransmission timer ran out
	RepeatedTimeout              // and the loss has been answered already
	Recovered                    // the congestion event is over
	Undone                       // it was needless
	Resumed                      // a segment leaves with none in flight
	Restarted                    // the window is about to be cut for a silence
	Stop                         // the connection is over
)

// A State says which congestion event the sender is answering, by Linux's names.
type State int64

// The states.
const (
	Open State = iota
	CWR
	Recovery
	Loss
)

// A Report is the sender's state at an Event, in segments. The module's glue reads
// it in place, through a C struct that is generated from this one.
type Report struct {
	Event Event
	Now   measure.Time
	State State

	Una, Next, Unsent, PeerWindow int64
	InFlight, Sacked, Repairs     int64 // Repairs are in flight in place of lost segments
	MostInFlight, Reordering      int64
	PRRDelivered, PRROut          int64
	Timeouts                      int64 // since the last ACK of new data
	// These count from the start. Marks are segments delivered by ACKs with ECE.
	Sent, Delivered, Marks, Lost, Duplicates int64
	SRTT, RTTVar, RTO                        time.Duration
	SentAt, Release                          measure.Time // of the last segment, and of the next if paced
	DeliveredAt, FirstSentAt                 measure.Time // as in the delivery-rate estimator
	WindowFull, Disordered, SACK, ECN        bool

	Ack

	// The module may change these.
	Window, Threshold int64
	LimitedUntil      int64 // Linux's app_limited
	Paced             bool
	// It sets these.
	PacingRate int64 // bytes a second; zero is unbounded
	Controls   bool  // it has cong_control, and so neither PRR nor the rules for an unused window apply
	Reducing   bool  // it is in CWR or Recovery, perhaps by its own wish
}

// Ack is the part of a Report that describes an ACK.
type Ack struct {
	Acked                     int64 // cumulatively
	NewlyDelivered, NewlyLost int64
	PriorInFlight             int64
	RTT                       time.Duration // zero if there is no sample
	Echo                      measure.Time  // negative if there is no timestamp
	Stamp                     int64         // the receiver's clock, in milliseconds

	// If Sampled, these say how things stood when the newest segment delivered left.
	NewestEnd                   int64 // the number of the segment after it
	PriorDelivered, PriorMarks  int64
	PriorDeliveredAt            measure.Time
	SendInterval                time.Duration
	Sampled, WasLimited, Resent bool

	NewlySacked, Duplicate, Marked bool
	Unpredicted                    bool // it would leave the path of header prediction
	Old                            bool // it was overtaken by a later ACK
	Idle                           bool // nothing was outstanding
}
