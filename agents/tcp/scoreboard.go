package tcp

import (
	"time"

	"testbed/measure"
)

// dupThresh is how many later segments must arrive for one to count as lost
// (RFC 5681, section 3.2).
const dupThresh = 3

type segmentState uint8

const (
	segInFlight segmentState = iota
	segLost
	segSacked
)

// A record is what the sender remembers of a segment's latest transmission.
type record struct {
	sentAt measure.Time
	// The state of the delivery-rate estimator when it left.
	firstSentAt, deliveredAt measure.Time
	// count is the estimator's too, until the segment is sacked. Then it is a
	// skip pointer: so many segments from this one on are all sacked.
	count      uint32
	state      segmentState
	resent     bool
	retransOut bool // it is in flight in place of one marked lost
	appLimited bool
}

// A scoreboard holds the state of each segment from una up to next (RFC 6675).
// Every cursor only moves forward, and sacked runs are skipped, so the cost of
// an ACK depends on neither the window nor the holes in it.
type scoreboard struct {
	ring       []record // its length is a power of two
	una, next  int64
	pipe       int64 // segments in flight
	lost       int64 // segments lost, and not yet sent again
	retransOut int64 // segments in flight in place of lost ones
	everLost   int64 // transmissions

	highest     [dupThresh]int64          // the highest sacked, in falling order
	lostBelow   int64                     // each segment below it was sacked or marked lost
	resendAt    int64                     // a lost segment below it is in lostResends
	resends     fifo[transmission]        // retransmissions that may be in flight, oldest first
	lostResends fifo[int64]               // segments whose retransmission was lost
	onLost      func(sentAt measure.Time) // if set, is told of each loss

	// A small window needs no memory but this, which saves a thousand such flows
	// most of their cache misses.
	firstResends [2]transmission
	firstRing    [4]record
}

type transmission struct {
	seq    int64
	sentAt measure.Time
}

// A delivery sums up the segments that one ACK showed to have arrived.
type delivery struct {
	count      int64
	fromFlight int64  // those of them that were thought to be in flight
	resent     bool   // one of them had been sent more than once
	newest     record // the last of them to be sent
	newestSeq  int64

	// The rest is for RACK. Of those sent only once:
	lowest      int64
	first, last measure.Time // when they left; zero if there are none
	// latest is the last to leave, but for retransmissions after plausible: the
	// ACK must be for an earlier copy of those.
	latest    transmission
	plausible measure.Time
}

func (b *scoreboard) at(seq int64) *record { return &b.ring[int(seq)&(len(b.ring)-1)] }

func (b *scoreboard) outstanding() int64 { return b.next - b.una }

func (b *scoreboard) sacked() int64 { return b.outstanding() - b.pipe - b.lost }

func (b *scoreboard) full() bool { return b.outstanding() == int64(len(b.ring)) }

// add makes the record of segment next, for the caller to fill in. The ring
// must not be full.
func (b *scoreboard) add() *record {
	b.pipe++
	b.next++
	return b.at(b.next - 1)
}

func (b *scoreboard) grow() {
	if b.ring == nil {
		b.ring, b.resends.items = b.firstRing[:], b.firstResends[:0]
		return
	}
	ring := make([]record, 2*len(b.ring))
	for seq := b.una; seq < b.next; seq++ {
		ring[int(seq)&(len(ring)-1)] = *b.at(seq)
	}
	b.ring = ring
}

// unsacked returns the first segment from seq on that is not sacked, or next.
func (b *scoreboard) unsacked(seq int64) int64 {
	end := seq
	for end < b.next && b.at(end).state == segSacked {
		end += int64(b.at(end).count)
	}
	for seq < end {
		r := b.at(seq)
		seq, r.count = seq+int64(r.count), uint32(end-seq)
	}
	return end
}

func (b *scoreboard) deliver(seq int64, d *delivery) {
	r := b.at(seq)
	if r.state == segInFlight {
		b.leaveFlight(r)
		d.fromFlight++
	} else {
		b.lost--
	}
	if d.count == 0 || r.sentAt >= d.newest.sentAt {
		d.newest, d.newestSeq = *r, seq
	}
	d.count++
	d.resent = d.resent || r.resent
	if !r.resent {
		if d.first == 0 || r.sentAt < d.first {
			d.first = r.sentAt
		}
		d.lowest, d.last = min(d.lowest, seq), max(d.last, r.sentAt)
	}
	if sent := (transmission{seq, r.sentAt}); (!r.resent || r.sentAt <= d.plausible) && d.latest.before(sent) {
		d.latest = sent
	}
}

