package tcp

import "testbed/agents/cc"

// halve is rate-halving (Mathis, Semke, Mahdavi and Lahey, 1999), in the form that
// RFC 6937 describes for Linux: recovery takes a segment off the flight for every
// second ACK, and never makes up for segments that were lost as well. A flight
// that ends under the algorithm's window becomes the window. It follows an ACK,
// once the algorithm has reacted to any loss that the ACK showed.
func (s *Sender) halve() {
	if !s.entry.TCP.RateHalving {
		return
	}
	w, room := &s.window, float64(s.inFlight()+1)
	switch {
	case s.state != stateRecovery:
		if s.halving > 0 && s.state == stateOpen {
			w.Size = min(w.Size, max(s.halving, cc.MinThreshold))
		}
		s.halving = 0
	case s.halving == 0:
		s.halving = room
	default:
		s.halving = min(max(s.halving-0.5, min(s.halving, w.Size)), room)
	}
}

// allowed is how many segments may be in the network.
func (s *Sender) allowed() int64 {
	if s.halving > 0 && s.state == stateRecovery {
		return int64(s.halving)
	}
	return int64(s.window.Size)
}
