package cli

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"testbed/experiments"
)

// manual returns every page by its path.
func manual(t *testing.T) map[string]string {
	pages := map[string]string{}
	read := func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".md" {
			return err
		}
		text, err := os.ReadFile(path)
		pages[path] = string(text)
		return err
	}
	for _, root := range []string{"../../../README.md", "../../../docs"} {
		if err := filepath.WalkDir(root, read); err != nil {
			t.Fatal(err)
		}
	}
	return pages
}

var (
	fenced      = regexp.MustCompile("(?ms)^```(\\w*)(?: fails)?\n(.*?)^```")
	inlineCode  = regexp.MustCompile("`[^`\n]*`")
	invocation  = regexp.MustCompile(`(?m)(?:^|[ /(])testbed(?:-old|-new)? ([a-z][^#|;>&\n]*)`)
	shellWord   = regexp.MustCompile(`(?:'[^']*'|"[^"]*"|[^\s'"])+`)
	relativeRef = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
)

func TestTheCommandsInTheManualExist(t *testing.T) {
	for path, page := range manual(t) {
		for _, block := range fenced.FindAllStringSubmatch(page, -1) {
			if block[1] != "sh" && block[1] != "bash" {
				continue
			}
			for _, line := range invocation.FindAllStringSubmatch(strings.NewReplacer("\\\n", "", "$i", "1").Replace(block[2]), -1) {
				root := newRoot()
				root.InitDefaultCompletionCmd()
				cmd, args, err := root.Find(shellWord.FindAllString(line[1], -1))
				if err == nil {
					err = cmd.ParseFlags(args)
				}
				if err != nil {
					t.Errorf("%s: testbed %s: %v", path, line[1], err)
				}
			}
		}
	}
}

// namesAFile matches an algorithm that the reader has written.
var namesAFile = regexp.MustCompile(`bpf:|cc: \w+\.c\b`)

func TestTheExperimentsInTheManualAreGood(t *testing.T) {
	found := 0
	for path, page := range manual(t) {
		for _, block := range fenced.FindAllStringSubmatch(page, -1) {
			if block[1] == "yaml" && strings.Contains("\n"+block[2], "\nflows:") && !namesAFile.MatchString(block[2]) {
				found++
				if _, err := experiments.ParseFile(path, []byte(block[2])); err != nil {
					t.Error(err)
				}
			}
		}
	}
	if found == 0 {
		t.Error("the manual shows no experiment")
	}
}

func TestTheLinksInTheManualLeadSomewhere(t *testing.T) {
	for path, page := range manual(t) {
		for _, link := range relativeRef.FindAllStringSubmatch(inlineCode.ReplaceAllString(fenced.ReplaceAllString(page, ""), ""), -1) {
			target := filepath.Join(filepath.Dir(path), cmp.Or(link[1], filepath.Base(path)))
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", path, err)
			} else if link[2] != "" && !slices.Contains(anchors(t, target), link[2]) {
				t.Errorf("%s: %s has no heading #%s", path, target, link[2])
			}
		}
	}
}

// anchors lists a page's headings as GitHub names them in links.
func anchors(t *testing.T, path string) (names []string) {
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, h := range heading.FindAllStringSubmatch(fenced.ReplaceAllString(string(page), ""), -1) {
		names = append(names, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-"))
	}
	return names
}

func TestTheIndexOfTheManualListsEveryPage(t *testing.T) {
	const docs = "../../../docs/"
	index := manual(t)[filepath.FromSlash(docs+"README.md")]
	pages, _ := filepath.Glob(docs + "*/*.md")
	for _, page := range pages {
		name := strings.TrimPrefix(filepath.ToSlash(page), docs)
		if !strings.Contains(index, "("+name+")") && !strings.HasPrefix(name, "validation/papers-") { // papers.md lists those
			t.Errorf("docs/README.md does not list %s", name)
		}
	}
}
