package spec

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"testbed/agents"
	"testbed/experiments/internal/vary"
	"testbed/internal/config/document"
	"testbed/internal/textfile"
)

// Experiment is a file that has been read and found good.
type Experiment struct {
	Name        string
	Description string
	Paper       *Paper
	Figures     []Figure
	Tables      []Table
	Labels      map[string]string
	Grade       *Grade
	Swept       []string // the sweep's paths, in the file's order
	Points      []*Point
	Vary        []*vary.Range // in the file's order
	// Inputs holds the traces and BPF objects that the file names, by the names
	// that their copies take in a run directory.
	Inputs map[string][]byte
	// Tree is the file with the settings applied, its defaults filled in, and its
	// values in standard form. Read again, it gives the same points.
	Tree *document.Node
	// Recovery is that of the entries that name none.
	Recovery agents.Recovery

	// What it was read from.
	file, text string
	settings   []Setting
	written    *document.Node // with the settings, and no defaults
	inputs     *inputs
}

// With reads the experiment again, with more settings.
func (e *Experiment) With(settings ...Setting) (*Experiment, error) {
	if len(settings) == 0 {
		return e.Clone(), nil
	}
	return parseWith(e.file, e.text, e.Recovery, slices.Concat(e.settings, settings))
}

// AsWritten reads the experiment again, without its settings.
func (e *Experiment) AsWritten() (*Experiment, error) {
	return parseWith(e.file, e.text, e.Recovery, nil)
}

// WithRecovery reads the experiment again, with another default for tcp.recovery.
func (e *Experiment) WithRecovery(r agents.Recovery) (*Experiment, error) {
	if r == e.Recovery {
		return e, nil
	}
	again, err := parseWith(e.file, e.text, r, e.settings)
	if err == nil {
		again.Keep(func(p *Point) bool {
			return slices.ContainsFunc(e.Points, func(kept *Point) bool { return kept.Index == p.Index })
		})
	}
	return again, err
}

// Clone returns a copy for an engine to prepare, or for Keep to cut down.
func (e *Experiment) Clone() *Experiment {
	clone := *e
	clone.Points = make([]*Point, len(e.Points))
	for i, p := range e.Points {
		clone.Points[i] = new(*p)
		clone.Points[i].main, clone.Points[i].baseline = p.main.Clone(), p.baseline.Clone()
	}
	return &clone
}

// A Handle holds an Experiment out of the sight of other modules. The public
// type is defined as one, so the packages beside this can convert to and from it.
type Handle struct{ held *Experiment }

// Hold puts an experiment in a Handle.
func Hold(e *Experiment) *Handle { return &Handle{e} }

// Held returns what the Handle holds.
func (h *Handle) Held() *Experiment { return h.held }

// Keep drops the points that keep refuses. The rest keep their Index.
func (e *Experiment) Keep(keep func(*Point) bool) {
	e.Points = slices.DeleteFunc(e.Points, func(p *Point) bool { return !keep(p) })
}

// Setting overrides the value at a path, at every point.
type Setting struct {
	Path  string
	Value *document.Node // Null removes the key
}

// Load reads an experiment file. Every error is bad input, and names its place.
func Load(path string, settings ...Setting) (*Experiment, error) {
	text, err := textfile.Read(path, document.MaxFileSize)
	if err != nil {
		return nil, err
	}
	return Parse(path, text, settings...)
}

// Parse reads the text of an experiment. Its name is for errors; the files that
// it refers to are looked for beside that name.
func Parse(name, text string, settings ...Setting) (*Experiment, error) {
	return parseWith(name, text, agents.DefaultOptions().Recovery, settings)
}

func parseWith(name, text string, recovery agents.Recovery, settings []Setting) (*Experiment, error) {
	root, err := document.Parse(name, text)
	if err != nil {
		return nil, err
	}
	switch root.Kind {
	case document.Null:
		return nil, root.Errorf("", `the file is empty; "testbed init" writes one to start from`)
	case document.Scalar, document.List:
		return nil, root.Errorf("", `an experiment is a mapping of "key: value" pairs, but this is %v; "testbed init" writes one to start from`, root.Kind)
	}
	if entries := len(root.Get("flows").Items); entries > MaxEntries {
		return nil, tooManyEntries(root, entries)
	}
	root = nameEntries(document.Respell[File](root.With("$schema", nil)))
	root = root.With("description", root.Get("description")) // drops an empty one
	if given := root.Get("name"); given.Text == "" && given.Size() == 1 {
		base := filepath.Base(name)
		root = root.With("name", document.Text(strings.TrimSuffix(base, filepath.Ext(base)), root.At))
	}
	var chosen *document.Node
	for _, s := range settings {
		if s.namesCases() {
			chosen = s.Value
		} else if root, err = s.apply(root); err != nil {
			return nil, err
		}
	}
	e, err := expandCases(root, chosen, filepath.Dir(name), recovery)
	if err == nil {
		e.file, e.text, e.settings = name, text, settings
	}
	return e, err
}

// apply makes the setting hold at every point: a sweep or a range of the path goes,
// and a case that would undo it gets it too.
func (s Setting) apply(root *document.Node) (*document.Node, error) {
	at := s.Value.At
	root, path, err := document.Set[File](root, s.Path, s.Value, at)
	if err != nil {
		return nil, err
	}
	root = nameEntries(root)
	sweep := root.Get("sweep")
	for _, f := range sweep.Fields {
		switch swept := spell(root, f.Key); {
		case within(swept, path):
			root = root.With("sweep", root.Get("sweep").With(f.Key, nil))
		case within(path, swept):
			return nil, at.Errorf(path, "the sweep of %s (%v) would undo this; set the whole of it", swept, f.At)
		}
	}
	for _, f := range root.Get("vary").Fields {
		if within(spell(root, f.Key), path) {
			root = root.With("vary", root.Get("vary").With(f.Key, nil))
		}
	}
	cases := root.Get("cases")
	if cases.Kind != document.List {
		return root, nil
	}
	pinned := &document.Node{Kind: document.List, At: cases.At, Items: slices.Clone(cases.Items)}
	for i, c := range cases.Items {
		set := c.Get("set")
		if slices.ContainsFunc(set.Fields, func(f document.Field) bool {
			changed := spell(root, f.Key)
			return within(changed, path) || within(path, changed)
		}) {
			set = set.With(path, nil)
			set.Fields = append(set.Fields, document.Field{Key: path, At: at, Value: s.Value})
			pinned.Items[i] = c.With("set", set)
		}
	}
	return root.With("cases", pinned), nil
}

// spell gives a path as the tree spells it, or as it is if it leads nowhere.
func spell(root *document.Node, path string) string {
	if _, spelt, err := document.Set[File](root, path, &document.Node{}, root.At); err == nil {
		return spelt
	}
	return path
}

// within reports whether path is outer, or lies inside it.
func within(path, outer string) bool {
	steps, outers := strings.Split(path, "."), strings.Split(outer, ".")
	return len(steps) >= len(outers) && slices.EqualFunc(steps[:len(outers)], outers, func(a, b string) bool {
		return b == "*" || document.SameKey(a, b)
	})
}

// ReadSettings reads settings in their public form.
func ReadSettings[S ~struct{ Path, Value, Origin string }](given []S) ([]Setting, error) {
	settings := make([]Setting, len(given))
	for i := range given {
		s := struct{ Path, Value, Origin string }(given[i])
		value, err := document.ParseFlag(cmp.Or(s.Origin, "Set"), s.Value)
		if err != nil {
			return nil, err
		}
		settings[i] = Setting{strings.TrimSpace(s.Path), value}
	}
	return settings, nil
}
