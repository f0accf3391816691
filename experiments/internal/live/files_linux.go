package live

import (
	"fmt"
	"slices"
	"time"

	"testbed/experiments/internal/algorithm"
	"testbed/results"
)

// checkSpeed rejects a run in which the user stack did little but wait for an
// algorithm from a file. It also names one that has a part in a run that is invalid already.
func checkSpeed(h *results.Health, files *algorithm.Instances, duration time.Duration) {
	entry, waited := files.Slowest()
	if share := waited.Seconds() / duration.Seconds(); share > 0.8 || h.Invalid && share > 0.2 {
		why := fmt.Sprintf("flows.%s: the algorithm is too slow for this rate in real time: "+
			"its methods took %.0f%% of the run; try a lower rate, or --engine sim", entry, min(100, 100*share))
		h.Invalid, h.Warnings, h.Reasons = true, slices.Insert(h.Warnings, 0, why), slices.Insert(h.Reasons, 0, why)
	}
}
