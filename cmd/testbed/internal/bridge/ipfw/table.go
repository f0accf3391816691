package ipfw

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"regexp"
	"slices"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
)

var (
	tableName = regexp.MustCompile(`^[\w-]{1,63}$`)
	tableUse  = regexp.MustCompile(`^table\\?\(([\w-]{1,63})\\?\)$`)
)

// table carries out a command on a table of addresses. As in ipfw, the first use makes one.
func table(s *script.Session, w *script.Words) error {
	name, verb := w.Keyword(), w.Keyword()
	if !tableName.MatchString(name) || name == "all" && (verb == "add" || verb == "create") {
		return errors.New(`the name is missing; write a command such as "table 1 add 10.0.0.0/24"`)
	}
	switch verb {
	case "create":
		if w.Accept("type") && !w.Accept("addr", "cidr") {
			return fmt.Errorf("the type %q is not supported; write addr", w.Peek())
		}
		w.Accept("missing")
	case "add", "delete":
		if err := changeTable(s, w, name, verb == "add"); err != nil {
			return err
		}
	case "flush", "destroy":
		maps.DeleteFunc(s.Set.Tables, func(n string, _ []netip.Prefix) bool { return n == name || name == "all" })
	case "list":
		printTables(s, name)
	default:
		return unknown("command", verb, []string{"create", "add", "delete", "flush", "destroy", "list"},
			[]string{"atomic", "swap", "lock", "unlock", "lookup", "modify", "info", "detail"})
	}
	for i := range s.Set.Rules {
		for _, end := range []*rules.Endpoint{&s.Set.Rules[i].Match.Src, &s.Set.Rules[i].Match.Dst} {
			if end.Table != "" {
				end.Nets = s.Set.Tables[end.Table]
			}
		}
	}
	return nil
}

func changeTable(s *script.Session, w *script.Words, name string, add bool) error {
	network, err := s.Network(w.Next())
	if err != nil {
		return err
	}
	if !w.Done() {
		return errors.New("values, and several addresses at once, are not supported; write one address, and a rule for each value's table")
	}
	held := slices.DeleteFunc(slices.Clone(s.Set.Tables[name]), func(p netip.Prefix) bool { return p == network })
	switch {
	case add && max(len(held), len(s.Set.Tables)) >= rules.MaxItems:
		return fmt.Errorf("there would be over %d tables, or addresses in one; write networks", rules.MaxItems)
	case add:
		held = append(held, network)
	case len(held) == len(s.Set.Tables[name]):
		return fmt.Errorf(`it does not hold %s, so %w; see "table %s list"`, script.FormatNetwork(network), script.ErrAbsent, name)
	}
	s.Set.Tables[name] = held
	return nil
}

func printTables(s *script.Session, only string) {
	for _, name := range slices.Sorted(maps.Keys(s.Set.Tables)) {
		for _, network := range s.Set.Tables[name] {
			if only == "all" || only == name {
				fmt.Fprintf(s.Out, "table %s add %s\n", name, script.FormatNetwork(network))
			}
		}
	}
}

func remarkOnTables(s *script.Session) {
	for _, r := range s.Set.Rules {
		for _, end := range []rules.Endpoint{r.Match.Src, r.Match.Dst} {
			if end.Table != "" && len(end.Nets) == 0 {
				s.Notef(`table %s is empty; fill it with "table %[1]s add ADDRESS"`, end.Table)
			}
		}
	}
}
