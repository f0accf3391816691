package tcp

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"testbed/agents"
	"testbed/agents/cc"
	"testbed/measure"
)

// racked has RACK, and its first window in flight.
func racked(t *testing.T, change func(*Config)) *pair {
	t.Helper()
	p := connected(t, func(c *Config) {
		if c.Entry.TCP.Recovery = agents.RACK; change != nil {
			change(c)
		}
	})
	equal(t, "payload of the handshake's ACK", p.flight[0].Length, 0)
	p.flight = p.flight[1:]
	return p
}

func sized(segments measure.Bytes) func(*Config) { return func(c *Config) { c.Size = segments * mss } }

// wait lets the deadline pass, with what is in flight still on its way.
func (p *pair) wait() time.Duration {
	flight := p.flight
	waited := p.expire()
	p.flight = append(flight, p.flight...)
	return waited
}

// RFC 8985, section 6.2: with under three segments sacked, a hole waits for a
// quarter of the least RTT.
func TestHoleWaitsOutTheReorderingWindow(t *testing.T) {
	p := connected(t, func(c *Config) {
		c.Size, c.Entry.TCP.Recovery, c.Entry.TCP.Profile = 3*mss, agents.RACK, agents.ClassicProfile
	})
	p.round(0)
	p.wantFlight()
	equal(t, "wait", p.expire(), rtt/4+timerSlack)
	p.wantFlight(0)
	equal(t, "time-outs", p.meter.Timeouts, 0)
}

// At 250 Hz, Linux rounds those 27 ms up to 28, and counts from the next interrupt.
func TestLinuxsReorderingTimerFiresOnAJiffy(t *testing.T) {
	quarters := map[time.Duration]bool{}
	for flow := range 40 {
		p := racked(t, func(c *Config) { c.Size, c.Seed = 3*mss, agents.FlowSeed(1, 0, flow) })
		p.round(0)
		wait := p.expire()
		quarters[(wait - 1).Truncate(ms)] = true
		p.wantFlight(0)
	}
	if got, want := slices.Sorted(maps.Keys(quarters)), []time.Duration{28 * ms, 29 * ms, 30 * ms, 31 * ms}; !slices.Equal(got, want) {
		t.Errorf("the waits, in whole milliseconds, are %v; want %v", got, want)
	}
}

// RFC 8985, section 3.4: a probe turns the loss of a tail into a fast recovery.
func TestTailLossProbe(t *testing.T) {
	p := racked(t, sized(4))
	p.round(1, 2, 3)
	equal(t, "wait", p.expire(), 2*rtt+timerSlack)
	p.wantFlight(3)
	p.round()
	p.wantFlight(1) // one for one, by PRR
	p.round()
	p.wantFlight(2)
	p.round()
	equal(t, "done", p.Done(), true)
	equal(t, "time-outs", p.meter.Timeouts, 0)
}

// RFC 8985, section 7.4.
func TestProbeThatRepairsALossCostsAReduction(t *testing.T) {
	for lost, reductions := range map[bool]int{true: 1, false: 0} {
		p := racked(t, func(c *Config) { c.Fed = true })
		p.Feed(p.now, 2*mss)
		p.flush()
		last := p.flight[1]
		p.round(1)
		if p.expire(); !lost {
			p.deliver(last)
		}
		p.round()
		p.Feed(p.now, mss)
		p.flush()
		p.round()
		equal(t, "reductions", len(p.spy.losses), reductions)
	}
}

// RFC 9937, section 8: after one loss, every second ACK releases a segment.
func TestReductionIsSpreadOverTheRoundTrip(t *testing.T) {
	p := racked(t, func(c *Config) { c.Entry.TCP.InitialWindow = 20 })
	flight, released := p.flight[1:], []int(nil)
	p.now = p.now.Add(rtt)
	for _, seg := range flight {
		p.flight = nil
		p.deliver(seg)
		released = append(released, len(p.flight))
	}
	if want := []int{1, 1, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0}; !slices.Equal(released[:len(want)], want) {
		t.Errorf("the ACKs released %v; want %v first", released, want)
	}
	equal(t, "in flight at the end", p.board.pipe, 10)
}

