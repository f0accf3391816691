// Package script is what the grammars of ipfw, cnistnet and tc share: the words of
// a command, files of commands, and the rules that commands act on.
package script

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/internal/fault"
	"testbed/internal/textfile"
	"testbed/measure"
)

// MaxFile is far above any real file of rules.
const MaxFile measure.Bytes = 1e6

const (
	maxCommand = 4096 // bytes
	maxLines   = 20000
)

// Session is what commands read and change. After an error its Set may be
// half changed, so give it a clone.
type Session struct {
	Set   rules.Set
	Stats rules.Stats
	// Interfaces names the box's two sides, and Hosts the addresses that have names.
	Interfaces [2]string
	Hosts      map[string]netip.Addr
	// Home is the side whose hosts stand for the machine that rules were written for.
	Home rules.Side
	// Line is that of the file being read, or zero.
	Line int
	// Anchor is where pf's rules are being loaded.
	Anchor string
	// Dirs are where a file that a command names is looked for.
	Dirs []string
	// Out takes listings.
	Out io.Writer
	// Notes tell of what was taken as the tool takes it, but may not have been meant so.
	Notes []string
}

// NotFrom gives the Match.NotFrom of what the hosts at Home send, or else receive.
func (s *Session) NotFrom(sent bool) (not [2]bool) {
	not[s.Home], not[s.Home.Other()] = !sent, sent
	return not
}

// Notef adds a note, once.
func (s *Session) Notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(s.Notes, note) {
		s.Notes = append(s.Notes, note)
	}
}

// Find returns the path of a file that a command names.
func (s *Session) Find(name string) string {
	for _, dir := range s.Dirs {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil && !filepath.IsAbs(name) {
			return filepath.Join(dir, name)
		}
	}
	return name
}

// ErrAbsent says that there was nothing to delete. Scripts begin by deleting
// what may be left, so in a file it is no mistake.
var ErrAbsent = errors.New("nothing to delete")

// A Grammar is one tool's command line.
type Grammar struct {
	// Names are what the tool is called; a line of a file may begin with one.
	Names []string
	// Run carries out one command.
	Run func(s *Session, w *Words) error
	// Unfold gives the commands of a statement in a file that stands for several, and the
	// number of its lines, which is zero for any other.
	Unfold func(lines []string) (commands []string, taken int)
	// Dangling finds something that sends packets to what does not exist.
	Dangling func(set *rules.Set) (line int, err error)
	// Remark notes what in the Set may not have been meant.
	Remark func(s *Session)
	// Print writes the commands that would make the Set.
	Print func(s *Session)
}

// Command carries out a command line. Every error is bad input.
func (g *Grammar) Command(s *Session, args []string) error {
	if err := g.run(s, strings.Join(args, " ")); err != nil {
		return fault.Inputf("%s: %w", g.Names[0], err)
	}
	if g.Remark != nil {
		g.Remark(s)
	}
	return nil
}

// File reads a file of commands.
func (g *Grammar) File(s *Session, name string) error {
	text, err := textfile.Read(name, MaxFile)
	if err != nil {
		return err
	}
	s.Dirs = append(s.Dirs, ".", filepath.Dir(name))
	return g.Text(s, name, text)
}

// Text carries out a command from each line. As in a shell script, "#" begins
// a comment and a last backslash continues a line. Every error is bad input,
// and gives the name and the line.
func (g *Grammar) Text(s *Session, name, text string) error {
	if err := g.Part(s, name, text); err != nil || g.Dangling == nil {
		return err
	}
	if line, err := g.Dangling(&s.Set); err != nil && line > 0 {
		return fault.Inputf("%s:%d: %w", name, line, err)
	}
	return nil
}

// Part is Text for rules whose pipes may come later.
func (g *Grammar) Part(s *Session, name, text string) error {
	out := s.Out
	s.Out = io.Discard // a script's listings show nothing that its lines do not
	defer func() { s.Line, s.Out = 0, out }()
	lines := strings.Split(text, "\n")
	if len(lines) > maxLines {
		return fault.Inputf("%s: the file is over the limit of %d lines", name, maxLines)
	}
	for i := 0; i < len(lines); {
		s.Line = i + 1
		commands, taken := g.statement(lines[i:])
		for _, command := range commands {
			if command = uncommented(command); strings.TrimSpace(command) == "" {
				continue
			}
			if err := g.run(s, command); err != nil {
				return fault.Inputf("%s:%d: %w", name, s.Line, err)
			}
		}
		i += taken
	}
	if g.Remark != nil {
		g.Remark(s)
	}
	return nil
}

// statement gives the commands with which lines begin, and how many lines they take.
func (g *Grammar) statement(lines []string) (commands []string, taken int) {
	if g.Unfold != nil {
		if commands, taken = g.Unfold(lines); taken > 0 {
			return commands, taken
		}
	}
	command := uncommented(lines[0])
	for taken = 1; strings.HasSuffix(command, `\`) && taken < len(lines) && len(command) <= maxCommand; taken++ {
		command = strings.TrimSuffix(command, `\`) + " " + uncommented(lines[taken])
	}
	return []string{command}, taken
}

func uncommented(line string) string {
	line, _, _ = strings.Cut(line, "#")
	return line
}

// Network reads an address, an address with a prefix length, or the name of a
// host. Like the tools, it ignores the bits beyond the prefix.
func (s *Session) Network(word string) (netip.Prefix, error) {
	addr, ok := s.Hosts[strings.ToLower(word)]
	if parsed, err := netip.ParseAddr(word); err == nil && parsed.Zone() == "" {
		addr, ok = parsed, true
	}
	if !ok && strings.EqualFold(word, "localhost") {
		addr, ok = netip.AddrFrom4([4]byte{127, 0, 0, 1}), true
	}
	if addr.IsLoopback() {
		s.Notef("no forwarded packet has the address %s; to select an experiment's packets, write any", word)
	}
	if ok {
		return netip.PrefixFrom(addr, addr.BitLen()), nil
	}
	if prefix, err := netip.ParsePrefix(word); err == nil {
		return prefix.Masked(), nil
	}
	if len(s.Hosts) > 0 {
		return netip.Prefix{}, fmt.Errorf("%q is neither an address nor a host of the lab; write one such as 198.18.0.1, or see \"testbed lab status\"", word)
	}
	return netip.Prefix{}, fmt.Errorf("%q is not an address, and names are not looked up; write one such as 10.0.0.1 or 10.0.0.0/24", word)
}

// FormatNetwork is the reverse of Network.
func FormatNetwork(p netip.Prefix) string {
	if p.IsSingleIP() {
		return p.Addr().String()
	}
	return p.String()
}
