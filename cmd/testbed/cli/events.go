package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"testbed/agents/tcp"
	"testbed/cmd/testbed/internal/qlog"
	"testbed/experiments"
	"testbed/internal/eventlog"
	"testbed/internal/fault"
	"testbed/internal/output"
	"testbed/internal/terminal"
	"testbed/measure"
	"testbed/measure/event"
	"testbed/measure/metric"
	"testbed/results"
	"testbed/results/rundir"
)

type eventsFlags struct {
	point, flow, from, to, qlog string
	repeat                      int
	kinds                       []string
	baseline, json, saved       bool
	runCode                     bool
}

func newEventsCommand() *cobra.Command {
	var f eventsFlags
	cmd := &cobra.Command{
		Use:   "events RUN",
		Short: "List a run's losses, timeouts, drops, marks or packets",
		Long: `Events lists the congestion events that a run saved, one on each line: drop,
mark, loss (the sender reacts), timeout and undo.

With --from or --to, it replays a simulated run. The list then also has every
send, retransmit and ack in that time, with the window and the algorithm's
variables. The replay is first checked against the saved result.`,
		Example: `  testbed events out
  testbed events out --point 3 --from 2s --to 2.1s
  testbed events out --flow cubic --event loss,timeout --json
  testbed events out --flow cubic --to 5s --qlog cubic.qlog`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.run(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr(), args[0])
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.point, "point", "", "the point, as `N|CASE`: its number or its case's name (default: the first)")
	flags.IntVar(&f.repeat, "run", 0, "repetition `N` of the point (default: the first)")
	flags.BoolVar(&f.baseline, "baseline", false, "list the baseline run of that repetition")
	flags.StringVar(&f.from, "from", "", "begin at this `TIME` of the run, such as 2s")
	flags.StringVar(&f.to, "to", "", "end at this `TIME`")
	flags.StringVar(&f.flow, "flow", "", "only the entry of this `NAME`, or with NAME.2 its second flow")
	flags.StringSliceVar(&f.kinds, "event", nil, "only events of these `KINDS`, such as drop,loss")
	flags.BoolVar(&f.json, "json", false, "print a JSON object on each line")
	flags.StringVar(&f.qlog, "qlog", "", "write one TCP flow to this `FILE` as qlog, for qvis")
	flags.BoolVar(&f.saved, "saved", false, "list only the saved events, and never replay")
	flags.BoolVar(&f.runCode, "run-code", false, "allow a replay to run the Python code in the run directory")
	cmd.MarkFlagsMutuallyExclusive("qlog", "json")
	cmd.MarkFlagsMutuallyExclusive("qlog", "event")
	return cmd
}

// A listing is the events that the flags ask for.
type listing struct {
	dir   *results.Saved
	run   *results.Run
	span  experiments.ReplayOptions
	index int // of the one flow that is wanted, if any
	kinds []event.Kind
	notes io.Writer
}

func (f *eventsFlags) run(ctx context.Context, stdout, stderr io.Writer, path string) (err error) {
	l := listing{notes: stderr, span: experiments.ReplayOptions{RunCode: f.runCode}}
	if l.dir, err = results.OpenSaved(path); err != nil {
		return err
	}
	if err := l.chooseRun(f.point, f.repeat, f.baseline); err != nil {
		return err
	}
	if err := cmp.Or(l.chooseSpan(f.from, f.to), l.chooseFlow(f.flow), l.chooseKinds(f.kinds)); err != nil {
		return err
	}
	packets := f.from != "" || f.to != "" || f.qlog != "" || slices.ContainsFunc(l.kinds, func(k event.Kind) bool { return slices.Contains(packetKinds, k) })
	replay := packets && !f.saved && l.run.Provenance.Engine == experiments.Sim
	if packets && !f.saved && !replay {
		l.note("only a run of the sim engine can be replayed, so these are the saved events; for a live run's packets, use testbed run --pcap")
	}
	if f.qlog != "" {
		return l.export(ctx, replay, f.qlog, stdout)
	}
	out := bufio.NewWriterSize(stdout, 64<<10)
	format, lines := l.formatter(), io.Writer(out)
	if f.json {
		format = eventlog.AppendJSON
	} else if columns, ok := terminal.Width(stdout); ok {
		lines = terminal.Writer{To: out, Columns: columns, Indent: len("   1.000000 flow ")}
	}
	listed := false
	err = l.each(ctx, replay, func(e *event.Event) error {
		listed = true
		_, err := lines.Write(append(format(out.AvailableBuffer(), e), '\n'))
		return err
	})
	if err == nil && !listed {
		l.note("there are no such events")
	}
	return cmp.Or(err, out.Flush())
}