// RFC 3708: a late segment costs nothing once its copy is reported, and
// (RFC 8985) the next one that is as late is not sent again.
func TestNeedlessReductionIsUndone(t *testing.T) {
	p := racked(t, nil)
	late := func() {
		p.flight = slices.Insert(p.flight[1:], 5, p.flight[0])
		p.round()
	}
	late()
	equal(t, "reductions", len(p.spy.losses), 1)
	p.round()
	equal(t, "undone", p.spy.undone, 1)
	equal(t, "still in slow start", p.window.InSlowStart() && p.window.Size >= 10, true)
	late()
	equal(t, "retransmits", p.meter.Retransmits, 1)
}

// RFC 5682, section 3.1, with no help from timestamps.
func TestSpuriousTimeOutIsUndone(t *testing.T) {
	p := racked(t, nil)
	p.wait() // the probe
	p.wait()
	equal(t, "time-outs", p.meter.Timeouts, 1)
	p.flight = nil
	p.ack(Ack{Next: 1, Window: 1000, Echo: -1})
	p.wantFlight(11, 12)
	p.ack(Ack{Next: 2, Window: 1000, Echo: -1})
	equal(t, "undone", p.spy.undone, 1)
	equal(t, "window", p.window.Size, 11)
	equal(t, "retransmits", p.meter.Retransmits, 1)
}

func TestTrueTimeOutStands(t *testing.T) {
	p := racked(t, nil)
	p.expire()
	p.expire()
	for p.board.una < 20 {
		p.round()
	}
	equal(t, "undone", p.spy.undone, 0)
	equal(t, "threshold", p.window.Threshold, 5)
}

// RFC 2883, sections 4.1.1 and 4.1.3.
func TestDuplicatesAreReportedFirst(t *testing.T) {
	options := agents.DefaultOptions()
	r := NewReceiver(&options, mss)
	r.Receive(0, &Segment{Flags: SYN | SACKPermitted})
	r.Acknowledge(new(Ack))
	r.arrive(0, 0)
	equal(t, "below the ACK", *r.arrive(0, 0), Ack{Next: 1, Window: r.window, Flags: DSACK, Count: 1, Blocks: [maxBlocks]Block{{-1, 0}}})
	r.arrive(0, 2)
	equal(t, "flags of the next", r.arrive(0, 3).Flags, 0)
	equal(t, "beyond a hole", r.arrive(0, 3).Blocks, [maxBlocks]Block{{2, 3}, {1, 3}})
}

// RFC 2861.
func TestUnusedWindowNeitherGrowsNorLasts(t *testing.T) {
	p := racked(t, func(c *Config) { c.Fed = true })
	feed := func(segments measure.Bytes) {
		p.Feed(p.now, segments*mss)
		p.flush()
		for len(p.flight) > 0 {
			p.round()
		}
	}
	for range 10 {
		feed(4)
	}
	equal(t, "window", p.window.Size, 10)
	equal(t, "told", p.spy.acks[len(p.spy.acks)-1].AppLimited, true)
	equal(t, "deadline with nothing to send", p.Deadline(), measure.Never)
	feed(150)
	grown := p.window.Size
	equal(t, "grown", grown >= 80, true)
	p.now = p.now.Add(p.estimator.rto)
	p.Feed(p.now, 0)
	equal(t, "window after one time-out of silence", p.window.Size, grown/2)
	p.now = p.now.Add(time.Minute)
	p.Feed(p.now, 0)
	equal(t, "window after a minute", p.window.Size, 10)
}

