package ipfw

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"text/tabwriter"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/emulate/frame"
)

func printAll(s *script.Session) {
	for _, n := range slices.Sorted(maps.Keys(s.Set.Pipes)) {
		fmt.Fprintf(s.Out, "pipe %d config %s\n", n, formatPipe(s.Set.Pipes[n]))
	}
	for _, n := range slices.Sorted(maps.Keys(s.Set.Scheds)) {
		fmt.Fprintf(s.Out, "sched %d config %s\n", n, formatSched(s.Set.Scheds[n]))
	}
	for _, n := range slices.Sorted(maps.Keys(s.Set.Queues)) {
		fmt.Fprintf(s.Out, "queue %d config %s\n", n, formatQueue(s.Set.Queues[n]))
	}
	printTables(s, "all")
	for _, r := range s.Set.Rules {
		fmt.Fprintf(s.Out, "add %d %s\n", r.Number, formatRule(s, &r))
	}
	if s.Set.Chained {
		fmt.Fprintln(s.Out, "disable one_pass")
	}
	for _, r := range s.Set.PF {
		fmt.Fprintln(s.Out, formatPF(s, &r))
	}
}

// listRules has ipfw's columns: number, packets and bytes if asked for, and rule.
func listRules(s *script.Session, w *script.Words, counters bool) error {
	chosen, err := readSelection(s, w, true)
	if err != nil || s.Line > 0 {
		return err
	}
	last := rules.Rule{ID: s.Set.DefaultID, Number: lastNumber, Probability: 1, Action: rules.Allow}
	for _, r := range append(slices.Clip(s.Set.Rules), last) {
		switch count := s.Stats.Matched[r.ID]; {
		case !chosen.has(r.Number):
		case counters:
			fmt.Fprintf(s.Out, "%05d %10d %14d %s\n", r.Number, count.Packets, int64(count.Bytes), formatRule(s, &r))
		default:
			fmt.Fprintf(s.Out, "%05d %s\n", r.Number, formatRule(s, &r))
		}
	}
	return nil
}

func show(s *script.Session, kind rules.Action, numbers []int) error {
	switch {
	case s.Line > 0:
		return nil
	case kind == sched:
		return showItems(s, kind, numbers, s.Set.Scheds, s.Stats.Scheds, formatSched)
	case kind == rules.ToPipe:
		return showItems(s, kind, numbers, s.Set.Pipes, s.Stats.Pipes, formatPipe)
	}
	return showItems(s, kind, numbers, s.Set.Queues, s.Stats.Queues, formatQueue)
}

func showItems[T any](s *script.Session, kind rules.Action, numbers []int, items map[int]T, flows map[int][]rules.FlowStats, format func(T) string) error {
	if len(numbers) == 0 {
		numbers = slices.Sorted(maps.Keys(items))
	}
	for _, n := range numbers {
		item, ok := items[n]
		if !ok {
			return fmt.Errorf(`there is no %s %d; see "%[1]s show"`, kind, n)
		}
		fmt.Fprintf(s.Out, "%05d: %s\n", n, format(item))
		if len(flows[n]) == 0 {
			continue
		}
		slices.SortFunc(flows[n], func(a, b rules.FlowStats) int { return compareFlows(a.Flow, b.Flow) })
		table := tabwriter.NewWriter(s.Out, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "  flow\tpackets\tbytes\tqueued\tdropped\tmarked\tlost")
		for _, f := range flows[n] {
			fmt.Fprintf(table, "  %s\t%d\t%d\t%d\t%d\t%d\t%d\n", formatFlow(f.Flow), f.Offered.Packets, int64(f.Offered.Bytes), f.Queued, f.Dropped, f.Marked, f.Lost)
		}
		if err := table.Flush(); err != nil {
			return err
		}
	}
	return nil
}

func compareFlows(a, b frame.Flow) int {
	return cmp.Or(a.Src.Compare(b.Src), a.Dst.Compare(b.Dst),
		cmp.Compare(a.SrcPort, b.SrcPort), cmp.Compare(a.DstPort, b.DstPort), cmp.Compare(a.Protocol, b.Protocol))
}

func formatFlow(f frame.Flow) string {
	if f == (frame.Flow{}) {
		return "all"
	}
	protocol := "ip"
	if f.Protocol != 0 {
		protocol = script.ProtocolName(f.Protocol)
	}
	return fmt.Sprintf("%s %v > %v", protocol, netip.AddrPortFrom(f.Src, f.SrcPort), netip.AddrPortFrom(f.Dst, f.DstPort))
}
