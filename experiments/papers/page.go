package papers

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"testbed/experiments"
	"testbed/internal/fault"
	"testbed/internal/output"
	"testbed/internal/prose"
	"testbed/results/table"
)

// page is a Markdown report being written.
type page struct {
	bytes.Buffer
	// main has one result for each experiment; beside has those of the same
	// experiments on the live engine.
	main, beside []*Result
	causes       []cause
}

// newPage sorts results. Where an experiment was run on both engines, the
// simulator's result is counted and the other stands beside it.
func newPage(all []*Result) *page {
	p := new(page)
	for _, r := range all {
		if r.Engine != experiments.Sim && slices.ContainsFunc(all, func(o *Result) bool { return o.ID == r.ID && o.Engine == experiments.Sim }) {
			p.beside = append(p.beside, r)
		} else {
			p.main = append(p.main, r)
		}
	}
	p.causes = causesOf(p.main...)
	return p
}

// Markdown writes one page with every claim's verdict.
func Markdown(w io.Writer, all []*Result) error {
	p := newPage(all)
	p.overview()
	p.commands("--markdown > papers.md")
	p.details()
	_, err := p.WriteTo(w)
	return err
}

// WritePages writes what [Markdown] does into a directory: the overview as
// papers.md, and each paper's claims as a page such as papers-cho.md.
func WritePages(dir string, all []*Result) error {
	front := newPage(all)
	front.overview()
	pages := map[string]*page{"papers.md": front}
	front.WriteString("\nClaim by claim, with the causes of the differences:\n\n")
	for _, results := range byPaper(all) {
		p, name := newPage(results), "papers-"+results[0].paper()+".md"
		pages[name] = p
		fmt.Fprintf(front, "- [%s](%s)\n", table.MarkdownText(cmp.Or(results[0].source, results[0].paper())), name)
		fmt.Fprintf(p, "# %s, beside our results\n", table.MarkdownText(results[0].paper()))
		p.paragraph(results[0].source + ". " + sentence(p.main...))
		p.WriteString("\n[The overview](papers.md) gives the tolerances, and the commands that generate this page.\n")
		p.details()
	}
	front.commands("--pages " + quote(filepath.Base(dir)))
	for name := range pages {
		if err := output.Check(filepath.Join(dir, name), output.Paper); err != nil {
			return err
		}
	}
	err := os.MkdirAll(dir, 0o777)
	for name, p := range pages {
		err = cmp.Or(err, os.WriteFile(filepath.Join(dir, name), p.Bytes(), 0o666))
	}
	if err != nil {
		return fault.Inputf("--pages: %w; choose a directory that can be written", err)
	}
	return nil
}

// otherPapers stands for the papers of users' files.
const otherPapers = "other"

// paper is a word for the result's paper, which is fit for a file's name.
func (r *Result) paper() string {
	if slices.Contains(ids(), r.ID) {
		return path.Dir(r.ID)
	}
	return otherPapers
}

func byPaper(all []*Result) (groups [][]*Result) {
	for _, r := range all {
		i := slices.IndexFunc(groups, func(g []*Result) bool { return g[0].paper() == r.paper() })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], r)
	}
	return groups
}

func (p *page) details() {
	p.differences()
	if notes := jointly(p.main); len(notes) > 0 {
		p.WriteString("\n## One set-up for all figures\n")
		for _, text := range notes {
			p.paragraph(text)
		}
	}
	p.engines()
	p.WriteString("\n## Every claim\n")
	p.paragraph("± is the 95% confidence interval: between repetitions, or between the parts of a single run. " + orderingNote + " " + closeNote)
	if slices.ContainsFunc(p.main, (*Result).analysed) {
		p.paragraph("Where set-ups were drawn from an experiment's ranges, three more columns tell of those. " + standingNote)
	}
	for _, r := range p.main {
		p.experiment(r)
	}
}

