package report

import (
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"testbed/internal/fault"
	"testbed/internal/plot/chart"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/internal/disk"
	"testbed/results/rundir"
	"testbed/results/table"
)

// Section is what a paper or a score card adds to the top of the page.
type Section struct {
	Title string `json:"title"`
	// Verdict, if set, is a line of the page's banner, and Failed marks it as bad news.
	Verdict string           `json:"verdict,omitempty"`
	Failed  bool             `json:"failed,omitempty"`
	Text    []string         `json:"text,omitempty"` // paragraphs
	Tables  []*table.Table   `json:"tables,omitempty"`
	Figures []*figure.Figure `json:"figures,omitempty"`
	// Points, counted from one, are those whose time series the page should draw, in that order.
	Points []int `json:"points,omitempty"`
	// Own marks the figures and tables that the experiment's file defines. Such a section is dropped if it has none.
	Own bool `json:"own,omitempty"`
}

type sectionsFile struct {
	Format   int       `json:"format"`
	Sections []Section `json:"sections"`
}

func saveSections(dir *rundir.Dir, sections []Section) error {
	sections = slices.DeleteFunc(slices.Clone(sections), func(s Section) bool { return s.Own && len(s.Tables)+len(s.Figures) == 0 })
	if len(sections) == 0 {
		// Earlier sections speak of an earlier summary.
		if err := os.Remove(filepath.Join(dir.Path(), rundir.SectionsFile)); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
	return dir.WriteFile(rundir.SectionsFile, func(w io.Writer) error {
		return json.NewEncoder(w).Encode(sectionsFile{results.Format, sections})
	})
}

func loadSections(dir *rundir.Dir) ([]Section, error) {
	path := filepath.Join(dir.Path(), rundir.SectionsFile)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var file sectionsFile
	if err := disk.ReadJSON(path, &file); err != nil {
		return nil, err
	}
	for _, s := range file.Sections {
		if err := s.check(); err != nil {
			return nil, fault.Inputf("%s is damaged: %w; without that file the report has the rest", path, err)
		}
	}
	return file.Sections, nil
}

// OwnTables returns the tables that a run directory's experiment defines, as its report has them.
func OwnTables(dir *rundir.Dir) ([]*table.Table, error) {
	sections, err := loadSections(dir)
	if at := slices.IndexFunc(sections, func(s Section) bool { return s.Own }); at >= 0 {
		return sections[at].Tables, nil
	}
	return nil, err
}

func (s *Section) check() error {
	if slices.Contains(s.Tables, nil) || slices.Contains(s.Figures, nil) {
		return errors.New("a table or a figure is null")
	}
	for _, t := range s.Tables {
		if slices.ContainsFunc(t.Rows, func(row []table.Cell) bool { return len(row) != len(t.Columns) }) {
			return fmt.Errorf("a row of table %s does not match its columns", t.Name)
		}
	}
	for _, f := range s.Figures {
		if err := f.Check(); err != nil {
			return err
		}
	}
	return nil
}

func (s *Section) plots() []chart.Plot {
	var plots []chart.Plot
	for _, f := range s.Figures {
		plots = append(plots, chart.Plot{Name: f.Name, Drawing: f})
	}
	return plots
}

// Alone writes a page that has only a section's text and tables, with all their rows.
func Alone(w io.Writer, name, scope string, s Section) error {
	whole := s.Tables
	s.Tables = nil
	for _, t := range whole {
		for rows := range slices.Chunk(t.Rows, mostRows(t)) {
			part := *t
			part.Rows = rows
			s.Tables = append(s.Tables, &part)
		}
	}
	return pageTemplate().Execute(w, &page{Style: template.CSS(styleSheet), Name: table.Plain(name), Scope: scope, Changes: &pageSection{Section: s}})
}