// leaveFlight takes a segment out of the flight.
func (b *scoreboard) leaveFlight(r *record) {
	if b.pipe--; r.retransOut {
		r.retransOut = false
		b.retransOut--
	}
}

// acknowledge moves una up to a segment that is at most next.
func (b *scoreboard) acknowledge(to int64, d *delivery) {
	for seq := b.una; seq < to; {
		if r := b.at(seq); r.state == segSacked {
			seq += int64(r.count)
		} else {
			b.deliver(seq, d)
			seq++
		}
	}
	b.una = to
}

// sack marks the segments from start up to end, as far as they are outstanding.
func (b *scoreboard) sack(start, end int64, d *delivery) {
	start, end = max(start, b.una), min(end, b.next)
	for seq := b.unsacked(start); seq < end; seq = b.unsacked(seq + 1) {
		r := b.at(seq)
		b.deliver(seq, d)
		r.state, r.count = segSacked, uint32(end-seq)
		for i, rising := 0, seq; i < dupThresh; i++ {
			b.highest[i], rising = max(b.highest[i], rising), min(b.highest[i], rising)
		}
	}
}

// markLosses applies IsLost of RFC 6675, and returns how many segments it newly
// marks as lost.
func (b *scoreboard) markLosses() int64 { return b.markLostBelow(b.highest[dupThresh-1]) }

func (b *scoreboard) markLostBelow(end int64) int64 {
	before, start := b.lost, max(b.lostBelow, b.una)
	if end <= start {
		return 0
	}
	for seq := b.unsacked(start); seq < end; seq = b.unsacked(seq + 1) {
		b.markLost(b.at(seq))
	}
	b.lostBelow = end
	return b.lost - before
}

func (b *scoreboard) markLost(r *record) {
	if r.state == segInFlight {
		r.state = segLost
		b.leaveFlight(r)
		b.everLost++
		if b.lost++; b.onLost != nil {
			b.onLost(r.sentAt)
		}
	}
}

// markLostResends marks as lost each retransmission that left more than a margin
// before one that has arrived, as RACK does (RFC 8985), and returns how many, and
// when the last of them left.
func (b *scoreboard) markLostResends(arrivedSentAt measure.Time, margin time.Duration) (count int64, sentAt measure.Time) {
	for b.resends.len() > 0 && b.resends.first().sentAt.Add(margin) < arrivedSentAt {
		if r := b.resends.pop(); r.seq >= b.una && b.at(r.seq).state == segInFlight {
			b.markLost(b.at(r.seq))
			b.lostResends.push(r.seq)
			count, sentAt = count+1, r.sentAt
		}
	}
	return count, sentAt
}

// markAllLost is for a time-out. If the first segment is sacked and yet not
// acknowledged, the receiver has reneged (RFC 2018, section 8).
func (b *scoreboard) markAllLost() {
	if b.at(b.una).state == segSacked {
		for seq := b.una; seq < b.next; seq++ {
			r := b.at(seq)
			r.state, r.resent, r.retransOut = segLost, true, false
		}
		b.pipe, b.retransOut, b.lost, b.highest = 0, 0, b.outstanding(), [dupThresh]int64{}
	}
	b.resends.clear()
	b.lostResends.clear()
	b.lostBelow, b.resendAt = b.una, b.una
	b.markLostBelow(b.next)
}

// markFirstLost marks segment una as lost, after duplicate ACKs.
func (b *scoreboard) markFirstLost() {
	b.markLost(b.at(b.una))
	b.resendAt = b.una
}

// resend picks a lost segment, of which there must be one, and marks it in flight.
func (b *scoreboard) resend() int64 {
	seq := b.firstLost()
	b.at(seq).state = segInFlight
	b.lost--
	b.pipe++
	return seq
}

func (b *scoreboard) firstLost() int64 {
	for b.lostResends.len() > 0 {
		if seq := b.lostResends.pop(); seq >= b.una && b.at(seq).state == segLost {
			return seq
		}
	}
	seq := b.unsacked(max(b.resendAt, b.una))
	for b.at(seq).state != segLost {
		seq = b.unsacked(seq + 1)
	}
	b.resendAt = seq + 1
	return seq
}
