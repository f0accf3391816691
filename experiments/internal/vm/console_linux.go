package vm

import (
	"errors"
	"regexp"
	"strings"
)

var (
	errStopped = errors.New("stopped")
	errHung    = errors.New("hung")
)

// initFailed begins the last words of a guest's init.
const initFailed = "testbed cannot start in the guest:"

var (
	// complaint is the first line of what a kernel prints when it has gone wrong.
	complaint = regexp.MustCompile(`(?m)^(\[[ \d.]+\] (BUG:|WARNING: (CPU|possible|inconsistent|suspicious|\S+:\d+ at)|UBSAN:|kernel BUG at|Oops:|Kernel panic|` +
		`[\w ,]+(fault|error|opcode)[\w ,-]*: [\da-f]{4} \[#|rcu: INFO: |sysrq: Show Blocked)|` + initFailed + `)`)
	// clutter is registers, guessed frames and the like.
	clutter = regexp.MustCompile(`^( ?\? |(R[A-Z\d]{2}|[CFG]S|CR\d|DR\d|PKRU|Code|Hardware name|Modules linked in|Tainted|Kernel Offset|#PF):|PGD | ?</?\w+>$|-+\[ |Rebooting)`)
	stamp   = regexp.MustCompile(`(?m)^\[[ \d.]+\] `)
)

// diagnose says what became of a kernel, and gives the lines of its log that show it.
func diagnose(log []byte, cause error) (what, lines string) {
	const most = 24
	at := complaint.FindIndex(log)
	if at == nil {
		return cause.Error(), lastLines(log, 8)
	}
	text := stamp.ReplaceAllString(string(log[at[0]:]), "")
	switch {
	case errors.Is(cause, errHung):
		what = "hung"
	case strings.HasPrefix(text, initFailed):
		first, _, _ := strings.Cut(text, "\n")
		return "lacks something", "  " + first + "\n"
	case strings.HasPrefix(text, "WARNING"):
		what = "gave a warning"
	case strings.Contains(text, "Attempted to kill init") && strings.HasPrefix(text, "Kernel panic"):
		return "could not run testbed, perhaps because it lacks an option from the manual's minimal config", lastLines(log[:at[0]], most)
	case errors.Is(cause, errStopped):
		what = "crashed"
	default:
		what = cause.Error()
	}
	text, _, _ = strings.Cut(text, "---[ end trace")
	var key []string
	for line := range strings.Lines(text) {
		if line = strings.TrimRight(line, "\n"); len(key) < most && (!clutter.MatchString(line) || strings.HasPrefix(line, "RIP: 0010")) {
			key = append(key, line)
		}
	}
	return what, indent(key)
}

func lastLines(log []byte, count int) string {
	lines := strings.FieldsFunc(stamp.ReplaceAllString(string(log), ""), func(r rune) bool { return r == '\n' })
	return indent(lines[max(0, len(lines)-count):])
}

func indent(lines []string) string {
	var out strings.Builder
	for _, line := range lines {
		out.WriteString("  " + strings.ToValidUTF8(line, "?") + "\n")
	}
	return out.String()
}
