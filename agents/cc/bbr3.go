package cc

import (
	"math"
	"math/rand/v2"
	"time"

	"testbed/measure"
)

func init() {
	Register(Info{
		Name:    "bbr3",
		Aliases: []string{"bbrv3"},
		Summary: "BBR version 3: paces by a model of the path as version 1 does, and bounds its flight by what it loses",
		Source:  "draft-ietf-ccwg-bbr-07",
		Note: "It passes the test cases of the draft's appendix A. With `tcp.ecn`, a mark ends Startup or a probe, and otherwise " +
			"cuts the flight by beta. It sends single segments, not quanta. " +
			"The traced state is 0 in Startup, 1 in Drain, 2 to 5 in ProbeBW's DOWN, CRUISE, REFILL and UP, and 6 in ProbeRTT.",
	}, func() Algorithm { return new(bbr3) })
}

type bbr3State int

const (
	startup bbr3State = iota
	drain
	probeDown
	probeCruise
	probeRefill
	probeUp
	probeRTT
	noState
)

// bbr3Gains is the table of section 5.6.1.
var bbr3Gains = [...]struct{ pacing, cwnd float64 }{
	startup: {4 * math.Ln2, 2}, drain: {0.5, 2}, probeRTT: {1, 0.5},
	probeDown: {0.9, 2}, probeCruise: {1, 2}, probeRefill: {1, 2}, probeUp: {1.25, 2.25},
}

const (
	startupFullLossCnt = 6
	probeRTTDuration   = 200 * time.Millisecond
)

// bbr3 is the state machine of BBR version 3; bbr3model.go has the model and the
// controls. Names and section numbers are the draft's. Volumes are in segments.
type bbr3 struct {
	bbr3Model
	State bbr3State `trace:"state"`

	random *rand.Rand

	fullBw                   measure.Rate
	fullBwCount              int
	fullBwNow, fullBwReached bool
	drainStartRound          int

	cycleStamp                               measure.Time
	bwProbeWait                              time.Duration
	roundsSinceProbeUp, bwProbeUpRounds      int
	bwProbeUpAcked, probeUpAckedPerInc       float64
	isBwProbeStopping, checkProbeLoss        bool
	prevProbeTooHigh, prevProbePrecautionary bool

	probeRTTDoneStamp              measure.Time
	probeRTTRoundDone, idleRestart bool
}

func (b *bbr3) OnStart(w *Window, now measure.Time) { // 5.2.1
	b.w, b.now, b.random, b.initialCwnd = w, now, rand.New(rand.NewPCG(w.Seed, 0)), w.Size
	b.MinRTT, b.minRTTStamp, b.extraAckedStart, b.undo.state = w.SRTT, now, now, noState
	b.probeRTTCwnd, b.inflightLongterm, b.probeUpAckedPerInc = math.Inf(1), math.Inf(1), math.Inf(1)
	b.resetShortTermModel()
	w.PacingRate = measure.Rate(bbr3Gains[startup].pacing*w.Size) * measure.Goodput(w.MSS, w.SRTT)
}

func (b *bbr3) OnSent(_ *Window, sent Sent) { // 5.2.2 and 5.4.1
	b.now = sent.Now
	b.record(sent)
	if sent.InFlight > 1 || !sent.AppLimited {
		return
	}
	b.idleRestart, b.extraAckedStart = true, b.now
	if b.inProbeBW() {
		b.setPacingRate(1)
	} else if b.State == probeRTT {
		b.checkProbeRTTDone()
	}
}

func (b *bbr3) OnAck(_ *Window, ack *Ack) { // 5.2.3
	b.generateRateSample(ack)
	b.updateLatestDeliverySignals()
	b.updateCongestionSignals()
	if b.marked {
		b.handleMark()
	}
	b.updateACKAggregation()
	b.checkFullBwReached()
	b.checkStartupDone()
	b.checkDrainDone()
	b.updateProbeBWCyclePhase()
	b.checkProbeRTT(b.updateMinRTT(ack.RTT))
	b.advanceLatestDeliverySignals()
	b.Bw = min(b.MaxBw, b.bwShortterm)
	b.setPacingRate(bbr3Gains[b.State].pacing)
	b.setCwnd()
}

func (b *bbr3) OnRecoveryAck(w *Window, ack *Ack) { b.OnAck(w, ack) }

func (b *bbr3) resetFullBw(baseline measure.Rate) {
	b.fullBw, b.fullBwCount, b.fullBwNow = baseline, 0, false
}

func (b *bbr3) checkFullBwReached() { // 5.3.1.2
	switch {
	case b.fullBwNow || !b.roundStart || b.rs.appLimited:
	case b.rs.deliveryRate >= b.fullBw*1.25:
		b.resetFullBw(b.rs.deliveryRate)
	default:
		b.fullBwCount++
		b.fullBwNow = b.fullBwCount >= 3
		b.fullBwReached = b.fullBwReached || b.fullBwNow
	}
}

func (b *bbr3) checkStartupDone() { // 5.3.1.1 and 5.3.1.3
	if !b.fullBwReached && b.lossRoundStart && b.inRecovery && b.lossEventsInRound >= startupFullLossCnt && b.rs.inflightTooHigh() {
		b.undo.state = startup
		b.handleStartupTooHigh()
	}
	if b.State == startup && b.fullBwReached {
		b.State, b.drainStartRound = drain, b.roundCount
	}
}

func (b *bbr3) handleStartupTooHigh() {
	b.fullBwReached, b.inflightLongterm = true, math.Floor(max(b.bdp(b.Bw), b.inflightLatest))
}

