package cli

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"testbed/cmd/testbed/internal/lab"
	"testbed/internal/fault"
)

func newShellCommand() *cobra.Command {
	var o lab.ShellOptions
	var sets []string
	cmd := &cobra.Command{
		Use:   "shell [FILE] [-- COMMAND...]",
		Short: "Run a command, or your shell, behind an emulated link",
		Long: `Shell runs a command behind a link, and exits with the command's status. It
does not need root. The flags or an experiment FILE describe the link.

$` + lab.HostVariable + ` is this machine's loopback, across the link. Nothing else can be
reached without --outside. A gateway at the far end ends TCP connections, so
downloads use the gateway's congestion control, not the server's.

From inside, testbed ipfw, cnistnet, tc and "lab set" change the link.`,
		Example: `  testbed shell --rate 8Mbit --rtt 60ms -- \
    sh -c 'curl -O http://$TESTBED_HOST:8000/big'
  testbed shell --trace lte.down --rtt 40ms --outside`,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if dash := cmd.ArgsLenAtDash(); dash >= 0 {
				args, o.Command = args[:dash], args[dash:]
			}
			if err := checkShellFile(cmd, args); err != nil {
				return err
			}
			o.File = strings.Join(args, "")
			if o.Settings, err = bridgeSettings(cmd, sets); err != nil {
				return err
			}
			reply, err := lab.Shell(cmd.Context(), o, cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			return reply.Print(cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error {
		return fmt.Errorf("%w; a command and its own flags go after --", err)
	})
	flags := cmd.Flags()
	flags.SortFlags = false
	directions := strings.NewReplacer("from IF1 to IF2", "on the way down", "IF1 to IF2", "the way down", "IF2 to IF1", "the way up")
	for _, f := range bridgeLinkFlags {
		flags.String(f.name, "", directions.Replace(f.usage))
	}
	flags.StringArrayVar(&sets, "set", nil, "any other key of an experiment's bottleneck, as bottleneck.`KEY=VALUE`")
	flags.Uint64Var(&o.Seed, "seed", 1, "the seed `N` of random loss and jitter")
	flags.BoolVar(&o.Outside, "outside", false, "also allow access to this machine's network, with DNS")
	return cmd
}

// checkShellFile looks at the words before --.
func checkShellFile(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	_, err := exec.LookPath(args[0])
	program := err == nil && !slices.Contains([]string{".yaml", ".yml", ".json"}, filepath.Ext(args[0]))
	if program || len(args) > 1 {
		return fault.Inputf("only one experiment file may come before --; to run a command, write -- %s", strings.Join(args, " "))
	}
	if cmd.Flags().Changed("seed") {
		return fault.Inputf("--seed is for a link that flags describe; with a file, write --set seed=N")
	}
	return nil
}
