package papers

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"testbed/experiments"
	"testbed/internal/prose"
	"testbed/results/table"
)

// commands gives those that make the page, the last of which ends in the given words.
func (p *page) commands(ending string) {
	p.WriteString("\nThis page is generated, by these commands. `testbed reproduce ID --show` prints an experiment's\nsettings and assumptions.\n\n```sh\n# Needs as long as the experiments take.\n")
	whole := len(p.main) == len(ids()) && !slices.ContainsFunc(p.main, func(r *Result) bool { return r.command() != "testbed reproduce "+r.ID })
	listed := slices.Concat(p.main, p.beside)
	var folders []string
	all := ""
	if whole {
		p.WriteString("testbed reproduce --all --out papers-sim\n")
		listed, folders, all = p.beside, []string{"papers-sim"}, "--all "
	}
	for _, r := range listed {
		folder := "papers-" + r.Engine
		fmt.Fprintf(p, "%s --out %s\n", r.command(), quote(path.Join(folder, r.name)))
		if !slices.Contains(folders, folder) {
			folders = append(folders, folder)
		}
	}
	var lines []string // what follows the IDs; experiments share a command if they can
	shared := map[string][]string{}
	for _, r := range slices.Concat(p.main, p.beside) {
		if r.analysed() {
			line := fmt.Sprintf("%s --sensitivity --trials %d --out papers-%s\n", r.flags(r.drawnOnly), len(r.SetUps), r.Engine)
			if shared[line] = append(shared[line], quote(r.ID)); len(shared[line]) == 1 {
				lines = append(lines, line)
			}
		}
	}
	for _, line := range lines {
		p.WriteString("testbed reproduce " + strings.Join(shared[line], " ") + line)
	}
	fmt.Fprintf(p, "testbed reproduce %s--from %s %s\n```\n", all, strings.Join(folders, " --from "), ending)
}

// command is one that gives the result.
func (r *Result) command() string { return "testbed reproduce " + quote(r.ID) + r.flags(r.only) }

// flags are those that run the result's experiment at some places, each after a space.
func (r *Result) flags(places []string) string {
	words := []string{""}
	if r.Engine != experiments.Sim {
		words = append(words, "--engine", quote(r.Engine))
	}
	for _, change := range r.Changed {
		words = append(words, "--set", quote(change))
	}
	for _, at := range places {
		words = append(words, "--only", quote(at))
	}
	return strings.Join(words, " ")
}

// quote makes text one word for a shell.
func quote(text string) string { return prose.Command(table.Plain(text)) }
