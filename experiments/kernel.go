package experiments

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"testbed/experiments/internal/vm"
	"testbed/internal/fault"
	"testbed/internal/prose"
	"testbed/results"
)

// A guest is the Linux of Options.Kernel and Modules: where it was found, and
// what it was then. That of runs on this machine's own kernel is nil.
type guest struct {
	Kernel  string   `json:"kernel"`
	Modules []string `json:"modules,omitempty"`
	Linux   string   `json:"linux"` // as [results.Provenance.Linux] gives it
}

func (g *guest) String() string {
	if g == nil {
		return "no --kernel"
	}
	return "Linux " + g.Linux
}

// flags asks for the guest in a shell command.
func (g *guest) flags() string {
	if g == nil {
		return ""
	}
	words := []string{"--kernel", g.Kernel}
	for _, path := range g.Modules {
		words = append(words, "--module", path)
	}
	return " " + prose.Command(words...)
}

// made refuses a task's run if the kernel was rebuilt while the job waited.
func (g *guest) made(run *results.Run) error {
	if now := run.Provenance.Linux(); g != nil && now != g.Linux {
		return fault.Inputf("--kernel or --module changed while the job waited: it was %s, and run %v had %s; give copies that no build will touch, and start again", g.Linux, run.ID, now)
	}
	return nil
}

func (o *Options) normalizeKernel() error {
	switch {
	case o.Kernel == "" && len(o.Modules) > 0:
		return fault.Inputf("--module is loaded into a virtual machine; add --kernel, with the kernel that it was built for")
	case o.Kernel != "" && o.Engine == Sim:
		return fault.Inputf("--kernel is for the live engine, and sim has no kernel; leave out --engine sim")
	case o.Kernel != "":
		o.Engine = Live
	}
	return nil
}

// resumeKernel carries on with the saved kernel, unless one is given.
func (o *Options) resumeKernel(saved invocation) {
	if saved.Guest != nil && o.Kernel == "" {
		o.Kernel = saved.Guest.Kernel
	}
	if saved.Guest != nil && len(o.Modules) == 0 {
		o.Modules = saved.Guest.Modules
	}
}

// sameKernel goes by content, so a kernel may have moved but not been rebuilt.
func (o *Options) sameKernel(saved invocation) error {
	if saved.Engine != "" && saved.Guest.String() != o.guest.String() {
		return fault.Inputf("cannot resume %s: it was begun with %v, and this is %v; use the same, or start again with another --out", o.Out, saved.Guest, o.guest)
	}
	return nil
}

// prepareGuest is prepare for a kernel in a virtual machine.
func (c *controller) prepareGuest(ctx context.Context) error {
	o := &c.opts
	guests, err := vm.Open(ctx, vm.Options{Kernel: o.Kernel, Modules: o.Modules, Shaper: o.Shaper, SaveLog: c.saveGuestLog,
		Note: func(text string) { fmt.Fprintln(c.progressLog(), text) }})
	if err != nil {
		return err
	}
	var from results.Provenance
	guests.Identify(&from)
	c.engine, o.guest = guests, &guest{Kernel: absolute(o.Kernel), Linux: from.Linux()}
	for _, path := range o.Modules {
		o.guest.Modules = append(o.guest.Modules, absolute(path))
	}
	if o.Slurm {
		return nil // each task boots its own
	}
	notes, err := guests.Prepare(ctx, c.exp.Templates())
	for _, note := range notes {
		fmt.Fprintln(o.Log, note)
	}
	return err
}

func absolute(path string) string {
	whole, err := filepath.Abs(path)
	if err != nil {
		return path
	}
	return whole
}

// saveGuestLog uses a temporary file if the guest failed before there was a run directory.
func (c *controller) saveGuestLog(log []byte) (string, error) {
	folder := ""
	if c.dir != nil {
		folder = c.dir.Path()
	}
	file, err := os.CreateTemp(folder, "guest-*.log") // several guests may fail at once
	if err != nil {
		return "", err
	}
	_, err = file.Write(log)
	return file.Name(), cmp.Or(err, file.Close())
}

// CheckKernel says why Options.Kernel cannot be used on this machine, and what would cure that.
func CheckKernel() error {
	_, err := vm.FindQEMU()
	return err
}

// closeGuests frees the snapshot's memory, which lasts from one run to the next.
func (c *controller) closeGuests() {
	if guests, ok := c.engine.(io.Closer); ok {
		_ = guests.Close()
	}
}
