package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"testbed/experiments"
	"testbed/experiments/papers"
)

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check [FILE]",
		Short: "Check an experiment file, and print it with its defaults",
		Long: `Check looks for mistakes in an experiment without running it. It prints the
experiment with all defaults filled in, as a file that you can save and run.
With no file, it prints the default experiment.

An algorithm in a .c or .py file is loaded and started, to check its parameters.
That runs its code, so it is not done for a run directory.`,
		Example: `  testbed check lab.yaml
  testbed check --rate 10Mbit --flow bbr --flow cubic > lab.yaml`,
		Args: cobra.MaximumNArgs(1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print JSON instead of YAML")
	from := addSource(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		path := strings.Join(args, "")
		exp, err := from.load(path)
		if err == nil {
			err = papers.Check(exp)
		}
		if err != nil {
			return err
		}
		// A run directory's code has run before, and may be a stranger's.
		if !experiments.HoldsExperiment(path) && !experiments.HoldsExperiment(filepath.Dir(path)) {
			err = exp.CheckCode()
		}
		if errors.Is(err, experiments.ErrUnable) {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning: the algorithm's code was not checked:", err)
		} else if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd.OutOrStdout(), json.RawMessage(exp.JSON()))
		}
		var comment strings.Builder
		for line := range strings.Lines(exp.String()) {
			comment.WriteString("# " + line)
		}
		_, err = fmt.Fprint(cmd.OutOrStdout(), comment.String(), exp.YAML())
		return err
	}
	return cmd
}
