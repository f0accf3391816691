package cc

import (
	"math"
	"math/rand/v2"
	"time"

	"testbed/measure"
)

func init() {
	Register(Info{
		Name:    "bbr",
		Summary: "BBR version 1: paces at the measured bottleneck rate, and probes for more",
		Source:  "draft-cardwell-iccrg-bbr-congestion-control-00",
		Note: "It paces 1% under its estimate, as Linux does. Linux's form also allows for ACK aggregation, detects policers, " +
			"keeps a rate for one round more, begins a round with each recovery, and has two segments more in flight while it probes. The traced state is 0 in Startup, 1 in Drain, 2 in ProbeBW and 3 in ProbeRTT.",
	}, func() Algorithm { return new(bbr) })
}

type bbrState int

const (
	bbrStartup bbrState = iota
	bbrDrain
	bbrProbeBW
	bbrProbeRTT
)

const (
	bbrHighGain     = 2 / math.Ln2
	bbrMinPipe      = 4 // segments
	bbrPacingMargin = 0.99
)

var bbrCycle = [...]float64{1.25, 0.75, 1, 1, 1, 1, 1, 1}

// bbr is the state machine of BBR version 1. Section numbers are the draft's.
type bbr struct {
	CwndGain         float64       `param:"cwnd_gain" default:"2" min:"1" max:"100" doc:"bound on the data in flight, in BDPs"`
	ProbeRTTInterval time.Duration `param:"probe_rtt_interval" default:"10s" min:"100ms" doc:"age at which the least RTT is measured again"`
	ProbeRTTDuration time.Duration `param:"probe_rtt_duration" default:"200ms" min:"0s" doc:"time spent measuring it"`
	variant

	bbrModel
	State      bbrState `trace:"state"`
	PacingGain float64  `trace:"pacing_gain"`

	random     *rand.Rand
	phase      int
	phaseStart measure.Time

	probeEnd       measure.Time // zero until ProbeRTT has drained the pipe
	probeRoundDone bool

	initial      float64 // the first window
	prior        float64 // the window to go back to after recovery or ProbeRTT
	recovering   bool
	conserveTill measure.Time // segments sent before this only replace themselves

	aggregation   aggregation
	longTerm      longTerm
	entering      bool // the next ACK is the first of a recovery
	recoveredAt   measure.Time
	recoveredSize float64      // the window that the last recovery ended with
	roundFrom     measure.Time // a segment sent from then on ends the round, which a recovery begins afresh
	newRound      bool         // they have yet to hear that a round has ended
}

func (b *bbr) OnStart(w *Window, now measure.Time) {
	b.random = rand.New(rand.NewPCG(w.Seed, 0))
	b.initial, b.PacingGain = w.Size, bbrHighGain
	b.RTprop, b.rtpropAt, b.asLinux = w.MinRTT, now, b.linux(w)
	w.PacingRate = bbrHighGain * measure.Goodput(measure.Bytes(w.Size)*w.MSS, b.RTprop)
}

func (b *bbr) OnRound(*Window, Round) {
	if !b.asLinux { // Linux counts its own
		b.nextRound()
	}
}

func (b *bbr) nextRound() {
	b.endRound()
	b.probeRoundDone, b.newRound = true, true
}

func (b *bbr) OnAck(w *Window, ack *Ack) {
	b.update(w, ack)
	b.setWindow(w, ack)
}

func (b *bbr) OnRecoveryAck(w *Window, ack *Ack) { // 4.2.3.4
	if b.entering {
		b.entering, b.conserveTill, w.Size = false, ack.Now, 1
	}
	b.update(w, ack)
	b.roundFrom = max(b.roundFrom, b.conserveTill)
	w.Size = max(w.Size-float64(ack.Lost), 1)
	if ack.SentAt < b.conserveTill {
		w.Size = max(w.Size, float64(ack.InFlight+ack.Delivered))
		b.limitForProbe(w)
		return
	}
	b.setWindow(w, ack)
}

func (b *bbr) OnLoss(w *Window, loss Loss) {
	if loss.Signal == ECN { // version 1 takes no notice of marks
		return
	}
	if b.asLinux && loss.Signal == FastRetransmit {
		b.lossAsLinux(w, loss)
		return
	}
	b.saveWindow(w)
	b.recovering, b.conserveTill = true, loss.Now
	w.Size = float64(loss.InFlight + 1)
	if b.asLinux && loss.Signal == Timeout {
		b.fullBw = 0
	}
}

