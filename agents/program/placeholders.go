// Package program runs the outside programs of an exec flow.
package program

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// Values are what a command's placeholders stand for, by name.
type Values map[string]string

var (
	placeholder = regexp.MustCompile(`\$?\{[a-z]+\}`)
	plainWord   = regexp.MustCompile(`^[A-Za-z0-9_.:-]+$`)
)

func variable(name string) string { return "TESTBED_" + strings.ToUpper(name) }

// Expand fills in a shell command's placeholders, such as {sink}. Other braces
// belong to the shell, or to awk, and stay. A value that the shell might act on
// goes in as a quoted reference to its variable in [Values.Environ], which is
// text whatever quotes surround it.
func (v Values) Expand(command string) string {
	return placeholder.ReplaceAllStringFunc(command, func(found string) string {
		name := found[1 : len(found)-1]
		switch value, known := v[name]; {
		case !known:
			return found
		case plainWord.MatchString(value):
			return value
		}
		return `${` + variable(name) + `+"$` + variable(name) + `"}` // one word, inside double quotes or not
	})
}

// show fills in the placeholders for a person to read.
func (v Values) show(command string) string {
	return placeholder.ReplaceAllStringFunc(command, func(found string) string { return cmp.Or(v[found[1:len(found)-1]], found) })
}

// Environ lists the values as environment variables, such as TESTBED_SINK.
func (v Values) Environ() []string {
	var environ []string
	for _, name := range slices.Sorted(maps.Keys(v)) {
		environ = append(environ, variable(name)+"="+v[name])
	}
	return environ
}
