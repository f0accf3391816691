// Package textfile is the one place that reads a user's text file, however it
// was saved.
package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"testbed/internal/fault"
	"testbed/measure"
)

// Read returns the file's text as Decode leaves it, unpacked if it is gzipped. One over limit
// is refused without being read whole. Every error is bad input, and names the file.
func Read(path string, limit measure.Bytes) (string, error) {
	raw, err := readAtMost(path, limit+1)
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	if err != nil {
		return "", fault.Inputf("%s: %w", path, err)
	}
	return Clean(path, raw, limit)
}

// Warnings receives doubts about a user's file, such as its encoding. The command line sets it.
var Warnings = io.Discard

// Clean is Read for the bytes of a file.
func Clean(path string, raw []byte, limit measure.Bytes) (string, error) {
	if measure.Bytes(len(raw)) > limit {
		return "", fault.Inputf("%s: the file is over the limit of %v", path, limit)
	}
	text, err := Decode(raw)
	if err != nil {
		return "", fault.Inputf("%s: %w", path, err)
	}
	if line := foreignLine(raw); line > 0 {
		fmt.Fprintf(Warnings, "warning: %s:%d: this is not UTF-8, so it was read as Windows-1252; if that is wrong, save the file as UTF-8\n", path, line)
	}
	return text, nil
}

// foreignLine finds the first line, if any, that suggests another code page, or
// damaged UTF-8: Western text seldom has two letters in a row from outside ASCII.
func foreignLine(raw []byte) int {
	if detect(raw) != charmap.Windows1252 {
		return 0
	}
	for i := 1; i < len(raw); i++ {
		if raw[i-1] >= utf8.RuneSelf && raw[i] >= utf8.RuneSelf {
			return bytes.Count(raw[:i], []byte("\n")) + 1
		}
	}
	return 0
}

func readAtMost(path string, n measure.Bytes) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	buffered := bufio.NewReader(f)
	if magic, _ := buffered.Peek(2); string(magic) != "\x1f\x8b" {
		return io.ReadAll(io.LimitReader(buffered, int64(n)))
	}
	var raw []byte
	unpacked, err := gzip.NewReader(buffered)
	if err == nil {
		raw, err = io.ReadAll(io.LimitReader(unpacked, int64(n)))
	}
	if err != nil {
		return nil, fmt.Errorf("the gzipped file is damaged or cut short (%w); copy it again", err)
	}
	return raw, nil
}

var (
	plain    = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\u00a0", " ", "\ufeff", "")
	trailing = regexp.MustCompile(`(?m)[ \t]+$`)
)

// Decode turns UTF-8, UTF-16 or Windows-1252 into UTF-8, with "\n" between
// lines, plain spaces for no-break ones, and no byte-order mark or trailing
// blanks. Line numbers are kept.
func Decode(raw []byte) (string, error) {
	decoded, err := detect(raw).NewDecoder().Bytes(raw)
	if err != nil {
		return "", err
	}
	if at := bytes.IndexByte(decoded, 0); at >= 0 {
		return "", fmt.Errorf("line %d holds a NUL byte, so this is not a text file; save it as UTF-8",
			bytes.Count(decoded[:at], []byte("\n"))+1)
	}
	text := plain.Replace(strings.TrimSuffix(string(decoded), "\x1a")) // DOS ends a file with Ctrl-Z
	if strings.Contains(text, " \n") || strings.Contains(text, "\t\n") {
		text = trailing.ReplaceAllString(text, "")
	}
	return strings.TrimRight(text, " \t"), nil
}

// detect goes by the byte-order mark, else by the zero byte that UTF-16 gives
// the ASCII character that all our formats begin with.
func detect(raw []byte) encoding.Encoding {
	switch {
	case len(raw) < 2:
	case raw[0] == 0xff && raw[1] == 0xfe, raw[0] != 0 && raw[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case raw[0] == 0xfe && raw[1] == 0xff, raw[0] == 0 && raw[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	if utf8.Valid(raw) {
		return encoding.Nop
	}
	return charmap.Windows1252
}
