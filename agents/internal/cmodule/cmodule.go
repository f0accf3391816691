// Package cmodule runs an unchanged Linux congestion-control module. Clang builds
// it to WebAssembly against the stand-in headers and glue of the folder kernel, and
// wazero runs it in this process, where a mistake can harm nothing else.
package cmodule

import (
	"path"
	"regexp"
	"strings"
)

// Language is the host.Language of files that end in .c.
type Language struct{}

var localInclude = regexp.MustCompile(`(?m)^(?:\x{FEFF})?[ \t]*#[ \t]*include[ \t]*"([^"\r\n]+)"`)

// Includes lists the headers named in quotes, and the .c file beside each, which
// may define what the header declares.
func (Language) Includes(source []byte) (names []string) {
	for _, match := range localInclude.FindAllSubmatch(source, -1) {
		name := string(match[1])
		if path.IsAbs(name) {
			continue // the build refuses it
		}
		names = append(names, name)
		if stem, ok := strings.CutSuffix(name, ".h"); ok {
			names = append(names, stem+".c")
		}
	}
	return names
}
