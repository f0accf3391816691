package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"testbed/internal/fault"
	"testbed/internal/output"
	"testbed/results"
	"testbed/results/junit"
	"testbed/results/rundir"
	"testbed/results/table"
)

// verdict is the flags that say how to show an experiment's results.
type verdict struct {
	cmd          *cobra.Command
	json, strict bool
	junit        string
}

func addVerdict(cmd *cobra.Command) *verdict {
	v := &verdict{cmd: cmd}
	cmd.Flags().BoolVar(&v.json, "json", false, "print summary.json in place of the tables")
	cmd.Flags().StringVar(&v.junit, "junit", "", "write the expectations to a `file`, as JUnit XML")
	cmd.Flags().BoolVar(&v.strict, "strict", false, "exit 3 if any point is invalid")
	return v
}

// check refuses, before any work is done, an output that would destroy a file.
func (v *verdict) check() error { return output.Check(v.junit, output.JUnit) }

// deliver prints the results, and returns the error that sets the exit status.
// Of an experiment that did not end well, it prints only what there is.
func (v *verdict) deliver(o *results.Summary, endedWell bool) error {
	if len(o.Points) == 0 && !endedWell {
		return nil
	}
	stdout, stderr := v.cmd.OutOrStdout(), v.cmd.ErrOrStderr()
	fmt.Fprintln(stderr)
	var err error
	if v.json {
		err = printJSON(stdout, o)
		fmt.Fprint(stderr, table.Caveats(o))
	} else {
		err = table.Summary(stdout, o, o.Runs)
	}
	for _, text := range o.Warnings(true) {
		fmt.Fprint(stderr, table.Wrap("warning: ", text))
	}
	if len(o.Points) > 0 && o.Points[0].Metrics["stolen"].N == 1 && !o.Partial && o.Points[0].Unsettled == "" {
		fmt.Fprintln(stderr, "One pair of runs is one sample of stolen, which varies widely; --repeat 5 gives its confidence interval.")
	}
	// The report is written last, and an earlier one is removed if that fails.
	page := filepath.Join(o.Path, rundir.ReportFile)
	if info, err := os.Lstat(page); endedWell || err == nil && info.Mode().IsRegular() {
		fmt.Fprintf(stderr, "Saved in %s; plots are in %s\n", o.Path, page)
	} else {
		fmt.Fprintf(stderr, "The finished runs are in %s, but no report was written.\n", o.Path)
	}
	if v.junit != "" && err == nil {
		err = junit.WriteExpectations(v.junit, o)
	}
	if err != nil {
		return err
	}
	return v.status(o)
}

func (v *verdict) status(s *results.Summary) error {
	if v.strict && slices.ContainsFunc(s.Points, func(p results.Point) bool { return !p.Valid }) {
		return fault.Unablef("--strict: this machine could not run every point as described")
	}
	var failures []error
	for _, c := range table.Checks(s) {
		if len(c.Failures) > 0 {
			failures = append(failures, fmt.Errorf("expectation failed: %s", table.Plain(c.Expect)))
		}
	}
	return fault.Mark(fault.Failed, errors.Join(failures...))
}

func printJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