func (p *page) paragraph(text string) { p.WriteString("\n" + table.Wrap("", table.MarkdownText(text))) }

func (p *page) table(t *table.Table) {
	p.WriteString("\n")
	_ = t.Markdown(p) // a buffer takes all
}

func (p *page) overview() {
	p.WriteString("# The papers' results, beside ours\n")
	counts, analysed := tallyTable("paper"), slices.ContainsFunc(p.main, (*Result).analysed)
	for i := 0; i < len(standings) && analysed; i++ {
		counts.Columns = append(counts.Columns, table.Column{Name: standings[i], Right: true})
	}
	addCounts := func(results []*Result, name string) {
		row := tallyRow(results, name)
		for i := 0; i < len(standings) && analysed; i++ {
			row = append(row, table.Texts(fmt.Sprint(countStanding(findingsOf(results), standings[i])))...)
		}
		counts.Rows = append(counts.Rows, row)
	}
	main := &table.Table{Columns: []table.Column{{Name: "paper"}, {Name: "thesis"}, {Name: "its claims"}}}
	for _, results := range byPaper(p.main) {
		addCounts(results, results[0].paper())
		for _, thesis := range theses(results) {
			claims := count(results, func(f Finding) bool { return f.Thesis == thesis })
			main.Rows = append(main.Rows, table.Texts(results[0].paper(), thesis, standing(claims)))
		}
	}
	if len(main.Rows) > 0 {
		p.table(main)
	}
	if len(counts.Rows) > 1 {
		addCounts(p.main, "all")
	}
	p.table(counts)
	p.limits()
	p.WriteString("\n## How claims are counted\n")
	text := "The counts are of claims reproduced, in " + prose.Count(len(p.main), "experiment") + ". A printed number is a measurement " +
		"that the paper gives, a formula value comes from its model, and a worded number stands for words such as \"about equal\". " + tolerances
	if t := closeUtilizations(p.main); t.All > 0 {
		text += fmt.Sprintf(" Of the printed utilisations, %s are also within 3 points.", t)
	}
	if n := count(p.main, func(f Finding) bool { return f.CI95 == nil }).All; n > 0 {
		text += fmt.Sprintf(" There is no interval for %s.", prose.Count(n, "claim"))
	}
	if p.paragraph(text); analysed {
		p.paragraph("Those counts come from the one set-up that each file states. The other columns count all claims by how they fare " +
			"in set-ups drawn from the ranges of what the paper leaves out. " + standingNote)
	}
}

// limits says what weakens the counts.
func (p *page) limits() {
	var judged, unsettled, omitting int
	var fitted, changed []string
	for _, r := range p.main {
		judged, unsettled, omitting = judged+r.judged, unsettled+r.unsettled, omitting+min(1, len(r.Omits))
		if fitted = append(fitted, r.fitted...); len(r.Changed) > 0 {
			changed = append(changed, r.ID)
		}
	}
	missed := slices.DeleteFunc(findingsOf(p.main), func(f Finding) bool { return f.Basis != printed || f.Verdict != Differs })
	var text prose.Phrases
	text.Add(countStanding(missed, notAnalysed) < len(missed), "The printed numbers that differ: %s.", standingSentence(missed))
	text.Add(unsettled > 0, "The runs are unsettled at %d of %s, where longer ones may give other values.", unsettled, prose.Count(judged, "steady point"))
	text.Add(omitting > 0, "A stated setting is left out of %s.", prose.Count(omitting, "file"))
	text.Add(len(changed) > 0, "Run with other settings than the file's: %s.", strings.Join(changed, ", "))
	text.Add(len(fitted) > 0, "Chosen by fit: %s.", strings.Join(fitted, "; "))
	if len(text) > 0 {
		p.paragraph(strings.Join(text, " "))
	}
}

