package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"testbed/experiments"
	"testbed/experiments/papers"
	"testbed/internal/fault"
	"testbed/internal/terminal"
	"testbed/results/figure"
)

func listPapers(w io.Writer, asJSON bool) error {
	if asJSON {
		return printJSON(w, papers.All())
	}
	out := &terminal.Buffer{For: w}
	source := ""
	for _, e := range papers.All() {
		if e.Source != source {
			if source = e.Source; out.Len() > 0 {
				out.WriteByte('\n')
			}
			terminal.Say(out, "", source)
		}
		terminal.Say(out, fmt.Sprintf("  %-13s ", e.Name), e.Description+" ("+e.Shows+")")
	}
	return out.Flush()
}

// reproduction is the flags of "reproduce".
type reproduction struct {
	papers.Options
	cmd                       *cobra.Command
	all, show, json, markdown bool
	sensitivity               bool
	precision                 string
	pages                     string
	from, sets, formats       []string
}

// runningFlags are those that mean nothing unless something is run.
var runningFlags = []string{"engine", "shaper", "set", "precision", "trials", "retries", "only", "out", "resume", "jobs", "shard", "slurm", "sbatch"}

func newReproduceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reproduce [ID | PAPER | FILE]...",
		Short: "Run a paper's experiment, and compare with its results",
		Long: `Reproduce runs published experiments at their full scale, judges each of the
paper's claims, and draws its figures from our data. "testbed list papers" gives
the IDs. A claim that differs is not a failure: the exit status is 0.

Runs that are already finished in --out are kept, so the same command continues
after an interruption.`,
		Example: `  testbed reproduce cho/fig33
  testbed reproduce cho/fig35 --sensitivity
  testbed reproduce --all --out papers
  testbed reproduce cho/fig13 --engine live --only k=4 --set repeat=3
  testbed reproduce cho/fig33 --show > mine.yaml
  testbed reproduce mine.yaml
  testbed reproduce --from papers --format pdf`,
		ValidArgsFunction: func(*cobra.Command, []string, string) (ids []string, _ cobra.ShellCompDirective) {
			for _, e := range papers.All() {
				ids = append(ids, cobra.CompletionWithDesc(e.Name, e.Description))
			}
			return ids, cobra.ShellCompDirectiveDefault
		},
	}
	r := &reproduction{cmd: cmd}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&r.all, "all", false, "every built-in experiment")
	flags.BoolVar(&r.show, "show", false, "print the experiment's file, and run nothing")
	flags.StringArrayVar(&r.from, "from", nil, "judge the runs saved in a `directory`, and run nothing; may be repeated")
	flags.StringVar(&r.Engine, "engine", experiments.Sim, "the `ENGINE`: sim (simulated) or live (real time, in Linux namespaces)")
	flags.StringArrayVar(&r.sets, "set", nil, "override a setting, as `PATH=VALUE`; may be repeated")
	flags.StringVar(&r.precision, "precision", "", "instead of the paper's number of runs, repeat until results are known to this `share`, such as 5%")
	flags.BoolVar(&r.sensitivity, "sensitivity", false, "also run set-ups drawn from the file's vary block, and say which settings decide each claim")
	flags.IntVar(&r.Trials, "trials", 16, "how many set-ups --sensitivity draws")
	flags.StringArrayVar(&r.Places, "only", nil, "run only the points at a `place`, such as hstcp or 'tcp-p k=4'; may be repeated")
	flags.StringVar(&r.Out, "out", "", "the run `directory`; for several experiments, their parent directory")
	flags.StringSliceVar(&r.formats, "format", []string{string(figure.SVG)}, "the figures' `formats`: svg, png, pdf")
	flags.BoolVar(&r.json, "json", false, "print the claims as JSON")
	flags.BoolVar(&r.markdown, "markdown", false, "print the claims as one Markdown page")
	flags.StringVar(&r.pages, "pages", "", "write that page into a `directory`, as an overview and a page for each paper")
	addRunning(cmd, &r.Options.Options)
	addSharing(cmd, &r.Options.Options)
	cmd.RunE = func(_ *cobra.Command, args []string) error { return r.run(args) }
	return cmd
}

