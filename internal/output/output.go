// Package output tells the files that testbed made from a user's own, so that
// only the former are ever replaced. It goes by content, which holds through
// symbolic and hard links, and whatever the spelling of a path.
package output

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"testbed/internal/fault"
)

// A Kind is how a kind of file begins. The zero Kind is that of files which have
// no beginning of their own, such as CSV. Those are known by their folder's list.
type Kind struct{ start *regexp.Regexp }

// The kinds that can be known by their beginning.
var (
	JUnit = Kind{regexp.MustCompile(`^<\?xml version="1.0" encoding="UTF-8"\?>\s+<testsuites name="[^"]*" tests="\d+" failures="\d+" errors="\d+" skipped="\d+">`)}
	HTML  = Kind{regexp.MustCompile(`(?s)^\s*<!doctype html>.*<title>[^<]* · testbed</title>`)}
	Qlog  = Kind{regexp.MustCompile(`^\{"qlog_version":.*"vantage_point":\{"name":"testbed"`)}
	Paper = Kind{regexp.MustCompile(`^# .*, beside (ours|our results)\r?\n`)}
)

// listFile lists the files that were exported into a folder, as sha256sum does.
const listFile = ".testbed.sha256"

// Check refuses a path if writing a file of that kind there would destroy anything
// but an earlier one. What cannot be written at all is left for the write to report.
func Check(path string, kind Kind) error {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 || isStream(info) || kind.made(path) {
		return nil
	}
	return fault.Inputf("%s is not a file that testbed wrote for this purpose, or has been changed since, so it is left as it is; write elsewhere, or move it away", path)
}

// isStream reports whether a file is where standard output or error already goes.
func isStream(info fs.FileInfo) bool {
	return slices.ContainsFunc([]*os.File{os.Stdout, os.Stderr}, func(f *os.File) bool {
		stream, err := f.Stat()
		return err == nil && os.SameFile(info, stream)
	})
}

func (k Kind) made(path string) bool {
	if k.start == nil {
		line, err := lineFor(path)
		return err == nil && slices.Contains(readList(filepath.Dir(path)), line)
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	start, _ := io.ReadAll(io.LimitReader(f, 8<<10)) // what cannot be read does not match
	return k.start.Match(start)
}

// Record adds files of the zero Kind, which have just been written, to their folder's list.
func Record(folder string, names ...string) error {
	lines := slices.DeleteFunc(readList(folder), func(line string) bool {
		_, name, _ := strings.Cut(line, "  ")
		return slices.Contains(names, strings.TrimSuffix(name, "\n"))
	})
	for _, name := range names {
		if line, err := lineFor(filepath.Join(folder, name)); err == nil { // else it went to a pipe or a device
			lines = append(lines, line)
		}
	}
	list := filepath.Join(folder, listFile)
	if err := os.Remove(list); err != nil && !errors.Is(err, fs.ErrNotExist) { // so that no link is written through
		return err
	}
	return os.WriteFile(list, []byte(strings.Join(lines, "")), 0o666)
}

// Adopt lists a folder's exports, if they are of a release that kept no list: the files that were
// written together with one of its pages, which had no script. It must come before that page is replaced.
func Adopt(page, folder string) error {
	info, err := os.Stat(page)
	if _, listErr := os.Stat(filepath.Join(folder, listFile)); err != nil || listErr == nil || !HTML.made(page) {
		return nil
	}
	if text, err := os.ReadFile(page); err != nil || bytes.Contains(text, []byte("<script")) {
		return nil
	}
	entries, _ := os.ReadDir(folder) // what cannot be listed is not adopted
	var names []string
	for _, e := range entries {
		if file, err := e.Info(); err == nil && file.Mode().IsRegular() && !file.ModTime().Before(info.ModTime()) && file.ModTime().Sub(info.ModTime()) < time.Minute {
			names = append(names, e.Name())
		}
	}
	if len(names) == 0 {
		return nil
	}
	return Record(folder, names...)
}

func readList(folder string) []string {
	text, _ := os.ReadFile(filepath.Join(folder, listFile)) // without a list, nothing is known to be ours
	return slices.Collect(strings.Lines(string(text)))
}

func lineFor(path string) (string, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return "", fs.ErrInvalid
	}
	data, err := os.ReadFile(path)
	return fmt.Sprintf("%x  %s\n", sha256.Sum256(data), filepath.Base(path)), err
}
