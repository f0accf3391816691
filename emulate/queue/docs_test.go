package queue

import (
	"fmt"
	"strings"
	"testing"

	"testbed/internal/testkit"
)

func TestManualListsTheRegistry(t *testing.T) {
	testkit.Generated(t, "../../docs/reference/queues.md", catalogue())
}

// catalogue is a table of the queues, and one of their parameters, in which
// queues that share a parameter share its row.
func catalogue() string {
	var b strings.Builder
	var rows []string
	users := map[string][]string{}
	b.WriteString("\n| queue | what it does | source |\n| --- | --- | --- |\n")
	for _, info := range All() {
		summary := info.Summary
		if info.Note != "" {
			summary += " (" + info.Note + ")"
		}
		fmt.Fprintf(&b, "| `%s` | %s | %s |\n", strings.Join(append([]string{info.Name}, info.Aliases...), "`, `"), summary, info.Source)
		for _, p := range info.Params {
			row := fmt.Sprintf("`%s` | %s | %s", p.Name, p.Default, p.Doc)
			if users[row] = append(users[row], info.Name); len(users[row]) == 1 {
				rows = append(rows, row)
			}
		}
	}
	b.WriteString("\n| queues | parameter | default | meaning |\n| --- | --- | --- | --- |\n")
	for _, row := range rows {
		fmt.Fprintf(&b, "| %s | %s |\n", strings.Join(users[row], ", "), row)
	}
	return b.String()
}
