package metric

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"testbed/internal/traffic"
	"testbed/measure"
)

// entryMeter measures one entry over the part of a window in which it is active.
type entryMeter struct {
	*meter
	index       int
	entry       *Entry
	flows       []measure.FlowRecord
	active      span
	first, last int // the samples that enclose active
}

func (m *meter) entry(i int) {
	e := entryMeter{meter: m, index: i, entry: &m.plan.Entries[i], flows: m.record.Entries[i].Flows}
	life := m.life(i, 0)
	for j := range e.flows {
		life.to = max(life.to, m.life(i, j).to)
	}
	for _, echo := range m.record.Entries[i].Echoes { // a ping lasts until its last answer
		life.to = max(life.to, min(echo.Sent.Add(echo.RTT+1), measure.Time(m.plan.Duration)))
	}
	if e.active = life.meet(m.span()); e.active.empty() {
		if !m.whole() {
			return
		}
		e.active = life
		m.warnings = append(m.warnings, fmt.Sprintf("%s ended during the warm-up, so its metrics cover its whole lifetime; set warmup: 0s to measure everything alike", e.entry.Name))
	}
	e.first, e.last = m.index(e.active.from), m.index(e.active.to)
	e.throughput()
	e.counts()
	e.extremes()
	e.queueing()
	e.means()
	e.transfers()
}

func (e *entryMeter) set(name string, value float64) {
	if e.entry.Has(name) {
		e.meter.set("flows."+e.entry.Name+"."+name, value)
	}
}

func (e *entryMeter) throughput() {
	var sum measure.Rate
	var own []measure.Rate
	var ids []flowID
	trim := e.trim(e.entry, e.active)
	for i := range e.flows {
		sum += trim * e.goodput(&e.flows[i], e.active)
		if life := e.life(e.index, i).meet(e.active); !life.empty() {
			rate := trim * e.goodput(&e.flows[i], life)
			if life != e.active {
				rate = e.carried(e.entry, rate, life)
			}
			own, ids = append(own, rate), append(ids, flowID{e.index, i})
		}
	}
	e.set("goodput_mbps", sum.Mbps())
	if len(own) > 0 {
		e.set("min_goodput_mbps", slices.Min(own).Mbps())
		e.set("max_goodput_mbps", slices.Max(own).Mbps())
	}
	rates, _ := e.together(ids, e.active)
	if index, ok := measure.Jain(rates); ok {
		e.set("jain", index)
	}
}

func addChange(sum *measure.Moments, from, to measure.Moments) {
	sum.N += to.N - from.N
	sum.Sum += to.Sum - from.Sum
	sum.Squares += to.Squares - from.Squares
}

func (e *entryMeter) counts() {
	var sum measure.Sample
	for i := range e.flows {
		from, to := &e.flows[i].Samples[e.first], &e.flows[i].Samples[e.last]
		sum.Packets += to.Packets - from.Packets
		sum.Retransmits += to.Retransmits - from.Retransmits
		sum.Dropped += to.Dropped - from.Dropped
		sum.Timeouts += to.Timeouts - from.Timeouts
		sum.LossEvents += to.LossEvents - from.LossEvents
		addChange(&sum.RTT, from.RTT, to.RTT)
		addChange(&sum.Delay, from.Delay, to.Delay)
	}
	e.set("packets", float64(sum.Packets))
	e.set("retransmits", float64(sum.Retransmits))
	e.set("timeouts", float64(sum.Timeouts))
	e.set("loss_events", float64(sum.LossEvents))
	e.set("rtt_ms", 1e3*sum.RTT.Sum/float64(sum.RTT.N))
	delay := sum.Delay.Sum / float64(sum.Delay.N)
	e.set("delay_ms", 1e3*delay)
	e.set("jitter_ms", 1e3*math.Sqrt(max(0, sum.Delay.Squares/float64(sum.Delay.N)-delay*delay)))
	switch loss := e.entry.traits().Loss; {
	case loss == traffic.Unanswered:
		e.set("loss_rate", e.echoLoss())
	case loss == traffic.Retransmitted:
		e.set("loss_rate", float64(sum.Retransmits)/float64(sum.Packets))
	case loss == traffic.Dropped:
		e.set("loss_rate", min(1, float64(sum.Dropped)/float64(sum.Packets)))
	case loss == traffic.Undelivered && sum.Delay.N > 0:
		e.set("loss_rate", e.datagramLoss(time.Duration(delay*1e9)))
	case loss == traffic.Undelivered:
		e.set("loss_rate", e.datagramLoss(e.entry.BaseRTT/2))
	}
}