func (b *bbr3) checkDrainDone() { // 5.3.2
	if b.State == drain && (b.inflight <= b.quantizationBudget(b.bdp(b.Bw)) || b.roundCount > b.drainStartRound+3) {
		b.startDown()
	}
}

func (b *bbr3) inProbeBW() bool { return b.State >= probeDown && b.State <= probeUp }

func (b *bbr3) startDown() { // 5.3.3.9
	b.isLossInRound, b.lossEventsInRound, b.bwLatest, b.inflightLatest = false, 0, 0, 0
	b.probeUpAckedPerInc = math.Inf(1)
	b.roundsSinceProbeUp, b.bwProbeWait = b.random.IntN(2), 2*time.Second+time.Duration(b.random.Int64N(int64(time.Second)))
	b.cycleStamp, b.isBwProbeStopping, b.State = b.now, true, probeDown
	b.startRound()
}

func (b *bbr3) startRefill() {
	b.resetShortTermModel()
	b.bwProbeUpRounds, b.bwProbeUpAcked = 0, 0
	b.prevProbePrecautionary, b.isBwProbeStopping, b.State = false, false, probeRefill
	b.startRound()
}

func (b *bbr3) startUp() {
	b.startRound()
	b.resetFullBw(b.rs.deliveryRate)
	b.State = probeUp
	b.raiseInflightLongtermSlope()
}

func (b *bbr3) updateProbeBWCyclePhase() {
	switch {
	case !b.fullBwReached || b.adaptLongTermModel():
	case (b.State == probeDown || b.State == probeCruise) && b.isTimeToProbeBW():
		b.startRefill()
	case b.State == probeDown && b.inflight <= min(b.inflightWithHeadroom(), b.quantizationBudget(b.bdp(b.MaxBw))):
		b.State = probeCruise
	case b.State == probeRefill && b.roundStart:
		b.checkProbeLoss = true
		b.startUp()
	case b.State == probeUp && b.isTimeToGoDown():
		b.prevProbeTooHigh = false
		b.startDown()
	}
}

func (b *bbr3) isTimeToProbeBW() bool { // 5.3.3.8.3
	return b.now.Sub(b.cycleStamp) > b.bwProbeWait || float64(b.roundsSinceProbeUp) >= min(b.targetInflight(), 63)
}

func (b *bbr3) isTimeToGoDown() bool {
	// The flight reaches the bound only before an ACK takes from it.
	if b.prevProbeTooHigh && b.inflight+b.rs.newlyAcked >= b.inflightLongterm {
		b.prevProbePrecautionary = true
		return true
	}
	if b.limitedByLongterm() {
		b.resetFullBw(b.rs.deliveryRate)
	}
	return b.fullBwNow
}

func (b *bbr3) limitedByLongterm() bool { return b.cwndLimited && b.w.Size >= b.inflightLongterm }

func (b *bbr3) raiseInflightLongtermSlope() {
	b.probeUpAckedPerInc = max(math.Ldexp(b.w.Size, -b.bwProbeUpRounds), 1)
	b.bwProbeUpRounds = min(b.bwProbeUpRounds+1, 30)
}

func (b *bbr3) probeInflightLongtermUpward() {
	if b.bwProbeUpAcked += b.rs.newlyAcked; b.bwProbeUpAcked >= b.probeUpAckedPerInc {
		delta := math.Floor(b.bwProbeUpAcked / b.probeUpAckedPerInc)
		b.bwProbeUpAcked -= delta * b.probeUpAckedPerInc
		b.inflightLongterm += delta
	}
	if b.roundStart {
		b.raiseInflightLongtermSlope()
	}
}

// adaptLongTermModel reports whether it has changed the state.
func (b *bbr3) adaptLongTermModel() bool {
	if b.isBwProbeStopping && b.roundStart {
		b.checkProbeLoss, b.isBwProbeStopping = false, false
		if b.inProbeBW() && !b.rs.appLimited {
			b.cycleCount++
		}
		if b.inProbeBW() && b.prevProbePrecautionary && !b.prevProbeTooHigh {
			b.startRefill()
			return true
		}
	}
	if !b.rs.inflightTooHigh() {
		b.inflightLongterm = max(b.inflightLongterm, b.rs.txInFlight)
		if b.State == probeUp && b.limitedByLongterm() {
			b.probeInflightLongtermUpward()
		}
	}
	return false
}

func (b *bbr3) checkProbeRTT(minRTTExpired bool) { // 5.3.4.3
	if b.State != probeRTT && minRTTExpired && !b.idleRestart {
		b.saveCwnd()
		b.State, b.probeRTTDoneStamp, b.isBwProbeStopping = probeRTT, 0, true
		b.startRound()
	}
	if b.State == probeRTT {
		b.handleProbeRTT()
	}
	b.idleRestart = false
}

func (b *bbr3) handleProbeRTT() {
	b.appLimitedUntil = b.delivered + b.inflight
	if b.probeRTTDoneStamp == 0 {
		if b.inflight <= b.probeRTTWindow() {
			b.probeRTTDoneStamp, b.probeRTTRoundDone = b.now.Add(probeRTTDuration), false
			b.startRound()
		}
	} else if b.probeRTTRoundDone = b.probeRTTRoundDone || b.roundStart; b.probeRTTRoundDone {
		b.checkProbeRTTDone()
	}
}

func (b *bbr3) checkProbeRTTDone() { // and 5.3.4.4
	if b.probeRTTDoneStamp == 0 || b.now <= b.probeRTTDoneStamp {
		return
	}
	b.minRTTStamp = b.now
	b.restoreCwnd()
	b.resetShortTermModel()
	if b.State = startup; b.fullBwReached {
		b.startDown()
		b.State = probeCruise
	}
}
