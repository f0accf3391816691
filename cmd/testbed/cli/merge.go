package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"testbed/experiments"
)

func newMergeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "merge DIR... --out DIR",
		Short: "Join the shards of an experiment into one run directory",
		Example: `  testbed run sweep.yaml --shard 1/2 --out part1
  testbed run sweep.yaml --shard 2/2 --out part2
  testbed merge part1 part2 --out whole`,
		Args: cobra.MinimumNArgs(1),
	}
	out := cmd.Flags().String("out", "", "the new run `directory` (default testbed-runs/NAME-TIME)")
	partial := cmd.Flags().Bool("partial", false, "merge even if some runs are missing")
	show := addVerdict(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := show.check(); err != nil {
			return err
		}
		summary, err := experiments.Merge(cmd.Context(), args, *partial, experiments.Options{Out: *out, Parent: defaultParent})
		if summary == nil {
			return err
		}
		return cmp.Or(err, show.deliver(summary, err == nil))
	}
	return cmd
}
