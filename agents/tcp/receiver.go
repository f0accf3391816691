package tcp

import (
	"sort"
	"time"

	"testbed/agents"
	"testbed/measure"
)

// The receiver acknowledges as Linux does.
const (
	// AckDelay is the longest that an ACK is held back.
	ackDelay = 40 * time.Millisecond
	// quickAcks segments are acknowledged one by one when a connection begins,
	// and after a sign that the sender timed out, to speed its slow start.
	quickAcks = 16
	// quickAfter is the silence that is taken for such a sign.
	quickAfter = rtoMargin
)

// A span is the segments from start up to end.
type span struct{ start, end int64 }

// Receiver is the end that accepts a connection, for virtual time; on the wire
// that is a Linux socket. Its application reads at once, and closes when the
// sender has.
type Receiver struct {
	next      int64
	echo      measure.Time
	ackAt     measure.Time // when the ACK held back is due
	lastAt    measure.Time // when the latest segment came
	last      int64        // the segment with the FIN
	mss       measure.Bytes
	window    int32
	quick     int32
	flags     Flags // for the next ACK
	delay     bool
	selective bool
	stamps    bool
	asLinux   bool  // the profile
	dsacks    bool  // it reports duplicates
	opening   int64 // segments before this one are acknowledged one by one
	dsack     int64 // the one to report, if flags has DSACK

	held       fifo[span] // beyond the holes, in order
	recent     [maxBlocks]span
	firstHeld  [2]span
	lastLength measure.Bytes
}

// NewReceiver makes the end for a Sender with the same options and MSS.
func NewReceiver(options *agents.Options, mss measure.Bytes) Receiver {
	r := Receiver{ackAt: measure.Never, last: endless, mss: mss, window: int32(largestWindow / mss), delay: options.DelayedAck,
		asLinux: options.LikeLinux(), dsacks: options.LikeLinux() || options.Recovery == agents.RACK}
	if options.MaxWindow > 0 {
		r.window = int32(min(int(r.window), options.MaxWindow))
	}
	if r.asLinux && options.MaxWindow == 0 {
		r.opening = openingSegments(mss)
	}
	// With a window of one, there is never a second segment to wait for.
	r.delay = r.delay && r.window > 1
	return r
}

// Received returns the payload that has arrived in order.
func (r *Receiver) Received() measure.Bytes {
	if r.Done() {
		return measure.Bytes(r.last)*r.mss + r.lastLength
	}
	return measure.Bytes(r.next) * r.mss
}

// Held returns the payload that has arrived beyond a hole.
func (r *Receiver) Held() (payload measure.Bytes) {
	for _, s := range r.held.all() {
		if payload += measure.Bytes(s.end-s.start) * r.mss; s.end > r.last {
			payload -= r.mss - r.lastLength
		}
	}
	return payload
}

// Done reports whether the whole stream has arrived.
func (r *Receiver) Done() bool { return r.next > r.last }

// Deadline returns when to call Acknowledge, or Never.
func (r *Receiver) Deadline() measure.Time { return r.ackAt }

// Receive takes a segment, and reports whether to Acknowledge at once.
func (r *Receiver) Receive(now measure.Time, seg *Segment) bool {
	if seg.Seq != r.next || seg.Flags&^ECT != 0 || seg.Length == 0 || seg.SentAt < r.echo || r.held.len() > 0 {
		return r.receiveAny(now, seg)
	}
	if r.ackAt == measure.Never {
		r.echo = seg.SentAt
	}
	return r.advance(now)
}

// receiveAny is Receive for every case.
func (r *Receiver) receiveAny(now measure.Time, seg *Segment) bool {
	if seg.SentAt < r.echo && r.stale(seg) {
		return true
	}
	if seg.Flags&^ECT != 0 || seg.Length == 0 {
		if data, answer := r.receiveFlags(now, seg); !data {
			return answer
		}
	}
	// RFC 7323, section 4.3: echo the oldest segment not yet acknowledged. Linux
	// has dropped an older duplicate before it looks at the timestamp.
	if seg.Seq <= r.next && r.ackAt == measure.Never && (!r.asLinux || seg.Seq >= r.next-1) {
		r.echo = max(r.echo, seg.SentAt)
	}
	if seg.Seq != r.next || r.held.len() > 0 {
		r.lastAt = now
		r.reassemble(seg.Seq)
		return true // RFC 5681, section 4.2
	}
	return r.advance(now)
}

