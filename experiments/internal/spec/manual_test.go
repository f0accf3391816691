package spec

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"testbed/internal/config/document"
	"testbed/internal/config/linkfile"
	"testbed/internal/testkit"
)

func TestManualListsEveryKey(t *testing.T) {
	k := keyTables{shown: map[reflect.Type]string{
		reflect.TypeFor[linkfile.Bottleneck](): "see below", reflect.TypeFor[FlowEntry](): "see below", reflect.TypeFor[Paper](): "see [papers](../validation/papers.md)",
		reflect.TypeFor[linkfile.Link]():   "takes the keys from `rate` to `netem`",
		reflect.TypeFor[NamedLink]():       "each has a `name` (default link1, link2, ...) and the keys of `bottleneck`",
		reflect.TypeFor[linkfile.Change](): "each has `at`, and any keys from `rate` to `reverse`",
	}}
	k.section("Top level", reflect.TypeFor[File]())
	k.section("bottleneck", reflect.TypeFor[linkfile.Bottleneck]())
	k.section("An entry of flows", reflect.TypeFor[FlowEntry]())
	testkit.Generated(t, "../../../docs/reference/experiments.md", k.String())
}

type keyTables struct {
	strings.Builder
	shown map[reflect.Type]string // where to look, for a type whose keys are given elsewhere
}

func (k *keyTables) section(heading string, t reflect.Type) {
	fmt.Fprintf(k, "\n### %s\n\n| key | meaning |\n| --- | --- |\n", heading)
	k.rows("", t)
}

func (k *keyTables) rows(prefix string, t reflect.Type) {
	for _, key := range document.ShapeOf(t).Keys {
		inner, name, doc, nested := key.Type, prefix+key.Name, key.Doc, false
		for inner.Kind() == reflect.Slice || inner.Kind() == reflect.Map {
			inner = document.Direct(inner.Elem())
		}
		switch {
		case key.OneOf != nil:
			doc += " (`" + strings.Join(key.OneOf, "`, `") + "`)"
		case document.IsScalar(inner), inner == reflect.TypeFor[document.Node]():
		case strings.HasSuffix(inner.Name(), "Variate"):
			doc += " (may be [random](#random-quantities))"
		case k.shown[inner] != "":
			doc += "; " + k.shown[inner]
		default:
			nested, k.shown[inner] = true, "keys as for `"+name+"`"
			if short := document.ShapeOf(inner).Short; short != nil {
				doc += "; a single value is its `" + short.Name + "`"
			}
		}
		if fmt.Fprintf(k, "| `%s` | %s |\n", name, doc); nested {
			k.rows(name+".", inner)
		}
	}
}
