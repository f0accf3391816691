// Package examples holds the algorithms that "testbed init" writes. The folders
// below it are programs and experiments to copy.
package examples

import (
	"embed"
	"io/fs"
	"path"
	"strings"
)

//go:embed python/*.py linux/*.c
var starters embed.FS

// Starter returns a working algorithm for a file of that name, in the language
// of its ending, or nil if there is none.
func Starter(file string) []byte {
	ending := strings.ToLower(path.Ext(file))
	found, _ := fs.Glob(starters, "*/*") // the pattern is well formed
	for _, name := range found {
		if path.Ext(name) == ending {
			text, _ := starters.ReadFile(name) // it is embedded
			return []byte(strings.ReplaceAll(string(text), "./"+path.Base(name), "./"+file))
		}
	}
	return nil
}
