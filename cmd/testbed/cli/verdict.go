package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"testbed/internal/fault"
	"testbed/internal/output"
	"testbed/internal/prose"
	"testbed/internal/terminal"
	"testbed/measure/metric"
	"testbed/results"
	"testbed/results/junit"
	"testbed/results/report"
	"testbed/results/rundir"
	"testbed/results/table"
)

// verdict is the flags that say how to show an experiment's results.
type verdict struct {
	cmd          *cobra.Command
	json, strict bool
	junit        string
	metrics      []string
}

func addVerdict(cmd *cobra.Command) *verdict {
	v := &verdict{cmd: cmd}
	cmd.Flags().BoolVar(&v.json, "json", false, "print summary.json instead of the tables")
	cmd.Flags().StringVar(&v.junit, "junit", "", "write the expectations to a `file`, as JUnit XML")
	addMetrics(cmd, &v.metrics)
	cmd.MarkFlagsMutuallyExclusive("metric", "json")
	cmd.Flags().BoolVar(&v.strict, "strict", false, "exit 3 if any point is invalid")
	return v
}

// check refuses, before any work is done, an output that would destroy a file.
func (v *verdict) check() error {
	for _, name := range v.metrics {
		name = strings.ToLower(strings.TrimSpace(name))
		_, ofEntry := metric.Parse("flows.NAME." + name)
		if _, ok := metric.Parse(name); !ok && !ofEntry && !strings.ContainsAny(name, "*?[") {
			return fault.Inputf("--metric: no metric %q; write one of \"testbed list metrics\", or a pattern such as 'flows.*.rtt_ms'", name)
		}
	}
	return output.Check(v.junit, output.JUnit)
}

func addMetrics(cmd *cobra.Command, patterns *[]string) {
	cmd.Flags().StringSliceVar(patterns, "metric", nil, "show only the metrics that match these `PATTERNS`, in which * is any text; may be repeated")
}

// printSummary shows the metrics that were asked for, or else the file's own tables. After a pattern that
// matches none it still shows the usual ones, and returns that mistake.
func printSummary(cmd *cobra.Command, s *results.Summary, runs []results.Run, patterns []string) (mistake, err error) {
	tables, _ := report.OwnTables(&rundir.Dir{Saved: results.At(s.Path)}) // without a report, the usual tables serve
	if len(patterns) > 0 {
		var chosen *table.Table
		if chosen, mistake = table.Chosen(s, patterns); mistake == nil {
			tables = []*table.Table{chosen}
		}
	}
	if len(tables) > 0 {
		err = table.SummaryWith(cmd.OutOrStdout(), s, tables...)
	} else {
		err = table.Summary(cmd.OutOrStdout(), s, runs)
	}
	if len(s.Doubts()) > 0 && cmd.Flags().Lookup("time") == nil {
		terminal.Say(cmd.ErrOrStderr(), "note: ", `--time and --precision are flags of "testbed run".`)
	}
	return mistake, err
}

// deliver prints the results, and returns the error that sets the exit status.
// Of an experiment that did not end well, it prints only what there is.
func (v *verdict) deliver(o *results.Summary, endedWell bool) error {
	if len(o.Points) == len(o.Errors()) && !endedWell {
		return nil
	}
	stdout, stderr := v.cmd.OutOrStdout(), v.cmd.ErrOrStderr()
	fmt.Fprintln(stderr)
	var err, mistake error
	if v.json {
		err = printJSON(stdout, o)
		fmt.Fprint(stderr, table.Caveats(o))
	} else {
		mistake, err = printSummary(v.cmd, o, o.Runs, v.metrics)
	}
	for _, text := range prose.Once(o.Warnings(true)) {
		terminal.Say(stderr, "warning: ", text)
	}
	if len(o.Points) > 0 && o.Points[0].Metrics["stolen"].N == 1 && !o.Partial && o.Points[0].Unsettled == "" {
		fmt.Fprintln(stderr, "stolen varies widely between runs; add --repeat 5 for a confidence interval.")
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
	if err = cmp.Or(err, mistake); err != nil {
		return err
	}
	return v.status(o)
}

// cutShort puts in the JUnit file the error that ended an experiment, so that the file cannot read as a pass.
func (v *verdict) cutShort(s *results.Summary, cause error) error {
	if v.junit == "" {
		return cause
	}
	shown := *cmp.Or(s, &results.Summary{Name: "testbed"})
	if len(shown.Errors()) == 0 {
		shown.Points = append(slices.Clip(shown.Points), results.Point{Valid: true, Error: cause.Error()})
	}
	_ = junit.WriteExpectations(v.junit, &shown) // the cause matters more
	return cause
}

func (v *verdict) status(s *results.Summary) error {
	if v.strict && slices.ContainsFunc(s.Points, func(p results.Point) bool { return !p.Valid }) {
		return fault.Unablef("--strict: this machine could not run every point as described")
	}
	var failures []error
	if n := len(s.Errors()); n > 0 {
		failures = append(failures, fmt.Errorf("%s could not be run", prose.Count(n, "point")))
	}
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
