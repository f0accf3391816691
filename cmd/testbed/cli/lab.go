package cli

import (
	"os"

	"github.com/spf13/cobra"

	"testbed/cmd/testbed/internal/control"
	"testbed/cmd/testbed/internal/lab"
	"testbed/internal/fault"
)

func newLabCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lab",
		Short: "Keep a network running, and run your programs in its hosts",
		Long: `A lab is an experiment's network, kept running with no flows. Each entry under
"flows" has two hosts, NAME-sender and NAME-sink. A lab does not need root, and
only you can reach it. To run several labs at once, give each a different value
of $` + control.Variable + `.`,
		Example: `  testbed lab up
  testbed lab exec reno-sender -- ping -c 3 reno-sink
  testbed lab set bottleneck.rate=10Mbit
  testbed lab down`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newLabUpCommand(), newLabExecCommand(), newLabSetCommand(), newLabStatusCommand(), &cobra.Command{
		Use:   "down",
		Short: "Remove the lab, and end every program in it",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return lab.Down(cmd.Context(), cmd.ErrOrStderr()) },
	})
	return cmd
}

func newLabUpCommand() *cobra.Command {
	var sets []string
	cmd := &cobra.Command{
		Use:   "up [FILE]",
		Short: "Build the network of an experiment file, or of the default one",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			reply, err := lab.Up(cmd.Context(), append(args, "")[0], sets)
			if err != nil {
				return err
			}
			return reply.Print(cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().StringArrayVar(&sets, "set", nil, "override `PATH=VALUE`, as in bottleneck.rate=10Mbit")
	return cmd
}

func newLabExecCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "exec HOST [--] [COMMAND...]",
		Short: "Run a command in a host; without a command, open a shell",
		Long: `Exec runs a command in one of the lab's hosts, with your terminal, files,
working directory and environment. Its exit status is the command's.`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			host, command := args[0], args[1:]
			if len(command) > 0 && command[0] == "--" {
				command = command[1:]
			}
			reply, err := lab.Exec(host, command)
			if err != nil {
				return explainNobody(err)
			}
			return reply.Print(cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().SetInterspersed(false)
	return cmd
}

func newLabSetCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "set PATH=VALUE...",
		Short:   "Change the network while it runs",
		Example: "  testbed lab set bottleneck.rate=10Mbit bottleneck.queue=codel\n  testbed lab set flows.reno.rtt=200ms",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir, err := os.Getwd()
			if err != nil {
				return fault.Unablef("finding the working directory: %w; change to one that exists", err)
			}
			return callControl(cmd, &control.Request{Command: control.Set, Args: args, Dir: dir})
		},
	}
}

func newLabStatusCommand() *cobra.Command {
	request := &control.Request{Command: control.Status}
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show the hosts, and the link's rates, queue and drops",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return callControl(cmd, request) },
	}
	cmd.Flags().BoolVar(&request.JSON, "json", false, "print JSON")
	return cmd
}
