package view

import (
	"path/filepath"
	"regexp"
	"strings"

	"testbed/agents"
	"testbed/internal/param"
)

var (
	pythonInit    = regexp.MustCompile(`(?ms)^class Algorithm\b.*?def __init__\((.*?)\)\s*(?:->.*?)?:`)
	pythonDefault = regexp.MustCompile(`(?m)(\w+)\s*(?::\s*(\w+)\s*)?=\s*(-?[\d.]+(?:e-?\d+)?|True|False)\s*(?:,|#|$)`)
	moduleParam   = regexp.MustCompile(`(?m)^module_param\(\s*(\w+)\s*,`)
)

// declaredParams reads the numeric and boolean parameters of an algorithm from the text of its
// file. One that is declared in another way gets its control once the experiment gives it a value.
func declaredParams(t *agents.TCP) (specs []param.Spec) {
	if t == nil || t.File == nil {
		return nil
	}
	source := string(t.File.Sources[filepath.Base(t.File.Path)])
	if init := pythonInit.FindStringSubmatch(source); init != nil {
		for _, m := range pythonDefault.FindAllStringSubmatch(init[1], -1) {
			specs = append(specs, param.Spec{Name: m[1], Type: strings.Replace(m[2], "int", "integer", 1), Default: strings.ToLower(m[3])})
		}
	}
	for _, m := range moduleParam.FindAllStringSubmatch(source, -1) {
		spec := param.Spec{Name: m[1], Type: "integer"}
		if value := regexp.MustCompile(`(?m)^static [\w ]*\b` + m[1] + `\b[\w ]*= *(\d+);`).FindStringSubmatch(source); value != nil {
			spec.Default = value[1]
		}
		specs = append(specs, spec)
	}
	return specs
}
