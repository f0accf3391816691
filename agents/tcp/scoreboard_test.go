package tcp

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"testbed/agents"
	"testbed/agents/cc"
	"testbed/measure"
)

// A naiveBoard looks at every segment for every answer, as RFC 6675 is written.
type naiveBoard struct {
	una   int
	fates []segmentState
	sent  []measure.Time // of a retransmission; zero for an original
}

func (n *naiveBoard) count(f segmentState) (count int64) {
	for _, got := range n.fates[n.una:] {
		if got == f {
			count++
		}
	}
	return count
}

func (n *naiveBoard) deliver(start, end int) (count int64) {
	for seq := max(start, n.una); seq < min(end, len(n.fates)); seq++ {
		if n.fates[seq] != segSacked {
			n.fates[seq] = segSacked
			count++
		}
	}
	return count
}

// lose marks as lost each in flight segment that isLost picks.
func (n *naiveBoard) lose(isLost func(seq, sackedAbove int) bool) (count int64) {
	for seq, above := len(n.fates)-1, 0; seq >= n.una; seq-- {
		if n.fates[seq] == segSacked {
			above++
		} else if n.fates[seq] == segInFlight && isLost(seq, above) {
			n.fates[seq] = segLost
			count++
		}
	}
	return count
}

func TestScoreboardAgainstNaiveTwin(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		var b scoreboard
		var n naiveBoard
		for now := measure.Time(1); now < 3000; now++ {
			var d delivery
			var got, want int64
			switch op := random.IntN(100); {
			case op < 45 || b.outstanding() == 0:
				if b.full() {
					b.grow()
				}
				*b.add() = record{sentAt: now}
				n.fates, n.sent = append(n.fates, segInFlight), append(n.sent, 0)
			case op < 70:
				start := n.una + 1 + random.IntN(int(b.outstanding())+2)
				end := start + random.IntN(4)*random.IntN(4)
				b.sack(int64(start), int64(end), &d)
				got, want = d.count<<32+b.markLosses(), n.deliver(start, end)<<32
				want += n.lose(func(seq, above int) bool { return above >= dupThresh && n.sent[seq] == 0 })
			case op < 78:
				to := min(n.una+random.IntN(8), len(n.fates))
				for to < len(n.fates) && n.fates[to] == segSacked {
					to++
				}
				b.acknowledge(int64(to), &d)
				got, want, n.una = d.count, n.deliver(0, to), to
			case op < 82:
				got, _ = b.markLostResends(now-20, 5)
				want = n.lose(func(seq, _ int) bool { return n.sent[seq] > 0 && n.sent[seq] < now-25 })
			case op == 82:
				b.markAllLost()
				n.lose(func(int, int) bool { return true })
			case b.lost > 0:
				seq := b.resend()
				b.resends.push(transmission{seq, now})
				got, want = int64(n.fates[seq]), int64(segLost)
				n.fates[seq], n.sent[seq] = segInFlight, now
			}
			if got != want || b.pipe != n.count(segInFlight) || b.lost != n.count(segLost) {
				t.Fatalf("seed %d, step %d: answer %d, pipe %d, missing %d; want %d, %d, %d",
					seed, now, got, b.pipe, b.lost, want, n.count(segInFlight), n.count(segLost))
			}
		}
	}
}

// BenchmarkAck has every tenth segment of a window lost, and every tenth
// retransmission. The cost of an ACK should not depend on the window.
func BenchmarkAck(b *testing.B) {
	for _, window := range []int{500, 50_000} {
		b.Run(fmt.Sprint(window), func(b *testing.B) {
			entry := &agents.Entry{TCP: &agents.TCP{Algorithm: "reno", Options: agents.DefaultOptions()}}
			s, err := NewSender(Config{Entry: entry, MSS: mss, Group: new(cc.Group), Meter: new(agents.Meter)})
			if err != nil {
				b.Fatal(err)
			}
			r := NewReceiver(&entry.TCP.Options, mss)
			var flight fifo[Segment]
			var now measure.Time
			var ack Ack
			random := rand.New(rand.NewPCG(1, 1))
			for s.Open(now); b.Loop(); now += 1000 {
				for s.Ready(now) {
					flight.push(Segment{})
					s.Send(now, &flight.items[len(flight.items)-1])
				}
				if seg := flight.pop(); (now == 0 || random.IntN(10) > 0) && r.Receive(now, &seg) {
					r.Acknowledge(&ack)
					s.window.Size = float64(window)
					s.Receive(now, &ack)
				}
			}
		})
	}
}
