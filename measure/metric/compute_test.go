package metric

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"testbed/internal/testkit"
	"testbed/measure"
)

const second = measure.Time(time.Second)

// fluid is a made-up run of 100 s on a 100 Mbit/s link, with 20 s of warm-up,
// in which each flow's goodput is a given function of time.
type fluid struct {
	Plan
	measure.Series
}

func newFluid() *fluid {
	f := &fluid{Plan: Plan{Duration: 100 * time.Second, Warmup: 20 * time.Second, LongestRTT: 10 * time.Millisecond}}
	f.Plan.Links, f.Series.Links = make([]Link, 1), make([]measure.LinkRecord, 1)
	for t := measure.Time(0); t <= 100*second; t += second / 10 {
		f.Times = append(f.Times, t)
		f.Series.Links[0].Samples = append(f.Series.Links[0].Samples, measure.LinkStats{Capacity: (100 * measure.Mbit).Over(t.Sub(0))})
	}
	return f
}

// flow adds an entry of one TCP flow, and returns its samples.
func (f *fluid) flow(name string, start, stop measure.Time, mbps func(seconds float64) float64) []measure.Sample {
	samples := make([]measure.Sample, len(f.Times))
	for i, t := range f.Times[1:] {
		samples[i+1].Received = samples[i].Received
		if t > start && t <= stop {
			samples[i+1].Received += measure.Bytes(mbps(t.Seconds()-0.05)*1e6/8/10 + 0.5)
		}
		f.Series.Links[0].Samples[i+1].SentBytes += samples[i+1].Received
	}
	f.Plan.Entries = append(f.Plan.Entries, Entry{Name: name, Kind: TCP, Links: []int{0}, Flows: []Flow{{Start: start, Stop: stop}}})
	f.Series.Entries = append(f.Series.Entries, measure.EntryRecord{Name: name, Flows: []measure.FlowRecord{{Samples: samples}}})
	return samples
}

func steady(mbps float64) func(float64) float64 { return func(float64) float64 { return mbps } }

func (f *fluid) want(t *testing.T, tolerance float64, want map[string]float64, windows ...Window) (got map[string]float64, warnings []string) {
	t.Helper()
	f.Windows = windows
	got, warnings = Compute(&f.Plan, &f.Series)
	for name, value := range want {
		if _, ok := got[name]; !ok {
			t.Errorf("%s is absent", name)
		}
		testkit.Near(t, name, got[name], value, tolerance)
	}
	for name := range got {
		if _, ok := Parse(name); !ok {
			t.Errorf("%s is not in the catalogue", name)
		}
	}
	return got, warnings
}

func TestGoodputIsOverTheTimeThatAnEntryIsActive(t *testing.T) {
	f := newFluid()
	f.flow("a", 0, 100*second, func(t float64) float64 {
		if t < 60 {
			return 80
		}
		return 20
	})
	f.flow("b", 60*second, 100*second, steady(60))
	got, _ := f.want(t, 1e-9, map[string]float64{
		"flows.a.goodput_mbps": 50, "flows.b.goodput_mbps": 60, "goodput_mbps": 80, "utilization": 0.8,
		"jain":                               0.8, // of 20 and 60, while both are active
		"windows.early.flows.a.goodput_mbps": 80, "windows.early.jain": 1,
	}, Window{"early", 0, 10 * second})
	for _, name := range []string{"windows.early.flows.b.goodput_mbps", "flows.a.rtt_ms", "fill_time_s", "drop_rate"} {
		if value, ok := got[name]; ok {
			t.Errorf("%s = %v, though there was nothing to measure", name, value)
		}
	}
}

func TestMaxMinFairnessAllowsForAccessLinksAndUDP(t *testing.T) {
	f := newFluid()
	f.flow("slow", 0, 100*second, steady(10))
	f.flow("fast", 0, 100*second, steady(70))
	for i, s := range f.flow("noise", 0, 100*second, steady(20*972./1000)) {
		f.Series.Links[0].Samples[i].SentBytes += s.Received * 28 / 972
	}
	f.Plan.Entries[0].Access = 10 * measure.Mbit
	f.Plan.Entries[2].Kind, f.Plan.Entries[2].PacketSize = UDP, 1000
	f.want(t, 1e-9, map[string]float64{"jain": 0.64, "jain_maxmin": 1})
}

func TestTimesToConvergeAndToFill(t *testing.T) {
	f := newFluid()
	// The link is 95% full at 9.5 s. The newcomer gains 1% a second, so has 45% after 45 s.
	f.flow("old", 0, 100*second, func(t float64) float64 { return min(10*t, 100, 130-t) })
	f.flow("new", 30*second, 100*second, func(t float64) float64 { return t - 30 })
	f.want(t, 0.11, map[string]float64{"fill_time_s": 9.5, "convergence_s": 45})
}