// Whatever the network does, the counts match the records and the stream arrives.
func TestRACKUnderChaos(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		const segments = 400
		names := cc.All()
		p := newPair(t, func(c *Config) {
			o := c.Entry.TCP
			o.Recovery, o.ECN, o.Algorithm = agents.RACK, random.IntN(2) == 0, names[random.IntN(len(names))].Name
			c.Size, c.Fed = segments*mss-7, random.IntN(2) == 0
		})
		type event struct {
			at  measure.Time
			seg Segment
			ack *Ack
		}
		var events []event
		loss, spread := random.Float64()/5, 1+random.Int64N(int64(rtt))
		carry := func(e event) {
			for copies := 1 + random.IntN(50)/49; copies > 0 && random.Float64() > loss; copies-- {
				e.at = p.now.Add(rtt/2 + time.Duration(random.Int64N(spread)*(1+20*(random.Int64N(100)/99))))
				at, _ := slices.BinarySearchFunc(events, e.at, func(e event, at measure.Time) int { return int(e.at - at) })
				events = slices.Insert(events, at, e)
			}
		}
		for steps := 0; !p.Done(); steps++ {
			for _, seg := range p.flight {
				if seg.Flags&ECT != 0 && random.IntN(40) == 0 {
					seg.Flags |= CE
				}
				carry(event{seg: seg})
			}
			switch p.flight = nil; {
			case steps > 100*segments:
				t.Fatalf("%s is stuck at segment %d", p.entry.TCP.Algorithm, p.board.una)
			case p.fed != endless && (random.IntN(20) == 0 || p.Deadline() == measure.Never):
				p.Feed(p.now, measure.Bytes(random.IntN(20*mss)))
			case len(events) == 0 || p.Deadline() < events[0].at:
				equal(t, "idle for good", p.Deadline() == measure.Never, false)
				p.now = max(p.now, p.Deadline())
				p.Expire(p.now)
			default:
				e := events[0]
				if p.now, events = e.at, events[1:]; e.ack != nil {
					p.Receive(p.now, e.ack)
				} else if p.receiver.Receive(p.now, &e.seg) {
					e.ack = new(Ack)
					p.receiver.Acknowledge(e.ack)
					carry(e)
				}
			}
			p.flush()
			p.recount()
		}
		equal(t, "error", p.Err(), nil)
		equal(t, "received", p.receiver.Received(), segments*mss-7)
	}
}

func (p *pair) recount() {
	b := &p.board
	var counts [segSacked + 1]int64
	var repairs int64
	for seq := b.una; seq < b.next; seq++ {
		if counts[b.at(seq).state]++; b.at(seq).retransOut {
			repairs++
		}
	}
	if counts[segInFlight] != b.pipe || counts[segLost] != b.lost || repairs != b.retransOut {
		p.t.Fatalf("the records have %v and %d repairs; the counts are %d, %d and %d", counts, repairs, b.pipe, b.lost, b.retransOut)
	}
}

// RFC 3708, section 3: a duplicate of a segment that was sent once proves nothing.
func TestTheNetworksDuplicateUndoesNothing(t *testing.T) {
	p := racked(t, nil)
	twice := p.flight[9]
	p.round(0)
	p.deliver(twice)
	equal(t, "retransmissions", p.meter.Retransmits, 1)
	equal(t, "undone", p.spy.undone, 0)
}

// Linux's tcpi_total_rto and tcpi_total_retrans include the handshake's.
func TestALostSYNCountsAsInLinux(t *testing.T) {
	for recovery, want := range map[agents.Recovery]int64{agents.RACK: 1, agents.SACK: 0} {
		p := newPair(t, with(recovery))
		p.expire()
		equal(t, "time-outs", p.meter.Timeouts, want)
		equal(t, "retransmissions", p.meter.Retransmits, want)
	}
}

// A capture of Linux 6.12 shows this. RFC 8985 does not ask for it.
func TestLinuxRecoversAgainWhileALaterLossIsUnrepaired(t *testing.T) {
	for profile, want := range map[agents.Profile]int64{agents.LinuxProfile: 2, agents.ClassicProfile: 1} {
		p := connected(t, func(c *Config) {
			c.Entry.TCP.Recovery, c.Entry.TCP.Profile, c.Entry.TCP.InitialWindow = agents.RACK, profile, 40
		})
		round := func(lost ...int64) { // with the ACKs apart, so that RACK knows the order of what they release
			flight := p.flight
			p.now, p.flight = p.now.Add(rtt), nil
			for _, seg := range flight {
				if p.now = p.now.Add(time.Microsecond); !slices.Contains(lost, seg.Seq) {
					p.deliver(seg)
				}
			}
		}
		round(0)
		later := p.recover // the first segment to leave during the recovery
		round(0, later)
		equal(t, "retransmissions", p.meter.Retransmits, 3)
		round()
		equal(t, string(profile)+": reductions", p.meter.LossEvents, want)
	}
}
