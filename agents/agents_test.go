package agents

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/agents/cc"
	"testbed/internal/testkit"
	"testbed/measure"
)

const second = measure.Time(time.Second)

func TestVariatesHaveTheirMeanAndMedian(t *testing.T) {
	for v, median := range map[Variate]float64{
		{Mean: 6}:                          6,
		{Law: Exponential, Mean: 6}:        6 * math.Ln2,
		{Law: Pareto, Mean: 6, Shape: 3}:   4 * math.Cbrt(2),
		{Law: ParetoII, Mean: 6, Shape: 3}: 12 * (math.Cbrt(2) - 1),
	} {
		random, draws, sum := newStream(1, 0), make([]float64, 100_000), 0.0
		for i := range draws {
			draws[i] = v.draw(random)
			sum += draws[i]
		}
		slices.Sort(draws)
		testkit.Near(t, string(v.Law)+" mean", sum/float64(len(draws)), 6, 0.15)
		testkit.Near(t, string(v.Law)+" median", draws[len(draws)/2], median, 0.1)
	}
}

func departures(udp UDP, flow Flow) (times []measure.Time) {
	for d := NewDatagrams(&udp, flow, 1); d.Due() != measure.Never; d.Next() {
		times = append(times, d.Due())
	}
	return times
}

func TestDatagramsKeepTheirRate(t *testing.T) {
	// A gap's deviation over its mean.
	for spacing, spread := range map[Spacing]float64{EvenSpacing: 0, UniformSpacing: 1 / math.Sqrt(12), PoissonSpacing: 1} {
		times := departures(UDP{Rate: 7 * measure.Mbit, PacketSize: 1000, Spacing: spacing}, Flow{Start: second, Stop: 101 * second})
		testkit.Near(t, string(spacing)+" datagrams", float64(len(times)), 87500, 1+1000*spread)
		var gaps measure.Moments
		for i := 1; i < len(times); i++ {
			gaps.Add(times[i].Sub(times[i-1]))
		}
		testkit.Near(t, string(spacing)+" spread", math.Sqrt(max(0, gaps.Squares*float64(gaps.N)/(gaps.Sum*gaps.Sum)-1)), spread, 0.02)
	}
}

func TestDatagramsGoOnAndOff(t *testing.T) {
	times := departures(UDP{Rate: 8 * measure.Kbit, PacketSize: 100, OnFor: Variate{Mean: 1}, OffFor: Variate{Mean: 2}}, Flow{Stop: 9 * second})
	if len(times) != 30 || slices.ContainsFunc(times, func(at measure.Time) bool { return at%(3*second) >= second }) {
		t.Errorf("want ten datagrams in the first second of every three; got %v", times)
	}
}

func TestSessionWaitsForItsPage(t *testing.T) {
	web := &Web{
		Clients: 2, SessionGap: Variate{Mean: 5}, Pages: 2, PageGap: Variate{Mean: 10},
		Objects: Variate{Mean: 2}, ObjectGap: Variate{Mean: 1}, ObjectSize: Variate{Mean: 700},
	}
	s := NewSessions(web, Flow{Start: second, Stop: 100 * second}, 1)[1]
	due := func(want measure.Time) {
		t.Helper()
		if s.Due() != want {
			t.Fatalf("due at %v; want %v", s.Due(), want)
		}
	}
	for _, start := range []measure.Time{6 * second, 20 * second} {
		due(start)
		if size := s.Next(); size != 700 {
			t.Errorf("an object of %v", size)
		}
		due(start + second)
		s.Next()
		s.Arrived(start + 4*second)
		due(measure.Never)
		s.Arrived(start + 3*second)
	}
	due(measure.Never)
}

type phase int

type inner struct {
	Phase phase `trace:"phase"`
}

type absent struct {
	Depth int `trace:"depth"`
}

type traced struct {
	cc.Algorithm
	inner
	*absent
	Base  time.Duration `trace:"base"`
	Rate  measure.Rate  `trace:"rate"`
	On    bool          `trace:"on"`
	Limit float64       `trace:"limit"`
	Text  string        `trace:"text"`
}

func TestVariablesReadTheFieldsAsTheyChange(t *testing.T) {
	algorithm := new(traced)
	variables := Variables(algorithm)
	*algorithm = traced{inner: inner{3}, Base: 1500 * time.Microsecond, Rate: 2 * measure.Mbit, On: true, Limit: math.Inf(1)}
	want := map[string]float64{"phase": 3, "depth": 0, "base": 1.5, "rate": 2, "on": 1, "limit": 0}
	for _, v := range variables {
		if value, ok := want[v.Name]; !ok || v.Value() != value {
			t.Errorf("%s is %v", v.Name, v.Value())
		}
	}
	if len(variables) != len(want) {
		t.Errorf("%d variables; want %d", len(variables), len(want))
	}
}

func TestPayloadShowsBytesOutOfPlace(t *testing.T) {
	const offset = 1<<40 + 60000
	b := make([]byte, 3*patternPeriod)
	FillPayload(b, offset)
	if !PayloadIntact(b, offset) || !PayloadIntact(b[70000:], offset+70000) || PayloadIntact(b[:1448], offset+1448) {
		t.Error("a payload must match at its own offset, and no other")
	}
	if b[len(b)-1]++; PayloadIntact(b, offset) {
		t.Error("a changed byte went unseen")
	}
}

func TestWatchdog(t *testing.T) {
	release := make(chan error)
	defer close(release)
	hang := func(ctx context.Context, patience time.Duration) error {
		var w Watchdog
		w.Suspect(&Entry{Name: "a", TCP: &TCP{Algorithm: "mine"}})
		return w.Run(ctx, patience, func() error { return <-release })
	}
	if err := hang(t.Context(), 50*time.Millisecond); err == nil || !strings.Contains(err.Error(), `flows.a: algorithm "mine"`) {
		t.Errorf("a hang gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := hang(ctx, time.Second); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled hang gave %v", err)
	}
	err := new(Watchdog).Run(t.Context(), 5*time.Millisecond, func() error { time.Sleep(100 * time.Millisecond); return nil })
	if err != nil {
		t.Errorf("a wait outside any algorithm gave %v", err)
	}
}

func TestAUDPFlowEndsAtItsSize(t *testing.T) {
	d, sent := NewDatagrams(&UDP{Rate: measure.Mbit, PacketSize: 1028}, Flow{Stop: measure.Never}, 1).Limit(10_500), 0
	for ; d.Due() != measure.Never && sent < 100; d.Next() {
		sent++
	}
	if sent != 11 {
		t.Errorf("%d datagrams of 1,000 bytes carried 10,500", sent)
	}
}
