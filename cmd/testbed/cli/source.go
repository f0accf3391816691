package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"testbed/agents"
	"testbed/experiments"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/internal/transports"
)

// quickFlags are short for --set of a path.
var quickFlags = []struct{ name, path, usage string }{
	{"rate", "bottleneck.rate", "the bottleneck's `rate`, such as 10Mbit"},
	{"rtt", "bottleneck.rtt", "the round-trip `time`, such as 80ms"},
	{"buffer", "bottleneck.buffer", "the buffer's `size`: 100p, 150KB, 20ms or 0.2bdp"},
	{"queue", "bottleneck.queue", "the queue `discipline`, such as codel"},
	{"loss", "bottleneck.loss", "the `share` of packets lost at random, such as 0.1%"},
	{"time", "duration", "the `length` of each run, such as 30s"},
	{"repeat", "repeat", "the `number` of runs at each point"},
	{"precision", "precision", precisionUsage},
	{"seed", "seed", "the first repetition's `seed`"},
	{"victim", "stolen.victim", "measure the bandwidth stolen from the entry of this `name`"},
}

const precisionUsage = "choose the warm-up, length and repetitions automatically, until results are known to within this `share`, such as 5%"

// source is the flags that say which experiment is meant.
type source struct {
	cmd   *cobra.Command
	sets  []string
	flows []string
	cases []string
}

func addSource(cmd *cobra.Command) *source {
	s := &source{cmd: cmd}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&s.sets, "set", nil, "override a setting, as `PATH=VALUE`; may be repeated")
	flags.StringArrayVar(&s.flows, "flow", nil, "run COUNT flows of algorithm CC instead of the experiment's flows, as `CC[:COUNT]`; CC may be a .c or .py file; may be repeated")
	flags.StringArrayVar(&s.cases, "case", nil, "keep only the case of this `name`; may be repeated")
	for _, q := range quickFlags {
		flags.String(q.name, "", q.usage)
	}
	cmd.ValidArgsFunction = cobra.FixedCompletions([]string{"yaml", "yml", "json"}, cobra.ShellCompDirectiveFilterFileExt)
	return s
}

// load reads a file, or a run directory's experiment, or with no path the default one.
func (s *source) load(path string) (*experiments.Experiment, error) {
	settings, err := s.settings(path == "")
	if err != nil {
		return nil, err
	}
	if path != "" {
		return experiments.Load(path, settings...)
	}
	text, err := experiments.Template("default")
	if err != nil {
		return nil, err
	}
	return experiments.ParseFile("the default experiment", text, settings...)
}

func (s *source) settings(onDefault bool) ([]experiments.Setting, error) {
	settings, err := s.flowSettings(onDefault)
	if err != nil {
		return nil, err
	}
	for _, q := range quickFlags {
		flag := s.cmd.Flags().Lookup(q.name)
		if !flag.Changed {
			continue
		}
		if strings.TrimSpace(flag.Value.String()) == "" {
			return nil, fault.Inputf("--%s: the value is empty; give %s", q.name, strings.ReplaceAll(q.usage, "`", ""))
		}
		settings = append(settings, experiments.Setting{Path: q.path, Value: flag.Value.String(), Origin: "--" + q.name})
	}
	more, err := experiments.ParseSettings("--set", s.sets...)
	if len(s.cases) > 0 {
		names, _ := json.Marshal(s.cases) // strings always do
		more = append(more, experiments.Setting{Path: "cases", Value: string(names), Origin: "--case"})
	}
	return append(settings, more...), err
}

// flowSettings replaces the entries, and with them what the default experiment says of its own.
func (s *source) flowSettings(onDefault bool) ([]experiments.Setting, error) {
	if len(s.flows) == 0 {
		return nil, nil
	}
	const origin = "--flow"
	var entries, names []string
	for _, text := range s.flows {
		algorithm, count := text, ""
		if i := strings.LastIndexByte(text, ':'); i >= 0 && (!strings.HasPrefix(text, agents.BPFPrefix) || strings.Trim(text[i+1:], "0123456789") == "") {
			algorithm, count = text[:i], text[i+1:]
			if count == "" {
				return nil, fault.Inputf("--flow %s: the count is missing; write CC or CC:COUNT, as in cubic:4", text)
			}
		}
		entry := fmt.Sprintf(`{%q: %s, "count": %s}`, transports.KeyFor(algorithm), document.JSONString(algorithm), document.JSONString(cmp.Or(count, "1")))
		entries, names = append(entries, entry), append(names, strings.ToLower(filepath.Base(algorithm)))
	}
	settings := []experiments.Setting{{Path: "flows", Value: "[" + strings.Join(entries, ", ") + "]", Origin: origin}}
	if onDefault {
		names = slices.Compact(names)
		name := strings.Join(names[:min(len(names), 3)], "-vs-")
		settings = append(settings,
			experiments.Setting{Path: "name", Value: document.JSONString(name[:min(len(name), 100)]), Origin: origin},
			experiments.Setting{Path: "description", Origin: origin},
			experiments.Setting{Path: "stolen", Origin: origin})
	}
	return settings, nil
}
