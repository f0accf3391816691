// Package rundir writes a run directory, and reads its time series:
//
//	experiment.yaml  summary.json  summary.csv  report.html
//	runs/point001-run01/
//		run.json  link.csv  flows.csv  variables.csv  transfers.csv  events.bin  rounds.bin  iperf3/ENTRY-1.json  capture.pcap
//
// Every release reads what any earlier one wrote. Within a format, files, keys
// and columns may be added, and readers pass over those that they do not know.
package rundir

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"testbed/internal/fault"
	"testbed/results"
	"testbed/results/internal/disk"
)

// The names in a run directory.
const (
	ReportFile     = "report.html"
	SectionsFile   = "sections.json"   // a paper's or a score card's part of the report
	InvocationFile = "invocation.json" // the flags that --resume must use again
	captureFile    = "capture.pcap"
	printedFile    = "algorithm.log"

	summaryCSV    = "summary.csv"
	linkFile      = "link.csv"
	flowsFile     = "flows.csv"
	variablesFile = "variables.csv"
	transfersFile = "transfers.csv"
	iperfFolder   = "iperf3"
	lockFile      = ".lock"
)

// ErrUsed is in the error that Create returns for a directory with something in it.
var ErrUsed = errors.New("is already in use")

// Dir is a run directory.
type Dir struct{ *results.Saved }

// Open opens a run directory, finished or not.
func Open(path string) (*Dir, error) {
	saved, err := results.OpenSaved(path)
	if err != nil {
		return nil, err
	}
	return &Dir{saved}, nil
}

func (d *Dir) join(names ...string) string {
	return filepath.Join(d.Path(), filepath.Join(names...))
}

// Create makes a run directory that holds the given files. The path must be new,
// or an empty directory. Of two processes that race for it, one gets ErrUsed.
func Create(path string, files map[string][]byte) (*Dir, error) {
	d := &Dir{results.At(path)}
	if err := d.claim(); err != nil {
		return nil, err
	}
	// The file that shows whose directory it is goes first, in case this process dies.
	names := slices.Sorted(maps.Keys(files))
	if at := slices.Index(names, InvocationFile); at > 0 {
		names[0], names[at] = names[at], names[0]
	}
	for _, name := range names {
		err := d.replace(name, func(w io.Writer) error {
			_, err := w.Write(files[name])
			return err
		})
		if err != nil {
			d.release(files)
			return nil, err
		}
	}
	return d, nil
}

// clutter is what a file system or a file manager leaves in an empty directory.
var clutter = []string{"lost+found", ".DS_Store", ".gitkeep", "desktop.ini"}

func (d *Dir) claim() error {
	if d.Path() == "" {
		return fault.Inputf("the output directory's name is empty")
	}
	used := fault.Inputf("%s %w: it is not empty, and is not a run directory; choose another --out", d.Path(), ErrUsed)
	if d.Owned() {
		used = fault.Inputf("%s %w: it is not empty; choose another --out, or add --resume to continue a run in it", d.Path(), ErrUsed)
	}
	if info, err := os.Stat(d.Path()); err == nil && !info.IsDir() {
		return fault.Inputf("%s is a file, not a directory; choose another --out", d.Path())
	}
	if err := os.MkdirAll(d.Path(), 0o777); err != nil {
		return writeError(d.Path(), err)
	}
	entries, err := os.ReadDir(d.Path())
	if err != nil {
		return writeError(d.Path(), err)
	}
	if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !slices.Contains(clutter, e.Name()) }) {
		return used
	}
	err = os.Mkdir(d.join(disk.RunsFolder), 0o777)
	if errors.Is(err, fs.ErrExist) {
		return used
	}
	return writeError(d.Path(), err)
}

// release empties a directory that could not be set up, so that it can be tried again.
func (d *Dir) release(files map[string][]byte) {
	for name := range files {
		if filepath.IsLocal(name) {
			_ = os.Remove(d.join(name))
		}
	}
	_ = os.Remove(d.join(disk.RunsFolder))
}

// Lock makes this process the directory's only writer, until unlock or its
// death, and clears away what a writer that died left half-written.
func (d *Dir) Lock() (unlock func(), err error) {
	f, err := os.OpenFile(d.join(lockFile), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, writeError(d.Path(), err)
	}
	if heldElsewhere(f) {
		_ = f.Close()
		return nil, fault.Inputf("%s %w: another testbed is writing to it; wait for that one, or choose another --out", d.Path(), ErrUsed)
	}
	entries, _ := os.ReadDir(d.Path()) // leftovers only waste space
	for _, e := range entries {
		if isTemp.MatchString(e.Name()) {
			_ = os.RemoveAll(d.join(e.Name()))
		}
	}
	return func() { _ = f.Close() }, nil
}

// TempFile makes an empty file that can later be moved into a run's folder.
func (d *Dir) TempFile() (string, error) {
	path := tempName(d.Path())
	return path, writeError(d.Path(), os.WriteFile(path, nil, 0o666))
}
