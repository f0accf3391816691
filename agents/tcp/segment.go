// Package tcp is the user stack: a TCP that sends one way, free of I/O and
// clocks. Time is passed in, and each end says when it next needs it.
//
// A [Sender] and a [Receiver] count in whole segments, numbered from zero; all
// but the last are full. A [Codec] turns those numbers into bytes on the wire,
// where sequence numbers wrap and windows are scaled.
package tcp

import "testbed/measure"

// Headers is the size of the IPv4 and TCP headers, with timestamps.
const Headers measure.Bytes = 52

// largestWindow is the most that window scaling can offer (RFC 7323, section 2.3).
const largestWindow measure.Bytes = 65535 << maxScale

const maxScale = 14

// Flags are TCP's control bits, and what its options and the IP header add.
type Flags uint16

// The flags.
const (
	SYN Flags = 1 << iota
	FIN
	RST
	ECE
	CWR
	SACKPermitted // on a SYN
	ECT           // the packet may be marked
	CE            // it was
	Probe         // asks for the window, with a number already acknowledged
	DSACK         // an Ack's first Block arrived twice (RFC 2883)
	L4S           // its ECT is ECT(1)
	wantsStamps   // on a SYN: the sender has a use for Ack.Stamp
)

// Segment is a packet from the sender. One with no payload and none of SYN, FIN
// and Probe only acknowledges the receiver's SYN or FIN.
type Segment struct {
	Seq    int64        // its number
	SentAt measure.Time // its timestamp
	Length uint16       // of the payload
	Flags  Flags
}

// synOptions is what a SYN's options add to Headers.
const synOptions = 8

// Size returns the packet's IP bytes.
func (s *Segment) Size() measure.Bytes {
	if s.Flags&SYN != 0 {
		return Headers + synOptions
	}
	return Headers + measure.Bytes(s.Length)
}

// maxBlocks is how many SACK blocks fit beside timestamps (RFC 2018, section 3).
const maxBlocks = 3

// Ack is a packet from the receiver.
type Ack struct {
	Next   int64        // the first segment missing
	Echo   measure.Time // the timestamp echoed; negative if there is none
	Window int32        // segments from Next on that may be sent
	Flags  Flags
	Count  uint8 // of Blocks
	Blocks [maxBlocks]Block

	Stamp uint32 // the receiver's own timestamp
}

// Block is a run of segments held beyond a hole, counted from Ack.Next. End is
// the first that is not in it. A duplicate's may lie below Ack.Next.
type Block struct{ Start, End int32 }

// Size returns the packet's IP bytes.
func (a *Ack) Size() measure.Bytes {
	switch {
	case a.Flags&SYN != 0:
		return Headers + synOptions
	case a.Count > 0:
		return Headers + 4 + 8*measure.Bytes(a.Count)
	}
	return Headers
}
