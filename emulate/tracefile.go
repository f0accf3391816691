package emulate

import (
	"testbed/internal/textfile"
	"testbed/internal/tracefile"
)

// ReadTrace reads a file in Mahimahi's format, or one of times and rates. Every
// error is bad input, and names the file.
func ReadTrace(path string) (*Trace, error) {
	text, err := textfile.Read(path, tracefile.MaxFile)
	if err != nil {
		return nil, err
	}
	read, err := tracefile.Parse(path, text, tracefile.Options{})
	if err != nil {
		return nil, err
	}
	return &Trace{Chances: read.Chances}, nil
}
