// Package terminal fits text to the terminal that it is written to. Text for a
// pipe or a file has one layout, wherever it is made.
package terminal

import (
	"bytes"
	"io"
	"os"
	"strings"
	"unicode"

	"github.com/olekukonko/tablewriter/pkg/twwidth"
	"golang.org/x/term"
)

const (
	// PipeWidth is the width of tables and paragraphs that go to no terminal.
	PipeWidth = 100
	// Narrowest is the least width that text is laid out for.
	Narrowest = 80
)

// Width gives the columns that there are for text written to w, and whether w is a terminal.
func Width(w io.Writer) (columns int, isTerminal bool) {
	switch w := w.(type) {
	case Writer:
		return w.Columns, true
	case *Buffer:
		return Width(w.For)
	case *os.File:
		if raw, err := w.SyscallConn(); err == nil { // Fd would make the file blocking
			_ = raw.Control(func(fd uintptr) {
				columns, _, err = term.GetSize(int(fd))
				isTerminal = err == nil
			})
		}
	}
	if !isTerminal {
		return PipeWidth, false
	}
	return max(columns, Narrowest), true
}

// A Buffer gathers text that is laid out for another writer.
type Buffer struct {
	bytes.Buffer
	For io.Writer
}

// Flush writes the text.
func (b *Buffer) Flush() error {
	_, err := b.WriteTo(b.For)
	return err
}

// A Writer folds the lines of each write that are wider than its Columns.
type Writer struct {
	To      io.Writer
	Columns int
	Indent  int // of a line's continuation
}

// Fit returns w, or for a terminal a Writer. It is for messages, never for data such as JSON.
func Fit(w io.Writer) io.Writer {
	if columns, ok := Width(w); ok {
		return Writer{w, columns, 2}
	}
	return w
}

func (w Writer) Write(text []byte) (int, error) {
	var out strings.Builder
	for line := range strings.Lines(string(text)) {
		if prose, command, ok := strings.Cut(line, ": testbed "); ok && len(line) > w.Columns+1 { // whole, so that it can be pasted
			out.WriteString(fill("", strings.Split(prose+":", " "), w.Columns, w.Indent) + "\n")
			line = "  testbed " + command
		}
		words := strings.TrimLeft(line, " ")
		out.WriteString(fill(line[:len(line)-len(words)], strings.Split(strings.TrimSuffix(words, "\n"), " "), w.Columns, w.Indent))
		if strings.HasSuffix(line, "\n") {
			out.WriteByte('\n')
		}
	}
	if _, err := io.WriteString(w.To, out.String()); err != nil {
		return 0, err
	}
	return len(text), nil
}

// Say writes a paragraph. Its first line begins with lead, and the others line up under it.
func Say(w io.Writer, lead, text string) {
	columns, _ := Width(w)
	_, _ = io.WriteString(w, Wrap(lead, text, min(columns, PipeWidth)))
}

// Wrap is the text that Say writes, at a given width.
func Wrap(lead, text string, columns int) string {
	return fill(lead, strings.Fields(Plain(text)), columns, len(lead)) + "\n"
}

// fill never breaks a word, so that a path or a name can be copied.
func fill(lead string, words []string, columns, indent int) string {
	var out strings.Builder
	out.WriteString(lead)
	used := len(lead)
	for i, word := range words {
		width := twwidth.Width(word)
		switch {
		case i == 0:
		case used+1+width > columns && word == "":
			continue
		case used+1+width > columns:
			used = indent
			out.WriteString("\n" + strings.Repeat(" ", used))
		default:
			out.WriteByte(' ')
			used++
		}
		out.WriteString(word)
		used += width
	}
	return out.String()
}

// Plain replaces the characters that would move a cursor, start a line or reorder text.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, text)
}
