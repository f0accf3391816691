package cc

import (
	"math"
	"slices"
	"time"

	"testbed/measure"
)

const bbrRounds = 10

// bbrModel is what BBR knows of its path: the greatest delivery rate of the
// last ten rounds, and the least RTT (section 4.1 of the draft).
type bbrModel struct {
	BtlBw  measure.Rate  `trace:"btl_bw_mbps"`
	RTprop time.Duration `trace:"rt_prop_ms"`

	best          [bbrRounds]measure.Rate // of each round, in a ring
	round         int
	roundEnded    bool
	perSecond     float64 // BtlBw in segments
	mostPerSecond float64 // the same, but that Linux's BtlBw gives way to a policer's rate
	quantum       float64 // segments that a host sends at once at this rate
	headroom      float64 // segments more in flight, so that probing a small BDP shows

	rtpropAt measure.Time

	filled     bool // Startup has found the bottleneck
	fullBw     float64
	flatRounds int
}

// sampleRate takes an ACK's delivery rate. A sender that held back shows only
// what the path can at least do, so its rounds do not age the estimate.
func (m *bbrModel) sampleRate(w *Window, ack *Ack, heldBack bool) {
	rate := w.DeliveryRate(ack)
	heldBack = heldBack || ack.AppLimited
	if rate == 0 || heldBack && rate < m.BtlBw {
		return
	}
	if m.roundEnded {
		m.round = (m.round + 1) % bbrRounds
		m.best[m.round] = 0
	}
	if rate > m.best[m.round] {
		m.best[m.round] = rate
		if rate > m.BtlBw || m.roundEnded {
			m.setBtlBw(slices.Max(m.best[:]), w.MSS)
		}
	}
	if m.roundEnded && !m.filled && !heldBack {
		m.checkFilled(float64(m.BtlBw), 1.25*m.fullBw)
	}
	m.roundEnded = false
}

func (m *bbrModel) setBtlBw(rate measure.Rate, mss measure.Bytes) {
	m.BtlBw = rate
	m.perSecond = float64(rate) / 8 / float64(mss)
	m.mostPerSecond = m.perSecond
	switch { // 4.2.2
	case rate < 1.2*measure.Mbit:
		m.quantum = 1
	case rate < 24*measure.Mbit:
		m.quantum = 2
	default:
		m.quantum = min(m.perSecond/1000, 65536/float64(mss))
	}
}

// checkFilled ends Startup after three rounds without a quarter more (4.3.2.2).
func (m *bbrModel) checkFilled(rate, enough float64) {
	if rate >= enough {
		m.fullBw, m.flatRounds = rate, 0
		return
	}
	m.flatRounds++
	m.filled = m.flatRounds >= 3
}

// inflight is so many BDPs, in segments, with room for the hosts' batches (4.2.3.2).
// It is rounded up to whole pairs, as in Linux, since receivers acknowledge pairs.
func (m *bbrModel) inflight(gain float64) float64 { return m.quantize(m.bdp(gain * m.mostPerSecond)) }

func (m *bbrModel) bdp(perSecond float64) float64 {
	return math.Ceil(perSecond * float64(m.RTprop) * 1e-9)
}

func (m *bbrModel) quantize(segments float64) float64 {
	return 2*math.Ceil((segments+3*m.quantum)/2) + m.headroom
}