// advance takes the next segment, and reports whether to Acknowledge at once.
func (r *Receiver) advance(now measure.Time) bool {
	r.next++
	if now.Sub(r.lastAt) > quickAfter {
		r.quick = quickAcks
	}
	r.lastAt = now
	if r.ackAt != measure.Never || r.quick > 0 || r.next < r.opening || !r.delay {
		return true
	}
	r.ackAt = now.Add(ackDelay)
	return false
}

// receiveFlags reports whether the segment has a place in the stream, and if
// not, whether it calls for an answer.
func (r *Receiver) receiveFlags(now measure.Time, seg *Segment) (data, answer bool) {
	switch {
	case seg.Flags&SYN != 0:
		if r.next == 0 && r.held.len() == 0 {
			r.flags, r.selective = seg.Flags&(SYN|ECE|SACKPermitted), seg.Flags&SACKPermitted != 0
			r.echo, r.lastAt, r.quick, r.stamps = seg.SentAt, now, quickAcks+1, seg.Flags&wantsStamps != 0
			return false, true
		}
		return false, false
	case seg.Flags&FIN != 0:
		r.last, r.lastLength, r.quick = seg.Seq, measure.Bytes(seg.Length), max(r.quick, 1)
	case seg.Length == 0:
		return false, seg.Flags&Probe != 0
	}
	// RFC 3168, 6.1.3. The sender's window may be small now, so it should not wait.
	if seg.Flags&CWR != 0 {
		r.flags, r.quick = r.flags&^ECE, max(r.quick, 1)
	}
	if seg.Flags&CE != 0 && r.flags&ECE == 0 {
		r.flags, r.quick = r.flags|ECE, max(r.quick, 2)
	}
	return true, false
}

func (r *Receiver) reassemble(seq int64) {
	switch {
	case seq < r.next:
		r.quick = quickAcks
		r.duplicate(seq)
	case seq > r.next:
		r.report(r.hold(seq))
	default:
		if r.next++; r.held.first().start == r.next {
			r.next = r.held.pop().end
		}
	}
}

// hold keeps a segment that is beyond a hole, and returns the span it is in.
func (r *Receiver) hold(seq int64) span {
	if r.held.items == nil {
		r.held.items = r.firstHeld[:0]
	}
	held := r.held.all()
	i := len(held) - 1 // will be the first span that ends at seq or later
	switch {
	case i < 0 || held[i].end < seq:
		i++
	case held[i].start > seq:
		i = sort.Search(i, func(i int) bool { return held[i].end >= seq })
	}
	switch {
	case i == len(held) || held[i].start > seq+1:
		r.held.insert(i, span{seq, seq + 1})
	case held[i].start == seq+1:
		held[i].start--
	case held[i].end > seq:
		r.duplicate(seq)
	case i+1 < len(held) && held[i+1].start == seq+1:
		held[i].end = held[i+1].end
		r.held.remove(i + 1)
	default:
		held[i].end++
	}
	return r.held.all()[i]
}

// report puts a span first among the SACK blocks (RFC 2018, section 4).
func (r *Receiver) report(first span) {
	old, n := r.recent, 1
	r.recent = [maxBlocks]span{first}
	for _, s := range old {
		if n < maxBlocks && s.end > r.next && (s.end < first.start || s.start > first.end) {
			r.recent[n] = s
			n++
		}
	}
}

// Acknowledge fills in an ACK of all that has arrived.
func (r *Receiver) Acknowledge(a *Ack) {
	a.Next, a.Echo, a.Window, a.Flags, a.Count = r.next, r.echo, r.window, r.flags, 0
	if r.stamps {
		if a.Stamp = stamp(r.lastAt); r.ackAt == r.lastAt.Add(ackDelay) { // it was held back
			a.Stamp = stamp(r.ackAt)
		}
	}
	r.ackAt, r.quick = measure.Never, max(0, r.quick-1)
	if r.flags&DSACK != 0 {
		r.flags &^= DSACK
		a.Blocks[0], a.Count = Block{int32(r.dsack - r.next), int32(r.dsack + 1 - r.next)}, 1
	}
	switch {
	case r.flags&SYN != 0:
		r.flags = 0
	case r.Done():
		a.Flags |= FIN
	case r.selective && r.held.len() > 0:
		for _, s := range r.recent {
			if s.end > r.next && a.Count < maxBlocks {
				a.Blocks[a.Count] = Block{int32(s.start - r.next), int32(s.end - r.next)}
				a.Count++
			}
		}
	}
}
