package experiments

import (
	"fmt"
	"path/filepath"
	"strings"

	"testbed/results"
)

// showPrinted shows the start of what algorithms printed, for the first run in which any did.
func (c *controller) showPrinted(id results.RunID, lines []string) {
	const most = 20
	if len(lines) == 0 || !c.printed.CompareAndSwap(false, true) {
		return
	}
	text := strings.Join(lines[:min(len(lines), most)], "\n") + "\n"
	if c.dir != nil {
		text += fmt.Sprintf("All that was printed is in %s\n", filepath.Join(c.dir.RunPath(id), "algorithm.log"))
	}
	c.meter.Printf("%s", text)
}