// datagramLoss compares what was sent with what had arrived one delay later, so
// that datagrams still on their way are not taken for lost.
func (e *entryMeter) datagramLoss(mean time.Duration) float64 {
	end := min(e.active.to, measure.Time(e.plan.Duration-e.delayOf(measure.Time(e.plan.Duration), mean)))
	first, delay := e.delayOf(e.active.from, mean), min(e.delayOf(end, mean), e.plan.Duration-time.Duration(end))
	if end.Add(delay) <= e.active.from.Add(first) { // the span is shorter than the error in those two delays
		first = delay
	}
	var sent, arrived float64
	for i := range e.flows {
		f := &e.flows[i]
		total := func(i int) float64 { return float64(f.Samples[i].Sent) }
		sent += e.between(end, total) - e.between(e.active.from, total)
		arrived += e.received(f, end.Add(delay)) - e.received(f, e.active.from.Add(first))
	}
	if sent <= 0 {
		return math.NaN()
	}
	lost := max(0, sent-arrived)
	// Reading between samples can be a few datagrams out. Where only the bottlenecks
	// can lose them, no more were lost than they dropped.
	if e.entry.AllLossCounted {
		var dropped int64
		for _, link := range e.entry.Links {
			samples := e.record.Links[link].Samples
			from, to := &samples[e.first], &samples[e.meter.index(end.Add(delay))]
			dropped += to.Dropped + to.Lost - from.Dropped - from.Lost
		}
		lost = min(lost, float64(dropped)*float64(int(e.entry.PacketSize)-traffic.Of(e.entry.Kind).Headers))
	}
	return lost / sent
}

// delayOf returns the delay of the datagrams sent at about t, or else of the last to
// arrive. Samples tell it only to their own interval, so within that it is the mean.
func (e *entryMeter) delayOf(t measure.Time, mean time.Duration) time.Duration {
	times, delay := e.record.Times, mean
	for i := 1; i < len(times); i++ {
		var sum measure.Moments
		for _, f := range e.flows {
			addChange(&sum, f.Samples[i-1].Delay, f.Samples[i].Delay)
		}
		if sum.N == 0 {
			continue
		}
		own := time.Duration(sum.Sum / float64(sum.N) * 1e9)
		if delay = own; (own - mean).Abs() <= times[i].Sub(times[i-1]) {
			delay = mean
		}
		if times[i].Add(-own) >= t {
			break
		}
	}
	return delay
}

func (e *entryMeter) extremes() {
	least, most := math.Inf(1), math.Inf(-1)
	origin := e.meter.index(e.origin())
	for _, f := range e.flows {
		for i := origin + 1; i <= e.last; i++ {
			s := &f.Samples[i]
			if s.MinRTT > 0 {
				least = min(least, ms(s.MinRTT))
			}
			if s.MaxRTT > 0 && i > e.first {
				most = max(most, ms(s.MaxRTT))
			}
		}
	}
	e.set("min_rtt_ms", least)
	e.set("max_rtt_ms", most)
	e.percentiles(least, most)
}

// means averages the window and the inner variables over the time that each flow runs.
func (e *entryMeter) means() {
	var weight, windowed, window float64
	variables := map[string]float64{}
	for _, f := range e.flows {
		for i := e.first + 1; i <= e.last; i++ {
			if f.Samples[i].Window == 0 && !f.Samples[i].Traced {
				continue
			}
			seconds := e.record.Times[i].Sub(e.record.Times[i-1]).Seconds()
			if weight += seconds; f.Samples[i].Window > 0 {
				windowed += seconds
			}
			window += seconds * f.Samples[i].Window
			for _, v := range f.Variables {
				variables[v.Name] += seconds * v.Values[i]
			}
		}
	}
	e.set("cwnd", window/windowed)
	for name, sum := range variables {
		e.set("vars."+name, sum/weight)
	}
}

// transfers counts the web objects that began and ended in the window, and the
// sized flows that ended in it, or in the warm-up.
func (e *entryMeter) transfers() {
	var times []float64
	kind := traffic.Of(e.entry.Kind)
	for _, t := range e.record.Entries[e.index].Transfers {
		inside := t.End > e.origin()
		if kind.Objects {
			inside = t.Start >= e.active.from
		}
		if inside && t.End <= e.window.To {
			times = append(times, ms(t.End.Sub(t.Start)))
		}
	}
	if e.whole() && kind.Completes {
		silent := func(f measure.FlowRecord) bool { return f.Samples[len(f.Samples)-1].Arrived() == 0 }
		if e.entry.Kind != Exec && slices.ContainsFunc(e.flows, silent) { // of a program, the engine says more
			e.warnings = append(e.warnings, fmt.Sprintf("a flow of entry %s delivered nothing in the whole run, and may never have connected", e.entry.Name))
		}
		if (e.entry.Sized || len(times) > 0) && len(times) < len(e.flows) {
			e.warnings = append(e.warnings, fmt.Sprintf("not every flow of %s finished, and its completion times leave out those that did not; lengthen the run", e.entry.Name))
		}
	}
	if kind.Program && !e.entry.Sized && len(e.record.Entries[e.index].Transfers) == 0 {
		return // it may be endless
	}
	e.set("completed", float64(len(times)))
	if len(times) > 0 {
		slices.Sort(times)
		e.set("completion_ms", stat.Mean(times, nil))
		e.set("completion_p50_ms", stat.Quantile(0.5, stat.Empirical, times, nil))
		e.set("completion_p99_ms", stat.Quantile(0.99, stat.Empirical, times, nil))
	}
}
