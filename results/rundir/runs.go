package rundir

import (
	"cmp"
	"io"
	"os"
	"path/filepath"
	"strings"

	"testbed/internal/eventlog"
	"testbed/results"
	"testbed/results/internal/disk"
)

// WriteRun writes a run's folder, whole or not at all.
// Different runs may be written in parallel. If pcap is
// not empty, it is a file from TempFile, and is moved in.
func (d *Dir) WriteRun(run *results.Run, rec *results.Record, pcap string) error {
	return d.addRun(run.ID, func(folder string) error {
		if pcap != "" {
			if err := os.Rename(pcap, filepath.Join(folder, captureFile)); err != nil {
				return err
			}
		}
		if len(rec.Printed) > 0 {
			if err := os.WriteFile(filepath.Join(folder, printedFile), []byte(strings.Join(rec.Printed, "\n")+"\n"), 0o666); err != nil {
				return err
			}
		}
		for name, data := range map[string][]byte{eventlog.EventsFile: rec.Events, eventlog.RoundsFile: rec.Rounds} {
			if len(data) == 0 {
				continue
			}
			if err := os.WriteFile(filepath.Join(folder, name), data, 0o666); err != nil {
				return err
			}
		}
		if err := writeSeries(folder, rec); err != nil {
			return err
		}
		if err := writeIperf(filepath.Join(folder, iperfFolder), run, rec); err != nil {
			return err
		}
		return fill(filepath.Join(folder, disk.RunFile), func(w io.Writer) error { return writeJSON(w, run) })
	})
}

// CopyRun copies a run's folder from another directory, whole or not at all.
func (d *Dir) CopyRun(from *Dir, id results.RunID) error {
	if _, err := from.Run(id); err != nil {
		return err
	}
	return d.addRun(id, func(folder string) error { return os.CopyFS(folder, os.DirFS(from.RunPath(id))) })
}

func (d *Dir) addRun(id results.RunID, write func(folder string) error) error {
	temp := tempName(d.Path())
	err := cmp.Or(os.MkdirAll(d.join(disk.RunsFolder), 0o777), os.Mkdir(temp, 0o777))
	if err == nil {
		err = write(temp)
	}
	if err == nil {
		err = os.Rename(temp, d.RunPath(id))
	}
	if err != nil {
		_ = os.RemoveAll(temp)
	}
	return writeError(d.RunPath(id), err)
}

// RemoveRun removes a run's folder, whole or not at all.
func (d *Dir) RemoveRun(id results.RunID) error {
	temp := tempName(d.Path())
	if err := os.Rename(d.RunPath(id), temp); err != nil {
		return writeError(d.RunPath(id), err)
	}
	return os.RemoveAll(temp)
}
