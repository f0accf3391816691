package papers

import (
	"cmp"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"testbed/experiments/internal/vary"
	"testbed/internal/fault"
	"testbed/results/table"
)

func TestEveryFileIsValid(t *testing.T) {
	perPaper := map[string]int{}
	for _, target := range Everything() {
		perPaper[path.Dir(target.ID)]++
		t.Run(target.ID, func(t *testing.T) {
			exp, err := target.load()
			if err != nil {
				t.Fatal(err)
			}
			paper := exp.Paper
			if want := strings.ReplaceAll(target.ID, "/", "-"); exp.Name != want {
				t.Errorf("it is named %q, but --from looks for %q", exp.Name, want)
			}
			if exp.Description == "" || paper.Source == "" || paper.Shows == "" || len(paper.Assumptions) == 0 || len(paper.Claims) == 0 || len(paper.Figures) == 0 {
				t.Error("it lacks a description, a source, what it shows, assumptions, claims or figures")
			}
			if s, _ := studyOf(exp, newGrid(exp)); len(s.LeftOut) > 0 {
				t.Errorf("these panels have no point: %v", s.LeftOut)
			}
			set, _ := claimsOf(exp)
			if len(set.leftOut) > 0 {
				t.Errorf("these claims have no point: %q", set.leftOut)
			}
			exp.Points = exp.Points[:1]
			if _, err := setUps(exp, vary.Block, false); err != nil {
				t.Errorf("its ranges: %v", err)
			}
			seen := map[string]bool{}
			for _, c := range set.instances {
				if seen[c.name()] {
					t.Errorf("two claims are named %q", c.name())
				}
				seen[c.name()] = true
			}
		})
	}
	for paper, want := range map[string]int{"cho": 27, "jain": 5, "tan": 8, "zhang": 8} {
		if perPaper[paper] != want {
			t.Errorf("%s has %d experiments, want %d", paper, perPaper[paper], want)
		}
	}
}

func TestFind(t *testing.T) {
	targets, err := Find([]string{"CHO/Fig33", "jain/", "jain/table3", "mine.yaml"})
	if err != nil {
		t.Fatal(err)
	}
	want := []Target{
		{"cho/fig33", true, false}, {"jain/fig6", true, true}, {"jain/table2", true, true}, {"jain/table3", true, false},
		{"jain/table4", true, true}, {"jain/table5", true, true}, {"mine.yaml", false, false},
	}
	if !slices.Equal(targets, want) {
		t.Errorf("got %v, want %v", targets, want)
	}
	for arg, hint := range map[string]string{"cho/fig17": `part of "cho/fig13"`, "zang": `did you mean "zhang"`, "x": "testbed list papers", t.TempDir(): "--from"} {
		if _, err := Find([]string{arg}); fault.StatusOf(err) != fault.BadInput || !strings.Contains(err.Error(), hint) {
			t.Errorf("%s: got %v, want bad input with %q", arg, err, hint)
		}
	}
}

// Few experiments are quick enough for a test to run, but no page may fall behind its file.
func TestEveryClaimIsOnItsPapersPage(t *testing.T) {
	for _, target := range Everything() {
		page, err := os.ReadFile("../../docs/validation/papers-" + path.Dir(target.ID) + ".md")
		exp, loadErr := target.load()
		if err = cmp.Or(err, loadErr); err != nil {
			t.Fatal(err)
		}
		_, section, _ := strings.Cut(string(page), "### "+target.ID+"\n")
		section, _, _ = strings.Cut(section, "###")
		set, _ := claimsOf(exp)
		for i := range set.instances {
			f := set.instances[i].blank()
			heading := f.heading()
			if i > 0 && heading == new(set.instances[i-1].blank()).heading() {
				heading = ""
			}
			row := "| " + table.MarkdownText(heading) + " | " + table.MarkdownText(f.place) + " | "
			if f.Kind != ordering {
				row += f.published() + " |"
			}
			if !strings.Contains(section, row) {
				t.Errorf("%s: its page has no row %s", target.ID, row)
			}
		}
	}
}
