package cc

import (
	"math"
	"sort"
	"time"

	"testbed/measure"
)

const extraAckedFilterLen = 10 // round trips

// bbr3Model is the path as BBR version 3 knows it (section 5.5).
type bbr3Model struct {
	LossThresh float64 `param:"loss_thresh" default:"0.02" min:"0" max:"0.5" doc:"the share of a round trip's data that a probe may lose"`
	Beta       float64 `param:"beta" default:"0.7" min:"0.1" max:"1" doc:"the least share that a round trip with loss leaves"`
	Headroom   float64 `param:"headroom" default:"0.15" min:"0" max:"0.9" doc:"the share of the safe flight that is left for others"`

	ProbeRTTInterval time.Duration `param:"probe_rtt_interval" default:"10s" min:"500ms" max:"1h" doc:"how long min_rtt holds before ProbeRTT; the draft has 10s from revision 07, and 5s before it"`

	MaxBw  measure.Rate  `trace:"max_bw"`
	Bw     measure.Rate  `trace:"bw"`
	MinRTT time.Duration `trace:"min_rtt"`

	// The connection: the draft's C, and a P for each transmission.
	w                               *Window
	now, cwndLimitedAt              measure.Time
	delivered, lost, inflight       float64
	appLimitedUntil                 float64
	cwndLimited, inRecovery, marked bool
	initialCwnd, priorCwnd          float64
	packets                         []packetState
	rs                              rateSample

	roundCount, cycleCount, lossEventsInRound int
	nextRoundDelivered, lossRoundDelivered    float64
	roundStart, lossRoundStart, isLossInRound bool

	maxBwFilter, extraAckedFilter   maxFilter
	extraAcked, extraAckedDelivered float64
	extraAckedStart, minRTTStamp    measure.Time
	probeRTTCwnd                    float64

	bwShortterm, bwLatest                               measure.Rate
	inflightLongterm, inflightShortterm, inflightLatest float64
	undo                                                struct {
		saved                               bool // in this episode
		state                               bbr3State
		bwShortterm                         measure.Rate
		inflightShortterm, inflightLongterm float64
	}
}

type packetState struct {
	sentAt                      measure.Time
	delivered, lost, txInFlight float64
	appLimited                  bool
}

type rateSample struct {
	deliveryRate                                       measure.Rate
	priorDelivered, newlyAcked, txInFlight, lost, most float64 // most is what may be lost
	appLimited                                         bool
}

func (rs *rateSample) inflightTooHigh() bool { return rs.lost > rs.most } // 5.5.10.2

// A maxFilter holds the greatest sample of each of its latest times.
type maxFilter [extraAckedFilterLen]struct {
	time  int
	value float64
}

func (f *maxFilter) update(value float64, time, length int) (greatest float64) {
	if slot := &f[time%len(f)]; slot.time != time || value > slot.value {
		slot.time, slot.value = time, value
	}
	for _, slot := range f {
		if slot.time > time-length {
			greatest = max(greatest, slot.value)
		}
	}
	return greatest
}

// record keeps the state at a transmission. Those from more than two flights ago
// are forgotten: they have been acknowledged, or lost.
func (b *bbr3) record(sent Sent) {
	if b.inflight = float64(sent.InFlight); b.inflight >= math.Floor(b.w.Size) {
		b.cwndLimitedAt = sent.Now
	}
	for len(b.packets) > 1 && b.delivered-b.packets[0].delivered > 2*max(b.packets[0].txInFlight, b.inflight) {
		b.packets = b.packets[1:]
	}
	b.packets = append(b.packets, packetState{sent.Now, b.delivered, b.lost, b.inflight, sent.AppLimited || b.delivered < b.appLimitedUntil})
}

// sample describes the time since a transmission.
func (b *bbr3) sample(sentAt measure.Time) rateSample {
	if len(b.packets) == 0 {
		return rateSample{}
	}
	p := &b.packets[max(0, sort.Search(len(b.packets), func(i int) bool { return b.packets[i].sentAt > sentAt })-1)]
	return rateSample{priorDelivered: p.delivered, txInFlight: p.txInFlight, lost: b.lost - p.lost, most: p.txInFlight * b.LossThresh, appLimited: p.appLimited}
}

func (b *bbr3) generateRateSample(ack *Ack) { // 4.1
	b.now, b.inflight = ack.Now, float64(ack.InFlight)
	b.delivered += float64(ack.Delivered)
	b.rs = b.sample(ack.SentAt)
	b.rs.deliveryRate, b.rs.newlyAcked = b.w.DeliveryRate(ack), float64(ack.Delivered)
	b.cwndLimited = b.cwndLimitedAt >= ack.SentAt
}

func (b *bbr3) startRound() { b.nextRoundDelivered = b.delivered }

