package tcp

import (
	"testbed/agents/cc"
	"testbed/agents/internal/host"
	"testbed/measure"
)

// An algorithm that is a cc.MarkCounter has its marks counted by any RFC 3168
// receiver. Every segment carries CWR, which the receiver takes before the
// segment's own CE, and answers at once. So each ACK has ECE just if its segment
// was marked: the first of the two schemes of RFC 8257, section 3.2.
//
// Accurate ECN (RFC 9768) would save ACKs, but only a sink on a Linux later than
// 6.18 can turn it on, and this scheme gives the same results on every kernel.

// codepoint is what every packet of an algorithm carries, if it counts marks.
func codepoint(algorithm cc.Algorithm) Flags {
	counter, ok := host.As[cc.MarkCounter](algorithm, "Codepoint")
	switch {
	case !ok:
		return 0
	case counter.Codepoint() == cc.ECT1:
		return ECT | L4S
	}
	return ECT
}

// echoed reports whether an ACK tells of a mark. One that stands for others which
// were lost speaks for their segments too (RFC 8257, section 3.3, step 3).
func (s *Sender) echoed(a *Ack) bool {
	if a.Flags&ECE == 0 || s.dataFlags&ECT == 0 {
		return false
	}
	if s.markECT != 0 {
		s.ack.MarkedBytes = measure.Bytes(s.ack.Delivered) * s.window.MSS
	}
	return true
}
