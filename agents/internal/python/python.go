// Package python runs an algorithm that is a Python class. Each entry of each
// run has a python3 process of its own, which the sender waits for at each call.
package python

import (
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/agents/internal/host"
	"testbed/measure"
)

// patience is less than the sender's own, so that Python can name the line that hangs.
const patience = 5 * time.Second

// Language is Python.
type Language struct{}

var (
	importLine = regexp.MustCompile(`(?m)(?:^|[;:])[ \t]*(?:from[ \t]+([\w.]+)[ \t]+)?import\b[ \t]*(\([^)]*\)|[\w. \t,*]+)`)
	// assignment finds an attribute that a method sets, and the start of its value.
	assignment = regexp.MustCompile(`\bself\.(\w+)\s*(?::[^=\n]+|[-+*/])?=\s*([^=\s]\w*\(?)`)
	notNumber  = regexp.MustCompile(`^(\[|\{|"|'|(list|dict|set|tuple|str|deque)\()`)
	outsideUse = regexp.MustCompile(`\b(open|SystemRandom|id|__import__)\(`)
	usesGroup  = regexp.MustCompile(`\bmembers\b`)
)

// pure lists modules that depend on nothing but their arguments and the seed.
var pure = strings.Fields(`__future__ abc array bisect cmath collections copy dataclasses decimal enum fractions
	functools heapq itertools json math numbers operator pprint random re statistics string struct sys textwrap types typing`)

// imports lists the dotted names that a source imports, with the dots that lead a relative one.
func imports(source []byte) (modules []string) {
	for _, found := range importLine.FindAllSubmatch(source, -1) {
		from := string(found[1])
		if strings.Trim(from, ".") != "" {
			from += "."
		}
		for item := range strings.SplitSeq(strings.Trim(string(found[2]), "()"), ",") {
			if words := strings.Fields(item); len(words) > 0 {
				modules = append(modules, from+words[0])
			}
		}
	}
	return modules
}

// Includes lists the files that would hold the modules and packages which a source imports.
func (Language) Includes(source []byte) (files []string) {
	for _, module := range imports(source) {
		name := strings.TrimLeft(module, ".")
		at := strings.Repeat("../", max(0, len(module)-len(name)-1))
		for part := range strings.SplitSeq(name, ".") {
			files, at = append(files, at+part+".py", at+part+"/__init__.py"), at+part+"/"
		}
	}
	return files
}

// holds reports whether a file's sources have a module or a package of that name.
func holds(f *host.File, module string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(f.Sources)), func(name string) bool {
		return name == module+".py" || strings.HasPrefix(name, module+"/")
	})
}

// Build only looks for what may keep a run from repeating.
func (Language) Build(f *host.File) error {
	for _, name := range slices.Sorted(maps.Keys(f.Sources)) {
		for _, module := range imports(f.Sources[name]) {
			if module, _, _ = strings.Cut(module, "."); module != "" && !holds(f, module) && !slices.Contains(pure, module) {
				f.Unrepeatable = fmt.Sprintf("%s imports %s", name, module)
				return nil
			}
		}
		if found := outsideUse.FindSubmatch(f.Sources[name]); found != nil {
			f.Unrepeatable = fmt.Sprintf("%s calls %s", name, found[1])
		}
	}
	return nil
}

// Start starts python3, and has it run the file.
func (Language) Start(f *host.File, opts host.Options) (host.Instance, error) {
	p, err := startProcess(f.Path, opts.Print)
	if err != nil {
		return nil, err
	}
	in := &instance{process: p}
	folder := strings.TrimSuffix(f.Path, filepath.Base(f.Path))
	var sources, params, assigned []string
	for _, name := range slices.Sorted(maps.Keys(f.Sources)) {
		source := strings.ReplaceAll(string(f.Sources[name]), "\x00", " ")
		sources, assigned = append(sources, folder+name, source), append(assigned, attributes(source)...)
		in.grouped = in.grouped || usesGroup.MatchString(source)
	}
	for _, name := range slices.Sorted(maps.Keys(opts.Params)) {
		params = append(params, name, number(opts.Params[name])+" "+strings.ReplaceAll(opts.Params[name], "\x00", " "))
	}
	head := []string{f.Path, strconv.FormatUint(opts.Seed, 10), fmt.Sprint(patience.Seconds())}
	var parts []string
	for _, part := range [][]string{head, sources, params, assigned} {
		parts = append(parts, strings.Join(part, "\x00"))
	}
	p.begin(load, 0)
	p.request = append(p.request, strings.Join(parts, "\x00\x01\x00")...)
	methods, err := p.exchange()
	if err != nil {
		p.Close()
		return nil, err
	}
	p.waited = 0
	for _, name := range names(methods) {
		in.has[slices.Index(methodNames, name)] = true
	}
	return in, nil
}

// attributes lists those that a source may set to a number. They are plotted
// even if __init__ does not set them.
func attributes(source string) (numeric []string) {
	var others []string
	for _, found := range assignment.FindAllStringSubmatch(source, -1) {
		if numeric = append(numeric, found[1]); notNumber.MatchString(found[2]) {
			others = append(others, found[1])
		}
	}
	return slices.DeleteFunc(numeric, func(name string) bool { return slices.Contains(others, name) })
}

// number is what a parameter's text means, with times in seconds and rates in
// bit/s, or is empty if it is only text.
func number(text string) string {
	if n, err := measure.ParseNumber(text); err == nil {
		return fmt.Sprint(n)
	} else if share, err := measure.ParseFraction(text); err == nil {
		return fmt.Sprint(float64(share))
	} else if d, err := measure.ParseDuration(text); err == nil {
		return fmt.Sprint(d.Seconds())
	} else if rate, err := measure.ParseRate(text); err == nil {
		return fmt.Sprint(float64(rate))
	} else if b, err := measure.ParseBool(text); err == nil {
		return fmt.Sprint(b)
	}
	return ""
}

func names(reply []byte) []string {
	return strings.FieldsFunc(string(reply), func(r rune) bool { return r == 0 })
}
