package cli

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestEveryHelpFitsEightyColumnsAndHasEveryFlag(t *testing.T) {
	var visit func(cmd *cobra.Command)
	visit = func(cmd *cobra.Command) {
		root, out := newRoot(), new(strings.Builder)
		root.SetOut(out)
		execute(t.Context(), root, append(strings.Fields(cmd.CommandPath())[1:], "--help"))
		for line := range strings.SplitSeq(out.String(), "\n") {
			if utf8.RuneCountInString(line) > 80 {
				t.Errorf("%s: too wide: %s", cmd.CommandPath(), line)
			}
		}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden && !strings.Contains(out.String(), " --"+f.Name+" ") {
				t.Errorf("%s: no --%s in\n%s", cmd.CommandPath(), f.Name, out)
			}
		})
		for _, inner := range cmd.Commands() {
			visit(inner)
		}
	}
	visit(newRoot())
}
