package cmodule

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

// This file rewrites preprocessed C, so that clang reads it for wasm32 as GCC
// would for x86-64. It adds to lines, and moves none.

var (
	// token matches a line marker, a string, a character, a word or number, or a sign.
	token      = regexp.MustCompile(`(?m)^#.*|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|[\w$]+|\S`)
	longNumber = regexp.MustCompile(`^(?:0[xX][[:xdigit:]]+|0[bB][01]+|\d+)[uU]?([lL])[uU]?$`)
)

// A source is the tokens of C text, and what is to be added after some of them.
type source struct {
	words []string
	ends  []int
	added map[int]string
}

func rewrite(text []byte) []byte {
	s := source{added: map[int]string{}}
	for _, span := range token.FindAllIndex(text, -1) {
		if text[span[0]] != '#' {
			s.words, s.ends = append(s.words, string(text[span[0]:span[1]])), append(s.ends, span[1])
		}
	}
	s.widenTypes()
	s.widenNumbers()
	s.closeLabels()
	var out bytes.Buffer
	copied := 0
	for i, end := range s.ends {
		if extra, ok := s.added[i]; ok {
			out.Write(text[copied:end])
			out.WriteString(extra)
			copied = end
		}
	}
	out.Write(text[copied:])
	if s.usesOldClock() {
		out.WriteString("\n_Bool __tb_old_stamps = 1;\n")
	}
	return out.Bytes()
}

// usesOldClock reports whether tcp_time_stamp is named again after its declaration. As a function it is a macro, and gone.
func (s *source) usesOldClock() bool {
	const clock, onlyInGlue = "tcp_time_stamp", "__tb_old_stamps"
	return slices.Contains(s.words[slices.Index(s.words, clock)+1:], clock) && !slices.Contains(s.words, onlyInGlue)
}

// widenTypes gives long its 64 bits. One type's words may come in any order, as in "long unsigned long".
func (s *source) widenTypes() {
	longs, last := 0, 0
	for i, word := range s.words {
		switch word {
		case "long":
			longs, last = longs+1, i
		case "double":
			longs += 2
		case "unsigned", "signed", "int", "const", "volatile":
		default:
			if longs == 1 {
				s.added[last] = " long"
			}
			longs = 0
		}
	}
}

// widenNumbers does the same for constants such as 1UL.
func (s *source) widenNumbers() {
	for i, word := range s.words {
		if !isNumber(word) || i > 0 && s.words[i-1] == "." {
			continue
		}
		if suffix := longNumber.FindStringSubmatchIndex(word); suffix != nil {
			s.ends[i] -= len(word) - suffix[3]
			s.added[i] = word[suffix[2]:suffix[3]]
		}
	}
}

// closeLabels puts an empty statement after each case of a switch. GCC lets a
// declaration or a brace follow one, and clang only from version 18.
func (s *source) closeLabels() {
	colons := 0 // that are still to come, to the end of the label
	for i, word := range s.words {
		switch {
		case (word == "case" || word == "default") && i > 0 && strings.ContainsAny(s.words[i-1], ";{}:") && len(s.words[i-1]) == 1, word == "?" && colons > 0:
			colons++
		case word == ":" && colons > 0:
			if colons--; colons == 0 {
				s.added[i] = ";"
			}
		}
	}
}

func isNumber(word string) bool { return word[0] >= '0' && word[0] <= '9' }
