// Package experiments is the controller. [Load] or [Parse] reads an experiment,
// and [Run] has an engine carry it out and sums it up. The testbed command does
// no more than that, so a Go program or test can do all that it can.
//
// Nothing here prints unless given a Log, or ends the process. Any number of
// experiments may run at once, and so may one experiment several times.
//
// Below it:
//
//	papers           the published experiments, and their claims
//	score            the standard battery for an algorithm
//	fuzz             the search for a network on which it fails
//	grade            a folder of submissions, against one assignment
//	internal/spec    the file format
//	internal/sim     the engine that runs in virtual time
//	internal/live    the engine that runs in real time, in namespaces
package experiments

import (
	"cmp"
	"embed"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"testbed/agents"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/study"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/internal/textfile"
	"testbed/results"
	"testbed/topology"
)

// Every error of this module, but for a context's own, is one of these kinds.
// Tell them apart with [errors.Is].
var (
	// ErrBadInput is a mistake in an experiment, an option or a saved file.
	ErrBadInput = fault.ErrBadInput
	// ErrUnable is something that this machine or engine cannot do.
	ErrUnable = fault.ErrUnable
)

// An Experiment is an experiment file that has been read and found good.
type Experiment spec.Handle

func (e *Experiment) spec() *spec.Experiment { return (*spec.Handle)(e).Held() }

// check refuses an Experiment that was never read: a nil or a zero one.
func (e *Experiment) check() error {
	if e == nil || e.spec() == nil {
		return fault.Inputf("the experiment is empty; get one from Load or Parse")
	}
	return nil
}

func hold(e *spec.Experiment, err error) (*Experiment, error) {
	if err != nil {
		return nil, err
	}
	s, err := study.New(e, study.NewGrid(e))
	if err != nil {
		return nil, err
	}
	for _, why := range s.LeftOut {
		fmt.Fprintf(textfile.Warnings, "warning: left out of the report: %v\n", why)
	}
	return (*Experiment)(spec.Hold(e)), nil
}

// A Setting overrides the value at a path, at every point, as --set does. The
// Value is written as in a file, and an empty one removes the key. Errors name
// the Origin, such as a flag, as the place.
type Setting struct{ Path, Value, Origin string }

// ParseSettings reads texts of the form PATH=VALUE.
func ParseSettings(origin string, texts ...string) ([]Setting, error) {
	return document.ParseSettings[Setting](origin, texts)
}

// Load reads an experiment file, or the one that a run directory holds.
func Load(path string, settings ...Setting) (*Experiment, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, results.ExperimentFile)
	}
	read, err := spec.ReadSettings(settings)
	if err != nil {
		return nil, err
	}
	return hold(spec.Load(path, read...))
}

// Parse reads the text of an experiment file. The files that it names are
// looked for in the working directory.
func Parse(text []byte, settings ...Setting) (*Experiment, error) {
	return ParseFile("experiment", text, settings...)
}

// ParseFile is Parse for a text that has a path, which errors name, and beside
// which the files that it names are looked for.
func ParseFile(path string, text []byte, settings ...Setting) (*Experiment, error) {
	read, err := spec.ReadSettings(settings)
	if err != nil {
		return nil, err
	}
	clean, err := textfile.Clean(path, text, document.MaxFileSize)
	if err != nil {
		return nil, err
	}
	return hold(spec.Parse(path, clean, read...))
}

// Set overrides the value at a path, as in Set("bottleneck.rate", "20Mbit").
// After an error nothing has changed. It must not be called while e runs.
func (e *Experiment) Set(path, value string) error { return e.Apply(Setting{Path: path, Value: value}) }

// Apply is Set for settings that hold only together, such as a duration and a warm-up.
func (e *Experiment) Apply(settings ...Setting) error {
	read, err := spec.ReadSettings(settings)
	if err = cmp.Or(e.check(), err); err != nil {
		return err
	}
	changed, err := hold(e.spec().With(read...))
	if err == nil {
		*e = *changed
	}
	return err
}

// CheckCode starts each algorithm that is in a file, as Run does before its first run,
// and so finds a wrong parameter or a mistake in Python. It runs the files' code.
func (e *Experiment) CheckCode() error {
	if err := e.check(); err != nil {
		return err
	}
	return fault.Sort(algorithm.Check(engine.TCPEntries(e.spec().Clone().Templates()...)))
}

// YAML gives the experiment as a file, with its settings applied, its defaults
// filled in and its values in standard form.
func (e *Experiment) YAML() string {
	if e.check() != nil {
		return ""
	}
	return e.spec().Tree.YAML()
}

// JSON is YAML in the other syntax.
func (e *Experiment) JSON() string {
	if e.check() != nil {
		return ""
	}
	return e.spec().Tree.JSON()
}

// Network is the hosts and links of an experiment's first point.
type Network struct {
	Topology topology.Chain
	Entries  []agents.Entry // one for each pair of hosts
	Seed     uint64
	Points   int // of the whole experiment
}

// Network returns what a lab needs of the experiment.
func (e *Experiment) Network() *Network {
	if e.check() != nil {
		return nil
	}
	points := e.spec().Points
	s := points[0].Scenario(0).Clone()
	return &Network{s.Network, s.Entries, s.Seed, len(points)}
}

//go:embed templates
var templates embed.FS

// Template returns the text of a built-in experiment. The one named "default"
// runs when no file is given, and "starter" is commented for a newcomer.
func Template(name string) ([]byte, error) {
	text, err := templates.ReadFile("templates/" + name + ".yaml")
	if err != nil {
		entries, _ := templates.ReadDir("templates") // it is embedded
		var names []string
		for _, e := range entries {
			names = append(names, strings.TrimSuffix(e.Name(), ".yaml"))
		}
		return nil, fault.Inputf("no template %q; %s", name, fault.Suggest(name, names))
	}
	return text, nil
}

// Schema returns the JSON Schema of experiment files.
func Schema() (json.RawMessage, error) { return json.Marshal(spec.Schema()) }