func (l *listing) note(format string, args ...any) {
	terminal.Say(l.notes, "note: ", fmt.Sprintf(format, args...))
}

func (l *listing) chooseRun(point string, repeat int, baseline bool) error {
	ids, err := l.dir.RunIDs()
	if err != nil {
		return err
	}
	if len(ids) == 0 {
		return fault.Inputf("%s holds no finished run", l.dir.Path())
	}
	id := results.RunID{Point: ids[0].Point, Baseline: baseline}
	if point != "" {
		if id.Point, err = l.findPoint(point); err != nil {
			return err
		}
	} else if ids[len(ids)-1].Point != id.Point {
		l.note("this is point %d; choose another with --point", id.Point+1)
	}
	first := slices.IndexFunc(ids, func(saved results.RunID) bool { return saved.Point == id.Point })
	if first < 0 {
		return fault.Inputf("--point %s: %s has no run of that point; its points go from %d to %d", point, l.dir.Path(), ids[0].Point+1, ids[len(ids)-1].Point+1)
	}
	if id.Repeat = ids[first].Repeat; repeat != 0 {
		id.Repeat = repeat - 1
	}
	if !slices.Contains(ids, id) {
		return fault.Inputf("%s has no run %v; repetitions count from 1, and only an experiment with a victim has baselines", l.dir.Path(), id)
	}
	l.run, err = l.dir.Run(id)
	return err
}

// findPoint returns the index of the point with that number or case.
func (l *listing) findPoint(text string) (int, error) {
	if number, err := strconv.Atoi(text); err == nil {
		return number - 1, nil
	}
	summary, err := l.dir.Summary()
	if err != nil {
		return 0, err
	}
	var cases, titles []string
	var index int
	for i := range summary.Points {
		p := &summary.Points[i]
		if name, has := p.Params[results.CaseParam]; has {
			if cases = append(cases, name.String()); name.String() == text {
				index, titles = p.Index, append(titles, p.Title())
			}
		}
	}
	switch {
	case len(cases) == 0:
		return 0, fault.Inputf("--point %s: the experiment has no cases; give a point's number", text)
	case len(titles) == 0:
		return 0, fault.Inputf("--point: no case %q; %s", text, fault.Suggest(text, slices.Compact(cases)))
	case len(titles) > 1:
		return 0, fault.Inputf("--point %s: the case has %d points, from %s to %s; give a number", text, len(titles), titles[0], titles[len(titles)-1])
	}
	return index, nil
}

func (l *listing) chooseSpan(from, to string) error {
	end := l.run.Setup.Duration
	start, err := measure.ParseDuration(cmp.Or(from, "0"))
	if err != nil {
		return fault.Inputf("--from: %w", err)
	}
	if l.span.From, l.span.To = measure.Time(start), measure.Never; l.span.From >= end {
		return fault.Inputf("--from %s: the run ends at %v", from, end)
	}
	if to == "" {
		return nil
	}
	stop, err := measure.ParseDuration(to)
	if err != nil {
		return fault.Inputf("--to: %w", err)
	}
	if l.span.To = measure.Time(stop); stop <= start {
		return fault.Inputf("--to %s is not after the start of the span, %v; it is a time of the run, not a length", to, start)
	}
	return nil
}

func (l *listing) entry(name string) (entry results.EntrySetup, names []string) {
	for _, e := range l.run.Setup.Entries {
		if names = append(names, e.Name); e.Name == name {
			entry = e
		}
	}
	return entry, names
}

func (l *listing) chooseFlow(text string) (err error) {
	if text == "" {
		return nil
	}
	name, index, one := strings.Cut(text, ".")
	entry, names := l.entry(name)
	if l.span.Flow = name; entry.Name == "" {
		return fault.Inputf("--flow: no entry %q; %s", name, fault.Suggest(name, names))
	}
	if l.index, err = strconv.Atoi(index); one && (err != nil || l.index < 1 || l.index > entry.Count) {
		return fault.Inputf("--flow %s: the entry's flows count from 1 to %d", text, entry.Count)
	}
	return nil
}

var (
	packetKinds = []event.Kind{event.Send, event.Retransmit, event.Ack}
	allKinds    = slices.Concat(packetKinds, []event.Kind{event.Drop, event.Mark, event.Loss, event.Timeout, event.Undo})
)

