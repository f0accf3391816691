package ipfw

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"strconv"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
)

var (
	actions        = []string{"pipe", "queue", "allow", "deny", "count", "skipto"}
	refusedActions = strings.Fields(`set check-state divert fwd forward nat nat64lsn nat64stl nat64clat nptv6 reject reset reset6
		call return tee unreach unreach6 netgraph ngtee setfib setdscp setmark tcp-setmss reass abort abort6`)
)

// add reads "[N] [prob P] ACTION BODY".
func add(s *script.Session, w *script.Words, number int, f flags) (err error) {
	const step = 100 // net.inet.ip.fw.autoinc_step
	r := rules.Rule{ID: s.Set.NewID(), Number: number, Probability: 1, Line: s.Line}
	if number == 0 && w.AtNumber() {
		if r.Number, err = w.Whole(0, lastNumber-1); err != nil {
			return script.Within("rule number", err)
		}
	}
	if r.Number == 0 {
		if n := len(s.Set.Rules); n > 0 {
			r.Number = s.Set.Rules[n-1].Number
		}
		if r.Number+step < lastNumber {
			r.Number += step
		}
	}
	if w.Accept("prob") {
		if r.Probability, err = readProbability(w); err != nil {
			return script.Within("prob", err)
		}
	}
	if err := readAction(w, &r); err != nil {
		return err
	}
	if r.Match, err = readMatch(s, w, r.Action); err != nil {
		return err
	}
	if len(s.Set.Rules) >= rules.MaxItems {
		return fmt.Errorf("there would be over %d rules; use a mask, or lists of addresses", rules.MaxItems)
	}
	at := sort.Search(len(s.Set.Rules), func(i int) bool { return s.Set.Rules[i].Number > r.Number })
	s.Set.Rules = slices.Insert(s.Set.Rules, at, r)
	if !f.quiet {
		fmt.Fprintf(s.Out, "%05d %s\n", r.Number, formatRule(s, &r))
	}
	return nil
}

func readAction(w *script.Words, r *rules.Rule) (err error) {
	switch action := w.Keyword(); action {
	case "":
		return errors.New(`the rule is missing; write one such as "add pipe 1 ip from any to any"`)
	case "pipe", "queue", "skipto":
		r.Action = rules.Action(action)
		r.Target, err = w.Whole(1, lastNumber)
		return script.Within(action, err)
	case "allow", "accept", "pass", "permit":
		r.Action = rules.Allow
	case "deny", "drop":
		r.Action = rules.Deny
	case "count":
		r.Action = rules.Count
	default:
		return unknown("action", action, actions, refusedActions)
	}
	return nil
}

// A span is the rule numbers from low to high.
type span struct{ low, high int }

// selection is some spans; with none, it is every rule.
type selection []span

func (s selection) has(number int) bool {
	return len(s) == 0 || slices.ContainsFunc(s, func(r span) bool { return r.low <= number && number <= r.high })
}

// readSelection reads "N" and "N-M". If strict, each must find a rule.
func readSelection(s *script.Session, w *script.Words, strict bool) (chosen selection, err error) {
	for !w.Done() {
		word := w.Next()
		first, last, isRange := strings.Cut(word, "-")
		if !isRange {
			last = first
		}
		low, errLow := strconv.Atoi(first)
		high, errHigh := strconv.Atoi(last)
		if errLow != nil || errHigh != nil {
			return nil, fmt.Errorf("%q is not a rule number; write one such as 100, or 100-300", word)
		}
		one := selection{{low, high}}
		if strict && !one.has(lastNumber) && !slices.ContainsFunc(s.Set.Rules, func(r rules.Rule) bool { return one.has(r.Number) }) {
			return nil, fmt.Errorf(`there is no rule %s; see "list"`, word)
		}
		chosen = append(chosen, one...)
	}
	return chosen, nil
}

// deleteRules, as ipfw does, lets -q excuse a rule that does not exist. So does a
// file, since scripts begin by deleting what may be left.
func deleteRules(s *script.Session, w *script.Words, f flags) error {
	chosen, err := readSelection(s, w, !f.quiet && s.Line == 0)
	switch {
	case err != nil:
		return err
	case len(chosen) == 0:
		return errors.New(`delete needs a rule number; "flush" removes them all`)
	case slices.Contains(chosen, span{lastNumber, lastNumber}):
		return errors.New(`the default rule cannot be deleted; put "add deny ip from any to any" before it`)
	}
	s.Set.Rules = slices.DeleteFunc(s.Set.Rules, func(r rules.Rule) bool { return chosen.has(r.Number) })
	return nil
}

// zero starts counts afresh, since they go by ID.
func zero(s *script.Session, w *script.Words) error {
	chosen, err := readSelection(s, w, true)
	if err != nil {
		return err
	}
	for i := range s.Set.Rules {
		if r := &s.Set.Rules[i]; chosen.has(r.Number) {
			r.ID = s.Set.NewID()
		}
	}
	if chosen.has(lastNumber) {
		s.Set.DefaultID = s.Set.NewID()
	}
	return nil
}
