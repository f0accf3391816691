package engine

import (
	"slices"

	"testbed/agents"
	"testbed/experiments/internal/algorithm"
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
