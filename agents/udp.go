package agents

import (
	"math"
	"math/rand/v2"
	"time"

	"testbed/internal/dither"
	"testbed/measure"
)

// UDPHeaders is the size of a datagram's IPv4 and UDP headers.
const UDPHeaders measure.Bytes = 28

// Datagrams is the schedule of one UDP flow.
type Datagrams struct {
	udp          *UDP
	gap          float64 // the mean, in nanoseconds
	due          measure.Time
	carry        float64 // the fraction of a nanosecond after due
	offAt, stop  measure.Time
	gaps, spells *rand.Rand

	left    int64 // datagrams
	sent    int
	stretch int           // how many in a row keep one phase
	lag     time.Duration // behind due; less than a gap, so the rate stays exact
	phases  dither.Phases
}

// NewDatagrams begins a flow's schedule. The seed is its FlowSeed.
func NewDatagrams(udp *UDP, flow Flow, seed uint64) *Datagrams {
	d := &Datagrams{
		udp: udp, gap: float64(udp.PacketSize) * 8e9 / float64(udp.Rate),
		due: flow.Start.Add(flow.Offset), offAt: measure.Never, stop: flow.Stop, stretch: dither.Stretch, left: math.MaxInt64,
		gaps: newStream(seed, 0), spells: newStream(seed, 1), phases: dither.Phases{Rand: newStream(seed, 2)},
	}
	if udp.OnFor.Mean > 0 && udp.OffFor.Mean > 0 {
		d.offAt = d.due.Add(max(1, udp.OnFor.span(d.spells)))
	}
	return d
}

// Limit ends the schedule with the datagram that completes so much payload, unless that is zero.
func (d *Datagrams) Limit(size measure.Bytes) *Datagrams {
	if payload := max(1, d.udp.PacketSize-UDPHeaders); size > 0 {
		d.left = int64((size + payload - 1) / payload)
	}
	return d
}

// Due returns when the next datagram leaves, or Never.
func (d *Datagrams) Due() measure.Time {
	if due := d.due.Add(d.lag); due < d.stop && d.left > 0 {
		return due
	}
	return measure.Never
}

// Next moves on from the datagram that is Due.
func (d *Datagrams) Next() {
	d.left--
	gap := d.gap
	switch d.udp.Spacing {
	case UniformSpacing:
		gap *= 0.5 + d.gaps.Float64()
	case PoissonSpacing:
		gap *= d.gaps.ExpFloat64()
	default:
		if d.sent++; d.udp.Drifts && d.sent%d.stretch == 0 {
			d.lag = time.Duration(d.phases.Next() * min(gap, float64(longestSpan)))
		}
	}
	gap = min(gap+d.carry, float64(longestSpan))
	whole := math.Floor(gap)
	d.due, d.carry = d.due+measure.Time(whole), gap-whole
	// A gap runs only while the flow is on, which keeps the mean rate exact
	// however short the spells are.
	for d.due >= d.offAt && d.due < d.stop {
		off := d.udp.OffFor.span(d.spells)
		d.due = d.due.Add(off)
		d.offAt = d.offAt.Add(off + max(1, d.udp.OnFor.span(d.spells)))
	}
}
