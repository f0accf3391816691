package spec

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"testbed/agents/ccfile"
	"testbed/emulate"
	"testbed/internal/config/document"
	"testbed/internal/config/linkfile"
	"testbed/internal/config/netem"
	"testbed/internal/textfile"
	"testbed/internal/tracefile"
	"testbed/measure"
)

// InputPrefix begins the name of an input's copy in a run directory.
const InputPrefix = "input-"

const maxObjectSize, maxSourceSize measure.Bytes = 64e6, 4e6

// inputs finds and reads the files that an experiment names, each once.
type inputs struct {
	dir    string
	copies map[string][]byte
	codes  map[string]*ccfile.File
	traces map[linkfile.Trace]linkfile.Recording
	paths  map[string]string // by the name that the experiment gives
}

func newInputs(dir string) *inputs {
	return &inputs{dir, map[string][]byte{}, map[string]*ccfile.File{}, map[linkfile.Trace]linkfile.Recording{}, map[string]string{}}
}

// find returns where a named file is, and the name of its copy. A copy beside
// the experiment comes first, so that a run directory stands on its own.
// Otherwise the name is relative to the experiment. A name that came from a flag
// means the user's file as it is now, from the working directory, while there is one.
func (in *inputs) find(name string, at document.Place) (path, copyName string) {
	defer func() { in.paths[name] = path }()
	copyName = fmt.Sprintf("%s%.4x-%s", InputPrefix, sha256.Sum256([]byte(name)), strings.TrimSuffix(filepath.Base(name), ".gz")) // a copy is not compressed
	path = filepath.Join(in.dir, copyName)
	if exists(path) && (at.Line != 0 || !exists(name)) {
		return path, copyName
	}
	if filepath.IsAbs(name) || at.Line == 0 {
		return name, copyName
	}
	return filepath.Join(in.dir, name), copyName
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (in *inputs) trace(t linkfile.Trace, at document.Place) (read linkfile.Recording, err error) {
	if read, ok := in.traces[t]; ok {
		return read, nil
	}
	// The copy is written from what was read, since the file may have been a pipe.
	path, copyName := in.find(t.File, at)
	if in.copies[copyName] == nil {
		text, err := textfile.Read(path, tracefile.MaxFile)
		if err != nil {
			return read, err
		}
		in.copies[copyName] = []byte(text)
	}
	if read, err = t.Parse(path, string(in.copies[copyName])); err == nil {
		in.traces[t] = read
	}
	return read, err
}

// table reads a distribution of netem's, from beside the experiment or else from where tc keeps them.
func (in *inputs) table(name string, at document.Place) (*emulate.Table, error) {
	path, copyName := in.find(netem.TableFile(name), at)
	table, text, err := netem.ReadTable(name, path)
	if err == nil {
		in.copies[copyName] = []byte(text)
	}
	return table, err
}

// code reads an algorithm's source, with the user's files that it includes.
// One that cannot be built is returned together with the error.
func (in *inputs) code(name string, at document.Place) (*ccfile.File, error) {
	path, key := in.find(name, at)
	if code := in.codes[key]; code != nil {
		return code, code.Unbuilt
	}
	saved := filepath.Base(path) == key
	if saved {
		path = name
	}
	code, err := ccfile.Load(path, func(relative string) ([]byte, error) {
		included := name
		if relative != filepath.Base(name) {
			included = filepath.Join(filepath.Dir(name), relative)
		}
		path, copyName := in.find(included, at)
		if saved && filepath.Base(path) != copyName || included != name && !exists(path) {
			return nil, fs.ErrNotExist // what was not copied was not there
		}
		text, err := textfile.Read(path, maxSourceSize)
		if err != nil {
			return nil, err
		}
		in.copies[copyName] = []byte(text)
		return in.copies[copyName], nil
	})
	in.codes[key] = code
	return code, err
}

// object returns the absolute path of a BPF object.
func (in *inputs) object(name string, at document.Place) (string, error) {
	path, copyName := in.find(name, at)
	if in.copies[copyName] == nil {
		info, err := os.Stat(path)
		switch {
		case err != nil:
			return "", fmt.Errorf("there is no file %s to load; build it with clang -target bpf", path)
		case !info.Mode().IsRegular() || measure.Bytes(info.Size()) > maxObjectSize:
			return "", fmt.Errorf("%s is not a file of at most %v; name the object that clang made", path, maxObjectSize)
		}
		if in.copies[copyName], err = os.ReadFile(path); err != nil {
			return "", err
		}
	}
	return filepath.Abs(path)
}
