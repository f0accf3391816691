package qlogfile

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// MaxSize bounds the files of one run, which are read while the next run waits.
const MaxSize = 1 << 30

// Written is when each file that matches a pattern was last written.
type Written map[string]time.Time

// Look finds the files that match a pattern.
func Look(pattern string) Written {
	found := Written{}
	paths, _ := filepath.Glob(pattern) // the experiment's reader has checked it
	for _, path := range append(paths, pattern) {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			found[path] = info.ModTime()
		}
	}
	return found
}

// Busiest returns, of the traces in the files that have been written since the
// look before, the one that sent the most, and the name of its file.
func Busiest(pattern string, before Written) (busiest *Trace, path string, err error) {
	var total int64
	now := Look(pattern)
	for _, name := range slices.Sorted(maps.Keys(now)) {
		if now[name].Equal(before[name]) {
			continue
		}
		traces, err := readFile(name, &total)
		if err != nil {
			return nil, "", fmt.Errorf("%s: %w", name, err)
		}
		for _, t := range traces {
			if busiest == nil || cmp.Or(cmp.Compare(t.Sent, busiest.Sent), cmp.Compare(len(t.updates), len(busiest.updates))) > 0 {
				busiest, path = t, name
			}
		}
	}
	switch {
	case busiest == nil:
		return nil, "", fmt.Errorf("the programs wrote no file that matches %s", pattern)
	case len(busiest.updates) == 0:
		return nil, "", fmt.Errorf("%s has no metrics_updated event; have the sender log its recovery events", path)
	}
	return busiest, path, nil
}

func readFile(path string, total *int64) ([]*Trace, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if *total += info.Size(); *total > MaxSize {
		return nil, fmt.Errorf("it is too large: the run's qlog files have %d MB, and the limit is %d; shorten the run, or log the sender alone", *total>>20, MaxSize>>20)
	}
	return Read(io.LimitReader(file, info.Size()))
}