func TestASizedFlowThatEndsInTheWarmupIsStillMeasured(t *testing.T) {
	f := newFluid()
	f.flow("a", 0, 2*second, steady(40))
	f.Plan.Entries[0].Sized, f.Plan.Entries[0].Flows[0].Stop = true, 100*second
	record := &f.Series.Entries[0]
	record.Flows[0].Finished = 195 * second / 100
	record.Transfers = []measure.Transfer{{End: record.Flows[0].Finished, Size: 10e6}}
	_, warnings := f.want(t, 1e-9, map[string]float64{"flows.a.goodput_mbps": 80 / 1.95, "flows.a.completion_ms": 1950, "flows.a.completed": 1})
	if len(warnings) != 1 {
		t.Errorf("warnings %q", warnings)
	}
}

func TestDelaysAndCountsLeaveOutTheWarmup(t *testing.T) {
	f := newFluid()
	samples := f.flow("a", 0, 100*second, steady(1))
	for i := 1; i < len(samples); i++ {
		s, delay := &samples[i], time.Duration(10+i%2*4)*time.Millisecond
		if i <= 200 {
			delay = 5 * time.Millisecond
		}
		s.Delay, s.RTT = samples[i-1].Delay, samples[i-1].RTT
		s.Delay.Add(delay)
		s.RTT.Add(2 * delay)
		s.MinRTT, s.MaxRTT, s.Packets, s.Retransmits = 2*delay, 2*delay, int64(100*i), int64(i)
		f.Series.Links[0].Samples[i].Arrived, f.Series.Links[0].Samples[i].Sent, f.Series.Links[0].Samples[i].Dropped, f.Series.Links[0].Samples[i].Waited = int64(100*i), int64(99*i), int64(i), time.Duration(99*i)*3e6
	}
	f.want(t, 1e-6, map[string]float64{
		"flows.a.delay_ms": 12, "flows.a.jitter_ms": 2, "flows.a.rtt_ms": 24, "flows.a.min_rtt_ms": 10, "flows.a.max_rtt_ms": 28,
		"flows.a.retransmits": 800, "flows.a.loss_rate": 0.01, "drop_rate": 0.01, "queue_delay_ms": 3, "packets": 99_000,
	})
}

func TestManualListsEveryMetric(t *testing.T) {
	var page strings.Builder
	page.WriteString("\n| name | meaning | better |\n| --- | --- | --- |\n")
	for _, m := range All {
		fmt.Fprintf(&page, "| `%s` | %s | %v |\n", m.Name, m.Meaning, m.Better)
	}
	testkit.Generated(t, "../../docs/reference/metrics.md", page.String())
}

func TestNumbersThatBreakAPhysicalBoundAreImpossible(t *testing.T) {
	for _, c := range []struct {
		mbps float64
		rtt  time.Duration
		want string
	}{{96.5, 10 * time.Millisecond, ""}, {99, 10 * time.Millisecond, "can carry 100"}, {50, 5 * time.Millisecond, "takes at least 10ms"}} {
		f := newFluid()
		f.flow("a", 0, 100*second, steady(c.mbps))[7].MinRTT = c.rtt
		f.MTU, f.Plan.Entries[0].LeastRTT = 1500, 10*time.Millisecond
		if got := strings.Join(Impossible(&f.Plan, &f.Series), ""); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%v Mbit/s and %v: %q, want %q", c.mbps, c.rtt, got, c.want)
		}
	}
}

func TestSettlingNeedsCyclesAndNoDrift(t *testing.T) {
	for _, c := range []struct {
		period int // samples from one halving of each window to the next
		mbps   func(t float64) float64
		want   string
	}{
		{50, steady(40), ""},
		{100, steady(40), "8 congestion cycles"},
		{50, func(t float64) float64 { return 20 + t/2 }, "drifted from 40 to 60"},
		{50, func(t float64) float64 { return 40 + 30*math.Sin(t*math.Pi/20) }, "varies so much"},
	} {
		f := newFluid()
		for name, mbps := range map[string]func(float64) float64{"a": c.mbps, "b": steady(30)} {
			samples := f.flow(name, 0, 100*second, mbps)
			for i := range samples {
				samples[i].Window = 100 + 100*float64(i%c.period)/float64(c.period)
			}
		}
		got := cmp.Or(Settle([]*Course{Follow(&f.Plan, &f.Series)}, 0.1), &Doubt{}).Why
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
