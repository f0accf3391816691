package view

import (
	"os"

	"testbed/internal/plot/chart"
	"testbed/internal/plot/timeline"
	"testbed/results"
	"testbed/results/rundir"
	"testbed/results/table"
)

const (
	sceneBytes   = 8 << 20 // of one run's timeline
	maxHeadlines = 6       // entries whose figures stand above the plots
)

// selection is the one or two runs that the page shows.
type selection struct {
	key      string
	sides    []side // the run on top comes first
	controls []control
	command  string // which makes the run again
	output   string // what the run printed
	focus    *timeline.Focus
	runCode  bool   // a replay may run the user's code
	scratch  string // the run directory, if it was made for the page
}

type side struct {
	*chart.History
	title string
	dir   *rundir.Dir
}

func (s *selection) discard() {
	if s.scratch != "" {
		_ = os.RemoveAll(s.scratch) // or else with the rest, at the end
	}
}

// state is the answer to /state. web/api.js describes it.
type state struct {
	Version  string          `json:"version"`
	Error    string          `json:"error,omitempty"`
	Scene    *timeline.Scene `json:"scene,omitempty"`
	Controls []control       `json:"controls,omitempty"`
	Command  string          `json:"command,omitempty"`
	Output   string          `json:"output,omitempty"`
	Runs     bool            `json:"runs"`
	Flows    []string        `json:"flows,omitempty"`
	// Figures has each side's headline metrics.
	Figures [][][2]string `json:"figures,omitempty"`
}

func (s *selection) describe(into *state) {
	into.Controls, into.Command, into.Output, into.Runs = s.controls, s.command, s.output, s.scratch != ""
	into.Scene = &timeline.Scene{Focus: s.focus}
	for i, side := range s.sides {
		run := timeline.New(side.title, side.History, side.Plots(), sceneBytes)
		if into.Figures = append(into.Figures, headlines(side.Run)); i == 0 {
			into.Scene.Run = run
		} else {
			into.Scene.Old = run
		}
	}
	for _, f := range s.sides[0].Flows {
		into.Flows = append(into.Flows, timeline.FlowName(s.sides[0].History, f.Entry, f.Flow))
	}
}

// headlines gives the names and values of a run's main metrics.
func headlines(run *results.Run) [][2]string {
	var names []string
	for _, e := range run.Setup.Entries[:min(len(run.Setup.Entries), maxHeadlines)] {
		name := "flows." + e.Name + ".goodput_mbps"
		if _, has := run.Metrics[name]; !has {
			name = "flows." + e.Name + ".rtt_ms"
		}
		names = append(names, name)
	}
	figures := [][2]string{}
	for _, name := range append(names, table.HeadlineMetrics...) {
		if value, has := run.Metrics[name]; has && (name != "jain" || value != 1) {
			point := results.Point{Valid: !run.Health.Invalid, Metrics: map[string]results.Estimate{name: {Mean: value, N: 1}}}
			figures = append(figures, [2]string{name, table.Metric(&point, name).Text})
		}
	}
	return figures
}
