package papers

import (
	"maps"
	"slices"
	"strings"

	"testbed/experiments"
	"testbed/experiments/internal/spec"
	"testbed/internal/config/document"
)

// changes lists settings that turn the file into what was run.
func changes(file, run *spec.Experiment) []string {
	plain := func(e *spec.Experiment) map[string]string {
		return e.WithoutPresentation().With("cases", nil).With("sweep", nil).Flatten()
	}
	was, now := plain(file), plain(run)
	var changed []string
	for _, path := range slices.Sorted(maps.Keys(was)) {
		if _, kept := now[path]; !kept {
			changed = append(changed, removed(run.Tree, path)+"=")
		}
	}
	changed = slices.Compact(changed)
	for _, path := range slices.Sorted(maps.Keys(now)) {
		// A setting that is pinned to its first value changes only the sweep.
		if was[path] != now[path] || slices.Contains(file.Swept, path) && !slices.Contains(run.Swept, path) {
			changed = append(changed, path+"="+now[path])
		}
	}
	for _, key := range []string{"cases", "sweep"} {
		if tree := run.Tree.Get(key); tree.JSON() != file.Tree.Get(key).JSON() && !follows(file, changed, key, tree.JSON()) {
			changed = append(changed, key+"="+tree.JSON())
		}
	}
	return changed
}

// removed returns the outermost part of a path that a tree lacks.
func removed(tree *document.Node, path string) string {
	steps := strings.Split(path, ".")
	for i, step := range steps {
		inner := tree.Find(step)
		if inner == tree {
			return strings.Join(steps[:i+1], ".")
		}
		tree = inner
	}
	return path
}

// follows reports whether some settings give a file's cases or sweep the wanted form.
func follows(file *spec.Experiment, changed []string, key, want string) bool {
	given, err := experiments.ParseSettings("--set", changed...)
	if err != nil {
		return false
	}
	settings, err := spec.ReadSettings(given)
	if err != nil {
		return false
	}
	exp, err := spec.Parse(file.Name, file.Tree.YAML(), settings...)
	return err == nil && exp.Tree.Get(key).JSON() == want
}
