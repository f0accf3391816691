package timeline

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io/fs"
	"regexp"
	"strings"
	"sync"
)

//go:embed web
var web embed.FS

// ReportHead is what the head of a report needs for its timelines. The page may load and fetch nothing.
var ReportHead = sync.OnceValue(func() template.HTML { return Head("report.js", "'none'") })

// moduleSyntax matches what only separate files need. So each module imports names
// as they are, on one line, and no two modules declare the same name.
var moduleSyntax = regexp.MustCompile(`(?m)^import .*\n|^export \{\};\n|^export |^ */\*\*(?s:.*?)\*/\n`)

// Head returns a content security policy, the style sheets and one script, for a
// page's head. The script is the modules in web and in more, and last the main one.
// The page may connect to the given source, and run no other script.
func Head(main, connect string, more ...fs.FS) template.HTML {
	var style, script strings.Builder
	var last []byte
	for _, folder := range append([]fs.FS{web}, more...) {
		paths, _ := fs.Glob(folder, "web/*") // the pattern is good
		for _, path := range paths {
			text, _ := fs.ReadFile(folder, path) // it is embedded
			switch {
			case strings.HasSuffix(path, ".css"):
				style.Write(text)
			case path == "web/"+main:
				last = text
			case path != "web/report.js":
				script.Write(text)
			}
		}
	}
	// A browser hashes the script with its line ends as \n, whatever a checkout made of them.
	code := moduleSyntax.ReplaceAllString(strings.ReplaceAll(script.String()+string(last), "\r\n", "\n"), "")
	hash := sha256.Sum256([]byte(code))
	return template.HTML(fmt.Sprintf(`<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; `+
		`base-uri 'none'; form-action 'none'; connect-src %s; script-src 'sha256-%s'">`+"\n<style>%s</style>\n<script type=\"module\">%s</script>",
		connect, base64.StdEncoding.EncodeToString(hash[:]), &style, code))
}