func (b *bbr3) updateMaxBw() { // 5.5.1 and 5.5.5
	if b.roundStart = b.rs.priorDelivered >= b.nextRoundDelivered; b.roundStart {
		b.startRound()
		b.roundCount++
		b.roundsSinceProbeUp++
	}
	if rate := b.rs.deliveryRate; rate > 0 && (rate >= b.MaxBw || !b.rs.appLimited) {
		b.MaxBw = measure.Rate(b.maxBwFilter.update(float64(rate), b.cycleCount, 2))
	}
}

// updateMinRTT reports whether the estimate had expired (5.3.4.3).
func (b *bbr3) updateMinRTT(rtt time.Duration) bool {
	expired := b.now.Sub(b.minRTTStamp) > b.ProbeRTTInterval
	if expired {
		b.probeRTTCwnd = bbr3Gains[probeRTT].cwnd * b.bdp(b.Bw)
	}
	if rtt > 0 && (rtt < b.MinRTT || expired) {
		b.MinRTT, b.minRTTStamp = rtt, b.now
	}
	return expired
}

func (b *bbr3) updateACKAggregation() { // 5.5.9
	expected := b.volume(b.Bw, b.now.Sub(b.extraAckedStart))
	if b.extraAckedDelivered <= expected {
		b.extraAckedDelivered, b.extraAckedStart, expected = 0, b.now, 0
	}
	b.extraAckedDelivered += b.rs.newlyAcked
	length := 1
	if b.fullBwReached {
		length = extraAckedFilterLen
	}
	b.extraAcked = b.extraAckedFilter.update(min(b.extraAckedDelivered-expected, b.w.Size), b.roundCount, length)
}

// noteLoss saves the state once for each episode, as section 5.5.11 says. Its pseudocode
// in 5.5.10.2 saves again at the loss after the one that ends a probe, which defeats the undo.
func (b *bbr3) noteLoss() {
	if !b.isLossInRound {
		b.lossRoundDelivered = b.delivered
	}
	if !b.undo.saved {
		b.saveStateUponLoss()
	}
	b.isLossInRound = true
}

// OnLost is HandleLostPacket, with InflightAtLoss.
func (b *bbr3) OnLost(_ *Window, sentAt measure.Time) {
	b.lost++
	b.noteLoss()
	b.lossEventsInRound++
	if !b.checkProbeLoss {
		return
	}
	rs := b.sample(sentAt)
	if !rs.inflightTooHigh() {
		return
	}
	if b.State == probeUp {
		b.undo.state = probeUp
	}
	inflightPrev, lostPrev := rs.txInFlight-1, rs.lost-1
	b.handleInflightTooHigh(inflightPrev+(b.LossThresh*inflightPrev-lostPrev)/(1-b.LossThresh), rs.appLimited)
}

func (b *bbr3) handleInflightTooHigh(inflight float64, appLimited bool) {
	if b.prevProbeTooHigh, b.checkProbeLoss = true, false; !appLimited {
		b.inflightLongterm = math.Floor(max(inflight, b.targetInflight()*b.Beta)) // the flight is whole segments
	}
	if b.State == probeUp {
		b.startDown()
	}
}

// handleMark treats a mark as congestion, which the draft requires without saying how.
// RFC 3168's echo does not tell how much of a window was marked, so it counts as too
// much loss. Unlike loss, marks leave delivery as it was, so that is no floor for the cut.
func (b *bbr3) handleMark() {
	switch b.marked = false; {
	case !b.fullBwReached:
		b.handleStartupTooHigh()
	case b.checkProbeLoss:
		b.handleInflightTooHigh(b.rs.txInFlight, b.rs.appLimited)
	default:
		b.initShortTermModel()
		b.inflightShortterm = b.Beta * min(b.inflightShortterm, b.rs.txInFlight)
	}
}

func (b *bbr3) updateLatestDeliverySignals() { // 5.5.10.3
	b.bwLatest, b.inflightLatest = max(b.bwLatest, b.rs.deliveryRate), max(b.inflightLatest, b.delivered-b.rs.priorDelivered)
	if b.lossRoundStart = b.rs.priorDelivered >= b.lossRoundDelivered; b.lossRoundStart {
		b.lossRoundDelivered = b.delivered
	}
}

func (b *bbr3) advanceLatestDeliverySignals() {
	if b.lossRoundStart {
		b.bwLatest, b.inflightLatest, b.lossEventsInRound = b.rs.deliveryRate, b.delivered-b.rs.priorDelivered, 0
	}
}

func (b *bbr3) updateCongestionSignals() {
	if b.updateMaxBw(); !b.lossRoundStart {
		return
	}
	if b.isLossInRound && b.State != startup && b.State != probeRefill && b.State != probeUp {
		b.initShortTermModel()
		b.bwShortterm = max(b.bwLatest, measure.Rate(b.Beta)*b.bwShortterm)
		b.inflightShortterm = max(b.inflightLatest, b.Beta*b.inflightShortterm)
	}
	b.isLossInRound = false
}

