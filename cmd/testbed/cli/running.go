package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"testbed/experiments"
	"testbed/internal/fault"
)

// defaultParent holds the run directories that have no --out.
const defaultParent = "testbed-runs"

// addRunning declares the flags of every command that makes runs.
func addRunning(cmd *cobra.Command, o *experiments.Options) {
	o.Parent = defaultParent
	flags := cmd.Flags()
	flags.StringVar(&o.Shaper, "shaper", "", "the `SHAPER` that emulates the link: builtin (the default) or netem")
	flags.StringVar(&o.Kernel, "kernel", "", "boot this `KERNEL` in a virtual machine, and run there: a linux-image .deb, a built tree or a vmlinuz")
	flags.StringArrayVar(&o.Modules, "module", nil, "an out-of-tree module for --kernel, as `FILE.ko`; may be repeated")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if flags.Changed("kernel") && o.Kernel == "" {
			return fault.Inputf("--kernel is empty; name a linux-image .deb, a built kernel tree or a vmlinuz")
		}
		if o.Kernel != "" && (!flags.Changed("engine") || strings.EqualFold(o.Engine, experiments.Auto)) {
			o.Engine = experiments.Live // whatever the command would choose
		}
		return nil
	}
	flags.BoolVarP(&o.Quiet, "quiet", "q", false, "print no progress")
	flags.IntVarP(&o.Jobs, "jobs", "j", 0, "the number of parallel runs (default: one per core with sim; as many as stay valid with live; 32 with --slurm)")
	o.Retries = flags.Int("retries", 2, "repeat an invalid live run up to `N` times")
	flags.BoolVar(&o.NoLongRun, "no-long-run", false, "do not add a long simulated run to the results")
	flags.BoolVar(&o.Resume, "resume", false, "continue an interrupted experiment in --out, or in the latest run directory")
	complete := func(flag string, choices ...string) {
		_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)) // the flag is there
	}
	complete("engine", experiments.Auto, experiments.Live, experiments.Sim)
	complete("shaper", experiments.Builtin, experiments.Netem)
}

// addSharing declares the flags that share runs among machines.
func addSharing(cmd *cobra.Command, o *experiments.Options) {
	flags := cmd.Flags()
	flags.Var(&o.Shard, "shard", "run only part I of N, counting from 1; see testbed merge")
	flags.BoolVar(&o.Slurm, "slurm", false, "run as a Slurm job array, and wait for it")
	flags.StringArrayVar(&o.Sbatch, "sbatch", nil, "an `argument` for sbatch, as in --sbatch=--time=60; may be repeated")
}