func (l *listing) chooseKinds(given []string) error {
	var names []string
	for _, kind := range allKinds {
		names = append(names, string(kind))
	}
	for _, name := range given {
		if !slices.Contains(names, name) {
			return fault.Inputf("--event: no event %q; %s", name, fault.Suggest(name, names))
		}
		l.kinds = append(l.kinds, event.Kind(name))
	}
	return nil
}

// each calls see with the chosen events, in order of time.
func (l *listing) each(ctx context.Context, replay bool, see func(*event.Event) error) error {
	filter := func(e *event.Event) error {
		if e.Time < l.span.From || e.Time > l.span.To || e.Flow != cmp.Or(l.span.Flow, e.Flow) || e.Index != cmp.Or(l.index, e.Index) ||
			l.kinds != nil && !slices.Contains(l.kinds, e.Kind) {
			return nil
		}
		return see(e)
	}
	log, err := l.dir.Events(l.run.ID)
	simulated := l.run.Provenance.Engine == experiments.Sim
	switch {
	case replay:
		failed := experiments.Replay(ctx, l.dir.Path(), l.run.ID, l.span, filter)
		if errors.Is(failed, experiments.ErrRunsCode) {
			return fmt.Errorf("%w; if you trust that file, add --run-code, or else list the saved events with --saved", failed)
		} else if errors.Is(failed, experiments.ErrNotRepeated) && err == nil {
			return fmt.Errorf("%w; --saved lists the events that it saved", failed)
		}
		return failed
	case errors.Is(err, fs.ErrNotExist) && simulated:
		return fmt.Errorf("%w; --from 0s replays it", err)
	case err != nil:
		return err
	}
	for _, note := range log.Notes {
		l.note("%s", strings.Trim(string(eventlog.AppendWord(nil, note)), `"`))
	}
	if log.Omitted > 0 && log.CompleteUntil <= l.span.To {
		cure := ""
		if simulated {
			cure = "; --from 0s replays the run, and gives them all"
		}
		l.note("the list is complete only until %.6gs: to bound its size, the run left out %d later events%s", log.CompleteUntil.Seconds(), log.Omitted, cure)
	}
	for i := range log.Events {
		if err := filter(&log.Events[i]); err != nil {
			return err
		}
	}
	return nil
}

// formatter returns the function that appends an event as a line of text, after a heading for the first.
func (l *listing) formatter() func([]byte, *event.Event) []byte {
	width, several, begun := len("flow"), map[string]bool{}, false
	for _, e := range l.run.Setup.Entries {
		if width = max(width, len(e.Name)); e.Count > 1 {
			width, several[e.Name] = max(width, len(e.Name)+1+len(strconv.Itoa(e.Count))), true
		}
	}
	return func(text []byte, e *event.Event) []byte {
		if !begun {
			text, begun = fmt.Appendf(text, "%11s %-*s event\n", "time_s", width, "flow"), true
		}
		flow := eventlog.AppendWord(nil, e.Flow)
		if several[e.Flow] {
			flow = fmt.Appendf(flow, ".%d", e.Index)
		}
		return eventlog.AppendFields(fmt.Appendf(text, "%11.6f %-*s %-10s", e.Time.Seconds(), width, flow, eventlog.AppendWord(nil, string(e.Kind))), e)
	}
}

func (l *listing) export(ctx context.Context, replay bool, path string, stdout io.Writer) error {
	entries := l.run.Setup.Entries
	if l.span.Flow == "" && len(entries) == 1 {
		l.span.Flow = entries[0].Name
	}
	entry, names := l.entry(l.span.Flow)
	switch {
	case entry.Name == "":
		return fault.Inputf("--qlog writes one flow; choose it with --flow, from %s", strings.Join(names, ", "))
	case entry.Kind != metric.TCP:
		return fault.Inputf("--qlog writes a bulk TCP flow, and %s is %s traffic; choose another with --flow", entry.Name, entry.Kind)
	case entry.Count > 1 && l.index == 0:
		return fault.Inputf("--qlog writes one flow, and %s has %d; choose one, as in --flow %[1]s.1", entry.Name, entry.Count)
	}
	if err := output.Check(path, output.Qlog); err != nil {
		return err
	}
	err := rundir.WriteFile(path, func(out io.Writer) error {
		w := qlog.NewWriter(out, fmt.Sprintf("%s.%d of %v", entry.Name, max(1, l.index), l.run.ID), l.run.Setup.MTU-tcp.Headers)
		return cmp.Or(l.each(ctx, replay, w.Write), w.Close())
	})
	if err == nil {
		fmt.Fprintf(stdout, "Wrote %s\n", path)
	}
	return err
}
