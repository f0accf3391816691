package spec

import (
	"strings"
	"testing"

	"testbed/internal/config/document"
)

func TestABadRangeIsRefusedWithItsPlace(t *testing.T) {
	for line, want := range map[string]string{
		"bottleneck.rate: 9Mbit..1Mbit":      "x:3:20: vary.bottleneck.rate: 9Mbit is not less than 1Mbit",
		"bottleneck.rate: 1..100Mbit":        "x:3:20: vary.bottleneck.rate: \"1\" and \"100Mbit\" are not",
		"bottleneck.rate: 1ms..2ms":          "x:3:20: bottleneck.rate:",
		"bottleneck.rate: 1Mbit":             "x:3:20: vary.bottleneck.rate: expected a range",
		"bottleneck.rate: []":                "x:3:20: vary.bottleneck.rate: expected a range",
		"bottleneck.rat: 1Mbit..2Mbit":       `x:3:3: bottleneck: unknown key "rat"`,
		"bottleneck.loss: 0%..200%":          "x:3:20: ",
		"bottleneck.queue: [codel, nothing]": "x:3:29: ",
		"flows.reno.start: 0s..30s":          "x:3:21: flows.reno.start: 30s is not before the end",
		"name: [a, b]":                       "x:3:3: name: name belongs to the whole experiment",
	} {
		if _, err := Parse("x", "flows: [reno]\nvary:\n  "+line); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: %v, want %s", line, err, want)
		}
	}
}

func TestRangesLeaveThePlainValuesAlone(t *testing.T) {
	const text = "flows: [reno]\nvary: {duration: 2s..50s, bottleneck.rtt: 1ms..9ms}"
	e, err := Parse("x", text, Setting{"bottleneck.rtt", document.Text("5ms", document.Place{})})
	if err != nil {
		t.Fatal(err)
	}
	saved, err := Parse("x", e.Tree.YAML())
	if err != nil {
		t.Fatal(err)
	}
	if len(saved.Points) != 1 || saved.Points[0].Duration() != defaultDuration || len(saved.Vary) != 1 || saved.Vary[0].Path != "duration" {
		t.Errorf("it was saved as\n%s", e.Tree.YAML())
	}
}
