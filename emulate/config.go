// Package emulate is what a link does to packets: rate, queue, delay, loss and
// other impairments. It does no I/O and reads no clock: time is passed in, and
// it says when it next needs it. Below it:
//
//	queue  the disciplines, and how to add one
//	wire   the builtin shaper's pump, which moves real frames in real time
//	frame  reading and editing those frames
//	qdisc  the netem shaper: a link as the kernel's qdiscs
package emulate

import (
	"time"

	"testbed/emulate/queue"
	"testbed/measure"
)

// Config describes one direction of a link. It is plain data. The zero Config
// passes everything at once.
type Config struct {
	Rate     measure.Rate  // counts IP bytes plus Overhead; zero is unlimited
	Trace    *Trace        // in place of Rate
	Overhead measure.Bytes // per packet
	Burst    measure.Bytes // what an idle link may send at once
	MTU      measure.Bytes // a full packet, for disciplines that need a typical size; zero is 1,500
	Delay    time.Duration // one-way propagation
	Buffer   queue.Limit   // never counts the packet being sent, or those in flight
	Queue    queue.Spec
	// ExtraDelay, if set, is added to Delay. A path with its own delay does not follow it.
	ExtraDelay *Steps[time.Duration]
	// Down is an outage: nothing is sent, and packets wait or overflow. Rate or
	// Trace then only gives a size to what goes by the link's speed.
	Down bool

	Policer Policer // before the queue
	Slot    Slot    // between the transmitter and the delay

	Loss      Loss // after the queue
	Jitter    Jitter
	Reorder   Reorder
	Duplicate Chance
	Corrupt   Chance
	OnOff     OnOff
	// DeliverCorrupt makes the packets that Corrupt picks Damaged, in place of Corrupted.
	DeliverCorrupt bool
	// Seed, unless it is zero, decides the impairments in place of the Direction's.
	Seed uint64

	// Drifts moves the phase of a busy access link now and then, for one that has rivals.
	Drifts bool

	Schedule []Change // in order of time
	// Period, unless it is zero, has each change made again so long after it was last made.
	Period time.Duration
}

// Policer is a token bucket that starts full. It drops a packet that it cannot
// pay for, and delays none. The zero Policer passes everything.
type Policer struct {
	Rate  measure.Rate // counts as the link's does
	Burst measure.Bytes
}

// Slot holds what has been sent until the next of a series of instants, which
// lie from Min to Max apart, uniformly. The zero Slot holds nothing.
type Slot struct {
	Min, Max time.Duration
	// A slot ends with the packet that reaches either of these, unless it is zero.
	// What is left over waits without limit.
	Packets int
	Bytes   measure.Bytes
}

// OnOff loses all that is sent while it is off. On and Off are the means of times
// that are exponentially distributed. It begins on, and the zero OnOff stays so.
type OnOff struct{ On, Off time.Duration }

// A Change replaces the whole Config, but for its Schedule and Period, at an instant.
type Change struct {
	At     measure.Time
	Config Config
}

// Chance is how often something befalls a packet. Probability is the long-run
// share, whatever the Correlation between one packet's fate and the next's.
type Chance struct {
	Probability, Correlation measure.Fraction
}

// Loss is a loss process: Gilbert-Elliott or four-state if one is set, else Chance.
type Loss struct {
	Chance
	GilbertElliott *GilbertElliott
	FourState      *FourState
	ECN            bool // mark the packets that allow it instead of losing them
	// Steps, if set, stands in place of Probability, which should then be its mean.
	Steps *Steps[measure.Fraction]
	// Packets, if set, are lost as well, as they enter the link. They are counted from one, and sorted.
	Packets *[]int64
}

// GilbertElliott is a two-state loss process.
type GilbertElliott struct {
	P, R              measure.Fraction // good to bad, and bad to good, per packet
	LossBad, LossGood measure.Fraction // 1-h and 1-k
}

// FourState is the loss process of Salsano, Ludovici and Ordine (2012), by its
// transition probabilities.
type FourState struct {
	P13, P31, P32, P23, P14 measure.Fraction
}

// Distribution names the shape of jitter.
type Distribution string

// The distributions. The empty one is Uniform.
const (
	Uniform      Distribution = "uniform"
	Normal       Distribution = "normal"
	Pareto       Distribution = "pareto"
	ParetoNormal Distribution = "paretonormal"
)

// Jitter varies each packet's delay about its mean.
type Jitter struct {
	// Amount is the half-width of Uniform, and the standard deviation of Normal.
	// Pareto and ParetoNormal, as in netem, deviate by 0.82 and 0.83 of it.
	Amount       time.Duration
	Distribution Distribution
	Correlation  measure.Fraction
	Reorder      bool // let packets overtake; otherwise order is kept
	// Table, if set, stands in place of Distribution.
	Table *Table
}

// Table is a distribution given by equally likely values, in units of Jitter.Amount.
type Table struct {
	Name   string
	Values []float64
}

// Reorder sends some packets without their delay, ahead of those in flight.
type Reorder struct {
	Chance
	Gap int // at least this many packets from one such to the next, less one
}

// Trace is a looping list of delivery opportunities (Chances), each for 1,500 bytes.
type Trace struct {
	Chances []time.Duration // never decreasing; the last is the period, and positive
}

// Path is one of the ways along a Route, for senders that differ in RTT, in access
// link, or in the links that they cross.
type Path struct {
	// Delay, if OwnDelay is set, stands in place of the links', in equal parts.
	Delay    time.Duration
	OwnDelay bool
	// Access is 1 + the index of the access link crossed first, or zero for none.
	Access int
	// Before and After count the links that it leaves out, at the route's start and end.
	Before, After int
}

// Route describes one direction of a network: a row of bottlenecks, the access
// links that feed them, and the paths across them, which Packet.Path indexes.
type Route struct {
	Links  []Config // in the order that packets meet them
	Access []Config
	Paths  []Path // if empty, there is the one zero Path
}
