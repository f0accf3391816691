package document

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"testbed/internal/fault"
	"testbed/internal/textfile"
)

func TestAnchorsAndMerges(t *testing.T) {
	root, err := Parse("f", "a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}\nc: *x\n")
	if err != nil {
		t.Fatal(err)
	}
	if got, want := root.JSON(), `{"a":{"p":1,"q":2},"b":{"q":3,"p":1},"c":{"p":1,"q":2}}`; got != want {
		t.Errorf("read %s, want %s", got, want)
	}
}

func TestLimits(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	var keys strings.Builder
	for i := 1; i < 30; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9))
	}
	for i := range MaxKeys + 1 {
		fmt.Fprintf(&keys, "k%d: 1\n", i)
	}
	for cause, text := range map[string]string{
		"counting each alias":   bomb,
		"nested over the limit": strings.Repeat("[", 100_000),
		"limit of 2000 keys":    keys.String(),
		"no anchor &a comes":    "a: &a [*a]",
		"a second document":     "a: 1\n---\nb: 1",
	} {
		if _, err := Parse("f", text); fault.StatusOf(err) != fault.BadInput || !strings.Contains(err.Error(), cause) {
			t.Errorf("%v, want %q", err, cause)
		}
	}
}

// What is printed must read back as the same tree, since a run directory keeps
// its experiment that way.
func FuzzPrint(f *testing.F) {
	f.Add("a: [1, {b: 'x: y', c: \"q\\n\\\"\"}]\n'=1+1': <script>\nd: |\n  two\n  lines\n")
	f.Add(`{"a": {"b": [[], {}, null, "null", "-", "é\u0001"]}}`)
	f.Fuzz(func(t *testing.T, raw string) {
		text, err := textfile.Decode([]byte(raw))
		if err != nil {
			return
		}
		root, err := Parse("f", text)
		if err != nil || root.Kind != Mapping {
			return
		}
		if !json.Valid([]byte(root.JSON())) {
			t.Fatalf("not JSON: %s", root.JSON())
		}
		saved, err := textfile.Decode([]byte(root.YAML()))
		if err != nil {
			t.Fatal(err)
		}
		if again, err := Parse("saved", saved); err != nil || again.JSON() != root.JSON() {
			t.Fatalf("%s was saved as\n%s\nand read back as %v, %v", root.JSON(), saved, again, err)
		}
	})
}
