package experiments

import (
	"io"
	"slices"
	"strings"

	"testbed/internal/fault"
)

// Options are how to run an experiment. The zero Options pick the engine, save
// nothing and print nothing.
type Options struct {
	Engine string // Auto, Live or Sim
	Shaper string // Builtin or Netem

	// Kernel, if set, is the Linux on which the live engine runs, in a virtual
	// machine and in virtual time: a linux-image .deb, a built kernel tree, or a
	// vmlinuz whose modules are installed. It needs QEMU, and no privilege.
	Kernel  string
	Modules []string // out-of-tree .ko files for Kernel, loaded in this order
	guest   *guest   // what those two were found to be

	// Out is the run directory to make. Without it, one that is named after the
	// experiment and the time is made in Parent. With neither, nothing is saved.
	Out, Parent string
	Pcap        bool // save each run's packets
	NoReport    bool // leave out report.html
	// Resume carries on in Out, or in the experiment's latest directory in Parent,
	// and repeats no finished run.
	Resume bool

	// KeepGoing makes an error in a run, such as a crash, the Error of its point alone.
	KeepGoing bool

	// NoLongRun leaves out the few seconds of simulation that give a live point its LongRun.
	NoLongRun bool
	// CheckPhase spends up to a few seconds of simulation to find the points that have a Phase.
	CheckPhase bool
	// Retries, if set, is how often an invalid live run is made again, in place of twice.
	Retries *int

	// Jobs is how many runs go at once: by default one for each core under sim, and
	// under live as many as the machine keeps valid. With Slurm, it is the size of the job array.
	Jobs int
	// Slots, if set, takes the place of Jobs: each run holds one of its places,
	// so that several experiments can share the machine.
	Slots chan struct{}
	Shard Shard
	// Only, if set, names the runs to make, as their folders are named. They are
	// sharded among themselves. A name that no run has picks nothing.
	Only map[string]bool

	// Slurm makes the runs as a job array, whose tasks are copies of this program.
	// Its main must be that of the testbed command.
	Slurm  bool
	Sbatch []string // more arguments for sbatch

	// Log takes notes and progress; Quiet leaves out the progress.
	Log   io.Writer
	Quiet bool
	// OnRun is called with the count of finished runs: at the start, and after
	// each run, one call at a time.
	OnRun func(done, total int)
}

func (o *Options) saves() bool { return o.Out != "" || o.Parent != "" }

// The engines and shapers that Options can name.
const (
	Auto    = "auto"
	Live    = "live"
	Sim     = "sim"
	Builtin = "builtin"
	Netem   = "netem"
)

// Check finds the mistakes in the options that Run would.
func (o *Options) Check() error { return new(*o).normalize() }

// normalize checks the names in the options, and leaves an open choice empty.
func (o *Options) normalize() error {
	o.Engine, o.Shaper = strings.ToLower(o.Engine), strings.ToLower(o.Shaper)
	engines, shapers := []string{Auto, Live, Sim}, []string{Builtin, Netem}
	switch {
	case o.Engine != "" && !slices.Contains(engines, o.Engine):
		return fault.Inputf("--engine: no engine %q; %s", o.Engine, fault.Suggest(o.Engine, engines))
	case o.Shaper != "" && !slices.Contains(shapers, o.Shaper):
		return fault.Inputf("--shaper: no shaper %q; %s", o.Shaper, fault.Suggest(o.Shaper, shapers))
	case o.Engine == Sim && o.Shaper == Netem:
		return fault.Inputf("--shaper netem is the kernel's, and sim has no kernel; use --engine live, or --shaper builtin")
	case !o.saves() && (o.Pcap || o.Resume || o.Slurm):
		return fault.Inputf("Pcap, Resume and Slurm need a run directory; set Out")
	case o.Retries != nil && (*o.Retries < 0 || *o.Retries > 100):
		return fault.Inputf("--retries: %d is out of range; write 0 to 100", *o.Retries)
	case o.Jobs < 0:
		return fault.Inputf("--jobs: %d is negative; write 1 or more", o.Jobs)
	case o.Slots != nil && cap(o.Slots) == 0:
		return fault.Inputf("Slots has no places, so no run could begin; make it with a capacity of 1 or more")
	case o.Shard != Shard{} && (o.Shard.Index < 1 || o.Shard.Index > o.Shard.Count):
		return fault.Inputf("there is no shard %d of %d; give an Index from 1 to Count", o.Shard.Index, o.Shard.Count)
	case o.Slurm && o.Shard.Count > 0:
		return fault.Inputf("--slurm makes its own shards; leave out --shard, and set their number with --jobs")
	case o.Slurm && o.KeepGoing:
		return fault.Inputf("--keep-going is for runs on this machine; leave it out, or --slurm")
	case !o.Slurm && len(o.Sbatch) > 0:
		return fault.Inputf("--sbatch is for --slurm; add that, or leave it out")
	}
	if o.Engine == Auto {
		o.Engine = ""
	}
	return o.normalizeKernel()
}
