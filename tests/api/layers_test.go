package api

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

// layers is the table of docs/dev/architecture.md, from the bottom. A package is in
// the layer that has the longest prefix of its path.
var layers = [][]string{
	{"measure", "internal"},
	{"emulate"},
	{"topology"},
	{"internal/config"},
	{"agents"},
	{"results", "internal/plot"},
	{"experiments"},
	{"cmd", "examples", "scripts", "tests"},
}

func layerOf(path string) (layer int) {
	layer, longest := -1, 0
	for i, folders := range layers {
		for _, folder := range folders {
			if strings.HasPrefix(path+"/", "testbed/"+folder+"/") && len(folder) > longest {
				layer, longest = i, len(folder)
			}
		}
	}
	return layer
}

// pure are the packages that virtual time rests on. They do no I/O.
var pure = []string{"testbed/emulate/queue", "testbed/agents/cc", "testbed/agents/tcp"}

func TestImportsPointDownTheLayers(t *testing.T) {
	all, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedImports}, "testbed/...")
	if err != nil || len(all) < len(layers) {
		t.Fatalf("found %d packages: %v", len(all), err)
	}
	for _, p := range all {
		if layerOf(p.PkgPath) < 0 {
			t.Errorf("%s is in no layer", p.PkgPath)
		}
		for imported := range p.Imports {
			if layerOf(imported) > layerOf(p.PkgPath) {
				t.Errorf("%s imports %s, which is in a higher layer", p.PkgPath, imported)
			}
			if slices.Contains(pure, p.PkgPath) && slices.Contains([]string{"os", "net", "syscall"}, imported) {
				t.Errorf("%s imports %s, and must do no I/O", p.PkgPath, imported)
			}
		}
	}
}
