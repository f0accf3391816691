package routers

import (
	"testing"
	"time"

	"testbed/emulate"
	"testbed/emulate/qdisc"
	"testbed/internal/testkit"
	"testbed/measure"
)

// The link sends a packet a millisecond, with ten always waiting, but stops for
// the given time halfway through a second.
func TestMeterFindsTheWaitAndAStall(t *testing.T) {
	for _, stall := range []int64{0, 40} {
		m, err := newMeter(emulate.Config{Rate: 16 * measure.Mbit, Overhead: 500}, 1500)
		if err != nil {
			t.Fatal(err)
		}
		for ms := int64(0); ms <= 1000; ms += 4 {
			sent := ms - min(max(ms-500, 0), stall)
			m.read(measure.Time(ms*1e6), qdisc.Counts{Sent: sent, SentBytes: measure.Bytes(1500 * sent), Queued: 10, QueuedBytes: 15000})
		}
		s := m.take()
		testkit.Near(t, "time waited", s.Waited.Seconds(), 10, 1e-9)
		testkit.Near(t, "utilisation", float64(s.SentBytes)/float64(s.Capacity), 1-float64(stall)/1000, 1e-9)
		if m.behind != time.Duration(stall)*time.Millisecond {
			t.Errorf("behind by %v after a stall of %d ms", m.behind, stall)
		}
	}
}

func TestMeterFindsAQueueThatLetsNothingThrough(t *testing.T) {
	for sent, want := range []int64{10, 0} {
		m, err := newMeter(emulate.Config{Rate: measure.Mbit}, 1500)
		if err != nil {
			t.Fatal(err)
		}
		m.from = second
		m.read(second, qdisc.Counts{Sent: 50, SentBytes: 75000, Dropped: 30})
		m.read(2*second, qdisc.Counts{Sent: int64(50 + sent), SentBytes: measure.Bytes(75000 + 1500*sent), Dropped: 40})
		if got := m.idleDrops(); got != want {
			t.Errorf("%d drops are stray when %d packets were sent, want %d", got, sent, want)
		}
	}
}
