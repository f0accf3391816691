package tcp

import (
	"testbed/agents/cc"
	"testbed/agents/internal/host"
	"testbed/measure"
)

// Feed gives a sender with Config.Fed so much more to send. It sends whole
// segments, but for the last of its Size, so a remainder waits for the next call.
func (s *Sender) Feed(now measure.Time, payload measure.Bytes) {
	if s.fed == endless {
		return
	}
	if s.phase == established && s.linux && s.board.outstanding() == 0 {
		s.restartIdle(now)
	}
	s.supplied += payload
	if s.fed = int64(s.supplied / s.window.MSS); s.last != endless && s.supplied >= measure.Bytes(s.last)*s.window.MSS+measure.Bytes(s.lastLength) {
		s.fed = endless
	}
	s.plan(now)
}

// limit is the first segment that the peer's window or the supply rules out.
func (s *Sender) limit() int64 { return min(s.windowEnd, s.last+1, s.fed) }

// A windowUsage is how much of its window a sender has lately used. One that it has not
// tried says nothing of the path, so it does not grow, and decays (RFC 2861).
type windowUsage struct {
	full  bool  // the window was filled
	most  int64 // the greatest flight
	until int64 // both hold until this segment is acknowledged

	since measure.Time // when the window was last filled, or decayed
	used  int64        // the greatest flight since then
}

// ceiling is what the window may grow to on this ACK.
func (u *windowUsage) ceiling(w *cc.Window) float64 {
	switch {
	case u.full || w.PacingRate > 0:
		return endless
	case w.InSlowStart():
		return float64(2 * u.most)
	}
	return 0
}

// grow passes an ACK to the algorithm, within what window validation allows.
func (s *Sender) grow() {
	if s.linux {
		s.ceiling = s.usage.ceiling(&s.window)
		s.window.Linux.Unused = s.ceiling <= s.window.Size
	}
	s.callOnAck()
	s.ceiling, s.window.Linux.Unused = endless, false
}

// validate notes the flight that the sender is about to have.
func (s *Sender) validate(now measure.Time, sending int64, full bool) {
	u, b, w := &s.usage, &s.board, &s.window
	flight := b.outstanding() + sending
	if !full && sending == 0 {
		return
	}
	if full || b.una >= u.until || !u.full && flight > u.most {
		u.full, u.most, u.until = full, flight, b.next+sending
	}
	if u.ceiling(w) > w.Size {
		u.since, u.used = now, 0
		return
	}
	if u.used = max(u.used, flight); now.Sub(u.since) < s.estimator.rto {
		return
	}
	if used := float64(max(u.used, int64(s.entry.TCP.InitialWindow))); s.state == stateOpen && s.fed < s.windowEnd && used < w.Size && !s.controlsWindow() {
		w.Threshold, w.Size = keptThreshold(w), s.halved(w.Size+used)
	}
	u.since, u.used = now, 0
}

// restartIdle halves the window for each time-out's worth of silence.
func (s *Sender) restartIdle(now measure.Time) {
	b, w, rto := &s.board, &s.window, s.estimator.rto
	if b.next == 0 || w.PacingRate > 0 || s.controlsWindow() {
		return
	}
	from := max(b.at(b.next-1).sentAt, s.restartedAt)
	if s.module != nil && now.Sub(from) > rto {
		s.module.notify(host.Restarted, now)
	}
	least := min(w.Size, float64(s.entry.TCP.InitialWindow))
	for ; now.Sub(from) > rto && w.Size > least; from = from.Add(rto) {
		w.Threshold, w.Size = keptThreshold(w), max(s.halved(w.Size), least)
		s.restartedAt, s.usage.since, s.usage.used = from.Add(rto), now, 0
	}
}
