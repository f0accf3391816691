package cc

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"testbed/internal/param"
	"testbed/internal/testkit"
)

func TestManualIsCurrent(t *testing.T) {
	testkit.Generated(t, "../../docs/reference/algorithms.md", reference(t))
}

func reference(t *testing.T) string {
	var page strings.Builder
	page.WriteString("\n| name | what it does |\n| --- | --- |\n")
	for _, info := range All() {
		fmt.Fprintf(&page, "| [`%s`](#%[1]s) | %s |\n", info.Name, info.Summary)
	}
	for _, info := range All() {
		fmt.Fprintf(&page, "\n## %s\n\nSource: %s.", info.Name, info.Source)
		if len(info.Aliases) > 0 {
			fmt.Fprintf(&page, " Also called %s.", quoted(info.Aliases))
		}
		if info.Note != "" {
			page.WriteString("\n\n" + info.Note)
		}
		if names := traced(start(t, info.Name, 1).Algorithm); len(names) > 0 {
			fmt.Fprintf(&page, "\n\nTraces %s.", quoted(names))
		}
		page.WriteString("\n")
		if len(info.Params) > 0 {
			page.WriteString("\n| parameter | default | range | meaning |\n| --- | --- | --- | --- |\n")
		}
		for _, p := range info.Params {
			fmt.Fprintf(&page, "| `%s` | %s | %s | %s |\n", p.Name, p.Default, allowed(p), p.Doc)
		}
	}
	return page.String()
}

func quoted(names []string) string { return "`" + strings.Join(names, "`, `") + "`" }

func traced(a Algorithm) (names []string) {
	for _, field := range reflect.VisibleFields(reflect.TypeOf(a).Elem()) {
		if name := field.Tag.Get("trace"); name != "" {
			names = append(names, name)
		}
	}
	return names
}

func allowed(p param.Spec) string {
	switch {
	case p.Type == "bool":
		return "true, false"
	case p.OneOf != nil:
		return strings.Join(p.OneOf, ", ")
	case p.Max == "":
		return p.Min + " or more"
	}
	return p.Min + " to " + p.Max
}
