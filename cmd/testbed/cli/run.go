package cli

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"testbed/experiments"
	"testbed/internal/textfile"
)

func newRunCommand() *cobra.Command {
	var opts experiments.Options
	var only string
	cmd := &cobra.Command{
		Use:   "run [FILE]",
		Short: "Run an experiment, and report throughput and fairness",
		Long: `Run carries out the experiment in FILE, and saves the results in a run
directory. With no file, it runs CUBIC against Reno over 100 Mbit/s and 50 ms.
Flags change the experiment. Results go to stdout, and progress to stderr.

A point is one combination of the settings that an experiment sweeps. An entry
is one item under "flows": one or more flows of the same kind.`,
		Example: `  testbed run
  testbed run --rate 20Mbit --rtt 80ms --flow bbr --flow reno:3 --victim reno
  testbed run lab.yaml --engine sim --set bottleneck.buffer=50p --json`,
		Args: cobra.MaximumNArgs(1),
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.Engine, "engine", experiments.Auto, "the `ENGINE`: live (real time, in Linux namespaces), sim (simulated), or auto, which is live if this machine supports it")
	from := addSource(cmd)
	flags.StringVar(&opts.Out, "out", "", "the run `directory` (default testbed-runs/NAME-TIME)")
	show := addVerdict(cmd)
	flags.BoolVar(&opts.Pcap, "pcap", false, "save each run's packets, as the senders saw them")
	flags.BoolVar(&opts.KeepGoing, "keep-going", false, "if a point crashes or hangs, run the others, and exit 1")
	addRunning(cmd, &opts)
	noPhase := flags.Bool("no-phase-check", false, "leave out the simulated test for phase effects")
	addSharing(cmd, &opts)
	flags.StringVar(&only, "only", "", "a file of the names of the runs to make")
	_ = flags.MarkHidden("only") // for the tasks of --slurm

	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		path := strings.Join(args, "")
		switch {
		case opts.Resume && path == "" && experiments.HoldsExperiment(opts.Out):
			path = opts.Out
		case opts.Resume && experiments.HoldsExperiment(path):
			opts.Out = cmp.Or(opts.Out, path)
		}
		exp, err := from.load(path)
		if err != nil {
			return show.cutShort(nil, err)
		} else if err := show.check(); err != nil {
			return err
		}
		if only != "" {
			if opts.Only, err = readNames(only); err != nil {
				return err
			}
		}
		opts.Log, opts.NoReport, opts.CheckPhase = cmd.ErrOrStderr(), only != "", !*noPhase
		summary, err := experiments.Run(cmd.Context(), exp, opts)
		switch {
		case only != "":
			return err
		case err == nil:
			return show.deliver(summary, true)
		case summary != nil:
			_ = show.deliver(summary, false) // err matters more
		}
		return show.cutShort(summary, err)
	}
	return cmd
}

func readNames(path string) (map[string]bool, error) {
	text, err := textfile.Read(path, 1e8)
	names := map[string]bool{}
	for name := range strings.FieldsSeq(text) {
		names[name] = true
	}
	return names, err
}
