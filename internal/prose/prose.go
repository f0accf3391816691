// Package prose words things for people.
package prose

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Count gives a number with its noun, in the plural unless it is one.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// Phrases gathers the parts of a description.
type Phrases []string

// Add adds a phrase, if it applies.
func (p *Phrases) Add(when bool, format string, args ...any) {
	if when {
		*p = append(*p, fmt.Sprintf(format, args...))
	}
}

// Params gives parameters in brackets, after a space; or nothing.
func Params(params map[string]string) string {
	if len(params) == 0 {
		return ""
	}
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(params)) {
		pairs = append(pairs, name+"="+params[name])
	}
	return " (" + strings.Join(pairs, " ") + ")"
}

// Command joins words into a line for a shell, and quotes those that need it.
func Command(words ...string) string {
	const safe = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_./=%"
	quoted := slices.Clone(words)
	for i, word := range words {
		if word == "" || strings.Trim(word, safe) != "" {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

var (
	subject = regexp.MustCompile(`^(points? [^:]*: )?(flows\.[^: ]*: )?`)
	figure  = regexp.MustCompile(`(^|[\s(])-?[0-9][0-9.]*`)
)

// Once keeps the first of the messages that differ only in their figures, or in
// the points and entries that they begin with. It counts the others, and names their subjects.
func Once(messages []string) (kept []string) {
	at, others := map[string]int{}, map[int][]string{}
	for _, text := range messages {
		lead := subject.FindString(text)
		shape := figure.ReplaceAllString(text[len(lead):], " #")
		if i, seen := at[shape]; seen {
			others[i] = append(others[i], strings.ReplaceAll(strings.TrimSuffix(lead, ": "), ": ", " "))
		} else {
			at[shape], kept = len(kept), append(kept, text)
		}
	}
	for i, leads := range others {
		const most = 8
		kept[i] += fmt.Sprintf(" (and %d more like it", len(leads))
		if leads = slices.Compact(leads); len(leads) <= most && !slices.Contains(leads, "") {
			kept[i] += ": " + strings.Join(leads, "; ")
		}
		kept[i] += ")"
	}
	return kept
}

// Few keeps the first texts, and ends with a count of the others. That names
// the file that has them all, if one is given.
func Few(texts []string, most int, file string) []string {
	if len(texts) <= most {
		return texts
	}
	rest := fmt.Sprintf("and %d more", len(texts)-most)
	if file != "" {
		rest += ", in " + file
	}
	return append(texts[:most:most], rest)
}
