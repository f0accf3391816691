package rundir

import (
	"io"
	"os"
	"path/filepath"
	"slices"

	"testbed/internal/fault"
	"testbed/internal/output"
	"testbed/results"
	"testbed/results/internal/disk"
)

// Owned reports whether the folder can be shown to be a run directory: it has the
// invocation.json that every release writes, or a run. An experiment.yaml or a
// summary.json shows nothing, since users keep those in folders of their own.
func (d *Dir) Owned() bool {
	var invocation struct{ Engine, Shaper string }
	if disk.ReadJSON(d.join(InvocationFile), &invocation) == nil && invocation.Engine != "" && invocation.Shaper != "" {
		return true
	}
	ids, _ := d.RunIDs() // what cannot be listed shows nothing
	return slices.ContainsFunc(ids, func(id results.RunID) bool {
		_, err := d.Run(id)
		return err == nil
	})
}

// WriteFile writes a file of the directory, whole or not at all. Unless the
// directory is Owned and no link leads out of it, it refuses to replace a file
// that testbed did not write.
func (d *Dir) WriteFile(name string, write func(io.Writer) error) error {
	if !filepath.IsLocal(name) || d.Owned() && !d.linked(name) {
		return d.replace(name, write)
	}
	path := d.join(name)
	var kind output.Kind
	if name == ReportFile {
		kind = output.HTML
	}
	if err := output.Check(path, kind); err != nil {
		return err
	}
	if err := WriteFile(path, write); err != nil {
		return err
	}
	return writeError(path, output.Record(filepath.Dir(path), filepath.Base(path)))
}

func (d *Dir) replace(name string, write func(io.Writer) error) error {
	if !filepath.IsLocal(name) {
		return fault.Inputf("%q lies outside the run directory", name)
	}
	return WriteFile(d.join(name), write)
}

// linked reports whether any step of a name is a symbolic link.
func (d *Dir) linked(name string) bool {
	for name = filepath.Clean(name); name != "."; name = filepath.Dir(name) {
		if info, err := os.Lstat(d.join(name)); err == nil && info.Mode()&os.ModeSymlink != 0 {
			return true
		}
	}
	return false
}
