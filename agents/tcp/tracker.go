package tcp

import (
	"testbed/agents/cc"
	"testbed/agents/internal/host"
	"testbed/measure"
)

// track has an algorithm that is a cc.Tracker told of each segment.
func (s *Sender) track() {
	if s.tracker, _ = host.As[cc.Tracker](s.window.Algorithm, "OnSent"); s.tracker != nil {
		s.board.onLost = func(sentAt measure.Time) {
			s.call("OnLost", func() { s.tracker.OnLost(&s.window, sentAt) })
		}
	}
}

func (s *Sender) callOnSent(now measure.Time) {
	rate := s.window.PacingRate
	s.call("OnSent", func() {
		s.tracker.OnSent(&s.window, cc.Sent{Now: now, InFlight: int(s.inFlight()), AppLimited: s.sampler.limited})
	})
	if s.window.PacingRate != rate && s.paced() {
		s.gap = s.pacingGap()
	}
}