func (b *bbr) OnRecovered(w *Window, now measure.Time) {
	if b.recovering {
		b.recovering, b.entering, b.recoveredAt, b.recoveredSize = false, false, now, w.Size
		w.Size = max(w.Size, b.prior)
		b.limitForProbe(w)
	}
}

func (b *bbr) saveWindow(w *Window) {
	if !b.recovering && b.State != bbrProbeRTT {
		b.prior = 0
	}
	b.prior = max(b.prior, w.Size)
}

// update takes an ACK into the model, moves between states and sets the pace.
func (b *bbr) update(w *Window, ack *Ack) {
	if b.asLinux && ack.SampleSegments > 0 {
		if ack.SentAt >= b.roundFrom {
			b.roundFrom = ack.Now
			b.nextRound()
		}
		b.updateLinuxModel(w, ack, b.newRound)
		b.newRound = false
	}
	b.sampleRate(w, ack, b.State == bbrProbeRTT)
	if b.State == bbrProbeBW && b.phaseOver(ack) {
		b.enterPhase(b.phase+1, ack.Now)
	}
	if b.State == bbrStartup && b.filled {
		b.State, b.PacingGain = bbrDrain, 1/bbrHighGain
	}
	if b.State == bbrDrain && float64(ack.InFlight) <= b.inflight(1) {
		b.enterProbeBW(ack.Now)
	}
	expired := ack.Now.Sub(b.rtpropAt) > b.ProbeRTTInterval
	if ack.RTT > 0 && (ack.RTT < b.RTprop || expired) {
		b.RTprop, b.rtpropAt = ack.RTT, ack.Now
	}
	if expired && b.State != bbrProbeRTT {
		b.saveWindow(w)
		b.State, b.PacingGain, b.probeEnd = bbrProbeRTT, 1, 0
	}
	if b.State == bbrProbeRTT {
		b.probeRTT(w, ack)
	}
	if rate := measure.Rate(b.PacingGain*bbrPacingMargin) * b.BtlBw; rate > w.PacingRate || b.filled && rate > 0 {
		w.PacingRate = rate // 4.2.1
	}
}

// enterProbeBW starts in any phase but the one that drains (4.3.4.3).
func (b *bbr) enterProbeBW(now measure.Time) {
	b.State = bbrProbeBW
	b.enterPhase(2+b.random.IntN(len(bbrCycle)-1), now)
}

func (b *bbr) enterPhase(phase int, now measure.Time) {
	b.phase, b.phaseStart = phase%len(bbrCycle), now
	if b.PacingGain = bbrCycle[b.phase]; b.policed {
		b.PacingGain = 1
	}
	if b.headroom = 0; b.asLinux && b.phase == 0 {
		b.headroom = 2
	}
}

func (b *bbr) phaseOver(ack *Ack) bool { // 4.3.4.4
	long := ack.Now.Sub(b.phaseStart) > b.RTprop
	before := float64(ack.InFlight + ack.Delivered + ack.Lost)
	switch {
	case b.PacingGain > 1:
		return long && (ack.Lost > 0 || before >= b.inflight(b.PacingGain))
	case b.PacingGain < 1:
		return long || before <= b.inflight(1)
	}
	return long
}

func (b *bbr) probeRTT(w *Window, ack *Ack) { // 4.3.5
	switch {
	case b.probeEnd == 0:
		if ack.InFlight <= bbrMinPipe {
			b.probeEnd, b.probeRoundDone, b.roundFrom = ack.Now.Add(b.ProbeRTTDuration), false, ack.Now
		}
	case b.probeRoundDone && ack.Now > b.probeEnd:
		b.rtpropAt = ack.Now
		w.Size = max(w.Size, b.prior)
		if b.State, b.PacingGain = bbrStartup, bbrHighGain; b.filled {
			b.enterProbeBW(ack.Now)
		}
	}
}

func (b *bbr) setWindow(w *Window, ack *Ack) { // 4.2.3.6
	gain := b.CwndGain
	if b.State <= bbrDrain {
		gain = bbrHighGain
	}
	target := b.inflight(gain)
	if b.asLinux && b.filled {
		target = b.quantize(b.bdp(gain) + b.aggregation.allowance(b.perSecond))
	}
	switch {
	case b.filled:
		w.Size = min(w.Size+float64(ack.Delivered), target)
	case w.Size < max(target, 2*b.initial):
		w.Size += float64(ack.Delivered)
	}
	w.Size = max(w.Size, bbrMinPipe)
	b.limitForProbe(w)
}

func (b *bbr) limitForProbe(w *Window) {
	if b.State == bbrProbeRTT {
		w.Size = min(w.Size, bbrMinPipe)
	}
}
