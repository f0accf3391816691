package kernel

import (
	"math"

	"golang.org/x/sys/unix"

	"testbed/measure"
	"testbed/measure/event"
)

// unbounded is the slow-start threshold that Linux begins with.
const unbounded = math.MaxInt32

// The values of tcpi_ca_state from the first that follows a reduction (linux/tcp.h).
const (
	stateCWR = iota + 2
	stateRecovery
	stateLoss
)

// infer says what congestion event came between two readings of a connection, if any, and how
// often. The kernel counts time-outs, since Linux 6.7. A reduction shows only as a
// new state, or as a new threshold beside a retransmission or a mark.
func infer(then, now *unix.TCPInfo) (kind event.Kind, cause string, count uint16) {
	reducing := then.Ca_state >= stateCWR
	moved := now.Snd_ssthresh != then.Snd_ssthresh && now.Snd_ssthresh < unbounded && then.Snd_cwnd > 0
	if reducing { // then an undo raises the threshold, and BBR sets its first on leaving Startup
		moved = now.Snd_ssthresh < then.Snd_ssthresh && then.Snd_ssthresh < unbounded
	}
	resent, marked := now.Total_retrans > then.Total_retrans, now.Delivered_ce > then.Delivered_ce
	switch {
	case now.Total_rto != then.Total_rto || now.Ca_state == stateLoss && then.Ca_state != stateLoss:
		return event.Timeout, "", max(1, now.Total_rto-then.Total_rto)
	case !reducing && now.Ca_state == stateRecovery, moved && resent:
		return event.Loss, "fast_retransmit", 1
	case !reducing && now.Ca_state == stateCWR && marked, moved && marked:
		return event.Loss, "ecn", 1
	}
	return "", "", 0
}

// logEvents follows each reading.
func (s *Senders) logEvents(out *senderConn, info *unix.TCPInfo, now measure.Time) {
	log := s.config.Log
	if log == nil {
		return
	}
	kind, cause, count := infer(&out.last, info)
	for range count {
		if !log.Events.Admit(now) {
			continue
		}
		e := event.Event{Time: now, Flow: log.Name, Index: out.Flow + 1, Kind: kind, Cause: cause, Polled: true, Seq: measure.Bytes(info.Bytes_acked),
			PriorWindow: float64(out.last.Snd_cwnd), Window: float64(info.Snd_cwnd), SRTT: microseconds(info.Rtt),
			InFlight: int(info.Unacked) - int(info.Sacked) - int(info.Lost) + int(info.Retrans)}
		if info.Snd_ssthresh < unbounded {
			e.Threshold = float64(info.Snd_ssthresh)
		}
		log.Events.Add(&e)
	}
}
