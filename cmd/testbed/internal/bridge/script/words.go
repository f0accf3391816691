package script

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/measure"
)

// Words is what is left of a command. Keywords match in any letter case.
type Words struct {
	// Tool is the name by which the tool was called, if any.
	Tool string
	// Namespace is that of "ip netns exec", if the command is under one.
	Namespace string
	// bare is the grammar's name, if this is a line of a file that does not begin with it.
	bare string
	rest []string
}

// Split gives the words of a text.
func Split(text string) *Words { return &Words{rest: strings.Fields(text)} }

// Args gives the words of a command line.
func Args(args []string) *Words { return &Words{rest: args} }

// Rest takes all that is left.
func (w *Words) Rest() string {
	rest := strings.Join(w.rest, " ")
	w.rest = nil
	return rest
}

// Done reports whether no word is left.
func (w *Words) Done() bool { return len(w.rest) == 0 }

// Peek returns the next word in lower case, or "".
func (w *Words) Peek() string { return strings.ToLower(w.PeekExact()) }

// PeekExact returns the next word as it was written, or "".
func (w *Words) PeekExact() string {
	if w.Done() {
		return ""
	}
	return w.rest[0]
}

// Next takes the next word as it was written, or returns "".
func (w *Words) Next() string {
	word := w.PeekExact()
	if !w.Done() {
		w.rest = w.rest[1:]
	}
	return word
}

// Keyword takes the next word in lower case.
func (w *Words) Keyword() string { return strings.ToLower(w.Next()) }

// Accept takes the next word if it is one of these.
func (w *Words) Accept(keywords ...string) bool {
	found := !w.Done() && slices.Contains(keywords, w.Peek())
	if found {
		w.Next()
	}
	return found
}

// Prepend puts words before those that are left.
func (w *Words) Prepend(words ...string) { w.rest = slices.Concat(words, w.rest) }

// AtNumber reports whether the next word begins as a number does.
func (w *Words) AtNumber() bool {
	word := strings.TrimLeft(w.PeekExact(), "+-.")
	return word != "" && word[0] >= '0' && word[0] <= '9'
}

// Quantity takes a number and its unit, in lower case, which must be one of
// those given or none. The unit may be a word of its own. The example is for errors.
func (w *Words) Quantity(example string, known ...string) (value float64, unit string, err error) {
	if w.Done() {
		return 0, "", fmt.Errorf("the value is missing; write one such as %s", example)
	}
	text := w.Next()
	if value, unit, err = measure.SplitUnit(text, example); err != nil {
		return 0, "", err
	}
	if unit == "" && slices.Contains(known, w.Peek()) {
		unit = w.Next()
	}
	if lower := strings.ToLower(unit); unit == "" || slices.Contains(known, lower) {
		return value, lower, nil
	}
	return 0, "", fmt.Errorf("%q is not a unit that is allowed here; write a value such as %s", unit, example)
}

// Milliseconds takes a time, which is in milliseconds unless it has a unit.
func (w *Words) Milliseconds() (time.Duration, error) {
	value, unit, err := w.Quantity("25 or 25ms", "us", "ms", "msec", "s", "sec")
	if err != nil {
		return 0, err
	}
	if unit == "" {
		unit = "ms"
	}
	return measure.ParseDuration(Number(value) + unit)
}

// Whole takes a whole number within bounds.
func (w *Words) Whole(least, most int) (int, error) {
	if w.Done() {
		return 0, fmt.Errorf("the number is missing; write one from %d to %d", least, most)
	}
	word := w.Next()
	n, err := strconv.Atoi(word)
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("%q is not a whole number from %d to %d", word, least, most)
	}
	return n, nil
}

// Cut splits the next word at its first separator, if it has one, so that the
// separator is a word of its own.
func (w *Words) Cut(separator string) {
	if before, after, found := strings.Cut(w.PeekExact(), separator); found {
		w.rest = append(strings.Fields(before+" "+separator+" "+after), w.rest[1:]...)
	}
}

// Number formats a value as a command would have it: with no exponent, and
// without the noise that scaling leaves.
func Number(v float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 12, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// Milliseconds formats a time as a number of milliseconds.
func Milliseconds(d time.Duration) string { return Number(float64(d) / float64(time.Millisecond)) }

// Within names the option in which a mistake was made. It returns nil for nil.
func Within(option string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", option, err)
}
