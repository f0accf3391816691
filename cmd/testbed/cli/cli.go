// Package cli is the testbed command line. A program that registers its own
// algorithms and then calls [Main] has every command, with those algorithms in it.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"testbed/experiments"
	"testbed/internal/fault"
	"testbed/internal/terminal"
	"testbed/internal/textfile"
	"testbed/internal/version"
)

// linkNames are the commands that the binary acts as when called by that name.
var linkNames = []string{"ipfw", "dnctl", "pfctl", "cnistnet", "tc"}

// Main runs the command line and exits with its status. The live engine starts
// the program again inside its namespaces, so main should do nothing before
// Main but register algorithms.
func Main() {
	experiments.Worker()
	textfile.Warnings = terminal.Fit(os.Stderr)
	args := os.Args[1:]
	if name := filepath.Base(os.Args[0]); slices.Contains(linkNames, name) {
		args = append([]string{name}, args...)
	}
	os.Exit(int(execute(interruptible(), newRoot(), args)))
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "testbed",
		Short: "Run congestion-control experiments on an emulated network",
		Long: `Testbed builds an emulated network, runs flows across it, and reports
throughput, fairness and bandwidth stolen. Start with "testbed run".

Exit status:
  0    success
  1    an expectation failed, or compare or fuzz found a problem
  2    bad input
  3    this machine cannot do it
  130  interrupted`,
		Version:           version.String(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		DisableAutoGenTag: true,
	}
	root.SetFlagErrorFunc(suggestFlag)
	addCommands(root)
	return root
}

// suggestFlag adds to an unknown flag the one that was probably meant.
func suggestFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if !f.Hidden {
			names = append(names, f.Name)
		}
	})
	if name, ok := fault.Nearest(cmp.Or(unknown.GetSpecifiedShortnames(), unknown.GetSpecifiedName()), names); ok {
		return fmt.Errorf("%w; did you mean --%s?", err, name)
	}
	return err
}

// execute runs a command and reports its error. An error with no text only
// sets the status.
func execute(ctx context.Context, root *cobra.Command, args []string) fault.Status {
	parsed := false
	root.PersistentPreRun = func(*cobra.Command, []string) { parsed = true }
	root.SetArgs(args)
	root.SetErr(terminal.Fit(root.ErrOrStderr()))
	layOutHelp(root)
	cmd, err := root.ExecuteContextC(ctx)
	if errors.Is(err, syscall.EPIPE) && outputClosed() { // as in "testbed list | head"
		return fault.Interrupted
	}
	if err != nil && !parsed {
		err = fault.Inputf("%w\nSee \"%s --help\".", err, cmd.CommandPath())
	}
	if err != nil && err.Error() != "" {
		fmt.Fprintln(root.ErrOrStderr(), err)
	}
	return fault.StatusOf(err)
}
