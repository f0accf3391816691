// Package ccfile runs a congestion-control algorithm from its source file: a
// Linux module in C, or a Python class. An experiment needs only the file's
// path; this package is for a program that drives a sender itself.
package ccfile

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"testbed/agents/internal/cmodule"
	"testbed/agents/internal/host"
	"testbed/agents/internal/python"
	"testbed/internal/fault"
)

type (
	// A File is an algorithm's source as it was when it was read.
	File = host.File
	// Options are the parameters, seed and log of an Instance.
	Options = host.Options
	// An Instance makes the algorithms of one entry's flows, until it is closed.
	Instance = host.Instance
)

// languages are listed by the endings of their files.
var languages = map[string]host.Language{".c": cmodule.Language{}, ".py": python.Language{}}

func languageOf(name string) host.Language { return languages[strings.ToLower(filepath.Ext(name))] }

// Is reports whether a name has the ending of an algorithm's file.
func Is(name string) bool { return languageOf(name) != nil }

// Load reads and builds the file that messages will call name, and runs none of
// its code. It gets that file and those that it includes from read, by their
// paths from the file's folder.
func Load(name string, read func(relative string) ([]byte, error)) (*File, error) {
	language := languageOf(name)
	if language == nil {
		return nil, fault.Inputf("%s: an algorithm's file ends in .c or .py", name)
	}
	f := &File{Path: name, Sources: map[string][]byte{}}
	for waiting := []string{filepath.Base(name)}; len(waiting) > 0; waiting = waiting[1:] {
		const mostFiles = 200 // ends a loop of symbolic links
		relative := waiting[0]
		if _, known := f.Sources[relative]; known {
			continue
		}
		source, err := read(relative)
		switch {
		case errors.Is(err, fs.ErrNotExist) && len(f.Sources) > 0:
			continue
		case err != nil:
			return nil, fault.Mark(fault.BadInput, err)
		case len(f.Sources) == mostFiles:
			return nil, fault.Inputf("%s: it includes more than %d files", name, mostFiles)
		}
		f.Sources[relative] = source
		for _, included := range language.Includes(source) {
			waiting = append(waiting, path.Join(path.Dir(relative), included), path.Clean(included))
		}
	}
	f.Digest = digest(f)
	f.Unbuilt = language.Build(f)
	return f, f.Unbuilt
}

// digest is the file's own SHA-256 if it includes nothing, so that sha256sum agrees.
func digest(f *File) string {
	own := filepath.Base(f.Path)
	sum := sha256.New()
	sum.Write(f.Sources[own])
	for _, name := range slices.Sorted(maps.Keys(f.Sources)) {
		if name != own {
			_, _ = fmt.Fprintf(sum, "\x00%s\x00%s", name, f.Sources[name])
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}

// Start runs the file's code, for one entry of one run.
func Start(f *File, opts Options) (Instance, error) {
	if f.Unbuilt != nil {
		return nil, f.Unbuilt
	}
	return languageOf(f.Path).Start(f, opts)
}
