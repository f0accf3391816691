package cli

import (
	"cmp"
	"errors"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"testbed/experiments"
	"testbed/internal/fault"
	"testbed/internal/output"
	"testbed/measure"
	"testbed/results"
	"testbed/results/junit"
	"testbed/results/report"
	"testbed/results/rundir"
	"testbed/results/table"
)

type compareFlags struct {
	threshold, junit, html      string
	metrics                     []string
	json, markdown, all, strict bool
}

func newCompareCommand() *cobra.Command {
	var flags compareFlags
	cmd := &cobra.Command{
		Use:   "compare OLD_DIR NEW_DIR",
		Short: "Compare two runs, and detect regressions",
		Long: `Compare matches the points of two run directories. For each metric it shows the
change, its confidence interval and a verdict. It also lists the settings that
differ. You can give a saved summary.json instead of a directory.

Exit status:
  0  no regression
  1  a regression
  3  a point is invalid; or, with --strict, something could not be judged`,
		Example: `  testbed compare before after
  testbed compare before after --threshold 10% --metric 'flows.*.goodput_mbps'
  testbed compare before after --html why.html
  testbed compare before after --markdown --junit compare.xml`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error { return flags.run(cmd.OutOrStdout(), args[0], args[1]) },
	}
	set := cmd.Flags()
	set.StringVar(&flags.threshold, "threshold", results.DefaultThreshold.String(), "ignore changes under this `SHARE` of the old value")
	set.StringSliceVar(&flags.metrics, "metric", nil, "compare only the metrics that match these `PATTERNS`, in which * is any text")
	set.BoolVar(&flags.all, "all", false, "show every metric, not only the main ones")
	set.BoolVar(&flags.strict, "strict", false, "exit 3 if it is uncertain whether there is a regression")
	set.BoolVar(&flags.json, "json", false, "print JSON")
	set.BoolVar(&flags.markdown, "markdown", false, "print Markdown, for a pull request")
	set.StringVar(&flags.junit, "junit", "", "also write the verdicts to `FILE` as JUnit XML")
	set.StringVar(&flags.html, "html", "", "also write a page to `FILE` that plots both sides where they first differ")
	return cmd
}

func (f *compareFlags) run(stdout io.Writer, oldPath, newPath string) error {
	if f.json && f.markdown {
		return fault.Inputf("--json and --markdown both print to standard output; choose one")
	}
	if err := cmp.Or(output.Check(f.junit, output.JUnit), output.Check(f.html, output.HTML)); err != nil {
		return err
	}
	if f.html != "" && filepath.Clean(f.html) == filepath.Clean(f.junit) {
		return fault.Inputf("--html and --junit both name %s; give each its own file", f.html)
	}
	if filepath.Base(f.html) == rundir.ReportFile && experiments.HoldsExperiment(filepath.Dir(f.html)) {
		return fault.Inputf("--html: %s is that run's own report; choose another name", f.html)
	}
	c, err := f.compare(oldPath, newPath)
	if err != nil {
		return err
	}
	switch {
	case f.json:
		err = printJSON(stdout, c)
	case f.markdown:
		err = table.Comparison{Comparison: c}.Markdown(stdout, f.all)
	default:
		err = table.Comparison{Comparison: c}.Text(stdout, f.all)
	}
	if err == nil && f.junit != "" {
		err = junit.WriteComparison(f.junit, c)
	}
	if err == nil && f.html != "" {
		err = rundir.WriteFile(f.html, func(w io.Writer) error { return report.Comparison(w, c, f.all) })
	}
	if err != nil {
		return err
	}
	// Where standard output goes to a file, the log should still say why the command failed.
	why := errors.New("")
	if f.json || f.markdown {
		why = errors.New(c.Conclusion())
	}
	switch {
	case c.Verdict == results.Regression:
		return fault.Mark(fault.Failed, why)
	case c.Verdict == results.Invalid, c.Verdict == results.Unsure && f.strict:
		return fault.Mark(fault.Unable, why)
	}
	return nil
}

func (f *compareFlags) compare(oldPath, newPath string) (*results.Comparison, error) {
	threshold, err := measure.ParseFraction(f.threshold)
	if err != nil {
		return nil, fault.Inputf("--threshold: %w", err)
	}
	before, err := results.Open(oldPath)
	if err != nil {
		return nil, err
	}
	after, err := results.Open(newPath)
	if err != nil {
		return nil, err
	}
	return results.Compare(before, after, results.CompareOptions{Threshold: &threshold, Metrics: f.metrics})
}
