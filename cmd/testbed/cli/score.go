package cli

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"testbed/agents"
	"testbed/agents/cc"
	"testbed/experiments"
	"testbed/experiments/score"
	"testbed/internal/fault"
	"testbed/internal/prose"
	"testbed/internal/terminal"
	"testbed/internal/transports"
	"testbed/measure"
	"testbed/results"
	"testbed/results/report"
	"testbed/results/rundir"
)

// cardFile is the card in Markdown, in the run directory.
const cardFile = "card.md"

// scorer is the flags of the score command.
type scorer struct {
	verdict
	request                                     score.Request
	opts                                        experiments.Options
	params                                      []string
	stack, time, repeat, seed, precision, entry string
}

func newScoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "score CC|--entry FILE",
		Short: "Run standard tests on an algorithm, beside Reno and CUBIC",
		Long: `Score runs standard tests on an algorithm: utilization, random loss, queueing
delay, fairness, convergence and bandwidth stolen. It prints the results as one
table, the score card, beside those of Reno and CUBIC. It also saves a run
directory, so that "testbed compare" can compare two cards.

CC is a name from "testbed list algorithms", or a .c or .py file; these are
simulated. A kernel module's name or bpf:FILE.o runs in real time. --entry
scores any other flow entry, such as an outside program.

--rfc9743 runs the evaluation that RFC 9743 asks for. It marks results that are
far worse than both Reno's and CUBIC's, and saves the card as card.md.`,
		Example: `  testbed score bbr
  testbed score scalable --param b=0.25 --only loss,stolen --out new
  sudo testbed score bpf:mine.o --alone --only loss
  testbed score --rfc9743 bbr3
  testbed score --rfc9743 --entry examples/quic/ngtcp2.yaml`,
		Args: cobra.MaximumNArgs(1),
	}
	s := &scorer{verdict: verdict{cmd: cmd}}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&s.request.RFC9743, "rfc9743", false, "run the evaluation of RFC 9743, instead of the standard tests")
	flags.StringVar(&s.entry, "entry", "", "score the flow entry in this `file`, instead of CC")
	flags.StringArrayVar(&s.params, "param", nil, "a parameter of the algorithm, as `NAME=VALUE`; may be repeated")
	flags.StringSliceVar(&s.request.Only, "only", nil, "the `groups` of tests to run: "+strings.Join(score.Groups(), ", ")+
		"; with --rfc9743: "+strings.Join((&score.Request{RFC9743: true}).Groups(), ", "))
	flags.BoolVar(&s.request.Alone, "alone", false, "leave out Reno's and CUBIC's columns")
	flags.StringVar(&s.opts.Engine, "engine", experiments.Auto, "the `ENGINE`: live, sim, or auto, which is sim unless only the kernel has the algorithm")
	flags.StringVar(&s.stack, "stack", "", "the TCP `STACK`: kernel (Linux's) or user (testbed's)")
	flags.StringVar(&s.time, "time", "", "the `length` of each run (default 100s, and 200s for convergence; 150s with --rfc9743; 30s under live)")
	flags.StringVar(&s.repeat, "repeat", "", "the `number` of runs of each test (default 3, or 1 under live)")
	flags.StringVar(&s.precision, "precision", "", precisionUsage)
	flags.StringVar(&s.seed, "seed", "", "the first repetition's `seed`")
	flags.StringVar(&s.opts.Out, "out", "", "the run `directory` (default testbed-runs/score-TIME)")
	flags.BoolVar(&s.json, "json", false, "print summary.json, with the card's rows under \"card\"")
	flags.BoolVar(&s.strict, "strict", false, "exit 3 if any point is invalid")
	addRunning(cmd, &s.opts)
	cmd.ValidArgsFunction = completeAlgorithm
	cmd.RunE = func(_ *cobra.Command, args []string) error { return s.run(args) }
	return cmd
}

func (s *scorer) chooseSubject(args []string) (err error) {
	switch {
	case (len(args) == 0) == (s.entry == ""):
		return fault.Inputf("score takes either an algorithm, as in \"testbed score bbr\", or --entry FILE")
	case s.entry == "" && transports.KeyFor(args[0]) != "cc" && len(s.params) > 0:
		return fault.Inputf("--param: %s is a transport, which takes no parameters", args[0])
	case s.entry == "":
		s.request.Algorithm = args[0]
	case len(s.params) > 0:
		return fault.Inputf("--param cannot be combined with --entry; write params in %s", s.entry)
	default:
		s.request.Entry, err = score.LoadEntry(s.entry)
	}
	return err
}

