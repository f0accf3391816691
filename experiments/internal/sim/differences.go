package sim

import (
	"fmt"
	"time"
)

// differences names each known difference from Linux that the run has entered:
// those of tests/conformance/differences.txt that more repeats would not end.
func (w *world) differences() (warnings []string) {
	for i, e := range w.scenario.Entries {
		if e.TCP == nil || !e.TCP.LikeLinux() {
			continue
		}
		var packets, retransmits int64
		for _, f := range w.record.Entries[i].Flows {
			last := f.Samples[len(f.Samples)-1]
			packets, retransmits = packets+last.Packets, retransmits+last.Retransmits
		}
		if effect := w.noiseEffect(i, float64(retransmits)/float64(max(1, packets))); effect != "" {
			warnings = append(warnings, fmt.Sprintf("flows.%s: the timing noise of a real host, which sim lacks, %s (docs/validation/linux.md); "+
				"a reverse jitter of 0.3ms imitates it", e.Name, effect))
		}
	}
	return warnings
}

// noiseEffect says what a few tenths of a millisecond on its ACKs would do to an entry
// that sent such a share of its segments again, if that is known to matter.
func (w *world) noiseEffect(entry int, resent float64) string {
	const (
		heavyLoss, heavyAckLoss = 0.03, 0.25
		trainGap                = 2 * time.Millisecond // ACKs farther apart end HyStart's train
		longTrain               = 300 * time.Millisecond
	)
	network, e := &w.scenario.Network, &w.scenario.Entries[entry]
	direction := network.Pairs[entry].Direction
	var packetTime time.Duration
	var ackLoss float64
	for n, to := network.Crossed(entry); n < to; n++ {
		out, back := network.Links[n].Way(direction), network.Links[n].Way(direction.Opposite())
		if out.Jitter.Amount > 0 || back.Jitter.Amount > 0 {
			return ""
		}
		packetTime = max(packetTime, time.Duration(byteTime(out)*float64(network.MTU)))
		ackLoss += float64(back.Loss.Probability)
	}
	switch e.TCP.Algorithm {
	case "bbr":
		if ackLoss > heavyAckLoss || resent > heavyLoss && len(w.scenario.Entries) > 1 {
			return "moves bbr's estimates under heavy loss: its queue by a fifth, or its share by a twentieth"
		}
	case "cubic":
		if e.Bulk() && packetTime > trainGap/2 && packetTime <= trainGap && network.BaseRTT(entry, 0) >= longTrain {
			return "can keep HyStart from ending cubic's slow start on this path, so that it overflows the buffer"
		}
	}
	return ""
}
