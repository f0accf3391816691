// Package ipfw reads the commands of DummyNet, as FreeBSD's ipfw(8) gives them,
// and macOS's rules for pf.
// What it does not support it refuses by name.
package ipfw

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/internal/fault"
)

// Grammar is that of ipfw and dnctl.
var Grammar = &script.Grammar{Names: []string{"ipfw", "dnctl"}, Run: run, Unfold: unfold, Dangling: dangling, Remark: remark, Print: printAll}

// lastNumber is that of the default rule, and the highest of a pipe or a queue.
const lastNumber = 65535

var (
	commands         = []string{"add", "delete", "flush", "list", "show", "zero", "pipe", "queue", "sched", "table", "enable", "disable"}
	refusedCommands  = strings.Fields("nat nat64lsn nat64stl nat64clat nptv6 set resetlog internal")
	errMissingAction = errors.New(`a command is missing; write one such as "pipe 1 config bw 10Mbit/s" or "list"`)
)

// flags are those of ipfw's own that change what a command does.
type flags struct {
	counters bool // -a
	quiet    bool // -q
	dry      bool // -n
}

func run(s *script.Session, w *script.Words) error {
	f, err := readFlags(w)
	if err != nil {
		return err
	}
	if f.dry {
		kept := s.Set.Clone()
		defer func() { s.Set = kept }()
	}
	if w.AtNumber() { // "100 add ..." is an old way to write "add 100 ..."
		number, err := w.Whole(1, lastNumber-1)
		if err != nil || !w.Accept("add") {
			return errMissingAction
		}
		return add(s, w, number, f)
	}
	switch command := w.Keyword(); command {
	case "":
		return errMissingAction
	case "add":
		return add(s, w, 0, f)
	case "delete", "del":
		if kind := w.Peek(); w.Accept("pipe", "queue") {
			return dummynet(s, script.Split("delete "+w.Rest()), rules.Action(kind))
		}
		return deleteRules(s, w, f)
	case "flush":
		if s.Set.Rules, s.Set.Aliases = nil, [2]string{}; w.Tool == "dnctl" {
			flushPipes(&s.Set)
		} else {
			s.Set.PF = nil
		}
		_, err = readFlags(w)
		return err
	case "enable", "disable":
		return toggle(s, w, command == "enable")
	case "table":
		return script.Within("table", table(s, w))
	case "sysctl":
		return sysctl(s, w)
	case "pfctl":
		return pfctl(s, w)
	case "dummynet", "no", "pass", "block", "scrub", "load", "anchor", "dummynet-anchor", "scrub-anchor", "nat-anchor", "rdr-anchor":
		return readPF(s, w, command)
	case "list", "show":
		return listRules(s, w, f.counters || command == "show")
	case "zero":
		return zero(s, w)
	case "pipe", "queue", "sched":
		return dummynet(s, w, rules.Action(command))
	default:
		return w.OrForeign(unknown("command", command, commands, refusedCommands))
	}
}

// readFlags also takes -f, which skips a question that is never asked here.
func readFlags(w *script.Words) (f flags, err error) {
	for strings.HasPrefix(w.Peek(), "-") && len(w.Peek()) > 1 {
		for _, letter := range w.Next()[1:] {
			switch letter {
			case 'a':
				f.counters = true
			case 'q', 'Q':
				f.quiet = true
			case 'n':
				f.dry = true
			case 'f', 'F':
			default:
				return f, fmt.Errorf("the flag -%c is not supported; the supported flags are -a, -f, -n, -q", letter)
			}
		}
	}
	return f, nil
}

// unknown tells a word of ipfw's that is not supported from one that is mistyped.
func unknown(kind, word string, supported, refused []string) error {
	if slices.Contains(refused, word) {
		return fmt.Errorf("the %s %q is not supported; leave it out, or choose from %s", kind, word, strings.Join(supported, ", "))
	}
	return fmt.Errorf("no %s %q; %s", kind, word, fault.Suggest(word, supported))
}

