package spec

import (
	"slices"

	"testbed/emulate"
	"testbed/internal/config/document"
	"testbed/internal/config/linkfile"
)

// The limits lie above real use, and keep a slip of the pen from filling memory.
const (
	MaxEntries  = 1_000
	MaxFlows    = 10_000 // of one point, web clients included
	MaxLinks    = 16
	MaxWindows  = 100
	MaxPoints   = 10_000
	MaxRuns     = 100_000 // baselines aside
	MaxInFlight = linkfile.MaxPackets
	MaxSamples  = 2_000_000 // instants times flows, in one run

	// maxWork bounds the values, and the flows, of all points together.
	maxWork = 1_000_000
)

func tooManyEntries(root *document.Node, n int) error {
	return root.Errorf("flows", "%d entries are over the limit of %d; use count for flows that are alike", n, MaxEntries)
}

func tooManyRuns(root *document.Node) error {
	return root.Errorf("repeat", "the points and their repetitions are over the limit of %d runs; ask for fewer", MaxRuns)
}

// checkInFlight refuses a path that would hold too many packets.
func (r *resolver) checkInFlight() error {
	s := r.scenario
	network := &s.Network
	smallest := network.MTU
	for _, e := range s.Entries {
		if e.UDP != nil {
			smallest = min(smallest, e.UDP.PacketSize)
		}
	}
	size := float64(network.MTU)
	held := func(c *emulate.Config) float64 {
		return max(float64(c.Buffer.Packets), float64(c.Buffer.Bytes)/size)
	}
	var buffers, largest float64
	path := "bottleneck"
	for i := range network.Links {
		for _, link := range []*emulate.Config{&network.Links[i].Forward, &network.Links[i].Reverse} {
			if !slices.Contains(network.Loaded(), link) {
				continue
			}
			most := held(link)
			for n := range link.Schedule {
				most = max(most, held(&link.Schedule[n].Config))
			}
			if buffers += most; most > largest {
				largest, path = most, r.linkPath(i)
			}
		}
	}
	for _, pair := range network.Pairs {
		if pair.Access != nil {
			buffers += held(pair.Access)
		}
	}
	bytes := float64(network.PeakRate()) * network.LongestRTT().Seconds() / 8
	flying := bytes / size
	if smallest < network.MTU {
		flying = max(flying, min(bytes, r.udpRate*network.LongestRTT().Seconds()/8)/float64(smallest))
	}
	if flying >= buffers*0.99 {
		path += ".rate"
	} else {
		path += ".buffer"
	}
	if flying+buffers > MaxInFlight {
		return r.errorf(path, "the path would hold %.3g packets in flight and %.3g in buffers, over the limit of %d in all; lower the rate, the RTT or the buffer",
			flying, buffers, MaxInFlight)
	}
	return nil
}
