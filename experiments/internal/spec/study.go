package spec

import (
	"time"

	"testbed/internal/config/document"
)

// Table has a row for each point. Package study gives it and Figure their meaning.
type Table struct {
	Name    string            `yaml:"name" doc:"the file's name, without its ending"`
	Title   string            `yaml:"title" doc:"the caption"`
	At      string            `yaml:"at" doc:"the place whose points are the rows; default: all points"`
	Columns map[string]string `yaml:"columns" doc:"for each heading, an expression of metrics, or case, or the end of a swept path"`
}

// Figure is one picture, of one or more panels.
type Figure struct {
	Name   string   `yaml:"name" doc:"the file's name, without its ending"`
	Title  string   `yaml:"title" doc:"the heading"`
	Each   []string `yaml:"each" doc:"places: the panels are drawn once for each"`
	Panels []Panel  `yaml:"panels" doc:"the charts"`

	Columns     int `yaml:"columns" min:"1" max:"8" doc:"how many panels stand side by side; default 2 for an even number, else 1"`
	Width       int `yaml:"width" min:"80" max:"5000" doc:"in points, of 1/72 inch; default 520, or 330 for each column"`
	PanelHeight int `yaml:"panel_height" min:"80" max:"5000" doc:"in points; default 200"`
}

// Panel is one pair of axes.
type Panel struct {
	At     string   `yaml:"at" doc:"the place to draw; cases and swept values that it leaves open each get a line"`
	X      string   `yaml:"x" doc:"time, case, completion (a distribution of transfer times), or the end of a swept path"`
	Y      []string `yaml:"y" doc:"expressions of metrics; against time, series such as flows.NAME.cwnd; for completion, entries"`
	Names  []string `yaml:"names" doc:"the legend's name for each of y"`
	XLabel string   `yaml:"x_label" doc:"the x axis, with its unit"`
	YLabel string   `yaml:"y_label" doc:"the y axis, with its unit"`
	LogX   bool     `yaml:"log_x" doc:"a logarithmic x axis"`
	LogY   bool     `yaml:"log_y" doc:"a logarithmic y axis"`

	Sum  bool          `yaml:"sum" doc:"against time: one line for the sum of an entry's flows"`
	From time.Duration `yaml:"from" doc:"against time: where to begin"`
	To   time.Duration `yaml:"to" doc:"against time: where to end"`
}

// presentationKeys say how results are described, shown and examined. No run depends on them.
var presentationKeys = []string{"description", "vary", "paper", "figures", "tables", "labels"}

// WithoutPresentation is the part of the Tree that decides the runs.
func (e *Experiment) WithoutPresentation() *document.Node {
	tree := e.Tree
	for _, key := range presentationKeys {
		tree = tree.With(key, nil)
	}
	return tree
}

// PresentAs takes the description, claims, figures and tables of another experiment.
func (e *Experiment) PresentAs(other *Experiment) {
	e.Description, e.Paper, e.Figures, e.Tables, e.Labels = other.Description, other.Paper, other.Figures, other.Tables, other.Labels
	for _, key := range presentationKeys {
		e.Tree = e.Tree.With(key, other.Tree.Get(key))
	}
}
