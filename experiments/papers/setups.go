package papers

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"testbed/experiments"
	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/study"
	"testbed/experiments/internal/vary"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/results"
	"testbed/results/rundir"
)

// The set-ups that are drawn from a file's ranges are run as one ordinary experiment,
// with a case for each point of each set-up. Its run directory lies in the file's own.

const (
	mostTrials = 1000
	// seedsApart keeps a set-up's seeds clear of the others', and of the stated set-up's.
	seedsApart = spec.MaxPoints
)

// drawn gives the settings of the nth set-up, from zero.
func drawn(ranges []*vary.Range, n int) (settings []spec.Setting, words []string) {
	for _, r := range ranges {
		value := r.Value(r.Draw(n))
		settings = append(settings, spec.Setting{Path: r.Path, Value: value})
		words = append(words, r.Path+"="+valueText(value))
	}
	return settings, words
}

// valueText is a value as --set takes it.
func valueText(value *document.Node) string {
	if value.Kind == document.Scalar || value.Kind == document.Null {
		return value.Text
	}
	return value.JSON()
}

// caseName holds all that a run depends on, so that runs of other ranges are never taken for these.
func caseName(n int, words []string, p *spec.Point) string {
	return strings.TrimSpace(fmt.Sprintf("%d: %s %s", n+1, strings.Join(words, " "), (&results.Point{Params: p.Params}).Label()))
}

// setUps returns an experiment of so many set-ups, each with all the points of exp.
func setUps(exp *spec.Experiment, trials int, keepRepeat bool) (*spec.Experiment, error) {
	switch {
	case len(exp.Vary) == 0:
		return nil, fault.Inputf(`--sensitivity: %s has no ranges to draw from; add some, as in "vary: {bottleneck.buffer: 50p..250p}"`, exp.Name)
	case trials*len(exp.Points) > spec.MaxPoints:
		return nil, fault.Inputf("--trials: %d set-ups of %d points are over the limit of %d points; ask for fewer", trials, len(exp.Points), spec.MaxPoints)
	}
	for _, r := range exp.Vary {
		if slices.Contains(exp.Swept, r.Path) {
			return nil, r.Written.At.Errorf("vary."+r.Path, "the sweep gives this setting its values; take it out of one or the other")
		}
	}
	number := func(n uint64) *document.Node { return document.Text(strconv.FormatUint(n, 10), exp.Tree.At) }
	keepRepeat = keepRepeat || slices.ContainsFunc(exp.Paper.Claims, func(c spec.Claim) bool { return c.Spread })
	var variants []spec.Variant
	for n := range trials {
		settings, words := drawn(exp.Vary, n)
		if !keepRepeat {
			settings = slices.Insert(settings, 0, spec.Setting{Path: "repeat", Value: number(1)})
		}
		for _, p := range exp.Points {
			seed := spec.Setting{Path: "seed", Value: number(p.Template(false).Seed + uint64(n+1)*seedsApart)}
			variants = append(variants, spec.Variant{Name: caseName(n, words, p), Point: p, Changes: append([]spec.Setting{seed}, settings...)})
		}
	}
	return exp.Variants(exp.Name+"-"+spec.SetUpsFolder, variants)
}

// planSetUps draws a task's set-ups, and keeps of them only the points that its claims
// read. The saved experiment has all points, so a later command may ask for others.
func (b *batch) planSetUps(t *task) error {
	whole, saved := t.whole, savedCases(t.out)
	keepRepeat := slices.ContainsFunc(b.Settings, func(s experiments.Setting) bool { return s.Path == "repeat" })
	all, err := setUps(whole, max(b.Trials, len(saved)/len(whole.Points)), keepRepeat)
	if err != nil {
		return err
	}
	claims, err := claimsOf(whole)
	if err != nil {
		return err
	}
	read := claims.read()
	t.grows = len(saved) > 0 && len(saved) < len(all.Points) && slices.EqualFunc(saved, all.Points[:len(saved)], func(c *document.Node, p *spec.Point) bool {
		return c.Get("name").Text == p.Params[results.CaseParam].String()
	})
	all.Keep(func(p *spec.Point) bool {
		index := whole.Points[p.Index%len(whole.Points)].Index
		return p.Index < b.Trials*len(whole.Points) && read[index] && slices.ContainsFunc(t.exp.Points, func(q *spec.Point) bool { return q.Index == index })
	})
	if len(all.Points) > 0 {
		t.setUps = all
	}
	return nil
}

// savedCases lists those of the set-ups that were begun in a run directory.
func savedCases(dir string) []*document.Node {
	text, err := os.ReadFile(filepath.Join(dir, spec.SetUpsFolder, results.ExperimentFile))
	if err != nil || dir == "" {
		return nil
	}
	root, err := document.Parse(results.ExperimentFile, string(text))
	if err != nil {
		return nil // the controller says what is wrong with it
	}
	return root.Get("cases").Items
}

// extend adds the further set-ups to the experiment that is saved at a path, so that it can be resumed.
func extend(path string, all *spec.Experiment) error {
	dir, err := rundir.Open(path)
	if err != nil {
		return err
	}
	unlock, err := dir.Lock()
	if err != nil {
		return err
	}
	defer unlock()
	return dir.WriteFile(results.ExperimentFile, func(w io.Writer) error {
		_, err := io.WriteString(w, all.Tree.YAML())
		return err
	})
}

// setUpData returns the results of each set-up, under the parameters of the file's own
// points. It is empty if none was run, or all were drawn from other ranges.
func (s *savedRun) setUpData() (data []study.Dataset, err error) {
	path := filepath.Join(s.dir.Path(), spec.SetUpsFolder)
	if _, err := os.Stat(filepath.Join(path, results.SummaryFile)); err != nil {
		return nil, nil
	}
	summary, err := results.At(path).Summary()
	if err != nil {
		return nil, err
	}
	byName, trials := map[string]results.Point{}, 0
	for _, p := range study.NewDataset(summary) {
		name := p.Params[results.CaseParam].String()
		lead, _, _ := strings.Cut(name, ":")
		n, _ := strconv.Atoi(lead) // a name of another form matches no set-up
		byName[name], trials = p, max(trials, min(n, mostTrials))
	}
	data = make([]study.Dataset, trials)
	for n := range data {
		_, words := drawn(s.exp.Vary, n)
		for _, p := range s.exp.Points {
			if found, ok := byName[caseName(n, words, p)]; ok {
				found.Params = p.Params
				data[n] = append(data[n], found)
			}
		}
	}
	for len(data) > 0 && len(data[len(data)-1]) == 0 {
		data = data[:len(data)-1]
	}
	return data, nil
}

// rangeTexts gives the ranges as they are written.
func rangeTexts(ranges []*vary.Range) (texts []string) {
	for _, r := range ranges {
		texts = append(texts, r.Path+": "+cmp.Or(r.Written.Text, strings.NewReplacer(`"`, "", ",", ", ", ":", ": ").Replace(r.Written.JSON())))
	}
	return texts
}
