package cli

import (
	"io"

	"github.com/spf13/cobra"

	"testbed/experiments"
	"testbed/experiments/grade"
	"testbed/internal/terminal"
)

func newGradeCommand() *cobra.Command {
	opts := experiments.Options{Parent: defaultParent}
	cmd := &cobra.Command{
		Use:   "grade ASSIGNMENT FOLDER",
		Short: "Run and rank a folder of students' submissions",
		Long: `Grade runs the experiment in ASSIGNMENT once for each file or folder in FOLDER,
with let.submission set to it. It ranks them by grade.score, and saves
grades.csv and leaderboard.html. A submission that crashes or hangs does not
affect the others, and the exit status is still 0. FOLDER may also be one file.

A Python submission, or a program, runs with your permissions: it can read and
change your files. The manual's page on grading shows how to isolate it.`,
		Example: "  testbed grade contest.yaml submissions --out grades",
		Args:    cobra.ExactArgs(2),
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.Engine, "engine", experiments.Auto, "the `ENGINE`: live, sim, or auto, which is sim unless there are outside programs")
	flags.StringVar(&opts.Out, "out", "", "a new `folder` for the results (default testbed-runs/NAME-grades-TIME)")
	flags.IntVarP(&opts.Jobs, "jobs", "j", 0, "the number of submissions run in parallel (default: one per core with sim, one with live)")
	flags.BoolVarP(&opts.Quiet, "quiet", "q", false, "print no progress")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if opts.Log = cmd.ErrOrStderr(); opts.Quiet {
			opts.Log = io.Discard
		}
		ranking, folder, err := grade.Run(cmd.Context(), args[0], args[1], opts)
		if err != nil {
			return err
		}
		err = ranking.Text(cmd.OutOrStdout())
		terminal.Say(cmd.ErrOrStderr(), "", "grades.csv and leaderboard.html are in "+folder)
		return err
	}
	return cmd
}
