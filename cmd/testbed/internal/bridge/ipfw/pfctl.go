package ipfw

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
)

// systemRules is the file that scripts load to undo their own rules. It names only Apple's anchors.
const systemRules = "/etc/pf.conf"

// pfctlFlags holds each flag's value, which for most is empty.
type pfctlFlags map[rune]string

func readPFCtl(w *script.Words) (pfctlFlags, error) {
	flags := pfctlFlags{}
	for !w.Done() {
		word := w.Next()
		if len(word) < 2 || word[0] != '-' {
			return nil, fmt.Errorf("pfctl: %.40q is not a flag; write one such as -f FILE", word)
		}
		for i, letter := range word[1:] {
			if strings.ContainsRune("deEqv", letter) {
				flags[letter] = ""
				continue
			}
			if !strings.ContainsRune("afFisX", letter) {
				return nil, fmt.Errorf("pfctl -%c is not supported; the supported flags are -a, -d, -e, -E, -f, -F, -i, -q, -s, -v, -X", letter)
			}
			if flags[letter] = word[i+2:]; flags[letter] == "" {
				if flags[letter] = w.Next(); flags[letter] == "" {
					return nil, fmt.Errorf(`pfctl -%c: the value is missing; write a command such as "pfctl -a slow -f -"`, letter)
				}
			}
			break
		}
	}
	return flags, nil
}

// PFFile returns the file of rules that pfctl's arguments load, if any; "-" is standard input.
func PFFile(args []string) string {
	flags, _ := readPFCtl(script.Args(args)) // the command itself reports a mistake
	if flags['f'] == systemRules {
		return ""
	}
	return flags['f']
}

// pfctl removes the rules that its flags flush or replace. Those that it loads follow it, as lines of a file.
// Every anchor counts as named by the main rules, until those are flushed or are the system's again.
func pfctl(s *script.Session, w *script.Words) error {
	flags, err := readPFCtl(w)
	if err != nil {
		return err
	}
	file, anchor := flags['f'], flags['a']
	if s.Line > 0 && file != "-" && cmp.Or(file, systemRules) != systemRules {
		return fmt.Errorf("pfctl -f %.40s loads other rules; write them here, such as %s, or %s", file, pfExample, script.AsScript("pfctl"))
	}
	_, disables := flags['d']
	flushes := flags['F'] != "" && slices.ContainsFunc([]string{"all", "dummynet"}, func(name string) bool { return strings.HasPrefix(name, flags['F']) })
	s.Set.PF = slices.DeleteFunc(s.Set.PF, func(r rules.Rule) bool {
		if s.Line > 0 && file == "-" && r.Anchor == anchor {
			s.Notef("as in pf, the load on line %d replaces the rules of line %d; to keep both, load them together", s.Line, r.Line)
		}
		unnamed := anchor == "" && (flushes || file == systemRules && !strings.HasPrefix(r.Anchor, "com.apple/"))
		return disables || flags['X'] != "" || unnamed || r.Anchor == anchor && (flushes || file != "")
	})
	s.Anchor = anchor
	for _, r := range s.Set.PF {
		if flags['s'] != "" && (anchor == "" || anchor == r.Anchor) {
			fmt.Fprintln(s.Out, formatPF(s, &r))
		}
	}
	return nil
}
