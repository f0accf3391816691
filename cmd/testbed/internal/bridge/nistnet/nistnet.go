// Package nistnet reads the commands of cnistnet, the command line of NIST Net
// (Carson and Santay, CCR 2003). What it does not support it refuses by name.
package nistnet

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
)

// Grammar is that of cnistnet. The letter case of its flags matters: -r
// removes an entry and -R lists them.
var Grammar = &script.Grammar{Names: []string{"cnistnet"}, Run: run, Print: printAll}

const supported = "-u, -d, -a SRC DST, -r SRC DST, -s SRC DST or -R"

var refused = map[string]string{
	"-S": "statistics without end", "-G": "global statistics", "-D": "debugging", "-U": "debugging",
	"-F": "flushing the queues", "-K": "restarting the clock",
}

func run(s *script.Session, w *script.Words) error {
	if w.Done() {
		return errors.New("a flag is missing; write " + supported)
	}
	for !w.Done() {
		var err error
		switch flag := w.Next(); flag {
		case "-u", "-d":
			s.Set.EntriesOff = flag == "-d"
		case "-n": // addresses are always listed as numbers
		case "-a", "-A":
			err = add(s, w)
		case "-r":
			err = withEntry(s, w, func(i int) { s.Set.Entries = slices.Delete(s.Set.Entries, i, i+1) })
		case "-s":
			err = withEntry(s, w, func(i int) { printStats(s, &s.Set.Entries[i]) })
		case "-R":
			if s.Line == 0 {
				printAll(s)
			}
		default:
			if what, ok := refused[flag]; ok {
				return fmt.Errorf("%s (%s) is not supported; write %s", flag, what, supported)
			}
			return w.OrForeign(fmt.Errorf("no flag %q; write %s", flag, supported))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func find(s *script.Session, name string) int {
	return slices.IndexFunc(s.Set.Entries, func(e rules.Entry) bool { return e.Name == name })
}

// add replaces any entry for the same source and destination.
func add(s *script.Session, w *script.Words) error {
	match, err := readMatch(s, w)
	if err != nil {
		return err
	}
	if w.Accept("add") { // scripts have copied these two words from cnistnet's usage message
		w.Accept("new")
	}
	e := rules.Entry{Name: formatMatch(&match), Match: match}
	if e.Pipe, err = readOptions(w); err != nil {
		return err
	}
	if i := find(s, e.Name); i >= 0 {
		s.Set.Entries[i].Pipe = e.Pipe
		return nil
	}
	if len(s.Set.Entries) >= rules.MaxItems {
		return fmt.Errorf("there would be over %d entries; use 0.0.0.0 or a prefix for many hosts", rules.MaxItems)
	}
	e.ID = s.Set.NewID()
	at := sort.Search(len(s.Set.Entries), func(i int) bool { return specificity(&s.Set.Entries[i].Match) < specificity(&match) })
	s.Set.Entries = slices.Insert(s.Set.Entries, at, e)
	return nil
}

func withEntry(s *script.Session, w *script.Words, use func(index int)) error {
	match, err := readMatch(s, w)
	if err != nil {
		return err
	}
	i := find(s, formatMatch(&match))
	if i < 0 {
		return fmt.Errorf("there is no entry %s; -R lists them", formatMatch(&match))
	}
	use(i)
	return nil
}

func printAll(s *script.Session) {
	for _, e := range s.Set.Entries {
		fmt.Fprintln(s.Out, strings.TrimSpace("cnistnet -a "+e.Name+" "+formatOptions(&e.Pipe)))
	}
	if s.Set.EntriesOff {
		fmt.Fprintln(s.Out, "cnistnet -d")
	}
}

func printStats(s *script.Session, e *rules.Entry) {
	f := s.Stats.Entries[e.ID]
	fmt.Fprintf(s.Out, "%s: packets %d bytes %d queued %d dropped %d drd_dropped %d duplicated %d\n",
		e.Name, f.Offered.Packets, int64(f.Offered.Bytes), f.Queued, f.Lost, f.Dropped, f.Duplicated)
}
