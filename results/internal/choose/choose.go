// Package choose holds the one rule by which --metric picks metrics.
package choose

import (
	"path"
	"slices"
	"strings"

	"testbed/internal/fault"
)

// Metrics returns those of all that match the patterns, in the patterns' order. In a
// pattern * is any text, and letter case is ignored. An entry's metric may be named alone.
func Metrics(all, patterns []string) ([]string, error) {
	var chosen []string
	seen := map[string]bool{}
	for _, given := range patterns {
		pattern := strings.ToLower(strings.TrimSpace(given))
		matches := matching(all, pattern)
		if len(matches) == 0 {
			matches = matching(all, "flows.*."+pattern)
		}
		if len(matches) == 0 {
			return nil, fault.Inputf("--metric: no metric matches %q in these runs; %s", given, fault.Suggest(given, all))
		}
		for _, name := range matches {
			if !seen[name] {
				chosen, seen[name] = append(chosen, name), true
			}
		}
	}
	return chosen, nil
}

func matching(names []string, pattern string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		ok, _ := path.Match(pattern, strings.ToLower(name)) // a malformed pattern matches nothing
		return !ok
	})
}
