// Package linux is what the sender tells the Linux forms of the built-in algorithms,
// beyond what package cc tells every algorithm. A module in C is told the same.
package linux

import (
	"time"

	"testbed/measure"
)

// Jiffy is the period of Linux's timer interrupt, at the usual HZ of 250.
const Jiffy = 4 * time.Millisecond

// A State is one of Linux's congestion states.
type State uint8

// The states.
const (
	Open     State = iota
	Disorder       // there is a hole or a retransmission, and no reduction
	CWR
	Recovery
	Loss
)

// News says how far the ACK that is being handled has got.
type News uint8

// The sender spends nothing on a Plain ACK, which only takes segments off the
// front of an unbroken flight. So it leaves that to Socket.Hear.
const (
	Plain     News = iota
	Described      // the Socket is up to date
	Heard          // and the algorithm's OnHeard has been called
)

// A Socket is the state of one connection, in segments.
type Socket struct {
	State State
	News  News
	// Unused says that the window has not been filled lately, and must not grow (RFC 2861).
	Unused bool
	// HoldBack is set by the algorithm, to have the present flight count as limited by the application.
	HoldBack bool

	Una, Next       int64
	Delivered, Lost int64        // since the start
	Allowed         int64        // Linux's window during a reduction, whose goal is the algorithm's; else zero
	Release         measure.Time // when pacing lets the next segment go

	// Of the latest ACK.
	Acked, PriorInFlight int64
	RTT                  time.Duration // from the timestamp, if the segment was sent twice; zero if there is none

	// Credit is the segments acknowledged since the window last grew or was reduced.
	Credit float64
}

// Hear takes in a Plain ACK, and reports whether the algorithm has yet to hear of this ACK.
func (s *Socket) Hear(delivered, inFlight int, rtt time.Duration) bool {
	if s.News == Plain {
		s.Acked, s.PriorInFlight, s.RTT = int64(delivered), int64(delivered+inFlight), rtt
		s.Una, s.Delivered = s.Una+s.Acked, s.Delivered+s.Acked
		s.Next = s.Una + int64(inFlight)
	}
	return s.News != Heard
}

// Draw returns a flow's nth random number below a bound, counting from one, as a module
// of that seed gets it. The generator is SplitMix64 (Steele, Lea and Flood, 2014).
func Draw(seed uint64, n, bound int) int {
	x := seed + uint64(n+1)*0x9e3779b97f4a7c15 // the first sets the peer's clock
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return int(uint64(uint32(x^x>>31)) * uint64(bound) >> 32)
}
