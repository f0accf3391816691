package cc_test

import (
	"math"
	"testing"
	"time"
)

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*want }

// The cases of draft-ietf-ccwg-bbr-07, appendix A.
var appendix = map[string]func(p *path){
	"A.1 Startup ends on a plateau": func(p *path) {
		p.next(inDrain)
		p.want("three flat rounds at the link's rate", p.view().FullBwCount == 3 && p.view().FullBwReached && near(p.view().MaxBw, 10, 0.02))
	},
	"A.3 Drain ends on inflight": func(p *path) {
		p.reach(inDrain)
		p.want("a gain of 0.5 and a queue", near(p.view().Pacing, 0.5*0.99*10, 0.02) && p.view().Inflight > 1.5*p.view().BDP)
		p.next(inDown, inCruise)
		p.want("a BDP in flight", p.view().Inflight <= p.view().BDP && p.view().Inflight > p.view().BDP-3)
	},
	"A.4 Drain ends on time": func(p *path) {
		p.reach(inDrain)
		began := p.view().Rounds
		p.mbps = 5 // after the draft's 10% less, a gain of 0.5 still drains the queue
		p.next(inDown)
		p.want("three whole rounds, and a queue", p.view().Rounds == began+4 && p.view().Inflight > p.view().BDP)
	},
	"A.5 UP ends on a plateau": func(p *path) {
		p.reach(inUp)
		p.next(inDown)
		p.want("three flat rounds", p.view().FullBwCount == 3 && p.meter.Retransmits == 0)
	},
	// Section 5.5.10.2 leaves inflight_longterm alone here, and the case would have it updated. The section is followed.
	"A.6 UP ends on loss when limited": func(p *path) {
		p.reach(inUp)
		p.window = 25
		p.run(500 * ms)
		p.drop = every(5)
		p.next(inDown, inCruise)
		p.want("an exit for loss", p.view().TooHigh && p.view().AppLimited && math.IsInf(p.view().Longterm, 1))
	},
	"A.7 UP lasts while limited": func(p *path) {
		p.reach(inUp)
		p.window = 20
		p.want("no change", !p.within(6*time.Second, func() bool { return p.state() != inUp }))
	},
	"A.8 DOWN ends on inflight": func(p *path) {
		p.reach(inUp)
		p.next(inDown)
		p.want("a gain of 0.9 and a queue", near(p.view().Pacing, 0.9*0.99*10, 0.02) && p.view().Inflight > p.view().BDP)
		p.next(inCruise)
		p.want("a BDP in flight", p.view().Inflight <= p.view().BDP)
	},
	"A.9 DOWN ends on time": func(p *path) {
		p.reach(inUp)
		p.next(inDown)
		began := p.now
		p.mbps = 9
		p.next(inRefill)
		p.want("at most 3 s", p.now.Sub(began) < 3010*ms)
	},
	"A.10 ProbeRTT": func(p *path) {
		p.reach(inProbeRTT)
		p.want("half a BDP, after 10 s", p.now.Sub(0) > 10*time.Second && near(p.view().Cwnd, 0.5*35.5, 0.05))
		p.until("a drained flight", func() bool { return p.view().Inflight <= p.view().Cwnd })
		began := p.now
		p.next(inCruise)
		p.want("200 ms, and the window back", near(p.now.Sub(began).Seconds(), 0.205, 0.025) && p.view().Cwnd >= 2*p.view().BDP)
	},
	"A.12 Startup with aggregation": func(p *path) {
		p.batch = 30 * ms
		p.until("room for bursts", func() bool {
			v := p.view()
			return v.ExtraAcked > 10 && v.Cwnd > 2*v.BDP
		})
		p.want("Startup", p.state() == inStartup)
		p.next(inDrain)
		p.want("the whole rate", p.view().MaxBw >= 9.8)
	},
	"A.13 CRUISE with aggregation": func(p *path) {
		p.reach(inCruise)
		p.batch = 80 * ms // 69 segments
		p.run(2 * time.Second)
		p.want("a full link", p.run(4*time.Second) > 9.5)
		p.reach(inCruise)
		p.want("a burst's allowance", p.view().ExtraAcked > 60 && p.view().Cwnd > 2*p.view().BDP+50)
	},
	"A.14 a BDP under one packet": func(p *path) {
		p.mbps = 0.1
		p.reach(inCruise)
		p.want("the link's rate", near(p.view().Pacing, 0.1, 0.05))
		p.want("four segments", !p.within(5*time.Second, func() bool { return p.view().Cwnd < 4 }))
		p.want("a full link", p.run(30*time.Second) > 0.095)
	},
	"A.15 ten times the rate": func(p *path) {
		p.buffer = 10
		p.until("a bound", func() bool { return p.view().TooHigh && p.state() == inCruise })
		p.mbps, p.buffer = 100, 100
		p.until("a whole probe", func() bool { return p.state() == inUp && !p.view().TooHigh })
		began := p.view()
		for n := int64(1); n <= 5; n++ { // 1, 2, 4, 8 and 16 segments; from then on the pacing gain is the limit
			p.until("the next round", func() bool { return p.view().Rounds == began.Rounds+n })
			sum := math.Exp2(float64(n)) - 1
			p.want("steps that double", math.Abs(p.view().Longterm-began.Longterm-sum) <= max(1, sum/4))
		}
		p.until("the new rate", func() bool { return p.view().MaxBw > 98 })
		p.want("some log2(BDP) rounds", float64(p.view().Rounds-began.Rounds) < 3*math.Log2(345))
	},
	"A.16 a tenth of the rate": func(p *path) {
		p.mbps, p.buffer = 100, 100
		p.reach(inCruise)
		p.run(time.Second)
		p.mbps = 10
		cycles := p.view().Cycles
		p.want("a quick short-term bound", p.within(2*time.Second, func() bool { return p.view().BwShortterm < 20 }))
		p.until("two cycles", func() bool { return p.view().Cycles >= cycles+2 && p.state() == inCruise })
		p.want("the new rate", near(p.view().MaxBw, 10, 0.02))
	},
	"A.17 a policer": func(p *path) {
		p.mbps = 20
		tokens, then := 1000.0, p.now
		p.drop = func() bool {
			if tokens, then = min(1000, tokens+p.now.Sub(then).Seconds()*5e6/8/mss), p.now; tokens < 1 {
				return true
			}
			tokens--
			return false
		}
		p.until("short-term bounds", func() bool { return p.view().BwShortterm < 20 && p.view().Shortterm < 100 })
		p.run(20 * time.Second)
		before := p.meter
		goodput := p.run(40 * time.Second)
		lost := float64(p.meter.Retransmits-before.Retransmits) / float64(p.meter.Packets-before.Packets)
		p.t.Logf("%.2f Mbit/s of 5, with %.1f%% lost", goodput, 100*lost)
		p.want("the policer's rate, and loss far under the 75% of the link's rate", near(goodput, 5, 0.1) && lost < 0.15)
	},
	"A.18 a needless fast recovery": func(p *path) {
		p.reach(inUp)
		late := 5
		p.detour = func() time.Duration {
			if late--; late >= 0 {
				return 25 * ms
			}
			return 0
		}
		undone(p)
	},
	"A.19 a needless time-out": func(p *path) {
		p.reach(inUp)
		p.busy = p.busy.Add(600 * ms)
		undone(p)
		p.want("a time-out", p.meter.Timeouts > 0)
	},
	"A.21 loss in UP under a bound": func(p *path) {
		p.buffer = 10
		p.until("a bound", func() bool { return p.view().TooHigh && p.state() == inCruise })
		p.buffer = 1000
		p.until("a whole probe", func() bool { return p.state() == inUp && !p.view().TooHigh })
		before := p.view()
		p.drop = every(3)
		p.next(inDown)
		p.want("a lower bound", p.view().TooHigh && p.view().Longterm < before.Longterm && p.view().Longterm >= math.Floor(0.7*before.BDP))
	},
	"A.22 limited during REFILL": func(p *path) {
		p.reach(inRefill)
		before := p.view().MaxBw
		p.window = 4
		p.next(inUp)
		p.run(time.Second)
		p.want("low samples left out", p.view().Rate < 2 && p.view().MaxBw >= before)
		p.window = 0
		p.next(inDown)
	},
}

