package tcp

import (
	"math"
	"math/bits"

	"testbed/agents/cc"
	"testbed/internal/eventlog"
	"testbed/measure"
	"testbed/measure/event"
)

// Describe fills in the sender's present state, and the RTT sample of an ACK that it has just received.
func (s *Sender) Describe(e *event.Event) {
	w := &s.window
	e.Window, e.Threshold, e.InFlight, e.SRTT, e.PacingRate = w.Size, s.threshold(), int(s.inFlight()), w.SRTT, max(0, w.PacingRate)
	if e.Kind == event.Ack && s.ack.Now == e.Time && s.board.next > 0 {
		e.RTT = s.ack.RTT
	}
}

// threshold is the slow-start threshold, or zero while it is unbounded.
func (s *Sender) threshold() float64 {
	if s.window.Threshold < endless {
		return max(0, s.window.Threshold)
	}
	return 0
}

// lossCause names what made a sender reduce its window, other than a time-out.
func lossCause(signal cc.Signal, from, to state) string {
	switch {
	case signal == ownSignal:
		return "algorithm"
	case signal == cc.ECN:
		return "ecn"
	case to == stateCWR:
		return "tail_probe"
	case from >= stateRecovery:
		return "lost_retransmit"
	}
	return "fast_retransmit"
}

// report logs a congestion event that has changed the window from prior.
func (s *Sender) report(now measure.Time, kind event.Kind, cause string, prior float64) {
	log := s.meter.Log
	if log == nil {
		return
	}
	if log.Events.Admit(now) {
		e := event.Event{Time: now, Flow: log.Name, Index: log.Index, Connection: s.connection, Kind: kind, Cause: cause, PriorWindow: prior}
		if s.phase != opening {
			e.Seq = 1 + measure.Bytes(s.board.una)*s.window.MSS
		}
		s.Describe(&e)
		log.Events.Add(&e)
	}
	s.digestRow(now)
}

// digestAck is called once for each ACK of data, after the algorithm has seen it.
// Saved runs hold the hash, so its formula must not change.
func (s *Sender) digestAck() {
	w := &s.window
	s.hash = (bits.RotateLeft64(s.hash, 29) ^ math.Float64bits(w.Size) ^ math.Float64bits(w.Threshold)>>7 ^ math.Float64bits(float64(w.PacingRate))>>13) * 0x9e3779b97f4a7c15
}

// digestRound follows digestAck if the ACK ended a round trip.
func (s *Sender) digestRound(now measure.Time) {
	if s.roundEnded = false; s.meter.Log != nil {
		s.digestRow(now)
	}
}

func (s *Sender) digestRow(now measure.Time) {
	if d, w := s.meter.Log.Digest, &s.window; s.err == nil && d.Admit(now) {
		d.Add(now, &eventlog.State{Hash: uint32(s.hash >> 32), Delivered: int64(s.sampler.delivered), InFlight: s.inFlight(),
			SRTT: w.SRTT, Window: w.Size, Threshold: s.threshold(), PacingRate: w.PacingRate})
	}
}
