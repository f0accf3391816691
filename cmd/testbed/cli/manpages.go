//go:build manpages

package cli

import (
	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"

	"testbed/internal/version"
)

// Only the packaging script builds this command, which keeps its libraries out of the product.
func init() {
	unlisted = append(unlisted, func() *cobra.Command {
		return &cobra.Command{
			Use:    "manpages DIR",
			Hidden: true,
			Args:   cobra.ExactArgs(1),
			RunE: func(cmd *cobra.Command, args []string) error {
				return doc.GenManTree(cmd.Root(), &doc.GenManHeader{Section: "1", Source: "testbed " + version.String(), Manual: "Testbed manual"}, args[0])
			},
		}
	})
}
