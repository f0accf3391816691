package document

import (
	"strings"

	"testbed/internal/fault"
)

// A Setting is a value for a path, as a flag or a command gives it. An empty
// Value removes the key. Errors name the Origin as the place.
type Setting struct{ Path, Value, Origin string }

// ParseSettings reads texts of the form PATH=VALUE.
func ParseSettings[S ~struct{ Path, Value, Origin string }](origin string, texts []string) ([]S, error) {
	var settings []S
	for _, text := range texts {
		path, value, ok := strings.Cut(text, "=")
		if !ok {
			return nil, fault.Inputf("%s %s: there is no \"=\"; write PATH=VALUE, as in bottleneck.rate=10Mbit", origin, text)
		}
		settings = append(settings, S{strings.TrimSpace(path), value, origin})
	}
	return settings, nil
}
