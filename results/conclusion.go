package results

import (
	"fmt"
	"strings"

	"testbed/internal/prose"
	"testbed/measure/metric"
)

// Conclusion is the comparison's verdict, in a sentence.
func (c *Comparison) Conclusion() string {
	better := ""
	if n := c.count(func(ch *Change) bool { return ch.Verdict == Improvement }); n > 0 {
		better = fmt.Sprintf(" %s improved.", prose.Count(n, "metric"))
	}
	unsettled := 0
	for _, p := range c.Points {
		if p.Settled != nil && !*p.Settled {
			unsettled++
		}
	}
	if unsettled > 0 {
		better += fmt.Sprintf(" %s had not settled.", prose.Count(unsettled, "point"))
	}
	switch c.Verdict {
	case Regression:
		return fmt.Sprintf("REGRESSION: %s got worse by %v or more.%s", prose.Count(c.Regressions, "metric"), c.Threshold, better)
	case Invalid:
		return fmt.Sprintf("INVALID: %s could not be judged.%s", prose.Count(c.invalidPoints(), "point"), better)
	case Unsure:
		return "UNSURE: nothing is shown to be worse, but not everything could be judged." + better
	}
	return fmt.Sprintf("PASS: nothing got worse by %v or more.%s", c.Threshold, better)
}

func (c *Comparison) warnings() []string {
	warnings := []string{}
	add := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	for _, side := range []*Side{c.Old, c.New} {
		if invalid := side.Summary.Warnings(false); len(invalid) > 0 {
			add("INVALID in %s, and so not judged: %s", side.Path, some(invalid, "; "))
		}
		if errs := side.Summary.Errors(); len(errs) > 0 {
			add("ERROR in %s, and so not judged: %s", side.Path, some(errs, "; "))
		}
		if doubts := side.Summary.Doubts(); len(doubts) > 0 {
			add("UNSETTLED in %s, so longer runs may show a different change: %s (flags of \"testbed run\")", side.Path, some(prose.Once(doubts), "; "))
		}
		if side.Summary.Partial {
			add("%s is partial: some of its runs are missing.", side.Path)
		}
		if len(side.settings) == 0 {
			add("%s has only a summary, so settings, seeds and round trips are not compared.", side.Path)
		}
	}
	if len(c.OnlyOld) > 0 {
		add("Only in %s, and so not judged: %s.", c.Old.Path, some(c.OnlyOld, ", "))
	}
	if len(c.OnlyNew) > 0 {
		add("Only in %s, and so not judged: %s.", c.New.Path, some(c.OnlyNew, ", "))
	}
	if c.Old.Engine != c.New.Engine {
		add("The engines differ (%s, then %s), which by itself can change the numbers.", c.Old.Engine, c.New.Engine)
	}
	if n := c.count(func(ch *Change) bool { return ch.Verdict == Missing && ch.Better != metric.Neutral }); n > 0 {
		add("Some or all runs in %s lack %s that those in %s have: something no longer finishes, converges or fills the link, or an entry is gone. "+
			"An entry is matched by its name, which also seeds its start, so keep the name when you rename a file.", c.New.Path, prose.Count(n, "metric"), c.Old.Path)
	}
	return append(warnings, c.repeatWarnings()...)
}

func (c *Comparison) repeatWarnings() []string {
	cure := fmt.Sprintf("run both with more repetitions, as in \"testbed run --repeat %d\".", max(10, 2*c.Points[0].New.Repeats()))
	var warnings []string
	judged := func(ch *Change) bool { return ch.Better != metric.Neutral && ch.Old != nil && ch.New != nil }
	if c.count(func(ch *Change) bool {
		return judged(ch) && ch.Method == Exact && ch.Verdict != Same && ch.Verdict != Invalid
	}) > 0 {
		warnings = append(warnings, "Both sides ran the same seeds under sim, so a change marked exact is certain for those seeds. "+
			"There are too few repetitions to tell whether it holds for others: "+cure)
	}
	if n := c.count(func(ch *Change) bool { return judged(ch) && ch.Method == "" }); n > 0 {
		warnings = append(warnings, fmt.Sprintf("Too few repetitions: with only one run on a side, a change in %s may be chance; %s", prose.Count(n, "metric"), cure))
	}
	if n := c.count(func(ch *Change) bool { return judged(ch) && ch.Verdict == Unsure && ch.Interval != nil }); n > 0 {
		warnings = append(warnings, fmt.Sprintf("Too few repetitions: the change in %s may be chance; %s", prose.Count(n, "metric"), cure))
	}
	return warnings
}

func some(texts []string, between string) string {
	return strings.Join(prose.Few(texts, 5, ""), between)
}
