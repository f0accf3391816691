package routers

import (
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"testbed/measure"
)

func TestIdleTimeIsThatOfOurOwnCPUs(t *testing.T) {
	const stat = "cpu  9 0 9 6100 30 0\ncpu0 1 0 1 3000 0 0\ncpu1 7 0 7 100 20 0\ncpu10 1 0 1 3000 10 0\nintr 1 2 3 4 5 6\n"
	var own unix.CPUSet
	own.Set(1)
	if idle, cores := idleOf(stat, &own); idle != 1200*time.Millisecond || cores != 1 {
		t.Errorf("%v on %d cores, want 120 ticks on one", idle, cores)
	}
}

func TestLoadCoversAllOfTheMeasuredTimeAndNoMore(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct{ from, busyUntil, end, want time.Duration }{
		{0, 72 * ms, 72 * ms, 72 * ms},
		{0, 100 * ms, 300 * ms, 100 * ms},
		{1000 * ms, 1000 * ms, 2000 * ms, 0},
		{1000 * ms, 2000 * ms, 2000 * ms, 1000 * ms},
	} {
		l, now := load{from: measure.Time(c.from)}, time.Duration(0)
		reading := func() cpuTime { // one core of two is in the kernel, until it rests
			busy := min(now, c.busyUntil)
			return cpuTime{kernel: busy, total: busy, idle: 2*now - busy, cores: 2}
		}
		for ; now < c.end; now += 4 * ms {
			l.read(measure.Time(now), reading)
		}
		if l.end(measure.Time(now), reading()); l.saturated != c.want {
			t.Errorf("%+v: saturated for %v", c, l.saturated)
		}
	}
}

func TestALinkIsBeyondAMachineThatCouldNotFillIt(t *testing.T) {
	for _, c := range []struct {
		kernel      time.Duration // in a second, on two cores
		utilization float64
		want        bool
	}{
		{500 * time.Millisecond, 0.015, true}, // it would take 33 cores
		{500 * time.Millisecond, 0.5, false},  // one
		{50 * time.Millisecond, 0.001, false}, // something else holds the flows back
	} {
		l := load{since: measure.Time(time.Second), before: cpuTime{kernel: c.kernel, cores: 2}}
		if l.cpuBound(c.utilization) != c.want {
			t.Errorf("%+v", c)
		}
	}
}
