package cc

import "time"

// The constants of RFC 9406, section 4.3.
const (
	hystartMinRise    = 4 * time.Millisecond
	hystartMaxRise    = 16 * time.Millisecond
	hystartRTTDivisor = 8
	hystartSamples    = 8
	cssDivisor        = 4
	cssRounds         = 5
)

// hystart is HyStart++ (RFC 9406): when the RTT rises, conservative slow start (CSS)
// runs for a few rounds, and slow start ends unless the rise was spurious.
type hystart struct {
	last, current time.Duration // least RTTs of two rounds; zero if none
	samples       int
	baseline      time.Duration // the RTT that began CSS; zero if none has
	rounds        int           // ended since then
}

func (h *hystart) endRound() {
	h.last, h.current, h.samples = h.current, 0, 0
	if h.baseline > 0 {
		h.rounds++
	}
}

func (h *hystart) grow(w *Window, ack *Ack) {
	if h.baseline == 0 {
		w.SlowStart(ack)
	} else {
		w.slowStartBy(1.0/cssDivisor, ack)
	}
	if h.rounds >= cssRounds {
		w.Threshold = w.Size
	}
	if ack.RTT == 0 {
		return
	}
	if h.samples++; h.current == 0 || ack.RTT < h.current {
		h.current = ack.RTT
	}
	rise := min(max(h.last/hystartRTTDivisor, hystartMinRise), hystartMaxRise)
	switch {
	case h.samples < hystartSamples:
	case h.baseline == 0 && h.last > 0 && h.current >= h.last+rise:
		h.baseline = h.current
	case h.current < h.baseline:
		h.baseline, h.rounds = 0, 0
	}
}
