package script

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
)

// What people's scripts have around their commands, and which changes no packet's fate.
var (
	silenced  = regexp.MustCompile(`\s(?:[12&]?>>?\s*/dev/null|2>&1)|\|\|\s*(?:true|:|exit(?:\s+\d+)?|echo\s[^;|&$\x60<>]*)\s*(?:$|;)`)
	separator = regexp.MustCompile(`;|&&`)
	preamble  = regexp.MustCompile(`(?i)^(?:echo\b|rem\b|clear$|set (?:[-+]|\w+=)|kldload |modprobe |ethtool -K |sysctl (?:-w )?net.ipv4.ip_forward=1$|` +
		`ip l(?:ink)? (?:.*\bifb|set (?:dev )?\S+ up$)|ifconfig (?:ifb|bridge|\S+ up$)|` +
		`insmod |(?:\S*/)?Load\.Nistnet$|(?:mknod|chown|chmod) .*/dev/(?:nistnet|hitbox|mungebox|spybox)\b)`)
	// pfRule may compare ports with < and >.
	pfRule     = regexp.MustCompile(`(?i)^\s*(?:(?:ipfw|dnctl)\s+)?(?:no\s+)?dummynet\s`)
	pipedToPF  = regexp.MustCompile(`\|.*\bpfctl\b|\bpfctl\b.*<`)
	shellWords = strings.Fields("if then else elif fi for while until do done case esac function export local source . cd sleep exit ssh read")
	assignment = regexp.MustCompile(`^\w+(?:=|\(\))`)
	unquoted   = strings.NewReplacer(`"`, "", "'", "", "“", "", "”", "", "‘", "", "’", "")
)

// run carries out a line, which may hold several commands.
func (g *Grammar) run(s *Session, line string) error {
	if len(line) > maxCommand {
		return fmt.Errorf("the command is over the limit of %d bytes; split it", maxCommand)
	}
	line, _, _ = strings.Cut(line, " //")                    // ipfw's comment on a rule
	line = strings.TrimPrefix(strings.TrimSpace(line), "$ ") // a hand-out's prompt
	line = strings.TrimPrefix(line, "@")                     // in a batch file of Windows
	line = silenced.ReplaceAllStringFunc(line, func(found string) string { return " " + found[len(strings.TrimSuffix(found, ";")):] })
	if pipedToPF.MatchString(line) {
		return errors.New(`what pfctl is given here needs a shell; write each rule on a line of its own, such as "dummynet out all pipe 1", or ` + AsScript("pfctl"))
	}
	for i, command := range separator.Split(line, -1) {
		if i > 0 && strings.TrimSpace(command) == "" {
			continue
		}
		if err := g.runOne(s, command); err != nil && (s.Line == 0 || !errors.Is(err, ErrAbsent)) {
			return err
		}
	}
	return nil
}

func (g *Grammar) runOne(s *Session, command string) error {
	special := "$`|&<>"
	if pfRule.MatchString(command) {
		special = "$`|&"
	}
	w := Split(unquoted.Replace(command))
	w.Accept("sudo")
	if len(w.rest) > 4 && slices.Equal(w.rest[:3], []string{"ip", "netns", "exec"}) && slices.Contains(g.Names, "tc") {
		w.Namespace, w.rest = w.rest[3], w.rest[4:]
	}
	switch at := strings.IndexAny(command, special); {
	case at >= 0:
		return g.forShell(command[at : at+1])
	case assignment.MatchString(w.Peek()) || slices.Contains(shellWords, w.Peek()):
		return g.forShell(w.PeekExact())
	case s.Line > 0 && preamble.MatchString(strings.Join(w.rest, " ")):
		return nil
	}
	w.Accept("testbed")
	for slices.Contains(g.Names, path.Base(w.Peek())) {
		w.Tool = path.Base(w.Keyword())
	}
	if s.Line > 0 && w.Tool == "" {
		w.bare = g.Names[0]
	}
	if err := g.Run(s, w); err != nil {
		return err
	}
	if !w.Done() {
		return fmt.Errorf("%q is an extra argument; remove it", w.Next())
	}
	return nil
}

func (g *Grammar) forShell(word string) error {
	return fmt.Errorf("%.40q is for a shell; write plain commands, or %s", word, AsScript(g.Names[0]))
}

// AsScript is the cure for a file that needs a shell.
func AsScript(tool string) string {
	return "run the file as a script, with a link to testbed named " + tool
}

// OrForeign adds to the error for an unknown command, if the line may be another program's.
func (w *Words) OrForeign(err error) error {
	if w.bare == "" {
		return err
	}
	return fmt.Errorf("%w\nIf the line is for another program, leave it out, or %s", err, AsScript(w.bare))
}
