package engine

import (
	"slices"

	"testbed/agents"
	"testbed/experiments/internal/algorithm"
)

// MarkNotes says how marks are counted, once for each algorithm that counts them on the user stack.
func MarkNotes(entries ...*agents.Entry) (notes []string) {
	for _, e := range entries {
		if e.TCP.Stack != agents.UserStack || !algorithm.Of(e.TCP).CountsMarks() {
			continue
		}
		note := algorithm.Of(e.TCP).Label() + " counts marks without accurate ECN: the sink acknowledges every segment, and echoes that segment's own mark"
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}
