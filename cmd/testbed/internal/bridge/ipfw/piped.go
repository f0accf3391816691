package ipfw

import (
	"regexp"
	"slices"
	"strings"
)

// The ways in which macOS scripts hand pfctl rules that are written out in full.
const (
	literal = `"(?:[^"\\$\x60]|\\[^$\x60])*"|'[^']*'|\w[\w .:/{},-]*`
	printer = `(?:sudo\s+)?cat\s+/etc/pf\.conf|(?:echo(?: -e)?|printf) +(` + literal + `)`
	loader  = `((?:sudo +)?(?:/sbin/)?pfctl [^\n;&|<#]*f ?-(?: (?:2>&1|\|\| *true|[^\n;&|<#])*)?)`
	marker  = `<<-? *['"]?(\w+)['"]?`
	// longestLoad, in lines, bounds the search for a closing quote.
	longestLoad = 200
)

var (
	printed    = regexp.MustCompile(printer)
	pipedRules = regexp.MustCompile(`\A[ \t]*[({]? *(?P<from>(?:(?:` + printer + `)[ \t]*(?:(?:&&|;)\s*)?)+)[)}]?(?: |\\\n)*\|(?:\s|\\\n)*(?P<to>` + loader + `)(?:(?:;|&&)(?P<then>.*)|#.*)?(?:\n|\z)`)
	hereFirst  = regexp.MustCompile(`^\s*cat +` + marker + ` *\| *` + loader + `$`)
	hereLast   = regexp.MustCompile(`^\s*` + loader + ` *` + marker + `\s*$`)
	unescaped  = strings.NewReplacer("\\\n", " ", `\n`, "\n", `\t`, " ", `\"`, `"`)
)

// unfold turns a statement that gives pfctl its rules into that command, and then the rules.
// It returns how many lines the statement has: none, if it is not such a one.
func unfold(lines []string) (commands []string, taken int) {
	if m := hereFirst.FindStringSubmatch(lines[0]); m != nil {
		return hereDocument(m[2], m[1], lines)
	}
	if m := hereLast.FindStringSubmatch(lines[0]); m != nil {
		return hereDocument(m[1], m[2], lines)
	}
	if !strings.Contains(lines[0], "echo") && !strings.Contains(lines[0], "printf") && !strings.Contains(lines[0], systemRules) {
		return nil, 0
	}
	m := pipedRules.FindStringSubmatch(strings.Join(lines[:min(len(lines), longestLoad)], "\n"))
	if m == nil {
		return nil, 0
	}
	commands = []string{m[pipedRules.SubexpIndex("to")]}
	for _, p := range printed.FindAllStringSubmatch(m[pipedRules.SubexpIndex("from")], -1) {
		text := p[1]
		if strings.HasPrefix(text, `"`) || strings.HasPrefix(text, "'") {
			text = text[1 : len(text)-1]
		}
		if strings.HasPrefix(p[0], "printf") {
			text = strings.ReplaceAll(text, "%%", "%")
		}
		commands = append(commands, strings.Split(unescaped.Replace(text), "\n")...)
	}
	return append(commands, m[pipedRules.SubexpIndex("then")]), 1 + strings.Count(strings.TrimSuffix(m[0], "\n"), "\n")
}

func hereDocument(command, end string, lines []string) (commands []string, taken int) {
	last := slices.IndexFunc(lines, func(line string) bool { return strings.TrimSpace(line) == end })
	if last < 0 {
		return nil, 0
	}
	rules := strings.ReplaceAll(strings.Join(lines[1:last], "\n"), "\\\n", " ")
	return append([]string{command}, strings.Split(rules, "\n")...), last + 1
}