func (b *bbr3) initShortTermModel() {
	if math.IsInf(b.inflightShortterm, 1) {
		b.bwShortterm, b.inflightShortterm = b.MaxBw, b.w.Size
	}
}

func (b *bbr3) resetShortTermModel() {
	b.bwShortterm, b.inflightShortterm = measure.Rate(math.Inf(1)), math.Inf(1)
}

func (b *bbr3) saveStateUponLoss() { // 5.5.11.1
	b.saveCwnd()
	u := &b.undo
	u.saved, u.state = true, noState
	u.bwShortterm, u.inflightShortterm, u.inflightLongterm = b.bwShortterm, b.inflightShortterm, b.inflightLongterm
}

func (b *bbr3) OnUndo(*Window, measure.Time) { // 5.5.11.2
	u := &b.undo
	b.restoreCwnd()
	b.isLossInRound, b.lossEventsInRound = false, 0
	b.resetFullBw(0)
	b.bwShortterm, b.inflightShortterm = max(b.bwShortterm, u.bwShortterm), max(b.inflightShortterm, u.inflightShortterm)
	b.inflightLongterm = max(b.inflightLongterm, u.inflightLongterm)
	switch {
	case u.state == startup && b.State != startup:
		if b.fullBwReached = false; b.State != probeRTT {
			b.State = startup
		}
	case u.state == probeUp && b.State != probeUp && b.State != probeRTT:
		b.startRefill()
	}
	u.state = noState
}

// OnLoss is OnEnterFastRecovery and OnEnterRTO (5.6.4.4). The losses that bring
// either about have come first, and saved the state as it was before them.
func (b *bbr3) OnLoss(_ *Window, loss Loss) {
	b.now, b.marked = loss.Now, loss.Signal == ECN
	b.saveCwnd()
	b.inRecovery = true
}

func (b *bbr3) OnRecovered(*Window, measure.Time) {
	b.inRecovery, b.undo.saved = false, false
	b.restoreCwnd()
}

func (b *bbr3) saveCwnd() {
	if !b.inRecovery && b.State != probeRTT {
		b.priorCwnd = 0
	}
	b.priorCwnd = max(b.priorCwnd, b.w.Size)
}

func (b *bbr3) restoreCwnd() { b.w.Size = max(b.w.Size, b.priorCwnd) }

func (b *bbr3) setPacingRate(gain float64) { // 5.6.2
	if rate := measure.Rate(gain*bbrPacingMargin) * b.Bw; rate > b.w.PacingRate || b.fullBwReached && rate > 0 {
		b.w.PacingRate = rate
	}
}

func (b *bbr3) volume(rate measure.Rate, d time.Duration) float64 {
	return float64(rate) * d.Seconds() / 8 / float64(b.w.MSS)
}

func (b *bbr3) bdp(bw measure.Rate) float64 { return b.volume(bw, b.MinRTT) }

func (b *bbr3) targetInflight() float64 { return min(b.bdp(b.Bw), b.w.Size) }

func (b *bbr3) inflightWithHeadroom() float64 { // 5.3.3.9
	return max(min(b.inflightLongterm-1, (1-b.Headroom)*b.inflightLongterm), bbrMinPipe)
}

func (b *bbr3) quantizationBudget(inflight float64) float64 { // 5.6.4.2, with 5.6.3 and 5.5.8.1
	sendQuantum := max(min(b.volume(b.w.PacingRate, time.Millisecond), 65536/float64(b.w.MSS)), 2)
	if inflight = max(inflight, 3*sendQuantum, bbrMinPipe); b.State == probeUp {
		inflight += 2
	}
	return inflight
}

func (b *bbr3) probeRTTWindow() float64 { // 5.6.4.5
	return max(min(bbr3Gains[probeRTT].cwnd*b.bdp(b.Bw), b.probeRTTCwnd), bbrMinPipe)
}

func (b *bbr3) setCwnd() { // 5.6.4.6 and 5.6.4.7
	cwnd, maxInflight := b.w.Size, b.quantizationBudget(bbr3Gains[b.State].cwnd*b.bdp(b.Bw)+b.extraAcked)
	if b.fullBwReached {
		cwnd = min(cwnd+b.rs.newlyAcked, maxInflight)
	} else if cwnd < maxInflight || b.delivered < b.initialCwnd {
		cwnd += b.rs.newlyAcked
	}
	switch b.State {
	case probeRTT:
		cwnd = min(cwnd, b.probeRTTWindow(), b.inflightWithHeadroom())
	case probeCruise:
		cwnd = min(cwnd, b.inflightWithHeadroom())
	case probeDown, probeRefill, probeUp:
		cwnd = min(cwnd, b.inflightLongterm)
	}
	b.w.Size = max(min(cwnd, b.inflightShortterm), bbrMinPipe)
}