func (r *reproduction) run(args []string) error {
	if err := r.readFlags(); err != nil {
		return err
	}
	targets, err := papers.Find(args)
	switch {
	case err != nil:
		return err
	case r.all && len(args) > 0:
		return fault.Inputf("--all takes no IDs; leave out one or the other")
	case r.all:
		targets = papers.Everything()
	case len(args) == 0 && len(r.from) == 0:
		return fault.Inputf(`reproduce what? Give an ID such as cho/fig33, a paper such as cho, a file, or --all ("testbed list papers")`)
	}
	if r.show {
		return r.showFile(targets)
	}
	var all []*papers.Result
	if len(r.from) > 0 {
		all, err = papers.Review(r.from, targets, r.Formats)
		if err == nil && r.sensitivity && !slices.ContainsFunc(all, func(result *papers.Result) bool { return len(result.SetUps) > 0 }) {
			return fault.Inputf("--from: no set-up was run there; write --out in place of --from to run them")
		}
	} else {
		r.Log = r.cmd.ErrOrStderr()
		all, err = papers.Run(r.cmd.Context(), targets, r.Options)
	}
	if len(all) == 0 && err != nil {
		return err
	}
	return cmp.Or(err, r.print(all))
}

func (r *reproduction) readFlags() (err error) {
	changed := r.cmd.Flags().Changed
	if i := slices.IndexFunc(runningFlags, changed); i >= 0 && (r.show || changed("from")) {
		return fault.Inputf("--%s is for running, and --show and --from run nothing; leave it out", runningFlags[i])
	}
	forms := slices.DeleteFunc([]bool{r.show, r.json, r.markdown, r.pages != ""}, func(chosen bool) bool { return !chosen })
	if len(forms) > 1 || r.show && changed("from") {
		return fault.Inputf("choose one of --show, --json, --markdown and --pages; --show also takes no --from")
	}
	switch {
	case !r.sensitivity && changed("trials"):
		return fault.Inputf("--trials is for --sensitivity; add that, or leave it out")
	case !r.sensitivity:
		r.Trials = 0
	case r.Trials < 1:
		return fault.Inputf("--trials: %d is too few; write 1 or more", r.Trials)
	}
	if r.Settings, err = experiments.ParseSettings("--set", r.sets...); err != nil {
		return err
	}
	if changed("precision") {
		r.Settings = slices.Insert(r.Settings, 0, experiments.Setting{Path: "repeat"}, experiments.Setting{Path: "precision", Value: r.precision, Origin: "--precision"})
	}
	if (r.markdown || r.pages != "") && changed("from") && !changed("format") {
		return nil // the page has no figures, so the directories are only read
	}
	for _, name := range r.formats {
		format := figure.Format(strings.ToLower(strings.TrimSpace(name)))
		if !slices.Contains(figure.Formats, format) {
			return fault.Inputf("--format: no format %q; choose from svg, png, pdf", name)
		}
		r.Formats = append(r.Formats, format)
	}
	if len(r.Formats) == 0 {
		return fault.Inputf("--format is empty; choose from svg, png, pdf")
	}
	return nil
}

func (r *reproduction) showFile(targets []papers.Target) error {
	if len(targets) != 1 {
		return fault.Inputf(`--show prints one experiment; give its ID, such as cho/fig33 ("testbed list papers")`)
	}
	text, err := targets[0].Show()
	if err == nil {
		_, err = io.WriteString(r.cmd.OutOrStdout(), text)
	}
	return err
}

func (r *reproduction) print(all []*papers.Result) error {
	stdout := r.cmd.OutOrStdout()
	switch {
	case r.json:
		return printJSON(stdout, all)
	case r.markdown:
		return papers.Markdown(stdout, all)
	case r.pages != "":
		return papers.WritePages(r.pages, all)
	}
	for _, result := range all {
		fmt.Fprintln(stdout)
		if err := result.Text(stdout); err != nil {
			return err
		}
	}
	if len(all) < 2 {
		return nil
	}
	fmt.Fprintln(stdout)
	return papers.Overview(all).Text(stdout)
}
