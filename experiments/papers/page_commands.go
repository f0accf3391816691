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
	p.WriteString("\nThis page is generated, by these commands. `testbed reproduce ID --show` prints an experiment's\nsettings, ranges and assumptions.\n\n```sh\n# Needs as long as the experiments take.\n")
	all := slices.Concat(p.main, p.beside)
	// The set-ups go first, since a command with --only narrows the summary that it leaves.
	p.runCommands(slices.DeleteFunc(slices.Clone(all), func(r *Result) bool { return !r.analysed() }), func(r *Result) string {
		return fmt.Sprintf("%s --sensitivity --trials %d", r.flags(r.drawnOnly), len(r.SetUps))
	})
	p.runCommands(all, func(r *Result) string { return r.flags(r.only) })
	words := []string{"testbed reproduce"}
	if targets(p.main) == "--all" {
		words = append(words, "--all")
	}
	for _, r := range all {
		if from := "--from papers-" + r.Engine; !slices.Contains(words, from) {
			words = append(words, from)
		}
	}
	fmt.Fprintf(p, "%s %s\n```\n", strings.Join(words, " "), ending)
}

// runCommands writes one for all the results that have the same flags.
func (p *page) runCommands(all []*Result, flags func(*Result) string) {
	var order []string
	sharing := map[string][]*Result{}
	for _, r := range all {
		if sharing[flags(r)] = append(sharing[flags(r)], r); len(sharing[flags(r)]) == 1 {
			order = append(order, flags(r))
		}
	}
	for _, text := range order {
		group := sharing[text]
		out := "papers-" + group[0].Engine
		if len(group) == 1 {
			out = path.Join(out, group[0].name)
		}
		fmt.Fprintf(p, "testbed reproduce %s%s --out %s\n", targets(group), text, quote(out))
	}
}

// targets names the experiments of some results, a whole paper by its name.
func targets(all []*Result) string {
	var words []string
	whole := 0
	for _, group := range byPaper(all) {
		paper := group[0].paper()
		if !slices.ContainsFunc(ids(), func(id string) bool {
			return path.Dir(id) == paper && !slices.ContainsFunc(group, func(r *Result) bool { return r.ID == id })
		}) && paper != otherPapers {
			words, whole = append(words, paper), whole+len(group)
			continue
		}
		for _, r := range group {
			words = append(words, quote(r.ID))
		}
	}
	if whole == len(ids()) && whole == len(all) {
		return "--all"
	}
	return strings.Join(words, " ")
}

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
