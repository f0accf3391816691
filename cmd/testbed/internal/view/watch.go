package view

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"testbed/internal/config/document"
	"testbed/internal/textfile"
)

// companions are the files beside an algorithm's source that it may import or include.
var companions = map[string][]string{".py": {".py"}, ".c": {".c", ".h"}}

// watcher follows an experiment file, and the files that it names. It goes by name
// and polls, so it sees an editor save by rename, and works on network file systems.
type watcher struct {
	path string

	mu    sync.Mutex
	read  string   // the stamp of the experiment when named was made
	named []string // every word of the experiment that could be a file
}

func (w *watcher) version() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	if now := stamp(w.path); now != w.read {
		w.read = now
		w.findNamed()
	}
	hash := sha256.New()
	fmt.Fprint(hash, w.read)
	for _, path := range w.named {
		fmt.Fprint(hash, stamp(path))
		if endings := companions[filepath.Ext(path)]; endings != nil {
			entries, _ := os.ReadDir(filepath.Dir(path)) // then the source is missing too, and the run says so
			for _, e := range entries {
				if slices.Contains(endings, filepath.Ext(e.Name())) {
					fmt.Fprint(hash, stamp(filepath.Join(filepath.Dir(path), e.Name())))
				}
			}
		}
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}

// findNamed keeps the last list while the experiment cannot be read.
func (w *watcher) findNamed() {
	text, _ := textfile.Read(w.path, document.MaxFileSize)
	tree, err := document.Parse(w.path, text)
	if err != nil {
		return
	}
	w.named = nil
	eachScalar(tree, func(n *document.Node) {
		path := n.Text
		if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(w.path), path)
		}
		if n.Text != "" && !quantity.MatchString(n.Text) && !slices.Contains(w.named, path) {
			w.named = append(w.named, path)
		}
	})
}

func stamp(path string) string {
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		return ""
	}
	return fmt.Sprintln(path, info.Size(), info.ModTime().UnixNano())
}

func eachScalar(n *document.Node, visit func(*document.Node)) {
	if n.Kind == document.Scalar {
		visit(n)
	}
	for _, f := range n.Fields {
		eachScalar(f.Value, visit)
	}
	for _, item := range n.Items {
		eachScalar(item, visit)
	}
}
