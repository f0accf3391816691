package tcp

import (
	"testing"

	"testbed/agents"
	"testbed/agents/cc"
)

var allRecoveries = []agents.Recovery{agents.Reno, agents.NewReno, agents.SACK}

// RFC 5681, section 3.2, with the limited transmit of RFC 3042.
func TestOneLossHalvesTheWindow(t *testing.T) {
	for _, r := range allRecoveries {
		p := connected(t, with(r))
		p.round(0)
		if r == agents.SACK {
			// The first two SACKs grew the window to 12.
			p.wantFlight(10, 11, 12, 13, 0, 14)
		} else {
			// Nine duplicates inflate a window of 5 to 14.
			p.wantFlight(10, 11, 0, 12, 13)
		}
		p.round()
		equal(t, "losses", len(p.spy.losses), 1)
		equal(t, "signal", p.spy.losses[0].Signal, cc.FastRetransmit)
		equal(t, "recoveries ended", p.spy.recovered, 1)
		equal(t, "retransmits", p.meter.Retransmits, 1)
		equal(t, "flight", len(p.flight), int(p.window.Threshold))
	}
}

func TestTwoSegmentsOutOfOrderAreNoLoss(t *testing.T) {
	for _, r := range allRecoveries {
		p := connected(t, with(r))
		p.flight[0], p.flight[1], p.flight[2] = p.flight[1], p.flight[2], p.flight[0]
		p.round()
		equal(t, "retransmits", p.meter.Retransmits, 0)
	}
}

// Fall and Floyd, "Simulation-based comparisons of Tahoe, Reno and SACK TCP"
// (1996): SACK repairs a window's losses together, NewReno one per round trip,
// and Reno times out.
func TestSeveralLossesInOneWindow(t *testing.T) {
	for r, want := range map[agents.Recovery]struct{ rounds, timeouts int64 }{agents.SACK: {1, 0}, agents.NewReno: {3, 0}, agents.Reno: {0, 1}} {
		p := connected(t, func(c *Config) { c.Entry.TCP.Recovery, c.Entry.TCP.InitialWindow = r, 16 })
		p.round(0, 1, 2)
		var rounds int64
		for ; p.receiver.next < 16; rounds++ {
			if len(p.flight) == 0 {
				p.expire()
			}
			p.round()
		}
		equal(t, string(r)+": time-outs", p.meter.Timeouts, want.timeouts)
		if want.timeouts == 0 {
			equal(t, string(r)+": round trips", rounds, want.rounds)
			equal(t, string(r)+": reductions", len(p.spy.losses), 1)
			equal(t, string(r)+": retransmits", p.meter.Retransmits, 3)
		}
	}
}

// RFC 6582, section 4: the impatient variant.
func TestNewRenoTimerRunsFromTheFirstPartialAck(t *testing.T) {
	p := connected(t, with(agents.NewReno))
	p.round(0, 1, 2, 3)
	p.round()
	deadline := p.Deadline()
	p.round()
	equal(t, "acknowledged", p.board.una, 2)
	equal(t, "deadline", p.Deadline(), deadline)
}

func TestLostRetransmissionNeedsNoTimeOut(t *testing.T) {
	p := connected(t, nil)
	for range 3 {
		p.round(0)
	}
	equal(t, "reductions for a loss and its fast retransmission", len(p.spy.losses), 1)
	p.round(0)
	for p.board.una == 0 || p.state != stateOpen {
		p.round()
	}
	equal(t, "retransmits", p.meter.Retransmits, 3)
	equal(t, "time-outs", p.meter.Timeouts, 0)
	equal(t, "recoveries ended", p.spy.recovered, 1)
	equal(t, "reductions (RFC 5681, section 4.3)", len(p.spy.losses), 2)
}

// RFC 5681, section 3.1, and RFC 6298, section 5.
func TestTimeOut(t *testing.T) {
	for _, r := range allRecoveries {
		p := connected(t, with(r))
		first := p.expire()
		p.wantFlight(0)
		equal(t, "threshold", p.window.Threshold, 5)
		equal(t, "second wait", p.expire(), 2*first)
		equal(t, "threshold after a repeat", p.window.Threshold, 5)
		equal(t, "repeat", p.spy.losses[1].Repeat && !p.spy.losses[0].Repeat, true)
		p.round()
		p.wantFlight(1, 2)
		equal(t, "RTT of a retransmission", p.spy.acks[0].RTT, 0)
		if wait := p.Deadline().Sub(p.now); wait > first {
			t.Errorf("%s: the time-out is still %v, though a timestamp gave an RTT", r, wait)
		}
	}
}

func TestTimeOutSparesWhatWasSacked(t *testing.T) {
	p := connected(t, func(c *Config) { c.Size = 5 * mss })
	p.round(0, 2, 4)
	p.expire()
	p.round()
	p.wantFlight(2, 4)
}

// RFC 2018, section 8.
func TestReceiverMayDiscardWhatItSacked(t *testing.T) {
	p := connected(t, func(c *Config) { c.Size = 3 * mss })
	p.ack(Ack{Window: 10, Count: 1, Blocks: [maxBlocks]Block{{1, 3}}})
	p.ack(Ack{Next: 1, Window: 10})
	p.expire()
	p.wantFlight(1)
}

// RFC 3168, section 6.1.
func TestMarksReduceOncePerWindow(t *testing.T) {
	p := connected(t, func(c *Config) { c.Entry.TCP.ECN = true })
	equal(t, "flags of data", p.flight[0].Flags, ECT)
	p.flight[0].Flags |= CE
	p.flight[5].Flags |= CE
	p.round()
	equal(t, "window", p.window.Threshold, 5)
	equal(t, "first new segment", p.flight[0].Flags, ECT|CWR)
	equal(t, "second new segment", p.flight[1].Flags, ECT)
	p.round()
	equal(t, "reductions", len(p.spy.losses), 1)
	equal(t, "signal", p.spy.losses[0].Signal, cc.ECN)
	equal(t, "retransmits", p.meter.Retransmits, 0)

	p.flight[0].Flags |= CE
	p.round(p.flight[1].Seq)
	p.round()
	equal(t, "reductions after a mark and a loss in one window", len(p.spy.losses), 2)
	equal(t, "retransmits", p.meter.Retransmits, 1)
}
