package metric

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"testbed/measure"
)

// percentiles gives those of the delay and of the RTT, which lies between least and most. An echo
// counts when it is answered, as it does for the mean.
func (e *entryMeter) percentiles(least, most float64) {
	record := &e.record.Entries[e.index]
	var echoes []float64
	for _, echo := range record.Echoes {
		if at := echo.Sent.Add(echo.RTT); echo.RTT > 0 && at >= e.active.from && at < e.active.to {
			echoes = append(echoes, ms(echo.RTT))
		}
	}
	slices.Sort(echoes)
	if delay, ok := measure.Quantile(0.95, e.whileActive(record.Delays)); ok {
		e.set("delay_p95_ms", ms(delay))
	}
	spreads := e.whileActive(record.RTTs)
	for name, share := range map[string]float64{"rtt_p50_ms": 0.5, "rtt_p99_ms": 0.99} {
		if len(echoes) > 0 {
			e.set(name, stat.Quantile(share, stat.Empirical, echoes, nil))
		} else if rtt, ok := measure.Quantile(share, spreads); ok {
			e.set(name, min(max(ms(rtt), least), most))
		}
	}
}

func (e *entryMeter) whileActive(spreads []measure.Spread) []measure.Spread {
	return slices.DeleteFunc(slices.Clone(spreads), func(s measure.Spread) bool { return e.active.meet(span{s.From, s.To}).empty() })
}

// echoLoss leaves out the last echoes of a run, whose answers may be on their way.
func (e *entryMeter) echoLoss() float64 {
	echoes := e.record.Entries[e.index].Echoes
	end := min(e.active.to, e.echoesDecided())
	var sent, lost float64
	for _, echo := range echoes {
		if echo.Sent >= e.active.from && echo.Sent < end {
			if sent++; echo.RTT == 0 {
				lost++
			}
		}
	}
	return lost / sent
}

// echoesDecided returns the time before which an echo with no answer is lost: one sent
// later has been answered, or twice the greatest RTT has passed. Where answers
// overtake each other, the later one must be later by twice the most that any did.
func (e *entryMeter) echoesDecided() measure.Time {
	longest := max(e.entry.BaseRTT, time.Millisecond)
	var last, slowest measure.Echo // of those answered: the last to be sent, and to come back
	var overtaken time.Duration
	for _, echo := range e.record.Entries[e.index].Echoes {
		if echo.RTT == 0 {
			continue
		}
		if last, longest = echo, max(longest, echo.RTT); echo.Sent.Add(echo.RTT) >= slowest.Sent.Add(slowest.RTT) {
			slowest = echo
		}
		overtaken = max(overtaken, echo.Sent.Sub(slowest.Sent))
	}
	return max(measure.Time(e.plan.Duration-2*longest), last.Sent.Add(1-2*overtaken))
}

// queueing sums the mean waits of the entry's packets at each of its links.
func (e *entryMeter) queueing() {
	total, seen := 0.0, false
	for _, link := range e.entry.Links {
		if waits := e.record.Links[link].Waits; len(waits) > 0 {
			if from, to := waits[e.first][e.index], waits[e.last][e.index]; to.Packets > from.Packets {
				total, seen = total+ms(to.Total-from.Total)/float64(to.Packets-from.Packets), true
			}
		}
	}
	if seen {
		e.set("queue_delay_ms", total)
	}
}
