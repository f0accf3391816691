package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"testbed/experiments/fuzz"
	"testbed/internal/fault"
	"testbed/internal/prose"
	"testbed/internal/terminal"
	"testbed/measure"
	"testbed/results"
	"testbed/results/junit"
	"testbed/results/table"
)

// fuzzer is the flags of the fuzz command.
type fuzzer struct {
	verdict
	request fuzz.Request
	params  []string
	budget  string
	quiet   bool
}

func newFuzzCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fuzz CC|FILE",
		Short: "Search for a network on which an algorithm fails",
		Long: `Fuzz tries an algorithm on many simulated networks. It looks for a crash, and
for goodput, queueing delay or loss far worse than Reno's and CUBIC's.
CC is a name from "testbed list algorithms", a .c or .py file, or a transport.

Given an experiment FILE, it searches the ranges under "vary" for values that
make an "expect" line false.

Each finding is confirmed with new seeds, simplified, and saved as an experiment
file that fails until you fix the cause. With a finding, the exit status is 1.`,
		Example: `  testbed fuzz vegas
  testbed fuzz ./tcp_mine.c --against ./old/tcp_mine.c --junit fuzz.xml
  testbed fuzz bbr --victim cubic --budget 20s
  testbed fuzz lab.yaml --trials 1000 --seed 7`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeAlgorithm,
	}
	f := &fuzzer{verdict: verdict{cmd: cmd}}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&f.params, "param", nil, "a parameter of CC, as `NAME=VALUE`; may be repeated")
	flags.StringVar(&f.request.Against, "against", "", "search for networks where CC is much worse than this `algorithm`")
	flags.StringVar(&f.request.Victim, "victim", "", "search for networks where CC takes most bandwidth from this `algorithm`")
	flags.StringVar(&f.budget, "budget", "", "the `time` to search for (default 60s)")
	flags.IntVar(&f.request.Trials, "trials", 0, "run `N` trials instead of a time budget, so that the result is repeatable")
	flags.Uint64Var(&f.request.Seed, "seed", 1, "the search's `seed`")
	flags.StringVar(&f.request.Out, "out", "", "the `directory` for the findings (default testbed-runs/fuzz-TIME)")
	flags.BoolVar(&f.json, "json", false, "print the trials and findings as JSON")
	flags.StringVar(&f.junit, "junit", "", "write the findings to a `file`, as JUnit XML")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print no progress")
	flags.IntVarP(&f.request.Jobs, "jobs", "j", 0, "the number of parallel runs (default: one per core)")
	cmd.RunE = func(_ *cobra.Command, args []string) error { return f.run(args[0]) }
	return cmd
}

func (f *fuzzer) readFlags() (err error) {
	r, flags := &f.request, f.cmd.Flags()
	for _, name := range []string{"against", "victim", "budget"} {
		if flag := flags.Lookup(name); flag.Changed && strings.TrimSpace(flag.Value.String()) == "" {
			return fault.Inputf("--%s: the value is empty", name)
		}
	}
	if flags.Changed("trials") && r.Trials < 1 {
		return fault.Inputf("--trials: %d is too few; write 1 or more", r.Trials)
	}
	if f.budget != "" {
		if r.Budget, err = measure.ParseDuration(f.budget); err != nil {
			return fault.Inputf("--budget: %w", err)
		} else if r.Budget == 0 {
			return fault.Inputf("--budget: the time must be above zero, such as 60s")
		}
	}
	if !f.quiet {
		r.Log = f.cmd.ErrOrStderr()
	}
	r.Params, err = readParams(f.params)
	return cmp.Or(err, f.check())
}

func (f *fuzzer) run(subject string) error {
	if err := f.readFlags(); err != nil {
		return err
	}
	r := &f.request
	if r.Subject = subject; r.Out == "" {
		r.Out = filepath.Join(defaultParent, time.Now().Format("fuzz-20060102-150405"))
		defer func() { _, _ = os.Remove(r.Out), os.Remove(defaultParent) }() // only if they are empty
	}
	if os.Getenv("GOGC") == "" { // trials leave much garbage, and keep almost nothing
		defer debug.SetGCPercent(debug.SetGCPercent(800))
	}
	report, err := fuzz.Run(f.cmd.Context(), *r)
	if report == nil {
		return err
	}
	if f.json {
		err = cmp.Or(err, printJSON(f.cmd.OutOrStdout(), report))
	} else {
		printFindings(terminal.Fit(f.cmd.OutOrStdout()), report)
	}
	if f.junit != "" && (err == nil || len(report.Findings) > 0) {
		err = cmp.Or(err, junit.WriteExpectations(f.junit, asExpectations(subject, report)))
	}
	switch {
	case errors.Is(err, context.Canceled):
		return fault.Mark(fault.Interrupted, errors.New("the search was interrupted"))
	case err == nil && len(report.Findings) > 0:
		return fault.Mark(fault.Failed, errors.New(""))
	}
	return err
}

func printFindings(w io.Writer, report *fuzz.Report) {
	if len(report.Findings) == 0 {
		terminal.Say(w, "", "No finding. "+report.Searched)
		return
	}
	for i, found := range report.Findings {
		lead := fmt.Sprintf("%d. ", i+1)
		terminal.Say(w, lead, found.Summary)
		fmt.Fprintf(w, "%*s%s\n\n", len(lead), "", table.Plain(found.File))
	}
	fmt.Fprintf(w, "%s in %s. \"testbed run --engine sim FILE\" repeats one.\n", prose.Count(len(report.Findings), "finding"), prose.Count(report.Trials, "trial"))
}

// asExpectations gives a failed expectation for each finding, and a passed one for each check that has none.
func asExpectations(subject string, report *fuzz.Report) *results.Summary {
	point := results.Point{Valid: true}
	for _, check := range report.Checks {
		found := 0
		for _, f := range report.Findings {
			if f.Check != check {
				continue
			}
			name := check
			if found++; found > 1 {
				name = fmt.Sprintf("%s (%d)", check, found)
			}
			point.Expectations = append(point.Expectations, results.Expectation{Expect: name, Detail: f.Summary + " See " + f.File})
		}
		if found == 0 {
			point.Expectations = append(point.Expectations, results.Expectation{Expect: check, Passed: true, Detail: report.Searched})
		}
	}
	return &results.Summary{Name: "fuzz " + subject, Points: []results.Point{point}}
}
