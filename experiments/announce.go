package experiments

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"testbed/experiments/internal/progress"
	"testbed/experiments/internal/spec"
	"testbed/internal/prose"
	"testbed/internal/terminal"
	"testbed/measure"
	"testbed/results"
)

// announce prints the network as it was understood, and what is about to be done.
func (c *controller) announce(jobs []job) {
	if c.done > 0 && len(c.finished) > 0 {
		fmt.Fprintf(c.opts.Log, "Resuming: %d of %d runs are finished.\n", c.done, c.total)
	}
	how := "the sim engine"
	if c.opts.Engine == Live {
		how = fmt.Sprintf("the live engine with the %s shaper", c.opts.Shaper)
	}
	if c.realTime() && len(jobs) > 0 && !c.opts.Slurm && !hasPrecision(c.exp) {
		how += ", about " + c.takes(jobs)
	}
	if c.opts.Shard.Count > 0 {
		how += ", as shard " + c.opts.Shard.String()
	}
	fmt.Fprintf(c.progressLog(), "%s%s on %s\n", outline(c.opts.Log, c.limits.advance(c.exp, c.finished)), prose.Count(len(jobs), "run"), how)
	if c.realTime() && len(jobs) > 0 && !c.opts.Slurm && hasPrecision(c.exp) {
		terminal.Say(c.opts.Log, "", c.outlook())
	}
}

// outlook says how long a precision will take in real time.
func (c *controller) outlook() string {
	left := func(exp *spec.Experiment) string {
		return c.takes(slices.DeleteFunc(plan(exp, c.opts.Shard, c.opts.Only), func(j job) bool {
			return c.finished[j.id] != nil && c.finished[j.id].Setup.Duration.Sub(0) == j.point.Duration()
		}))
	}
	worst := c.exp.Clone()
	for i, p := range worst.Points {
		if longest, _ := c.limits.of(p); p.Open.Duration {
			worst.Points[i] = p.Lasting(max(longest, p.Duration()), true)
		}
		if p = worst.Points[i]; p.Open.Repeat {
			p.Repeat = c.limits.repeats(p)
		}
	}
	text := "Reaching the precision will take at least " + left(c.limits.advance(c.exp, c.finished))
	if c.expected != nil {
		text = "By a simulated estimate, reaching the precision will take about " + left(c.expected)
	}
	return text + "; at the limits of length and repetitions it would take " + left(worst) + ". Ctrl-C keeps the finished runs, for --resume."
}

// announceRound tells why there is more to do.
func (c *controller) announceRound(jobs []job) {
	what := "another round, of " + prose.Count(len(jobs), "run")
	if p := jobs[0].point; p == jobs[len(jobs)-1].point {
		what = fmt.Sprintf("%d repetitions of %s", p.Repeat, measure.FormatDuration(p.Duration()))
	}
	if c.realTime() {
		what += ", about " + c.takes(jobs)
	}
	fmt.Fprintf(c.progressLog(), "For the precision: %s\n", what)
}

// takes is how long live runs will take, side by side as far as they may go.
func (c *controller) takes(jobs []job) string {
	var busy, longest float64
	for _, alike := range c.gather(context.Background(), jobs) {
		seconds := alike[0].point.Duration().Seconds()
		busy, longest = busy+seconds/float64(wholeMachine/c.share(alike[0].template())), max(longest, seconds)
	}
	return progress.Rough(time.Duration(max(busy, longest) * float64(time.Second)))
}

// String gives the experiment's first point in a few lines, says how the others
// differ, and counts the runs.
func (e *Experiment) String() string {
	if e.check() != nil {
		return ""
	}
	first := limits{}.advance(e.spec(), nil)
	runs := prose.Count(len(plan(first, Shard{}, nil)), "run")
	if hasPrecision(e.spec()) {
		runs += " at first"
	}
	return outline(nil, first) + runs + "\n"
}

// outline is laid out for the writer w.
func outline(w io.Writer, exp *spec.Experiment) string {
	if len(exp.Points) == 0 {
		return ""
	}
	const mostEntries = 12
	p := exp.Points[0]
	setup := p.Setup(p.Scenario(0))
	out := &terminal.Buffer{For: w}
	terminal.Say(out, "", fmt.Sprintf("%s: %s, of which %s is warm-up", exp.Name, measure.FormatDuration(p.Duration()), measure.FormatDuration(setup.Warmup.Sub(0))))
	if p.Precision > 0 {
		out.Reset()
		terminal.Say(out, "", fmt.Sprintf("%s: to a precision of %v, starting with runs of %s", exp.Name, measure.Fraction(p.Precision), measure.FormatDuration(p.Duration())))
	}
	rows := [][2]string{{"bottleneck", strings.Join(setup.Link, ", ")}}
	for i, link := range setup.Chain {
		rows = append(rows[:i], [2]string{"link " + link.Name, strings.Join(link.Link, ", ")})
	}
	for i, e := range setup.Entries {
		if i == mostEntries {
			rows = append(rows, [2]string{"...", fmt.Sprintf("and %d more entries", len(setup.Entries)-i)})
			break
		}
		rows = append(rows, [2]string{e.Name, strings.Join(e.Traffic, ", ")})
	}
	if p.Victim != "" {
		rows = append(rows, [2]string{"stolen", "from " + p.Victim + ", against a baseline run"})
	}
	if len(exp.Points) > 1 {
		rows = append(rows, [2]string{"sweep", fmt.Sprintf("%d points; this is the first, %s", len(exp.Points), (&results.Point{Params: p.Params}).Label())})
	}
	width := 0
	for _, row := range rows {
		width = max(width, len(row[0]))
	}
	for _, row := range rows {
		terminal.Say(out, fmt.Sprintf("  %-*s  ", width, row[0]), row[1])
	}
	return out.String()
}
