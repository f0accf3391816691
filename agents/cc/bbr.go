package cc

import (
	"math"
	"math/rand/v2"
	"time"

	"testbed/agents/internal/linux"
	"testbed/measure"
)

func init() {
	Register(Info{
		Name:    "bbr",
		Summary: "BBR version 1: paces at the measured bottleneck rate, and probes for more",
		Source:  "draft-cardwell-iccrg-bbr-congestion-control-00",
		Note: "It paces 1% under its estimate, as Linux does. Linux's form also allows for ACK aggregation, detects policers, " +
			"begins a round with each recovery, and has two segments more in flight while it probes. It ends a probe a send quantum sooner, so it queues less. " +
			"The traced state is 0 in Startup, 1 in Drain, 2 in ProbeBW and 3 in ProbeRTT.",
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

	highGain, drainGain float64
	kernel              *linuxBBR // nil in the draft's form
}

func (b *bbr) OnStart(w *Window, now measure.Time) {
	if b.linux(w) {
		b.startAsLinux(w, now)
		return
	}
	b.random = rand.New(rand.NewPCG(w.Seed, 0))
	b.initial, b.PacingGain, b.highGain, b.drainGain = w.Size, bbrHighGain, bbrHighGain, 1/bbrHighGain
	b.RTprop, b.rtpropAt = w.MinRTT, now
	w.PacingRate = bbrHighGain * measure.Goodput(measure.Bytes(w.Size)*w.MSS, b.RTprop)
}

func (b *bbr) OnRound(*Window, Round) {
	if b.kernel == nil { // Linux counts its own
		b.roundEnded, b.probeRoundDone = true, true
	}
}

func (b *bbr) OnAck(w *Window, ack *Ack) {
	if b.kernel != nil {
		b.ackAsLinux(w, ack)
		return
	}
	b.update(w, ack)
	b.setWindow(w, ack)
}

func (b *bbr) OnRecoveryAck(w *Window, ack *Ack) { // 4.2.3.4
	if b.kernel != nil {
		b.ackAsLinux(w, ack)
		return
	}
	b.update(w, ack)
	w.Size = max(w.Size-float64(ack.Lost), 1)
	if ack.SentAt < b.conserveTill {
		w.Size = max(w.Size, float64(ack.InFlight+ack.Delivered))
		b.limitForProbe(w)
		return
	}
	b.setWindow(w, ack)
}

func (b *bbr) OnLoss(w *Window, loss Loss) {
	switch {
	case b.kernel != nil: // the window follows with the next ACK
		if !loss.Repeat {
			b.saveWindow(w)
		}
	case loss.Signal != ECN: // version 1 takes no notice of marks
		b.saveWindow(w)
		b.recovering, b.conserveTill = true, loss.Now
		w.Size = float64(loss.InFlight + 1)
	}
}

func (b *bbr) OnRecovered(w *Window, _ measure.Time) {
	if b.recovering && b.kernel == nil {
		b.recovering = false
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
	b.sampleRate(w, ack, b.State == bbrProbeRTT)
	b.advance(ack.Now, ack.Lost > 0, float64(ack.InFlight+ack.Delivered+ack.Lost), float64(ack.InFlight))
	if b.sampleRTT(ack.Now, ack.RTT) {
		b.enterProbeRTT(w)
	}
	if b.State == bbrProbeRTT && b.probeRTT(ack.Now, ack.InFlight) {
		b.leaveProbeRTT(w, ack.Now, ack.Now)
	}
	if rate := measure.Rate(b.PacingGain*bbrPacingMargin) * b.BtlBw; rate > w.PacingRate || b.filled && rate > 0 {
		w.PacingRate = rate // 4.2.1
	}
}

// advance moves on from a phase, from Startup or from Drain, given the flight before and after an ACK.
func (b *bbr) advance(now measure.Time, lost bool, before, after float64) {
	if b.State == bbrProbeBW && b.phaseOver(now, lost, before) {
		b.enterPhase(b.phase+1, now)
	}
	if b.State == bbrStartup && b.filled {
		b.State, b.PacingGain = bbrDrain, b.drainGain
	}
	if b.State == bbrDrain && after <= b.inflight(1) {
		b.enterProbeBW(now)
	}
}

// enterProbeBW starts in any phase but the one that drains (4.3.4.3).
func (b *bbr) enterProbeBW(now measure.Time) {
	if b.State = bbrProbeBW; b.kernel == nil {
		b.enterPhase(2+b.random.IntN(len(bbrCycle)-1), now)
		return
	}
	b.kernel.draws++
	b.enterPhase(len(bbrCycle)-linux.Draw(b.kernel.seed, b.kernel.draws, len(bbrCycle)-1), now)
}

func (b *bbr) enterPhase(phase int, now measure.Time) {
	b.phase, b.phaseStart = phase%len(bbrCycle), now
	b.PacingGain = bbrCycle[b.phase]
	if b.headroom = 0; b.kernel != nil && b.phase == 0 {
		b.headroom = 2
	}
}

func (b *bbr) phaseOver(now measure.Time, lost bool, flight float64) bool { // 4.3.4.4
	long := now.Sub(b.phaseStart) > b.RTprop
	switch {
	case b.PacingGain > 1:
		return long && (lost || flight >= b.inflight(b.PacingGain))
	case b.PacingGain < 1:
		return long || flight <= b.inflight(1)
	}
	return long
}

// sampleRTT takes an RTT, unless it is zero, and reports whether ProbeRTT is due.
func (b *bbr) sampleRTT(now measure.Time, rtt time.Duration) bool {
	expired := now.Sub(b.rtpropAt) > b.ProbeRTTInterval
	if rtt > 0 && (rtt < b.RTprop || expired) {
		b.RTprop, b.rtpropAt = rtt, now
	}
	return expired && b.State != bbrProbeRTT
}

func (b *bbr) enterProbeRTT(w *Window) { // 4.3.5
	if b.kernel != nil {
		b.State = bbrProbeRTT // so Linux keeps a larger window that it saved earlier
	}
	b.saveWindow(w)
	b.State, b.PacingGain, b.probeEnd = bbrProbeRTT, 1, 0
}

// probeRTT reports whether the pipe has been drained for long enough.
func (b *bbr) probeRTT(now measure.Time, inFlight int) bool {
	if b.probeEnd == 0 && inFlight <= bbrMinPipe {
		b.probeEnd, b.probeRoundDone = now.Add(b.ProbeRTTDuration), false
	}
	return b.probeEnd != 0 && b.probeRoundDone && now > b.probeEnd
}

// leaveProbeRTT takes the time by the clock of the least RTT, and by that of the phases.
func (b *bbr) leaveProbeRTT(w *Window, now, phaseNow measure.Time) {
	b.rtpropAt = now
	w.Size = max(w.Size, b.prior)
	if b.State, b.PacingGain = bbrStartup, b.highGain; b.filled {
		b.enterProbeBW(phaseNow)
	}
}

func (b *bbr) setWindow(w *Window, ack *Ack) { // 4.2.3.6
	target := b.inflight(b.cwndGain())
	b.approach(w, ack, target, w.Size < 2*b.initial)
}

func (b *bbr) cwndGain() float64 {
	if b.State <= bbrDrain {
		return b.highGain
	}
	return b.CwndGain
}

// approach grows the window towards its target. In Startup it never shrinks, and at first has no bound.
func (b *bbr) approach(w *Window, ack *Ack, target float64, first bool) {
	switch {
	case b.filled:
		w.Size = min(w.Size+float64(ack.Delivered), target)
	case w.Size < target || first:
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