// dummynet carries out a command on pipes, queues or schedulers. The number may come
// before the verb or after it.
func dummynet(s *script.Session, w *script.Words, kind rules.Action) error {
	numbers, err := readNumbers(w)
	verb := w.Keyword()
	if err == nil && len(numbers) == 0 {
		numbers, err = readNumbers(w)
	}
	if err != nil {
		return script.Within(string(kind), err)
	}
	switch verb {
	case "config":
		if len(numbers) != 1 {
			return fmt.Errorf(`%s config needs one number; write "%[1]s 1 config ..."`, kind)
		}
		return script.Within(fmt.Sprint(kind, " ", numbers[0]), configure(s, w, kind, numbers[0]))
	case "show", "list":
		return show(s, kind, numbers)
	case "delete", "del":
		switch kind {
		case rules.ToQueue:
			return remove(s.Set.Queues, kind, numbers)
		case sched:
			return remove(s.Set.Scheds, kind, numbers)
		}
		maps.DeleteFunc(s.Set.Scheds, func(n int, _ rules.Sched) bool { return slices.Contains(numbers, n) })
		return remove(s.Set.Pipes, kind, numbers)
	case "flush":
		if len(numbers) > 0 {
			return fmt.Errorf(`%s flush takes no number; write "%[1]s delete %d"`, kind, numbers[0])
		}
		flushPipes(&s.Set)
		_, err = readFlags(w)
		return err
	}
	return unknown(string(kind)+" command", verb, []string{"config", "show", "list", "delete", "flush"}, []string{"zero"})
}

// flushPipes follows DummyNet, where any flush removes all three kinds.
func flushPipes(set *rules.Set) {
	clear(set.Pipes)
	clear(set.Queues)
	clear(set.Scheds)
}

func readNumbers(w *script.Words) (numbers []int, err error) {
	for w.AtNumber() {
		n, err := w.Whole(1, lastNumber)
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, n)
	}
	return numbers, nil
}

func remove[T any](items map[int]T, kind rules.Action, numbers []int) (err error) {
	if len(numbers) == 0 {
		return fmt.Errorf(`%s delete needs a number; "%[1]s flush" removes them all`, kind)
	}
	for _, n := range numbers {
		if _, ok := items[n]; !ok {
			err = fmt.Errorf(`there is no %s %d, so %w; see "%[1]s show"`, kind, n, script.ErrAbsent)
		}
		delete(items, n)
	}
	return err
}

func dangling(set *rules.Set) (line int, err error) {
	for i, r := range slices.Concat(set.Rules, set.PF) {
		_, isPipe := set.Pipes[r.Target]
		_, isQueue := set.Queues[r.Target]
		if r.Action == rules.ToPipe && !isPipe || r.Action == rules.ToQueue && !isQueue {
			name := fmt.Sprint("rule ", r.Number)
			if i >= len(set.Rules) {
				name = "a dummynet rule"
			}
			return r.Line, fmt.Errorf(`%s drops what it matches, since %s %d is not configured; add "%[2]s %[3]d config ..."`, name, r.Action, r.Target)
		}
	}
	for _, n := range slices.Sorted(maps.Keys(set.Queues)) {
		if _, ok := set.Pipes[set.Queues[n].Pipe]; !ok {
			return set.Queues[n].Line, fmt.Errorf(`queue %d drops its packets, since pipe %d is not configured; add "pipe %[2]d config ..."`, n, set.Queues[n].Pipe)
		}
	}
	return 0, nil
}

// remarkOnTwins tells of a second pipe for the same packets. A router shows its rules a packet
// twice, so rules that differ only in "in" and "out", or in "via", can both take it there.
func remarkOnTwins(s *script.Session) {
	first := map[string]int{}
	for _, r := range s.Set.Rules {
		if s.Set.Chained || r.Action == rules.SkipTo {
			return
		}
		if r.Action != rules.ToPipe && r.Action != rules.ToQueue {
			continue
		}
		key := formatRule(s, &rules.Rule{Match: r.Match})
		if earlier, ok := first[key]; ok {
			s.Notef(`rule %d takes no packet: rule %d selects the same, and here a packet meets the rules once. `+
				`For a pipe each way, write "recv %s" and "recv %s"; for one after the other, "disable one_pass"`, r.Number, earlier, s.Interfaces[0], s.Interfaces[1])
			return
		}
		if r.Probability >= 1 {
			first[key] = r.Number
		}
	}
}

func remark(s *script.Session) {
	remarkOnTwins(s)
	remarkOnTables(s)
	for _, r := range slices.Concat(s.Set.Rules, s.Set.PF) {
		if config, ok := s.Set.Scheds[r.Target]; ok && r.Action == rules.ToPipe {
			s.Notef(`as in FreeBSD, rule %d goes past the %s of sched %d; to use it, send packets to a "queue N config sched %[3]d"`, r.Number, config.Type, r.Target)
		}
	}
}