func (s *scorer) run(args []string) error {
	if err := s.chooseSubject(args); err != nil {
		return err
	}
	s.chooseEngine()
	if err := s.readFlags(); err != nil {
		return err
	}
	exp, err := s.request.Experiment()
	if err != nil {
		return err
	}
	s.opts.Log, s.opts.NoReport = s.cmd.ErrOrStderr(), true
	summary, err := experiments.Run(s.cmd.Context(), exp, s.opts)
	if summary == nil || len(summary.Points) == 0 {
		return err
	}
	return cmp.Or(err, s.show(summary))
}

// chooseEngine prefers sim, which is quick, and gives live fewer and shorter runs.
func (s *scorer) chooseEngine() {
	if strings.EqualFold(s.opts.Engine, experiments.Auto) {
		s.opts.Engine = experiments.Live
		if s.request.Simulable() && !strings.EqualFold(s.stack, string(agents.KernelStack)) {
			s.opts.Engine = experiments.Sim
		}
	}
	if strings.EqualFold(s.opts.Engine, experiments.Live) && s.precision == "" {
		s.time, s.repeat = cmp.Or(s.time, "30s"), cmp.Or(s.repeat, "1")
	}
}

func (s *scorer) readFlags() (err error) {
	if s.request.Params, err = readParams(s.params); err != nil {
		return err
	}
	if s.time != "" {
		if s.request.Time, err = measure.ParseDuration(s.time); err != nil {
			return fault.Inputf("--time: %w", err)
		} else if s.request.Time < time.Second {
			return fault.Inputf("--time: %s is too short to measure anything; write 1s or more", s.time)
		}
	}
	if s.precision != "" { // in place of the battery's own choices
		s.request.Settings = append(s.request.Settings, experiments.Setting{Path: "repeat"})
		s.request.OpenLength = s.time == ""
	}
	for _, f := range [][3]string{{"--precision", "precision", s.precision}, {"--stack", "flows.*.stack", s.stack}, {"--repeat", "repeat", s.repeat}, {"--seed", "seed", s.seed}} {
		if flag, path, value := f[0], f[1], f[2]; value != "" {
			s.request.Settings = append(s.request.Settings, experiments.Setting{Path: path, Value: value, Origin: flag})
		}
	}
	return nil
}

func (s *scorer) show(o *results.Summary) error {
	section, stdout, stderr := s.request.Section(o), s.cmd.OutOrStdout(), s.cmd.ErrOrStderr()
	fmt.Fprintln(stderr)
	var err error
	if s.json {
		err = printJSON(stdout, struct {
			*results.Summary
			Card []score.Line `json:"card"`
		}{o, s.request.Lines(o)})
	} else {
		for _, t := range section.Tables {
			err = cmp.Or(err, t.Text(stdout))
		}
		for _, paragraph := range section.Text {
			terminal.Say(stdout, "", paragraph)
		}
	}
	// The card marks what is unsettled, and says what to do.
	for _, text := range prose.Once(o.Warnings(false)) {
		terminal.Say(stderr, "warning: INVALID: ", text)
	}
	for _, text := range prose.Once(o.Warnings(true)) {
		terminal.Say(stderr, "warning: ", text)
	}
	dir := &rundir.Dir{Saved: results.At(o.Path)}
	err = cmp.Or(err, dir.WriteFile(cardFile, func(w io.Writer) error { return s.request.Markdown(w, o) }))
	if err = cmp.Or(err, report.Write(dir, section)); err != nil {
		return err
	}
	fmt.Fprintf(stderr, "Saved in %s; plots are in %s, and the card in %s\n", o.Path, filepath.Join(o.Path, rundir.ReportFile), cardFile)
	return s.status(o)
}

func completeAlgorithm(*cobra.Command, []string, string) (names []string, _ cobra.ShellCompDirective) {
	for _, info := range cc.All() {
		names = append(names, info.Name)
	}
	return names, cobra.ShellCompDirectiveDefault
}

// readParams reads the values of --param.
func readParams(texts []string) (map[string]string, error) {
	params := map[string]string{}
	for _, text := range texts {
		name, value, _ := strings.Cut(text, "=")
		if name, value = strings.TrimSpace(name), strings.TrimSpace(value); name == "" || value == "" {
			return nil, fault.Inputf("--param %s: write NAME=VALUE, as in b=0.25 (testbed list algorithms)", text)
		}
		params[name] = value
	}
	return params, nil
}
