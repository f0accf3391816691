package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"testbed/internal/fault"
	"testbed/internal/output"
	"testbed/internal/prose"
	"testbed/internal/terminal"
	"testbed/results"
	"testbed/results/report"
	"testbed/results/rundir"
	"testbed/results/table"
)

type reportFlags struct {
	export  []string
	names   []string
	metrics []string
	out     string
	choice  report.Choice
}

func newReportCommand() *cobra.Command {
	var flags reportFlags
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Write a run's report again, or export its figures and tables",
		Long: `Report prints a run directory's tables, and writes its report.html again: one
page, which works offline. With --export it also saves each figure and table in
its own file, in DIR/export.`,
		Example: `  testbed report out
  testbed report out --export pdf,tex --name goodput --name shares --out paper
  testbed report out --point 7 --run 2`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return flags.run(cmd, args[0]) },
	}
	cmd.Flags().StringSliceVar(&flags.export, "export", nil, "save figures and tables in these `FORMATS`: svg, png, pdf, csv, md, tex, or all")
	cmd.Flags().StringSliceVar(&flags.names, "name", nil, "export only the figure or table of this `NAME`, and write no report; may be repeated")
	cmd.Flags().StringVar(&flags.out, "out", "", "write the page and the exports into this `DIR`, and leave the run directory as it is")
	cmd.Flags().IntSliceVar(&flags.choice.Points, "point", nil, "draw the time series of the points with these `NUMBERS` (default: up to 12, across the sweep)")
	cmd.Flags().IntVar(&flags.choice.Run, "run", 0, "draw repetition `N` of each point (default: the first)")
	addMetrics(cmd, &flags.metrics)
	return cmd
}

func (f *reportFlags) run(cmd *cobra.Command, path string) error {
	stdout := terminal.Fit(cmd.OutOrStdout())
	formats, err := report.ParseFormats(f.export)
	if err != nil {
		return err
	}
	if len(f.names) > 0 && len(formats) == 0 {
		return fault.Inputf("--name chooses what to export; add the formats, as in --export pdf,tex")
	}
	if f.choice.Run < 0 {
		return fault.Inputf("--run %d: repetitions count from 1", f.choice.Run)
	}
	dir, err := rundir.Open(path)
	if err != nil {
		return err
	}
	r, err := report.Load(dir, f.choice)
	if err != nil {
		return err
	}
	exports := filepath.Join(path, "export")
	if f.out != "" {
		if dir, err = reportFolder(f.out, dir); err != nil {
			return err
		}
		exports = f.out
	}
	if err := output.Adopt(filepath.Join(dir.Path(), rundir.ReportFile), exports); err != nil {
		return err
	}
	if len(f.names) > 0 {
		paths, err := r.ExportOnly(exports, formats, f.names)
		for _, path := range paths {
			fmt.Fprintln(cmd.OutOrStdout(), path)
		}
		if err == nil {
			fmt.Fprint(cmd.ErrOrStderr(), table.Caveats(r.Summary))
		}
		return err
	}
	if err := dir.WriteFile(rundir.ReportFile, r.HTML); err != nil {
		return err
	}
	paths, err := r.Export(exports, formats)
	if err != nil {
		return err
	}
	if mistake, err := printSummary(cmd, r.Summary, r.Runs, f.metrics); err != nil || mistake != nil {
		return cmp.Or(err, mistake)
	}
	fmt.Fprintln(stdout, "Report:", filepath.Join(dir.Path(), rundir.ReportFile))
	if len(formats) > 0 {
		fmt.Fprintf(stdout, "Exported %s to %s\n", prose.Count(len(paths), "file"), exports)
	}
	return nil
}

// reportFolder checks the folder that --out names for the report on a run directory.
func reportFolder(path string, of *rundir.Dir) (*rundir.Dir, error) {
	folder := &rundir.Dir{Saved: results.At(path)}
	if !folder.Owned() {
		return folder, nil
	}
	a, errA := os.Stat(path)
	b, errB := os.Stat(of.Path())
	if errA != nil || errB != nil || !os.SameFile(a, b) {
		return nil, fault.Inputf("--out: %s is another run directory, with a report of its own; choose another folder", path)
	}
	return folder, nil
}
