package fuzz

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/config/document"
	"testbed/results/table"
)

var notInName = regexp.MustCompile(`[^\pL\d_-]+`)

// save writes a failure's file into a directory.
func (s *search) save(dir string, f *failure) (Finding, error) {
	sentence, root, err := s.target.describe(f.candidate, f.check, f.reading)
	if err != nil {
		return Finding{}, err
	}
	var others []string
	for _, other := range s.failures {
		if other.like == f && len(other.features()) > 0 {
			others = append(others, s.space.words(other.candidate))
		}
	}
	if !strings.HasSuffix(sentence, ".") {
		sentence += "."
	}
	if len(others) > 0 {
		sentence += " It also fails with " + strings.Join(others, "; and with ") + "."
	}
	found := Finding{Check: f.check, Summary: table.Plain(strings.TrimSpace(sentence + " " + f.caveat))}
	if f.crashed {
		found.Check = noCrash
	}
	words := []string{found.Check}
	if _, isFile := s.target.(*fileTarget); !isFile {
		words = append(words, s.causeNames(f)...)
	} else if !f.crashed {
		words = []string{"expect", strconv.Itoa(slices.Index(s.checks, f.check) + 1)}
	}
	paths := map[string]string{}
	for name, path := range s.target.source().Files() {
		if paths[name] = name; !filepath.IsAbs(name) {
			paths[name] = relative(dir, path)
		}
	}
	body := comment(found.Summary) + comment(`Found by testbed fuzz. "testbed run --engine sim FILE" fails on this file until that is fixed, and "testbed view FILE" shows it.`) +
		relocate(root, paths).YAML()
	found.File, err = writeNew(filepath.Join(dir, notInName.ReplaceAllString(strings.Join(words[:min(len(words), 4)], "-"), "")), body)
	return found, err
}

func (s *search) causeNames(f *failure) (names []string) {
	for _, i := range s.space.cause(f.candidate) {
		names = append(names, s.space[i].name)
	}
	return names
}

// comment wraps text at a fixed width, so that a file does not depend on the terminal.
func comment(text string) string {
	const width = 80
	lines := []string{"#"}
	for word := range strings.FieldsSeq(text) {
		if last := lines[len(lines)-1]; len(last)+1+len(word) > width && last != "#" {
			lines = append(lines, "#")
		}
		lines[len(lines)-1] += " " + word
	}
	return strings.Join(lines, "\n") + "\n"
}

// relative gives the way from a directory to a file, so that the two can be moved together.
func relative(dir, file string) string {
	resolve := func(dir string) string {
		dir, _ = filepath.Abs(dir) // the working directory is there, as the file has been read
		if resolved, err := filepath.EvalSymlinks(dir); err == nil {
			return resolved
		}
		return dir
	}
	file = filepath.Join(resolve(filepath.Dir(file)), filepath.Base(file))
	if path, err := filepath.Rel(resolve(dir), file); err == nil {
		return filepath.ToSlash(path)
	}
	return file
}

// relocate replaces the names of files in a tree. A finding names the user's own files, and not copies, so that a fix shows.
func relocate(n *document.Node, paths map[string]string) *document.Node {
	if path, ok := paths[n.Text]; ok && n.Kind == document.Scalar {
		return text(path)
	}
	changed := &document.Node{Kind: n.Kind, Text: n.Text, Fields: slices.Clone(n.Fields)}
	for i, f := range n.Fields {
		if f.Key != "name" {
			changed.Fields[i].Value = relocate(f.Value, paths)
		}
	}
	for _, item := range n.Items {
		changed.Items = append(changed.Items, relocate(item, paths))
	}
	return changed
}

// writeNew writes STEM.yaml, or STEM-2.yaml and so on. It replaces nothing, and makes no second copy.
func writeNew(stem, body string) (string, error) {
	for n := 1; ; n++ {
		path := stem + ".yaml"
		if n > 1 {
			path = fmt.Sprintf("%s-%d.yaml", stem, n)
		}
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			_, err = file.WriteString(body)
			return path, errors.Join(err, file.Close())
		} else if !errors.Is(err, fs.ErrExist) {
			return "", err
		}
		if old, _ := os.ReadFile(path); string(old) == body { // what cannot be read is not the same
			return path, nil
		}
	}
}
