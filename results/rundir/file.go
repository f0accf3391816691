package rundir

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"syscall"

	"testbed/internal/fault"
	"testbed/results/internal/disk"
)

// tempPrefix begins the name of whatever is still being written.
const tempPrefix = ".partial-"

var isTemp = regexp.MustCompile(`^\` + tempPrefix + `[A-Z2-7]{12}$`)

func tempName(dir string) string { return filepath.Join(dir, tempPrefix+rand.Text()[:12]) }

// WriteFile writes any file so that it appears whole or not at all, making its
// directory if need be. A device, a pipe or a link is written through instead.
func WriteFile(path string, write func(io.Writer) error) error {
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return writeError(path, fill(path, write))
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return writeError(path, err)
	}
	temp := tempName(filepath.Dir(path))
	err := fill(temp, write)
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp)
	}
	return writeError(path, err)
}

var buffers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, 64<<10) }}

// fill creates a file. The writer keeps its first error, so write need not check for one.
func fill(path string, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return err
	}
	w := buffers.Get().(*bufio.Writer)
	defer buffers.Put(w)
	w.Reset(f)
	return cmp.Or(write(w), w.Flush(), f.Close())
}

func writeError(path string, err error) error {
	switch {
	case err == nil:
		return nil
	case fault.StatusOf(err) != fault.Unable:
		return err
	case diskFull(err):
		return fault.Unablef("cannot write %s: %w; free some space (finished runs are kept, and --resume continues from them)", path, disk.Cause(err))
	case errors.Is(err, fs.ErrPermission), errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.EROFS),
		errors.Is(err, syscall.ENOTDIR), errors.Is(err, syscall.EISDIR), errors.Is(err, syscall.ENAMETOOLONG):
		return fault.Inputf("cannot write %s: %w; choose a place that you can write to", path, disk.Cause(err))
	}
	return fault.Unablef("cannot write %s: %w", path, disk.Cause(err))
}

func writeJSON[T any](w io.Writer, value *T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
