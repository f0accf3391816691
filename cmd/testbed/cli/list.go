package cli

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"testbed/agents/cc"
	"testbed/emulate/queue"
	"testbed/internal/fault"
	"testbed/internal/param"
	"testbed/internal/terminal"
	"testbed/internal/transports"
	"testbed/measure/metric"
)

// listings holds what "list" can print, by topic.
var listings = map[string]func(w io.Writer, asJSON bool) error{
	"algorithms": func(w io.Writer, asJSON bool) error { return listRegistry(w, cc.All(), asJSON) },
	"queues":     func(w io.Writer, asJSON bool) error { return listRegistry(w, queue.All(), asJSON) },
	"transports": func(w io.Writer, asJSON bool) error {
		return listRegistry(w, append([]param.Info{}, transports.Registry.All()...), asJSON)
	},
	"metrics": listMetrics,
	"papers":  listPapers,
}

func newListCommand() *cobra.Command {
	topics := slices.Sorted(maps.Keys(listings))
	cmd := &cobra.Command{
		Use:       "list " + strings.Join(topics, "|"),
		Short:     "List the algorithms, queues, transports, metrics or papers",
		ValidArgs: topics,
		Args:      cobra.MaximumNArgs(1),
	}
	asJSON := cmd.Flags().Bool("json", false, `print an array of objects, each with a "name"`)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return fault.Inputf("say what to list; choose from %s", strings.Join(topics, ", "))
		}
		list, ok := listings[strings.ToLower(args[0])]
		if !ok {
			return fault.Inputf("no list of %q; %s", args[0], fault.Suggest(args[0], topics))
		}
		return list(cmd.OutOrStdout(), *asJSON)
	}
	return cmd
}

func listRegistry(w io.Writer, infos []param.Info, asJSON bool) error {
	if asJSON {
		return printJSON(w, infos)
	}
	out := &terminal.Buffer{For: w}
	indent := strings.Repeat(" ", 12)
	for _, info := range infos {
		terminal.Say(out, fmt.Sprintf("%-11s ", info.Name), info.Summary)
		if len(info.Aliases) > 0 {
			terminal.Say(out, indent+"also: ", strings.Join(info.Aliases, ", "))
		}
		if info.Source != "" {
			terminal.Say(out, indent+"source: ", info.Source)
		}
		for _, p := range info.Params {
			doc := p.Doc
			if p.OneOf != nil {
				doc += " (" + strings.Join(p.OneOf, ", ") + ")"
			}
			terminal.Say(out, fmt.Sprintf("%s  %-18s ", indent, p.Name+"="+p.Default), doc)
		}
	}
	return out.Flush()
}

func listMetrics(w io.Writer, asJSON bool) error {
	type item struct {
		Name    string `json:"name"`
		Unit    string `json:"unit,omitempty"`
		Better  string `json:"better,omitempty"`
		Meaning string `json:"meaning"`
	}
	var items []item
	out := &terminal.Buffer{For: w}
	for _, m := range metric.All {
		items = append(items, item{m.Name, m.Unit, m.Better.String(), m.Meaning})
		terminal.Say(out, fmt.Sprintf("%-29s ", m.Name), m.Meaning)
	}
	if asJSON {
		return printJSON(w, items)
	}
	return out.Flush()
}
