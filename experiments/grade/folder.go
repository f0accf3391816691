package grade

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"testbed/experiments/internal/algorithm"
	"testbed/internal/fault"
)

// list returns the submissions in a folder, apart from hidden files, tools' clutter, and our own.
func list(folder string, ours ...string) ([]string, error) {
	if info, err := os.Stat(folder); err == nil && !info.IsDir() {
		return []string{folder}, nil
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, fault.Inputf("%s: %w", folder, cmp.Or(errors.Unwrap(err), err))
	}
	var paths []string
	for _, e := range entries {
		path := filepath.Join(folder, e.Name())
		info, _ := os.Stat(path) // collect reports that
		same := func(other string) bool {
			theirs, err := os.Stat(other)
			return err == nil && info != nil && os.SameFile(info, theirs)
		}
		if e.Name()[0] != '.' && !slices.Contains([]string{"__pycache__", "__MACOSX", "Thumbs.db", "desktop.ini"}, e.Name()) && !slices.ContainsFunc(ours, same) {
			paths = append(paths, path)
		}
	}
	if len(paths) == 0 {
		return nil, fault.Inputf("%s holds no submission; put a file or a folder in it for each student", folder)
	}
	return paths, nil
}

// makeFolder makes the one for the results.
func (a *assignment) makeFolder() (string, error) {
	folder := cmp.Or(a.opts.Out, filepath.Join(a.opts.Parent, a.Stem()+time.Now().Format("-grades-20060102-150405")))
	if entries, _ := os.ReadDir(folder); len(entries) > 0 {
		return "", fault.Inputf("%s is not empty, so it is left as it is; name a new folder with --out", folder)
	}
	return folder, os.MkdirAll(folder, 0o777)
}

// collect copies a submission to a folder of its own, where no other student's file can
// take the place of a module that it imports. It returns the absolute path of what is to be run.
func (a *assignment) collect(path, own string) (code string, err error) {
	if own, err = filepath.Abs(own); err != nil {
		return "", err
	}
	switch info, err := os.Stat(path); {
	case err != nil:
		return "", fault.Mark(fault.BadInput, err)
	case info.IsDir():
		if err := os.CopyFS(own, os.DirFS(path)); err != nil {
			return "", fault.Inputf("its folder cannot be copied: %w", err)
		}
		code = filepath.Join(own, filepath.Base(a.starter))
		if _, err := os.Stat(code); errors.Is(err, fs.ErrNotExist) {
			files, _ := list(own) // there may be none
			files = slices.DeleteFunc(files, func(f string) bool { return !a.programs && algorithm.Named(f).Origin != algorithm.File })
			if len(files) == 0 {
				return "", fault.Inputf("its folder has no file that can be run")
			} else if len(files) > 1 {
				return "", fault.Inputf("its folder has %d files that could be run, and none is named %s", len(files), filepath.Base(a.starter))
			}
			code = files[0]
		}
	case !info.Mode().IsRegular() || info.Size() > 256<<20:
		return "", fault.Inputf("it is not a plain file of at most 256 MiB")
	default:
		text, err := os.ReadFile(path)
		if err != nil {
			return "", fault.Mark(fault.BadInput, err)
		}
		if len(strings.TrimSpace(string(text))) == 0 {
			return "", fault.Inputf("the file is empty")
		}
		code = filepath.Join(own, filepath.Base(path))
		// A download has often lost the right to be run.
		if err := cmp.Or(os.MkdirAll(own, 0o777), os.WriteFile(code, text, 0o777)); err != nil {
			return "", err
		}
	}
	if !a.programs && algorithm.Named(code).Origin != algorithm.File {
		return "", fault.Inputf("it is not a .py or .c file")
	}
	return code, nil
}
