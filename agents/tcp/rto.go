package tcp

import "time"

const (
	initialRTO = time.Second      // RFC 6298, 2.1
	maxRTO     = 60 * time.Second // 2.5
	// linearSYNTimeouts are sent again before the time-out first doubles, with the linux profile:
	// tcp_syn_linear_timeouts.
	linearSYNTimeouts = 4
	// rtoMargin is the G of RFC 6298, and stands in for its floor of a second. As
	// in Linux it is the least margin over SRTT, which keeps a steady path's
	// delayed ACKs from looking like time-outs.
	rtoMargin = 200 * time.Millisecond
)

// An estimator computes the retransmission time-out of RFC 6298.
type estimator struct {
	srtt, rttvar time.Duration
	rto          time.Duration
}

// sample takes a positive RTT, and ends any back-off.
func (e *estimator) sample(rtt time.Duration) {
	if e.srtt == 0 {
		e.srtt, e.rttvar = rtt, rtt/2
	} else {
		miss := rtt - e.srtt
		e.rttvar += (max(miss, -miss) - e.rttvar) >> 2
		e.srtt += miss >> 3
	}
	e.rto = e.srtt + max(rtoMargin, 4*e.rttvar)
}

// backOff doubles the time-out, up to maxRTO unless the path itself is slower.
func (e *estimator) backOff() { e.rto = max(e.rto, min(2*e.rto, maxRTO)) }
