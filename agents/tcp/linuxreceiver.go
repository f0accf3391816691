package tcp

import "testbed/measure"

// This file is what the Receiver adds for the linux profile, to answer as the
// live engine's sinks do.

// openingSegments is for how long a Linux sink acknowledges every segment. It does
// so while its window opens, by two segments for each: from half of its buffer to
// the share that is payload of the memory which a packet takes. Captures of Linux
// 6.18 show the window go from 32 to 40 MiB at an MTU of 1500, and stay put at 576.
func openingSegments(mss measure.Bytes) int64 {
	const buffer, packetMemory, fullMSS = 64 << 20, 2304, 1448
	growth := buffer*min(mss, fullMSS)/packetMemory - buffer/2
	return int64(growth / (2 * mss))
}

// stale reports whether to discard a segment for its timestamp (RFC 7323, section
// 5.3), with Linux's margin of one tick. That happens to a segment which a
// retransmission overtook, though it may be the only copy.
func (r *Receiver) stale(seg *Segment) bool {
	if !r.asLinux || seg.Length == 0 || r.echo/tick-seg.SentAt/tick <= 1 {
		return false
	}
	if seg.Seq < r.next {
		r.quick = quickAcks
		r.duplicate(seg.Seq)
	}
	return true
}

// duplicate has the next ACK report a segment that came twice (RFC 2883).
func (r *Receiver) duplicate(seq int64) {
	if r.dsacks && r.selective {
		r.flags, r.dsack = r.flags|DSACK, seq
	}
}
