package cc

import (
	"time"

	"testbed/measure"
)

func init() {
	Register(Info{
		Name:    "prague",
		Summary: "Prague: DCTCP made fit for L4S on the Internet; paced, and less biased towards short RTTs",
		Source:  "RFC 9331, an early text of draft-briscoe-iccrg-prague-congestion-control, and L4STeam's Linux",
		Note: "It turns ECN on, with ECT(1), and wants a `dualpi2` queue. It does not look for a Classic ECN queue, where it takes more " +
			"than its share. It slows down to two segments in rtt_ref, about 1 Mbit/s; L4STeam's Linux goes lower with smaller packets.",
	}, func() Algorithm { return &prague{marking: marking{Alpha: 1}} })
}

// prague is the Prague congestion control. Comments name the draft's sections.
type prague struct {
	marking
	LeastRTT time.Duration `param:"rtt_ref" default:"25ms" min:"0s" max:"10s" doc:"a flow with a shorter RTT takes the rate of one with this"`
	Delay    int           `param:"rtt_ref_after" default:"4" min:"0" doc:"the round trips after slow start before that applies"`

	rounds    int // since slow start
	sawMark   bool
	deficit   float64      // by how much the window is under two segments, which only pacing can show
	updatedAt measure.Time // alpha
	reducedAt measure.Time // zero before the first reduction
	before    float64      // the window before a reduction for marks; zero after one for loss
	repairing bool
}

func (*prague) Codepoint() Codepoint { return ECT1 }

func (p *prague) OnStart(w *Window, _ measure.Time) { p.pace(w, 0) }

// floor is the least RTT_ref ("Reduced RTT-Dependence").
func (p *prague) floor() time.Duration {
	if p.rounds < p.Delay {
		return 0
	}
	return p.LeastRTT
}

// stretch is M, the number of round trips in a reference one.
func (p *prague) stretch(w *Window) float64 {
	return max(1, float64(p.floor())/float64(max(1, w.SRTT)))
}

func (p *prague) OnRound(w *Window, round Round) { // "Moving Average of ECN Feedback"
	if !w.InSlowStart() {
		p.rounds++
	}
	if !p.sawMark { // alpha stays at 1, so that the first mark halves the window
		p.observe()
	} else if round.Now.Sub(p.updatedAt) >= p.floor() {
		p.updatedAt = round.Now
		p.updateAlpha()
	}
}

// inCWR reports whether an ACK comes within a reference round trip of the last reduction.
func (p *prague) inCWR(ack *Ack) bool {
	return p.reducedAt > 0 && (ack.SentAt < p.reducedAt || ack.Now.Sub(p.reducedAt) < p.floor())
}

func (p *prague) OnAck(w *Window, ack *Ack) {
	p.count(w, ack)
	p.sawMark = p.sawMark || ack.MarkedBytes > 0
	if !p.inCWR(ack) {
		p.before = 0
		if ack.MarkedBytes > 0 && !p.repairing { // "Multiplicative Decrease on ECN Feedback"
			p.before, p.reducedAt = p.window(w), ack.Now
			p.reduceTo(w, (1-p.Alpha/2)*p.before)
		}
	}
	switch unmarked := float64(ack.Delivered) - float64(ack.MarkedBytes)/float64(w.MSS); {
	case p.repairing || ack.AppLimited:
	case w.InSlowStart():
		w.SlowStart(ack)
	case unmarked > 0: // "Additive Increase and ECN Feedback": it goes on during CWR
		m, size := p.stretch(w), p.window(w)
		p.resize(w, size+unmarked/(m*m)/size)
	}
	p.pace(w, ack.InFlight)
}

func (p *prague) OnRecoveryAck(w *Window, ack *Ack) { p.OnAck(w, ack) }

func (p *prague) OnRecovered(*Window, measure.Time) { p.repairing = false }

// OnLoss is "Fall-Back on Loss": with a reduction for marks just before, it comes to Reno's.
func (p *prague) OnLoss(w *Window, loss Loss) {
	if loss.Signal == ECN { // OnAck times its own answer
		return
	}
	p.reduceTo(w, min(p.window(w), max(p.window(w), p.before)/2))
	p.before, p.reducedAt, p.repairing = 0, loss.Now, loss.Signal != Timeout
	p.pace(w, loss.InFlight)
}

// window is Size less the deficit, which is void once a time-out or an undo has moved Size.
func (p *prague) window(w *Window) float64 {
	if w.Size != MinThreshold {
		return w.Size
	}
	return w.Size - p.deficit
}

func (p *prague) resize(w *Window, size float64) {
	size = max(size, MinThreshold/p.stretch(w))
	w.Size = max(size, MinThreshold)
	p.deficit = w.Size - size
}

// reduceTo keeps the fraction of a segment, as a reduction may be no more than that.
func (p *prague) reduceTo(w *Window, size float64) {
	p.resize(w, size)
	w.Threshold = w.Size
}

func (p *prague) pace(w *Window, inFlight int) { // "Packet Pacing"
	size := p.window(w)
	if size >= MinThreshold {
		size = max(size, float64(inFlight))
	}
	w.PacingRate = measure.Rate(size) * measure.Goodput(w.MSS, w.SRTT)
	if w.Size < w.Threshold/2 {
		w.PacingRate *= 2
	}
}