// These have an application that sends only what it is given.
var appendixWithSupply = map[string]func(p *path){
	"A.2 Startup ends on loss when limited": func(p *path) {
		p.mbps = 100
		p.supply(ms / 2)
		p.run(2 * time.Second)
		p.want("Startup", p.state() == inStartup)
		p.drop = every(5)
		p.next(inDrain, inDown, inCruise) // with no queue, Drain is over on the same ACK
		v := p.view()
		p.want("an exit for loss", v.FullBwReached && v.AppLimited && v.FullBwCount < 3 && !math.IsInf(v.Longterm, 1))
	},
	"A.11 no ProbeRTT after idleness": func(p *path) {
		p.sender.Feed(p.now, 2e6)
		p.run(15 * time.Second)
		p.want("ProbeBW", p.state() >= inDown && p.state() <= inUp)
		p.sender.Feed(p.now, 2e6)
		p.run(ms)
		p.want("a restart", p.view().IdleRestart)
		p.want("no ProbeRTT", !p.within(2*time.Second, func() bool { return p.state() == inProbeRTT }))
	},
	"A.20 ProbeRTT during Startup": func(p *path) {
		p.supply(5 * ms)
		p.next(inProbeRTT) // so Startup has lasted too, as A.7 asks
		p.next(inStartup)
	},
}

// undone follows a probe that a needless recovery cuts short.
func undone(p *path) {
	p.next(inDown, inCruise)
	p.want("a bound", p.view().TooHigh && p.view().Longterm < 100)
	p.want("no bound", p.within(time.Second, func() bool { return math.IsInf(p.view().Longterm, 1) }))
	p.want("the probe begun again", (p.state() == inRefill || p.state() == inUp) && math.IsInf(p.view().Shortterm, 1))
	p.reach(inUp)
}

func TestBBR3PassesItsAppendix(t *testing.T) {
	for name, test := range appendix {
		t.Run(name, func(t *testing.T) { test(newPath(t, false)) })
	}
	for name, test := range appendixWithSupply {
		t.Run(name, func(t *testing.T) { test(newPath(t, true)) })
	}
}

func TestBBR3ProbesTheRTTAtItsInterval(t *testing.T) {
	p := newPath(t, false)
	p.bbr.FieldByName("ProbeRTTInterval").SetInt(int64(5 * time.Second))
	p.reach(inProbeRTT)
	p.next(inCruise)
	left := p.now
	p.reach(inProbeRTT)
	p.want("5 s since the last", near(p.now.Sub(left).Seconds(), 5, 0.02))
}
