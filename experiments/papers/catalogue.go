// Package papers holds the published experiments as files in the ordinary
// format, and gives meaning to a file's paper block: it judges the claims and
// draws the figures.
package papers

import (
	"cmp"
	"embed"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"

	"testbed/experiments"
	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/study"
	"testbed/internal/config/document"
	"testbed/internal/fault"
)

//go:embed files
var files embed.FS

// Entry describes one of the built-in experiments.
type Entry struct {
	Name        string `json:"name"` // the ID, such as "cho/fig33"
	Shows       string `json:"shows"`
	Description string `json:"description"`
	Source      string `json:"source"`
}

// ids lists the built-in experiments, paper by paper, with fig4 before fig11.
var ids = sync.OnceValue(func() []string {
	names, _ := fs.Glob(files, "files/*/*.yaml") // the pattern is well formed
	for i, name := range names {
		names[i] = strings.TrimSuffix(strings.TrimPrefix(name, "files/"), ".yaml")
	}
	split := func(id string) (string, int) {
		stem := strings.TrimRight(id, "0123456789")
		number, _ := strconv.Atoi(id[len(stem):])
		return stem, number
	}
	slices.SortFunc(names, func(a, b string) int {
		stemA, numberA := split(a)
		stemB, numberB := split(b)
		return cmp.Or(cmp.Compare(stemA, stemB), cmp.Compare(numberA, numberB))
	})
	return names
})

// All describes the built-in experiments.
func All() []Entry {
	var entries []Entry
	for _, id := range ids() {
		root, err := document.Parse(id, Target{ID: id, builtIn: true}.text())
		if err != nil {
			panic(err) // a test parses every file
		}
		paper := root.Get("paper")
		entries = append(entries, Entry{id, paper.Get("shows").Text, root.Get("description").Text, paper.Get("source").Text})
	}
	return entries
}

// Target is something to reproduce: a built-in experiment, or a user's file.
type Target struct {
	ID      string // for a user's file, its path
	builtIn bool
	implied bool // by its paper or by --all, and not named itself
}

// Everything returns every built-in experiment.
func Everything() []Target {
	var targets []Target
	for _, id := range ids() {
		targets = append(targets, Target{ID: id, builtIn: true, implied: true})
	}
	return targets
}

// Find resolves arguments that are each an ID, the name of a paper, or a file.
func Find(args []string) ([]Target, error) {
	var targets []Target
	for _, arg := range args {
		found, err := find(arg)
		if err != nil {
			return nil, err
		}
		for _, t := range found {
			if i := slices.IndexFunc(targets, func(o Target) bool { return o.ID == t.ID }); i < 0 {
				targets = append(targets, t)
			} else if !t.implied {
				targets[i] = t
			}
		}
	}
	return targets, nil
}

func find(arg string) ([]Target, error) {
	wanted := strings.ToLower(strings.TrimSuffix(arg, "/"))
	found := slices.DeleteFunc(Everything(), func(t Target) bool { return t.ID != wanted && path.Dir(t.ID) != wanted })
	if len(found) > 0 {
		found[0].implied = found[0].ID != wanted
		return found, nil
	}
	info, err := os.Stat(arg)
	if err == nil && info.IsDir() {
		return nil, fault.Inputf("%s is a directory; to judge the runs saved in it, write --from %s", arg, arg)
	}
	if err == nil || path.Ext(arg) != "" {
		return []Target{{ID: arg}}, nil
	}
	if id, ok := companion(wanted); ok {
		return nil, fault.Inputf("no experiment %q; it is part of %q", arg, id)
	}
	choices := slices.Clone(ids())
	for _, id := range ids() {
		choices = append(choices, path.Dir(id))
	}
	if nearest, ok := fault.Nearest(arg, choices); ok {
		return nil, fault.Inputf("no experiment, paper or file %q; did you mean %q? (testbed list papers)", arg, nearest)
	}
	return nil, fault.Inputf("no experiment, paper or file %q; \"testbed list papers\" gives the IDs", arg)
}

// companion finds the experiment that draws a figure which has no ID of its own.
func companion(wanted string) (id string, ok bool) {
	for _, t := range Everything() {
		if path.Dir(t.ID) == path.Dir(wanted) && strings.Contains(t.text(), "- name: "+path.Base(wanted)+"\n") {
			return t.ID, true
		}
	}
	return "", false
}

func (t Target) text() string {
	data, _ := files.ReadFile("files/" + t.ID + ".yaml") // only Everything makes built-in targets
	return string(data)
}

// Show returns the file of a built-in experiment.
func (t Target) Show() (string, error) {
	if !t.builtIn {
		return "", fault.Inputf("--show prints a built-in experiment, and %s is not one; \"testbed list papers\" gives the IDs", t.ID)
	}
	return t.text(), nil
}

// load reads and checks the experiment.
func (t Target) load() (exp *spec.Experiment, err error) {
	if t.builtIn {
		exp, err = spec.Parse(t.ID, t.text())
	} else {
		exp, err = spec.Load(t.ID)
	}
	if err != nil {
		return nil, err
	}
	if exp.Paper == nil {
		return nil, fault.Inputf("%s has no paper block, and so nothing to reproduce; use \"testbed run\", or start from \"testbed reproduce cho/fig33 --show\"", t.ID)
	}
	return exp, cmp.Or(check(exp), checkSpelling(exp))
}

// Check finds mistakes in an experiment's paper block, if it has one.
func Check(e *experiments.Experiment) error {
	exp := (*spec.Handle)(e).Held()
	return cmp.Or(check(exp), checkSpelling(exp))
}

// checkSpelling refuses a claim at a place that has a typo. A word is none if only
// a setting took it away, or if the file is a shortened copy of a built-in one that has it.
func checkSpelling(exp *spec.Experiment) error {
	if exp.Paper == nil {
		return nil
	}
	set, err := claimsOf(exp)
	if err != nil || len(set.strays) == 0 {
		return err
	}
	var fuller []grid
	if written, err := exp.AsWritten(); err == nil {
		fuller = append(fuller, newGrid(written))
	}
	for _, t := range Everything() {
		if strings.ReplaceAll(t.ID, "/", "-") != exp.Name && !strings.Contains(t.text(), "shows: "+exp.Paper.Shows+"\n") {
			continue
		}
		if original, err := spec.Parse(t.ID, t.text()); err == nil {
			fuller = append(fuller, newGrid(original))
		}
	}
	for _, stray := range set.strays {
		if !slices.ContainsFunc(fuller, func(g grid) bool { _, err := g.Parse(stray.word); return err == nil }) {
			return stray.error
		}
	}
	return nil
}

func check(exp *spec.Experiment) error {
	if exp.Paper == nil {
		return nil
	}
	if _, err := claimsOf(exp); err != nil {
		return err
	}
	_, err := studyOf(exp, newGrid(exp))
	return err
}

// studyOf adds the paper's figures to the experiment's own.
func studyOf(exp *spec.Experiment, g grid) (*study.Study, error) {
	s, err := study.New(exp, g.Grid)
	if err != nil {
		return nil, err
	}
	return s, s.AddFigures("paper.figures", exp.Paper.Figures)
}
