// Package results is what an experiment leaves behind. [Open] reads it, and
// [Compare] tells what changed between two. Below it:
//
//	rundir  writes a run directory, and reads its time series
//	table   lays results out as text, CSV, Markdown and LaTeX
//	figure  draws them
//	report  writes report.html
//	junit   writes verdicts for a CI server
package results

import (
	"encoding/json"

	"testbed/agents"
	"testbed/measure"
	"testbed/results/internal/disk"
)

// Format is the version of the run directory's layout, and of summary.json.
const Format = disk.Format

// Summary is summary.json: an experiment's metrics, point by point.
type Summary struct {
	Format      int    `json:"format"`
	Name        string `json:"name"`
	Engine      string `json:"engine"`
	Description string `json:"description,omitempty"`
	// Partial says that some runs are missing: the run was cut short, or is a shard.
	Partial bool    `json:"partial,omitempty"`
	Points  []Point `json:"points"`

	// Path is the run directory, or the file that was opened. It is empty if
	// nothing was saved.
	Path string `json:"-"`
	// Runs are the runs that are summed up, in order. A summary.json on its own has none.
	Runs []Run `json:"-"`
}

// Point is one combination of a case and the swept settings.
type Point struct {
	// Params holds the swept settings by path, and the case's name under "case".
	Params       map[string]Value    `json:"params"`
	Valid        bool                `json:"valid"`
	Warnings     []string            `json:"warnings"`
	Metrics      map[string]Estimate `json:"metrics"`
	Expectations []Expectation       `json:"expectations,omitempty"`
	// Error is why a run of the point could not finish. Such a point has no metrics.
	Error string `json:"error,omitempty"`
	// WhyInvalid holds those of the Warnings that make the point invalid; see Reasons.
	WhyInvalid []string `json:"why_invalid,omitempty"`
	// Stacks says which TCP ran each TCP entry.
	Stacks map[string]agents.Stack `json:"stacks,omitempty"`
	// Settled says whether the runs were long enough to stand for the long run. It
	// is nil where the link or the traffic changes. If it is false, Unsettled says
	// why, and what to do.
	Settled   *bool  `json:"settled,omitempty"`
	Unsettled string `json:"why_unsettled,omitempty"`
	// Discarded counts the invalid runs that were made again, and WhyDiscarded
	// has the reason for each.
	Discarded    int        `json:"discarded,omitempty"`
	WhyDiscarded []string   `json:"why_discarded,omitempty"`
	Precision    *Precision `json:"precision,omitempty"`
	LongRun      *LongRun   `json:"long_run,omitempty"`
	Phase        *Phase     `json:"phase,omitempty"`
	// Index is the point's place in the whole experiment, from zero.
	Index int `json:"index"`
}

// Precision is what was chosen for an experiment's precision, and what that reached.
type Precision struct {
	Asked float64 `json:"asked"`
	// Reached is the widest of the intervals: a goodput's as a share of it, or that
	// of stolen or jain. One run gives none.
	Reached *float64 `json:"reached,omitempty"`
	// Met says that this is within what was asked, and that the point is not
	// unsettled. If not, Limit says what stood in the way.
	Met      bool   `json:"met"`
	Limit    string `json:"limit,omitempty"`
	Duration string `json:"duration"`
	Warmup   string `json:"warmup"`
	Repeat   int    `json:"repeat"`
}

// LongRun is what much longer runs of a live point give in simulation.
type LongRun struct {
	Engine   string              `json:"engine"`
	Duration string              `json:"duration"`
	Settled  *bool               `json:"settled,omitempty"`
	Metrics  map[string]Estimate `json:"metrics"`
}

// Phase is the evidence that a point's shares depend on the phase of its flows at a drop-tail
// queue: simulated runs of that Duration, as given and with that Jitter on each reverse link.
type Phase struct {
	Jitter   string              `json:"jitter"`
	Duration string              `json:"duration"`
	Plain    map[string]Estimate `json:"plain"`
	Jittered map[string]Estimate `json:"jittered"`
}

// Estimate is a metric over the repetitions that have it.
type Estimate struct {
	Mean   float64   `json:"mean"`
	CI95   float64   `json:"ci95"` // half-width; zero when N is 1
	N      int       `json:"n"`
	Values []float64 `json:"values"`
}

// NewEstimate sums up at least one value.
func NewEstimate(values []float64) Estimate {
	mean, ci := measure.MeanCI95(values)
	return Estimate{Mean: mean, CI95: ci, N: len(values), Values: values}
}

// Expectation is the outcome of one expect line, or of an entry's exec.check, at one point.
type Expectation struct {
	Expect string `json:"expect"`
	Passed bool   `json:"passed"`
	Detail string `json:"detail"` // the values that went in, or why there were none
}

// Value is a swept setting as JSON text: 2, true, "50ms" or {"type":"red"}.
type Value string

// String gives the value without the quotes of a JSON string.
func (v Value) String() string {
	var text string
	if json.Unmarshal([]byte(v), &text) == nil {
		return text
	}
	return string(v)
}

// MarshalJSON writes the value as it is.
func (v Value) MarshalJSON() ([]byte, error) { return []byte(v), nil }

// UnmarshalJSON keeps the value's JSON, in compact form.
func (v *Value) UnmarshalJSON(data []byte) error {
	compact, err := json.Marshal(json.RawMessage(data))
	*v = Value(compact)
	return err
}