func (p *page) differences() {
	t := &table.Table{Columns: []table.Column{{Name: "note", Right: true}, {Name: "experiments"}, {Name: "claims", Right: true}, {Name: "cause"}}}
	for i, c := range p.causes {
		t.Rows = append(t.Rows, table.Texts(fmt.Sprint(i+1), strings.Join(c.ids, ", "), fmt.Sprint(c.claims), c.text))
	}
	found := map[string]*cause{}
	for _, r := range p.main {
		for _, f := range r.Claims {
			if f.Verdict == Differs && (f.Cause == "" || f.Sensitivity != nil) {
				found[f.found()] = cmp.Or(found[f.found()], new(cause))
				found[f.found()].add(r.ID)
			}
		}
	}
	for _, text := range slices.Sorted(maps.Keys(found)) {
		t.Rows = append(t.Rows, table.Texts("", strings.Join(found[text].ids, ", "), fmt.Sprint(found[text].claims), text))
	}
	if len(t.Rows) > 0 {
		p.WriteString("\n## Why claims differ\n")
		p.table(t)
	}
}

func (p *page) engines() {
	if len(p.beside) > 0 {
		p.WriteString("\n## Live beside sim\n")
	}
	for _, live := range p.beside {
		sim := p.main[slices.IndexFunc(p.main, func(r *Result) bool { return r.ID == live.ID })]
		fmt.Fprintf(p, "\n### %s, live\n", table.MarkdownText(live.ID))
		p.paragraph(live.scope + ". " + sentence(live))
		t := &table.Table{Columns: []table.Column{
			{Name: "claim"}, {Name: "at"}, {Name: "published", Right: true},
			{Name: "sim", Right: true}, {Name: "verdict"}, {Name: "live", Right: true}, {Name: "verdict"},
		}}
		for _, f := range live.Claims {
			if i := slices.IndexFunc(sim.Claims, func(o Finding) bool { return o.Name == f.Name }); i >= 0 {
				t.Rows = append(t.Rows, pairRow(&sim.Claims[i], &f))
			}
		}
		t.Notes = live.remarks()
		p.table(t)
	}
}

// pairRow shows a claim on both engines. Each has its own limit for an ordering.
func pairRow(sim, live *Finding) []table.Cell {
	published := sim.published()
	if sim.Kind == ordering {
		published += " (sim), " + live.published() + " (live)"
	}
	return table.Texts(sim.heading(), sim.place, published, sim.ours(), sim.verdict(), live.ours(), live.verdict())
}

func (p *page) experiment(r *Result) {
	fmt.Fprintf(p, "\n### %s\n", table.MarkdownText(r.ID))
	p.paragraph(strings.Join(append(r.omissions(), r.about()+".", sentence(r)), " "))
	p.table(r.claimTable(p.causes))
}

// claimTable lays out the findings for a page. A difference refers to its cause
// by its number among the given ones; with none given, the causes are notes.
func (r *Result) claimTable(causes []cause) *table.Table {
	t := &table.Table{Name: "claims", Notes: r.remarks(), Columns: append([]table.Column{{Name: "claim"}, {Name: "at"}}, verdictColumns...)}
	if r.analysed() {
		t.Columns = append(t.Columns, drawnColumns...)
	}
	for i, f := range r.Claims {
		heading, verdict := f.heading(), f.verdict()
		if i > 0 && heading == r.Claims[i-1].heading() {
			heading = ""
		}
		if note := slices.IndexFunc(causes, func(c cause) bool { return c.text == f.explanation() }); note >= 0 {
			verdict += fmt.Sprintf(" (note %d)", note+1)
		}
		cells := append([]string{heading, f.place, f.published(), f.ours(), verdict}, f.drawnCells()...)
		t.Rows = append(t.Rows, table.Texts(cells[:len(t.Columns)]...))
	}
	if causes == nil {
		t.Notes = slices.Concat(r.notes(), jointly([]*Result{r}))
	}
	t.Notes = append(r.drawnNotes(), t.Notes...)
	return t
}
