package spec

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"

	"testbed/emulate"
	"testbed/internal/config/document"
	"testbed/internal/config/netem"
	"testbed/internal/textfile"
	"testbed/internal/tracefile"
	"testbed/measure"
)

// InputPrefix begins the name of an input's copy in a run directory.
const InputPrefix = "input-"

const maxObjectSize measure.Bytes = 64e6

// inputs finds and reads the files that an experiment names, each once.
type inputs struct {
	dir    string
	copies map[string][]byte
	traces map[string]*emulate.Trace
}

func newInputs(dir string) *inputs {
	return &inputs{dir, map[string][]byte{}, map[string]*emulate.Trace{}}
}

// find returns where a named file is, and the name of its copy. A copy beside
// the experiment comes first, so that a run directory stands on its own.
// Otherwise the name is relative to the experiment, or to the working directory
// if it came from a flag.
func (in *inputs) find(name string, at document.Place) (path, copyName string) {
	copyName = fmt.Sprintf("%s%.4x-%s", InputPrefix, sha256.Sum256([]byte(name)), filepath.Base(name))
	path = filepath.Join(in.dir, copyName)
	if _, err := os.Stat(path); err == nil {
		return path, copyName
	}
	if filepath.IsAbs(name) || at.Line == 0 {
		return name, copyName
	}
	return filepath.Join(in.dir, name), copyName
}

func (in *inputs) trace(name string, at document.Place) (*emulate.Trace, error) {
	path, copyName := in.find(name, at)
	if trace := in.traces[copyName]; trace != nil {
		return trace, nil
	}
	text, err := textfile.Read(path, tracefile.MaxFile)
	if err != nil {
		return nil, err
	}
	chances, err := tracefile.Parse(path, text)
	if err != nil {
		return nil, err
	}
	// The copy is written from what was read, since the file may have been a pipe.
	in.traces[copyName], in.copies[copyName] = &emulate.Trace{Chances: chances}, []byte(text)
	return in.traces[copyName], nil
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
