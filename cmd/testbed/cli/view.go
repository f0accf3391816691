package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"testbed/cmd/testbed/internal/view"
)

func newViewCommand() *cobra.Command {
	var opts view.Options
	cmd := &cobra.Command{
		Use:   "view RUN [RUN2] | FILE",
		Short: "Explore a run in a browser, down to single packets",
		Long: `View serves a run directory's report on this machine, and prints its address.
The page shows any point and repetition, and replays a simulated run to show
each packet and ACK as you zoom in. A second directory is drawn over the first.

Given an experiment file, the page simulates it, and has controls for the link
and the algorithms. It runs again when one changes, or when the file or an
algorithm's source is saved. Ctrl-C ends it.`,
		Example: `  testbed view out
  testbed view before after
  testbed view lab.yaml --port 8080 --no-open`,
		Args: cobra.RangeArgs(1, 2),
	}
	cmd.Flags().IntVar(&opts.Port, "port", 0, "listen on port `N` of 127.0.0.1 (default: any free one)")
	noOpen := cmd.Flags().Bool("no-open", false, "start no browser")
	cmd.Flags().BoolVar(&opts.RunCode, "run-code", false, "allow a replay to run the Python code in a run directory")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		opts.Paths = args
		opts.Ready = func(url string) {
			fmt.Fprintln(cmd.OutOrStdout(), url)
			fmt.Fprintln(cmd.ErrOrStderr(), "Serving until Ctrl-C.")
			if !*noOpen {
				go view.OpenBrowser(url, cmd.ErrOrStderr())
			}
		}
		return view.Serve(cmd.Context(), opts)
	}
	return cmd
}
