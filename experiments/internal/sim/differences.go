package sim

import (
	"cmp"
	"fmt"
	"time"

	"testbed/emulate"
	"testbed/measure"
	"testbed/topology"
)

// differences names each known difference from Linux that the run has entered:
// those of tests/conformance/differences.txt that more repeats would not end.
func (w *world) differences() (warnings []string) {
	rtts := map[time.Duration]bool{}
	for i, e := range w.scenario.Entries {
		if e.TCP == nil || !e.TCP.LikeLinux() {
			continue
		}
		var packets, retransmits int64
		for n, f := range w.record.Entries[i].Flows {
			last := f.Samples[len(f.Samples)-1]
			packets, retransmits = packets+last.Packets, retransmits+last.Retransmits
			if e.Bulk() && e.Size == 0 && last.Retransmits > 0 {
				rtts[w.scenario.Network.BaseRTT(i, n)] = true
			}
		}
		if effect := w.noiseEffect(i, float64(retransmits)/float64(max(1, packets))); effect != "" {
			warnings = append(warnings, fmt.Sprintf("flows.%s: the timing noise of a real host, which sim lacks, %s (docs/validation/linux.md); "+
				"a reverse jitter of 0.3ms imitates it", e.Name, effect))
		}
	}
	if len(rtts) > 1 && phased(&w.scenario.Network) {
		warnings = append(warnings, "on so slow a drop-tail link, the phase of the flows' RTTs can decide their shares, with Linux too "+
			"(docs/reference/tcp.md); a reverse jitter of half a packet's time removes this effect")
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

// phased reports whether packets reach a drop-tail queue in a pattern that a host's
// own noise is far too small to upset.
func phased(network *topology.Chain) bool {
	const slow = 40 * hostNoise
	return len(network.Links) == 1 && keepsPhase(&network.Links[0], network.MTU, slow)
}

func keepsPhase(link *topology.Link, mtu measure.Bytes, packetTime time.Duration) bool {
	steady := func(c *emulate.Config) bool {
		return c.Jitter.Amount == 0 && c.Loss == emulate.Loss{Packets: c.Loss.Packets}
	}
	return steady(&link.Forward) && steady(&link.Reverse) && cmp.Or(link.Forward.Queue.Type, "droptail") == "droptail" &&
		byteTime(&link.Forward)*float64(mtu) >= float64(packetTime)
}

// chainPhases warns of a parking lot whose shares turn on its exact RTTs: one where
// endless flows of different stretches meet at two or more links that keep their phase.
func (w *world) chainPhases() []string {
	const slow = 10 * hostNoise
	network, met := &w.scenario.Network, 0
	for n := range network.Links {
		stretches := map[topology.Stretch]bool{}
		for i, e := range w.scenario.Entries {
			if from, to := network.Crossed(i); e.Bulk() && e.App == nil && network.Pairs[i].Direction == topology.Forward && from <= n && n < to {
				stretches[network.Pairs[i].Via] = true
			}
		}
		if len(stretches) > 1 && keepsPhase(&network.Links[n], network.MTU, slow) {
			met++
		}
	}
	if met < 2 {
		return nil
	}
	return []string{"on a chain of slow drop-tail links, a change of RTT by a part of a packet's time can move a long flow's share by half, " +
		"in ns-2 too (docs/reference/paths.md); a reverse jitter of a packet's time on each link removes this effect"}
}
