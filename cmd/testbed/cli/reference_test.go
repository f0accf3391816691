package cli

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"testbed/internal/testkit"
)

func TestManualHasEveryCommand(t *testing.T) {
	var index, details strings.Builder
	var describe func(parent *cobra.Command)
	describe = func(parent *cobra.Command) {
		for _, cmd := range parent.Commands() {
			if !cmd.IsAvailableCommand() {
				continue
			}
			name := strings.TrimPrefix(cmd.CommandPath(), "testbed ")
			fmt.Fprintf(&index, "| [`%s`](#%s) | %s |\n", name, strings.ReplaceAll(name, " ", "-"), cmd.Short)
			help := cmd.UseLine() + "\n\n" + cmp.Or(cmd.Long, cmd.Short+".") + "\n\n" + cmd.LocalFlags().FlagUsagesWrapped(100)
			fmt.Fprintf(&details, "\n## %s\n\n```text\n%s\n```\n", name, strings.TrimSpace(help))
			describe(cmd)
		}
	}
	describe(newRoot())
	testkit.Generated(t, "../../../docs/reference/commands.md", "\n| command | what it does |\n| --- | --- |\n"+index.String()+details.String())
}
