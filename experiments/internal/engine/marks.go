package engine

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"testbed/agents"
	"testbed/experiments/internal/algorithm"
	"testbed/measure"
)

// MarkNotes says how marks are counted, once for each algorithm that counts them on
// the user stack, and what the building of an algorithm's file had to warn of.
func MarkNotes(entries ...*agents.Entry) (notes []string) {
	add := func(note string) {
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	for _, e := range entries {
		if e.TCP.Stack == agents.UserStack && algorithm.Of(e.TCP).CountsMarks() {
			add(algorithm.Of(e.TCP).Label() + " counts marks without accurate ECN: the sink acknowledges every segment, and echoes that segment's own mark")
		}
		if e.TCP.File != nil {
			for _, note := range e.TCP.File.Notes {
				add(note)
			}
		}
	}
	return notes
}

// BufferNotes warns of each dualpi2 queue that overflows before it reaches its target.
func BufferNotes(s *Scenario) (notes []string) {
	for _, link := range s.Network.Links {
		for _, direction := range s.Directions() {
			c := link.Way(direction)
			size := max(c.Buffer.Bytes, measure.Bytes(c.Buffer.Packets)*s.Network.MTU)
			if c.Queue.Type != "dualpi2" || c.MeanRate() == 0 || size == 0 {
				continue
			}
			target, _ := measure.ParseDuration(cmp.Or(c.Queue.Params["target"], "15ms")) // the queue has taken it
			if holds := c.MeanRate().Transmit(size); holds < target {
				notes = append(notes, fmt.Sprintf("%s: the buffer holds %s, less than dualpi2's target of %s, so it overflows before the controller "+
					"can balance L4S and Classic flows; set buffer: 250ms, as RFC 9332 does",
					cmp.Or(link.Name, "bottleneck"), measure.FormatDuration(holds.Round(10*time.Microsecond)), measure.FormatDuration(target)))
			}
		}
	}
	return notes
}
