package cmodule

import (
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testbed/agents/internal/host"
	"testbed/internal/fault"
)

// This file turns what clang, the linker and wazero say into the user's file and line.

var (
	compileError    = regexp.MustCompile(`(?m)^(.+?):(\d+):\d+: (?:fatal )?error: (.*?)(?: \[-W[^\]]*\])?\r?$`)
	undefinedSymbol = regexp.MustCompile(`undefined symbol: (\w+)`)
	unknownName     = regexp.MustCompile(`undeclared|implicit declaration|no member named|unknown type name|incomplete|does not refer to any field|file not found|data member .* const-qualified`)
	traceLine       = regexp.MustCompile(`(?m)^\t\t(?:0x[[:xdigit:]]+:)? +(.+?):(\d+)(?::\d+)?(?: \(inlined\))?$`)
)

const lacking = "If that belongs to Linux, testbed's stand-in for the kernel does not have it; " +
	"build the module for a real kernel, and use --kernel with --module"

// A place is a line of a source, by the path that clang knew.
type place struct {
	file string
	line int
}

func placeOf(file, line string) place {
	n, _ := strconv.Atoi(line) // a pattern has matched its digits
	return place{file, n}
}

// isUsers reports whether the place is known, and is not in the stand-ins.
func (p place) isUsers() bool {
	return p.line > 0 && !strings.HasPrefix(p.file, ourFolder) && !strings.Contains(p.file, "include/testbed/")
}

func (p place) fault(f *host.File, cause string) *host.Fault {
	if !p.isUsers() {
		return &host.Fault{File: f.Path, Cause: cause}
	}
	file := f.Path
	if name := path.Clean(p.file); name != filepath.Base(f.Path) {
		file = filepath.Join(filepath.Dir(f.Path), name)
	}
	return &host.Fault{File: file, Line: p.line, Cause: cause}
}

func undefined(err error) (symbols []string) {
	var printed diagnostics
	errors.As(err, &printed)
	for _, match := range undefinedSymbol.FindAllStringSubmatch(string(printed), -1) {
		if !slices.Contains(symbols, match[1]) {
			symbols = append(symbols, match[1])
		}
	}
	return symbols
}

// explain lists the first mistakes that a tool found, each with its line of source.
func (b *build) explain(err error) error {
	const most = 8
	var printed diagnostics
	if !errors.As(err, &printed) {
		return err
	}
	var mistakes, causes []string
	add := func(at place, cause string) {
		if len(causes) == most || slices.Contains(causes, cause) {
			return
		}
		text := at.fault(b.file, cause).Error()
		if lines := b.lines(at.file); at.line > 0 && at.line <= len(lines) {
			text += fmt.Sprintf("\n    %.200s", strings.TrimSpace(lines[at.line-1]))
		}
		mistakes, causes = append(mistakes, text), append(causes, cause)
	}
	for _, match := range compileError.FindAllStringSubmatch(string(printed), -1) {
		add(placeOf(match[1], match[2]), strings.TrimSuffix(match[3], " is invalid in C99"))
	}
	for _, symbol := range undefined(err) {
		add(b.lastMention(symbol), fmt.Sprintf("undefined symbol '%s'", symbol))
	}
	switch {
	case len(mistakes) == 0:
		return fault.Inputf("%s: %s", b.file.Path, strings.ReplaceAll(printed.Error(), b.root, ""))
	case len(undefined(err)) > 0 || slices.ContainsFunc(causes, unknownName.MatchString):
		mistakes = append(mistakes, lacking)
	}
	return fault.Inputf("%s", strings.Join(mistakes, "\n"))
}

func (b *build) lines(file string) []string {
	return strings.Split(string(b.file.Sources[path.Clean(file)]), "\n")
}

// lastMention stands in for where a symbol is used, which the linker does not say.
func (b *build) lastMention(symbol string) place {
	word := regexp.MustCompile(`\b` + symbol + `\b`)
	for i, line := range slices.Backward(b.lines(b.name)) {
		if word.MatchString(line) {
			return place{b.name, i + 1}
		}
	}
	return place{}
}

// A failure is a mistake that the glue has caught.
type failure struct {
	at    place
	cause string
}

func (f *failure) Error() string { return f.cause }

// traps are wazero's words for the mistakes that WebAssembly itself catches, and ours.
var traps = [][2]string{
	{"out of bounds memory access", "bad pointer: an access outside the module's memory"},
	{"integer divide by zero", "division by zero"},
	{"integer overflow", "a division overflowed"},
	{"invalid table access", "bad pointer: a call of NULL, or of what is not a function"},
	{"indirect call type mismatch", "a call through a pointer to a function of another type"},
	{"stack overflow", "endless recursion: the stack overflowed"},
	{"unreachable", "it reached code that the compiler took to be unreachable"},
}

// blame finds the innermost line of the user's that led to an error of a call.
func (in *instance) blame(err error) *host.Fault {
	first, _, _ := strings.Cut(err.Error(), "\n")
	caught := &failure{cause: first}
	if !errors.As(err, &caught) {
		if i := slices.IndexFunc(traps, func(t [2]string) bool { return strings.Contains(first, t[0]) }); i >= 0 {
			caught.cause = traps[i][1]
		}
	}
	places := []place{caught.at}
	for _, match := range traceLine.FindAllStringSubmatch(err.Error(), -1) {
		places = append(places, placeOf(match[1], match[2]))
	}
	if i := slices.IndexFunc(places, place.isUsers); i >= 0 {
		return places[i].fault(in.file, caught.cause)
	}
	if in.sharedAt == 0 {
		return place{}.fault(in.file, caught.cause)
	}
	name, _ := in.function(in.shared().callback)
	at := in.debug.functions[name]
	if at.isUsers() && name != "init_module" {
		caught.cause = fmt.Sprintf("in %s: %s", name, caught.cause)
	}
	return at.fault(in.file, caught.cause)
}
